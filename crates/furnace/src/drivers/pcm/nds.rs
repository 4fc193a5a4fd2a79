//! The Nintendo DS. Its upper channels can play pulses and noise in place of samples.

use bellows_core::Frame;

use super::{Channel, Clip, Lane, Loops, Model, PanLaw, Rate, Source, Spec, Storage, build};
use crate::command::{Effect, Stage};
use crate::drivers::{Build, Context, Setup};
use crate::file::{Instrument, InstrumentType, MacroKind, Sample, SampleDepth};
use crate::voice::Voice;

pub const BUILD: Build = build::<Nds, CHANNELS, 0>();

const CHANNELS: usize = 16;
const FIRST_PULSE: usize = 8;
const FIRST_NOISE: usize = 14;
const MAX_VOLUME: i32 = 127;
const RIGHTMOST: i32 = 127;
/// There are as many duties, and their clips come before the noise.
const PULSE_STEPS: u16 = 8;
/// Furnace plays pulses and noise two octaves below samples.
const TONE_RATIO: f64 = 0.25;
const NOISE_SEED: u16 = 0x7fff;
const NOISE_TAPS: u16 = 0x6000;

const SET_DUTY: u8 = 0x12;
const SET_MASTER_VOLUME: u8 = 0x1f;

#[derive(Clone)]
struct Nds {
    master_volume: i32,
    duties: [u16; CHANNELS],
}

impl Model<CHANNELS> for Nds {
    fn new(setup: &Setup) -> (Self, Spec) {
        let rate = Rate::counter(setup.clock(&[33_513_982.0]), 32.0, 2.0, 1 << 16);
        let pan = PanLaw::Position { first: 0, span: RIGHTMOST, last: RIGHTMOST, centre: 64 };
        let storage =
            Storage::bytes(usize::MAX, if setup.flags().bool("chipType", false) { 1 << 24 } else { 1 << 22 });
        let model = Self { master_volume: MAX_VOLUME, duties: [0; CHANNELS] };
        (model, Spec { note_restores_volume: false, ..Spec::held(MAX_VOLUME, rate, pan, storage) })
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let right = channel.pan[0] + i32::from(channel.pan[0] == RIGHTMOST);
        let volumes =
            [RIGHTMOST + 1 - right, right].map(|side| side * voice.output_volume * self.master_volume);
        channel.gain(volumes, (1 << 22) as f32)
    }

    /// Loops count in words of 32 bits.
    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        (storage.bits, storage.loops) = match sample.depth {
            SampleDepth::Pcm16 => (16, Loops::Forward(2)),
            SampleDepth::ImaAdpcm => (16, Loops::Forward(8)),
            _ => (8, Loops::Forward(4)),
        };
        storage.clip(sample)
    }

    fn extra_clips(&self, _: &Setup) -> Vec<Clip> {
        let level = |is_high: bool| if is_high { i16::MAX } else { -i16::MAX };
        let last = PULSE_STEPS - 1;
        let pulse =
            |duty: u16| Clip::cycle((0..PULSE_STEPS).map(|step| level(duty < last && step + duty >= last)));
        let noise = Clip::noise(NOISE_SEED, NOISE_TAPS, |bits| level(bits & 1 == 0));
        (0..PULSE_STEPS).map(pulse).chain([noise]).collect()
    }

    fn plays_sample(&self, instrument: &Instrument, channel: usize, _: bool) -> bool {
        channel < FIRST_PULSE || instrument.kind == InstrumentType::Sample || instrument.sample.use_sample
    }

    fn note(&mut self, _: &Instrument, lane: Lane) {
        if lane.channel.source == Source::Wave {
            let clip = if lane.index < FIRST_NOISE { self.duties[lane.index] } else { PULSE_STEPS };
            (lane.channel.source, lane.channel.ratio) = (Source::Extra(clip), TONE_RATIO);
        }
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        match (stage, effect.code) {
            (Stage::BeforeNote, SET_DUTY) => self.set_duty(lane.index, lane.channel, effect.value.into()),
            (Stage::BeforeNote, SET_MASTER_VOLUME) => {
                self.master_volume = i32::from(effect.value) & MAX_VOLUME;
            }
            _ => return false,
        }
        true
    }

    fn tick(&mut self, _: &Context, lane: Lane) {
        if let Some(duty) = lane.voice.macros.fresh(MacroKind::Duty) {
            self.set_duty(lane.index, lane.channel, duty as u16);
        }
    }
}

impl Nds {
    fn set_duty(&mut self, index: usize, channel: &mut Channel, duty: u16) {
        self.duties[index] = duty % PULSE_STEPS;
        if let Source::Extra(clip @ ..PULSE_STEPS) = &mut channel.source {
            *clip = self.duties[index];
        }
    }
}
