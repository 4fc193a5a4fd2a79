//! OKI's MSM6258 and MSM6295, which play ADPCM at a few fixed rates.

use bellows_core::{Frame, SILENCE};

use super::{Channel, Clip, Lane, Model, PanLaw, Rate, Spec, Storage, build};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::NTSC;
use crate::drivers::{Build, Context, Setup};
use crate::file::{MacroKind, Sample};
use crate::voice::rules::VolumeCurve;
use crate::voice::sample::SampleChoice;
use crate::voice::{Pending, Voice};

pub const BUILD_MSM6258: Build = build::<Msm6258, 1, 0>();
pub const BUILD_MSM6295: Build = build::<Msm6295, MSM6295_CHANNELS, 0>();

const MAX_VOLUME: i32 = 8;
const SET_DIVIDER: u8 = 0x20;
const SET_HALF_CLOCK: u8 = 0x21;

const MSM6258_CLOCKS: [f64; 4] = [4e6, 4.096e6, 8e6, 8.192e6];
/// In units of 256 clocks.
const MSM6258_DIVIDERS: [u8; 4] = [4, 3, 2, 2];

const MSM6295_CHANNELS: usize = 4;
const MSM6295_CLOCKS: [f64; 16] = [
    1e6,
    1.056e6,
    4e6,
    4.224e6,
    NTSC,
    NTSC / 2.0,
    NTSC * 2.0 / 7.0,
    NTSC / 4.0,
    2e6,
    2.112e6,
    875e3,
    937.5e3,
    1.5e6,
    3e6,
    NTSC / 3.0,
    3.2e6,
];
/// In units of 33 clocks.
const MSM6295_DIVIDERS: [u8; 2] = [4, 5];
/// Steps of about 3 dB.
const MSM6295_GAINS: [u8; 9] = [2, 3, 4, 6, 8, 11, 16, 22, 32];
/// Addresses below this hold the table of phrases.
const MSM6295_TABLE: usize = 0x400;

fn spec(sample_rate: u32, pan: PanLaw, storage: Storage) -> Spec {
    let mut spec = Spec {
        note_off_prevails: true,
        note_restores_volume: false,
        obeys_same_volume: true,
        scales_generic_macros: false,
        retrigger_repeats_note: true,
        ..Spec::new(sample_rate, MAX_VOLUME, Rate::UNPITCHED, pan, storage)
    };
    let rules = &mut spec.rules;
    (rules.has_release, rules.repeats_volume, rules.slides_from_macro_volume) = (true, false, false);
    rules.volume_curve = VolumeCurve::LogarithmicUnlessOld;
    spec
}

/// A note without a sample leaves the last one playing.
fn obeys(cx: &Context, voice: &mut Voice, command: Command) -> bool {
    match command {
        Command::NoteOn(Some(tone)) => {
            let number = SampleChoice::entry(cx, voice, tone).sample;
            return number.is_some_and(|number| usize::from(number) < cx.module.samples.len());
        }
        Command::NoteOff => voice.stop_macros(),
        _ => {}
    }
    !matches!(command, Command::SamplePosition(_))
}

/// Songs from before these chips had macros ignore them.
fn drop_old_macros(cx: &Context, voice: &mut Voice) {
    if cx.compat.disable_sample_macros {
        voice.stop_macros();
        voice.output_volume = voice.volume;
    }
}

#[derive(Clone)]
struct Msm6258 {
    divider: usize,
    has_half_clock: bool,
}

impl Model<1> for Msm6258 {
    fn new(setup: &Setup) -> (Self, Spec) {
        let storage = Storage::bytes(usize::MAX, usize::MAX);
        let spec = spec(setup.clock(&MSM6258_CLOCKS) / 256, PanLaw::Switches, storage);
        (Self { divider: 2, has_half_clock: false }, spec)
    }

    fn gain(&self, _: &Voice, channel: &Channel) -> Frame {
        channel.gain(channel.pan, 1.0)
    }

    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        storage.keep(sample.as_oki_adpcm(), None)
    }

    fn command(&mut self, cx: &Context, lane: Lane, command: Command) -> bool {
        obeys(cx, lane.voice, command)
    }

    fn effect(&mut self, _: &Context, _: Lane, stage: Stage, effect: Effect) -> bool {
        match (stage, effect.code) {
            (Stage::BeforeNote, SET_DIVIDER) => self.divider = effect.value.into(),
            (Stage::BeforeNote, SET_HALF_CLOCK) => self.has_half_clock = effect.value & 1 != 0,
            _ => return false,
        }
        true
    }

    fn tick(&mut self, cx: &Context, Lane { voice, .. }: Lane) {
        drop_old_macros(cx, voice);
        self.divider = voice.macros.fresh(MacroKind::Duty).map_or(self.divider, |value| value as usize);
        self.has_half_clock =
            voice.macros.fresh(MacroKind::Extra1).map_or(self.has_half_clock, |value| value & 1 != 0);
    }

    fn flush(&mut self, _: &Context, lane: Lane, _: Pending) {
        let divider =
            MSM6258_DIVIDERS[self.divider % MSM6258_DIVIDERS.len()] << u8::from(self.has_half_clock);
        lane.sound.playhead.set_speed(1.0 / f64::from(divider));
    }
}

#[derive(Clone)]
struct Msm6295 {
    is_slow: bool,
    /// A phrase keeps the volume with which it began.
    gains: [Frame; MSM6295_CHANNELS],
}

impl Model<MSM6295_CHANNELS> for Msm6295 {
    fn new(setup: &Setup) -> (Self, Spec) {
        let flags = setup.flags();
        let (bank, memory) =
            if flags.bool("isBanked", false) { (1 << 16, 1 << 24) } else { (1 << 18, 1 << 18) };
        let storage = Storage::bytes(2 * (bank - MSM6295_TABLE), 2 * (memory - MSM6295_TABLE));
        let mut spec = spec(setup.clock(&MSM6295_CLOCKS) / 33, PanLaw::Fixed, storage);
        (spec.mixer, spec.output.gain, spec.output.stereo) = (spec.mixer.with_depth(12), 3.0, false);
        (Self { is_slow: flags.bool("rateSel", false), gains: [SILENCE; MSM6295_CHANNELS] }, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        channel.gain([MSM6295_GAINS[voice.output_volume.clamp(0, MAX_VOLUME) as usize].into(); 2], 128.0)
    }

    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        storage.keep(sample.as_oki_adpcm(), None)
    }

    fn command(&mut self, cx: &Context, lane: Lane, command: Command) -> bool {
        obeys(cx, lane.voice, command)
    }

    fn effect(&mut self, _: &Context, _: Lane, stage: Stage, effect: Effect) -> bool {
        let is_own = (stage, effect.code) == (Stage::BeforeNote, SET_DIVIDER);
        self.is_slow = if is_own { effect.value != 0 } else { self.is_slow };
        is_own
    }

    fn tick(&mut self, cx: &Context, Lane { voice, .. }: Lane) {
        drop_old_macros(cx, voice);
        self.is_slow = voice.macros.fresh(MacroKind::Duty).map_or(self.is_slow, |value| value & 1 != 0);
    }

    fn flush(&mut self, _: &Context, Lane { index, sound, .. }: Lane, pending: Pending) {
        if pending.key_on {
            self.gains[index] = sound.gain;
        }
        sound.gain = self.gains[index];
        sound.playhead.set_speed(1.0 / f64::from(MSM6295_DIVIDERS[usize::from(self.is_slow)]));
    }
}
