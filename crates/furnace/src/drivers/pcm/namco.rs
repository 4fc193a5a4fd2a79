//! Namco's C140, and the C219, which adds noise and inversion.

use bellows_chips::pcm::{Interpolation, PcmMixer};
use bellows_core::Frame;

use super::{Channel, Clip, Lane, Loops, Model, PanLaw, Rate, Source, Spec, Storage, build};
use crate::command::{Command, Effect, Stage};
use crate::drivers::{Build, Context, Setup};
use crate::file::{MacroKind, Sample, SampleDepth};
use crate::voice::{Pending, Voice};

pub const BUILD_C140: Build = build::<C140, 24, 0>();
pub const BUILD_C219: Build = build::<C219, C219_CHANNELS, 0>();

const C219_CHANNELS: usize = 16;
const MAX_VOLUME: i32 = 255;
const UNITY: f32 = 1024.0;

fn spec(sample_rate: u32, clock: u32, frequency_base: f64, storage: Storage) -> Spec {
    let rate = Rate::step(frequency_base, clock, 1 << 16, 0xffff);
    let mut spec = Spec::new(sample_rate, MAX_VOLUME, rate, PanLaw::Sides(MAX_VOLUME), storage);
    (spec.mixer, spec.output.gain) = (PcmMixer::new(Interpolation::Linear), 3.0);
    Spec { offset_moves_loop: true, obeys_same_volume: true, ..spec }
}

#[derive(Clone)]
struct C140;

impl Model<24> for C140 {
    fn new(setup: &Setup) -> (Self, Spec) {
        let clock = setup.clock(&[8_192_000.0]);
        let storage = Storage::bytes(1 << 16, setup.choice("bankType", &[1 << 20, 1 << 21, 1 << 23]));
        (Self, spec(clock / 192, clock, 12_582_912.0, storage.with_bits(12)))
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        channel.gain(channel.side_volumes(voice), UNITY)
    }

    /// Furnace halves sample offsets on this chip.
    fn command(&mut self, _: &Context, lane: Lane, command: Command) -> bool {
        let Command::SamplePosition(frame) = command else { return true };
        (lane.channel.offset, lane.voice.pending.key_on) = (Some(frame / 2), true);
        false
    }
}

const C219_CLOCKS: (i32, i32) = (1_000_000, 100_000_000);
const NOISE: Source = Source::Extra(0);
const NOISE_SEED: u16 = 0x1234;
const NOISE_TAPS: u16 = 0xfff6;

const SET_NOISE: u8 = 0x11;
const SET_INVERSION: u8 = 0x12;

#[derive(Clone)]
struct C219 {
    plays_noise: [bool; C219_CHANNELS],
}

impl Model<C219_CHANNELS> for C219 {
    fn new(setup: &Setup) -> (Self, Spec) {
        let clock = match setup.flags().int("customClock", 0) {
            ..=0 => 50_113_000,
            custom => custom.clamp(C219_CLOCKS.0, C219_CLOCKS.1) as u32,
        };
        let storage = Storage::bytes(1 << 17, 1 << 19).with_loops(Loops::Forward(2));
        (Self { plays_noise: [false; C219_CHANNELS] }, spec(clock / 1136, clock, 74_448_896.0, storage))
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        C140.gain(voice, channel)
    }

    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        storage.bits = if sample.depth == SampleDepth::C219 { 16 } else { 8 };
        storage.clip(sample)
    }

    fn extra_clips(&self, _: &Setup) -> Vec<Clip> {
        vec![Clip::noise(NOISE_SEED, NOISE_TAPS, u16::cast_signed)]
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        match (stage, effect.code) {
            (Stage::AfterNote, SET_NOISE) => self.plays_noise[lane.index] = effect.value != 0,
            (Stage::AfterNote, SET_INVERSION) => {
                lane.channel.inverted = inversion(effect.y() != 0, effect.x() != 0);
            }
            _ => return false,
        }
        true
    }

    /// Any change of these switches restarts the sample.
    fn tick(&mut self, _: &Context, Lane { index, voice, channel, .. }: Lane) {
        if let Some(switches) = voice.macros.fresh(MacroKind::Duty) {
            let [noise, both, left] = std::array::from_fn(|bit| switches >> bit & 1 != 0);
            let before = (self.plays_noise[index], channel.inverted);
            (self.plays_noise[index], channel.inverted) = (noise, inversion(both, left));
            voice.pending.key_on |= before != (noise, channel.inverted);
        }
    }

    fn flush(&mut self, _: &Context, Lane { index, voice, channel, .. }: Lane, _: Pending) {
        if voice.active {
            let sample = channel.choice.number.map_or(Source::Silence, Source::Sample);
            channel.source = if self.plays_noise[index] { NOISE } else { sample };
        }
    }
}

fn inversion(both: bool, left: bool) -> [bool; 2] {
    [both != left, both]
}
