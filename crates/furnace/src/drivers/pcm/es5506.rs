//! Ensoniq's ES5506.

use bellows_chips::pcm::{Es5506, Es5506Voice, PcmChip};
use bellows_core::{Frame, SILENCE};

use super::konami::SET_DIRECTION;
use super::spec::GENERIC_MACRO_PAN;
use super::{Channel, Clip, GENERIC_MACRO_VOLUME, Lane, Loops, Model, PanLaw, Rate, Spec, Storage, build};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::NTSC;
use crate::drivers::{Build, Context, Setup};
use crate::file::{Es5506Patch, Instrument, LoopMode, MacroKind, Sample};
use crate::voice::{Pending, Voice};

pub const BUILD: Build = build::<Es5506Model, VOICES, 0>();

const VOICES: usize = 32;
const MAX_VOLUME: i32 = 255;
/// Levels are logarithmic, with 256 to an octave.
const FULL_LEVEL: i32 = 0xfff;
const ONE_FRAME: u32 = 0x800;
const MAX_RAMP_COUNT: u16 = 0x1ff;
const PAN_MACROS: [MacroKind; 2] = [MacroKind::PanLeft, MacroKind::PanRight];
const COEFFICIENT_MACROS: [MacroKind; 2] = [MacroKind::Extra1, MacroKind::Extra2];

const SET_FILTER_MODE: u8 = 0x11;
const SET_PAUSE: u8 = 0x12;
/// K1's low and high byte, then K2's.
const SET_FIRST_BYTE: u8 = 0x14;
const SET_LAST_BYTE: u8 = 0x17;
/// K1 up and down, then K2.
const FIRST_SLIDE: u8 = 0x18;
const LAST_SLIDE: u8 = 0x1b;
const SET_RAMP_COUNT: u8 = 0x20;
const LAST_SET_RAMP_COUNT: u8 = 0x21;
const SET_LEFT_RAMP: u8 = 0x22;
const SET_RIGHT_RAMP: u8 = 0x23;
/// K1 fast and slow, then K2.
const SET_FIRST_RAMP: u8 = 0x24;
const SET_LAST_RAMP: u8 = 0x27;
const SET_K1: u8 = 0x30;
const SET_K2: u8 = 0x40;
const LAST_SET_K2: u8 = 0x4f;

/// What instruments, macros and effects set.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Settings {
    filter_mode: u8,
    coefficients: [u16; 2],
    ramp_count: u16,
    volume_ramps: [i8; 2],
    /// Each with whether it is slow.
    coefficient_ramps: [(i8, bool); 2],
}

