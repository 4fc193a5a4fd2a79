//! Yamaha's ADPCM-A and ADPCM-B, which are parts of its FM chips.

use std::marker::PhantomData;

use bellows_chips::pcm::{Interpolation, PcmMixer, opna_drum_lengths, opna_drums};
use bellows_core::{Frame, RhythmRom};

use super::{Channel, Clip, Lane, Model, PanLaw, PcmDriver, Rate, Source, Spec, Storage};
use crate::command::Command;
use crate::drivers::{Context, Setup};
use crate::file::{Instrument, MacroKind, Sample, SampleDepth};
use crate::voice::rules::{Legato, SlideStart};
use crate::voice::{Pending, Voice};

/// Six channels that play at a third of the chip's sample rate.
pub type AdpcmADriver<H> = PcmDriver<AdpcmA<H>, A_CHANNELS, 0>;
/// One channel with a pitch. At full volume it has half the sample's level.
pub type AdpcmBDriver<H> = PcmDriver<AdpcmB<H>, 1, 0>;

pub const A_CHANNELS: usize = 6;
const A_MAX_VOLUME: i32 = 31;
const A_MAX_TOTAL_VOLUME: u8 = 63;
const A_SPEED: f64 = 1.0 / 3.0;
const A_LONGEST: usize = 2 << 20;
/// The YM2608's tom and rim shot play at half the speed of its other drums.
const FIRST_SLOW_DRUM: usize = 4;
const B_MAX_VOLUME: i32 = 255;
const B_MAX_STEP: i32 = 0xffff;

/// The chip that a unit is part of. The unit's clock is that chip's sample.
pub trait Host: Clone + Send + Sync + 'static {
    fn socket(setup: &Setup) -> Socket;

    /// For an ADPCM-B that cannot play at any speed, the one that it takes in place of `wanted`.
    fn nearest_speed(wanted: f64) -> f64 {
        wanted
    }
}

#[derive(Clone, Copy)]
pub struct Socket {
    /// The sample rate from which Furnace computes pitches.
    pub tuning_rate: f64,
    /// Of each memory, in frames.
    pub room: usize,
    /// With drums in ROM for ADPCM-A, or without that unit, the only memory is ADPCM-B's.
    pub has_two_memories: bool,
}

impl Socket {
    /// 256 KiB.
    pub const SMALL_ROOM: usize = 2 << 18;

    fn spec(self, max_volume: i32, rate: Rate) -> Spec {
        let storage = Storage::bytes(self.room, self.room);
        let mut spec = Spec::new(self.tuning_rate as u32, max_volume, rate, PanLaw::Switches, storage);
        (spec.note_restores_volume, spec.obeys_same_volume) = (false, true);
        let rules = &mut spec.rules;
        (rules.has_release, rules.off_stops_arpeggio, rules.slides_from_macro_volume) = (true, true, false);
        (rules.slide_start, rules.legato) = (SlideStart::RestartsMacros, Legato::KeepsNote);
        spec
    }
}

#[derive(Clone)]
pub struct AdpcmA<H> {
    has_drums: bool,
    total_volume: u8,
    host: PhantomData<H>,
}

impl<H> AdpcmA<H> {
    pub fn set_total_volume(&mut self, volume: u8) {
        self.total_volume = volume & A_MAX_TOTAL_VOLUME;
    }
}

impl<H: Host> Model<A_CHANNELS> for AdpcmA<H> {
    fn new(setup: &Setup) -> (Self, Spec) {
        let socket = H::socket(setup);
        let mut spec = Spec { retrigger_repeats_note: true, ..socket.spec(A_MAX_VOLUME, Rate::UNPITCHED) };
        spec.storage = Storage { longest: A_LONGEST, ..spec.storage };
        (
            Self { has_drums: !socket.has_two_memories, total_volume: A_MAX_TOTAL_VOLUME, host: PhantomData },
            spec,
        )
    }

    /// Both volumes count in 3/4 dB, and each halving is a straight line.
    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let own = A_MAX_VOLUME - (voice.output_volume & A_MAX_VOLUME);
        let attenuation = own + i32::from(A_MAX_TOTAL_VOLUME - self.total_volume);
        let mantissa = if attenuation < A_MAX_TOTAL_VOLUME.into() { 15 - attenuation % 8 } else { 0 };
        channel.gain(channel.pan.map(|switch| switch * mantissa), (32 << (attenuation / 8)) as f32)
    }

    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        if self.has_drums { Clip::default() } else { storage.keep(sample.as_adpcm_a(), None) }
    }

    fn extra_clips(&self, setup: &Setup) -> Vec<Clip> {
        let drums = || setup.module.rhythm_rom.as_ref().map_or_else(opna_drums, drums_in);
        let drums = self.has_drums.then(drums).into_iter().flatten();
        drums.map(|frames| Clip { frames, loop_start: None }).collect()
    }

    fn note(&mut self, _: &Instrument, lane: Lane) {
        if self.has_drums {
            lane.channel.source = Source::Extra(lane.index as u16);
        }
    }

    fn command(&mut self, _: &Context, _: Lane, command: Command) -> bool {
        !matches!(command, Command::SamplePosition(_))
    }

    fn tick(&mut self, _: &Context, lane: Lane) {
        if let Some(volume) = lane.voice.macros.fresh(MacroKind::Duty) {
            self.set_total_volume(volume as u8);
        }
    }

    fn flush(&mut self, _: &Context, lane: Lane, _: Pending) {
        let is_slow = self.has_drums && lane.index >= FIRST_SLOW_DRUM;
        lane.sound.playhead.set_speed(if is_slow { A_SPEED / 2.0 } else { A_SPEED });
    }
}

fn drums_in(rom: &RhythmRom) -> [Vec<i16>; A_CHANNELS] {
    let mut bytes = rom.bytes().iter().copied();
    opna_drum_lengths().map(|frames| {
        let data = bytes.by_ref().take(frames / 2).collect();
        let mut drum = Sample { depth: SampleDepth::AdpcmA, data, ..Sample::default() };
        drum.decode(frames);
        drum.pcm16.to_vec()
    })
}

#[derive(Clone)]
pub struct AdpcmB<H>(PhantomData<H>);

impl<H: Host> Model<1> for AdpcmB<H> {
    fn new(setup: &Setup) -> (Self, Spec) {
        let (socket, max) = (H::socket(setup), f64::from(B_MAX_STEP));
        let rate = Rate::Step { factor: max / socket.tuning_rate, one: max + 1.0, max: B_MAX_STEP };
        let mut spec = socket.spec(B_MAX_VOLUME, rate);
        (spec.mixer, spec.note_off_prevails) = (PcmMixer::new(Interpolation::Linear), true);
        spec.storage.memory = socket.has_two_memories.into();
        (Self(PhantomData), spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        channel.gain(channel.pan.map(|switch| switch * (voice.output_volume & B_MAX_VOLUME)), 512.0)
    }

    /// It can only repeat the whole sample.
    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        storage.keep(sample.as_adpcm_b(), sample.loop_range.as_ref().map(|_| 0))
    }

    fn command(&mut self, _: &Context, _: Lane, command: Command) -> bool {
        !matches!(command, Command::SamplePosition(_))
    }

    fn flush(&mut self, _: &Context, lane: Lane, pending: Pending) {
        if pending.any() {
            // A step does not depend on the clock.
            lane.sound.playhead.set_speed(H::nearest_speed(lane.channel.rate.speed(lane.voice, 1)));
        }
    }
}