impl From<Es5506Patch> for Settings {
    fn from(patch: Es5506Patch) -> Self {
        Self {
            filter_mode: patch.filter_mode,
            coefficients: [patch.k1, patch.k2],
            ramp_count: patch.envelope_count,
            volume_ramps: [patch.left_volume_ramp, patch.right_volume_ramp],
            coefficient_ramps: [(patch.k1_ramp, patch.k1_slow), (patch.k2_ramp, patch.k2_slow)],
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Controls {
    settings: Settings,
    /// Effects on a channel without a note, which the next note repeats over its instrument.
    waiting: [Option<Effect>; 8],
    slides: [i32; 2],
    /// From macros in their relative mode.
    offsets: [i32; 2],
    /// The macros turn these down, where on other chips they replace them.
    pan: [u8; 2],
    pan_macros: [Option<i32>; 2],
    /// Only the first of the six outputs is heard.
    output: i32,
    /// The ramps move these registers, so they are written only when they change.
    written: ([u16; 2], [u16; 2], u16),
}

#[derive(Clone)]
struct Es5506Model {
    chip: Es5506,
    controls: [Controls; VOICES],
    attenuation: i32,
    has_linear_volume: bool,
}

impl Model<VOICES> for Es5506Model {
    fn new(setup: &Setup) -> (Self, Spec) {
        let (flags, clock) = (setup.flags(), setup.clock(&[16e6]));
        let channels = (flags.int("channels", 31) as u32 % VOICES as u32).max(4) + 1;
        let has_periods = flags.bool("amigaPitch", false) && !setup.module.compat.linear_pitch;
        let rate = if has_periods {
            Rate::Period { base: NTSC, hertz: 16.0 * NTSC, shortest: 1, longest: 0xffff, counts_up: false }
        } else {
            Rate::step((16 * ONE_FRAME * channels).into(), clock, ONE_FRAME, 0x1ffff)
        };
        let has_linear_volume = flags.bool("amigaVol", false);
        let max_volume = if has_linear_volume { GENERIC_MACRO_VOLUME } else { MAX_VOLUME };
        let storage = Storage::bytes(1 << 21, 1 << 23).with_bits(16);
        let mut spec = Spec {
            channels: channels as usize,
            note_off_prevails: true,
            retrigger_repeats_note: true,
            ..Spec::new(clock / (16 * channels), max_volume, rate, PanLaw::Fixed, storage)
        };
        let rules = &mut spec.rules;
        (rules.slides_from_macro_volume, rules.off_stops_arpeggio) = (false, true);
        rules.slide_factor = if has_periods { 16 } else { 1 };
        rules.macro_volume = if has_linear_volume { GENERIC_MACRO_VOLUME } else { FULL_LEVEL };
        let controls =
            Controls { settings: Es5506Patch::default().into(), pan: [u8::MAX; 2], ..Controls::default() };
        let attenuation = FULL_LEVEL - flags.int("volScale", FULL_LEVEL).clamp(0, FULL_LEVEL);
        (Self { chip: Es5506::default(), controls: [controls; VOICES], attenuation, has_linear_volume }, spec)
    }

    fn gain(&self, _: &Voice, _: &Channel) -> Frame {
        SILENCE
    }

    fn chip(&mut self) -> Option<&mut impl PcmChip<VOICES>> {
        Some(&mut self.chip)
    }

    /// A backward loop only ends the sample.
    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        let is_backward = sample.loop_mode == LoopMode::Backward;
        storage.loops = if is_backward { Loops::Forward(1) } else { Loops::AnyWay };
        let clip = storage.clip(sample);
        Clip { loop_start: clip.loop_start.filter(|_| !is_backward), ..clip }
    }

    fn note(&mut self, instrument: &Instrument, lane: Lane) {
        let controls = &mut self.controls[lane.index];
        (controls.settings, controls.pan_macros) = (instrument.es5506.into(), [None; 2]);
        for effect in std::mem::take(&mut controls.waiting).into_iter().flatten() {
            controls.settings.apply(effect);
        }
    }

    fn command(&mut self, cx: &Context, Lane { index, voice, .. }: Lane, command: Command) -> bool {
        let controls = &mut self.controls[index];
        match command {
            Command::Pan { left, right } => (controls.pan, controls.output) = ([left, right], 0),
            Command::Detune(detune) if !cx.compat.linear_pitch => voice.obey(cx, Command::Detune(2 * detune)),
            _ => return true,
        }
        false
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        let controls = &mut self.controls[lane.index];
        match (stage, effect.code) {
            (Stage::AfterNote, SET_PAUSE) if lane.voice.active => {
                self.chip.voices[lane.index].is_paused = effect.value & 1 != 0;
            }
            (Stage::BeforeNote, SET_DIRECTION) => lane.sound.playhead.backward = effect.value & 1 != 0,
            (Stage::BeforeNote, FIRST_SLIDE..=LAST_SLIDE) => {
                let (which, is_down) = pair(effect.code - FIRST_SLIDE);
                controls.slides[which] = i32::from(effect.value) * if is_down { -1 } else { 1 };
            }
            (Stage::BeforeNote, _) if controls.settings.apply(effect) => {
                if !lane.voice.active {
                    controls.waiting.rotate_left(1);
                    controls.waiting[controls.waiting.len() - 1] = Some(effect);
                }
            }
            _ => return false,
        }
        true
    }

    fn tick(&mut self, cx: &Context, Lane { index, voice, sound, .. }: Lane) {
        let Controls { settings, slides, offsets, pan_macros, output, .. } = &mut self.controls[index];
        let fresh = |kind| voice.macros.fresh(kind);
        for which in 0..2 {
            let is_relative =
                |kind| cx.instrument(voice.instrument).macros.get(kind).is_some_and(|source| source.relative);
            match fresh(COEFFICIENT_MACROS[which]) {
                Some(value) if is_relative(COEFFICIENT_MACROS[which]) => offsets[which] = value,
                Some(value) => (settings.coefficients[which], offsets[which]) = (value as u16, 0),
                None if voice.pending.key_on => offsets[which] = 0,
                None => {}
            }
            if !voice.pending.key_on {
                settings.coefficients[which] = moved(settings.coefficients[which], slides[which]);
            }
            pan_macros[which] = fresh(PAN_MACROS[which]).or(pan_macros[which]);
            let (volume, (step, is_slow)) =
                (&mut settings.volume_ramps[which], &mut settings.coefficient_ramps[which]);
            *volume =
                fresh([MacroKind::Extra4, MacroKind::Extra5][which]).map_or(*volume, |value| value as i8);
            *step = fresh([MacroKind::Extra6, MacroKind::Extra7][which]).map_or(*step, |value| value as i8);
            *is_slow = fresh(MacroKind::Extra8).map_or(*is_slow, |switches| switches >> which & 1 != 0);
        }
        settings.filter_mode = fresh(MacroKind::Duty).map_or(settings.filter_mode, |mode| mode as u8);
        settings.ramp_count = fresh(MacroKind::Extra3).map_or(settings.ramp_count, |count| count as u16);
        *output = fresh(MacroKind::Feedback).unwrap_or(*output);
        if let Some(switches) = fresh(MacroKind::Algorithm) {
            (self.chip.voices[index].is_paused, sound.playhead.backward) =
                (switches & 1 != 0, switches & 2 != 0);
        }
    }

    fn flush(&mut self, _: &Context, Lane { index, voice, channel, .. }: Lane, pending: Pending) {
        let volumes = [0, 1].map(|side| (self.level(voice, channel, side) << 4) as u16);
        self.controls[index].write(&mut self.chip.voices[index], volumes, pending.key_on);
    }
}

impl Es5506Model {
    fn level(&self, voice: &Voice, channel: &Channel, side: usize) -> i32 {
        let controls = &self.controls[voice.index];
        let loss = |value: i32, top: i32| FULL_LEVEL - value.clamp(0, top) * FULL_LEVEL / top;
        let volume = if self.has_linear_volume {
            logarithm(voice.output_volume)
        } else {
            FULL_LEVEL
                - loss(voice.volume, MAX_VOLUME)
                - channel.envelope.map_or(0, |level| loss(level, voice.rules.macro_volume))
        };
        let pan = i32::from(controls.pan[side]);
        let pan_loss = match controls.pan_macros[side] {
            Some(value) => {
                loss(pan, MAX_VOLUME)
                    + loss(value, if channel.is_generic { GENERIC_MACRO_PAN } else { FULL_LEVEL })
            }
            None if self.has_linear_volume => FULL_LEVEL - logarithm(pan / 2),
            None => loss(pan, MAX_VOLUME),
        };
        if controls.output > 0 { 0 } else { (volume - pan_loss - self.attenuation).max(0) }
    }
}

impl Controls {
    fn write(&mut self, unit: &mut Es5506Voice, volumes: [u16; 2], is_new_note: bool) {
        let settings = self.settings;
        let coefficients = [0, 1].map(|which| moved(settings.coefficients[which], self.offsets[which]));
        let before = std::mem::replace(&mut self.written, (volumes, coefficients, settings.ramp_count));
        for which in 0..2 {
            let (volume, coefficient) = (&mut unit.volumes[which], &mut unit.coefficients[which]);
            if is_new_note || before.0 != volumes {
                volume.value = volumes[which];
            }
            if is_new_note || before.1[which] != coefficients[which] {
                coefficient.value = coefficients[which];
            }
            volume.step = settings.volume_ramps[which];
            (coefficient.step, coefficient.is_slow) = settings.coefficient_ramps[which];
        }
        if is_new_note || before.2 != settings.ramp_count {
            unit.ramp_count = settings.ramp_count & MAX_RAMP_COUNT;
        }
        if is_new_note {
            unit.clear_filter();
        }
        unit.filter_mode = settings.filter_mode;
    }
}

impl Settings {
    /// Tells whether the effect was one of these.
    fn apply(&mut self, effect: Effect) -> bool {
        let Effect { code, value } = effect;
        match code {
            SET_FILTER_MODE => self.filter_mode = value,
            SET_FIRST_BYTE..=SET_LAST_BYTE => {
                let (which, is_high) = pair(code - SET_FIRST_BYTE);
                let mut bytes = self.coefficients[which].to_le_bytes();
                bytes[usize::from(is_high)] = value;
                self.coefficients[which] = u16::from_le_bytes(bytes);
            }
            SET_RAMP_COUNT..=LAST_SET_RAMP_COUNT => self.ramp_count = effect.long_value(SET_RAMP_COUNT),
            SET_LEFT_RAMP | SET_RIGHT_RAMP => {
                self.volume_ramps[usize::from(code - SET_LEFT_RAMP)] = value as i8;
            }
            SET_FIRST_RAMP..=SET_LAST_RAMP => {
                let (which, is_slow) = pair(code - SET_FIRST_RAMP);
                self.coefficient_ramps[which] = (value as i8, is_slow);
            }
            SET_K1..=LAST_SET_K2 => {
                let coefficient = &mut self.coefficients[usize::from(code >= SET_K2)];
                *coefficient = effect.long_value(SET_K1) << 4 | *coefficient & 0xf;
            }
            _ => return false,
        }
        true
    }
}

/// Of four effects in a row, which coefficient one is for, and whether it is that one's second.
fn pair(position: u8) -> (usize, bool) {
    (usize::from(position / 2), position % 2 == 1)
}

fn moved(coefficient: u16, amount: i32) -> u16 {
    i32::from(coefficient).saturating_add(amount).clamp(0, u16::MAX.into()) as u16
}

/// The level for an amplitude of which 128 is full: an exponent above a mantissa of 8 bits.
fn logarithm(amplitude: i32) -> i32 {
    amplitude
        .checked_ilog2()
        .map_or(0, |octave| ((octave as i32 + 8) << 8) + (amplitude << 8 >> octave) - 1)
        .min(FULL_LEVEL)
}
