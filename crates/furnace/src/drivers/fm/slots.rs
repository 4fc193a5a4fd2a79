//! What the drivers of the OPL line, the OPLL and ESFM share: their operators' fields and effects.

use super::{SET_LEVEL_1, SET_LEVEL_4, SET_MULTIPLIER, operator_effect};
use crate::command::Effect;
use crate::drivers::Context;
use crate::file::{FmPatch, Operator, OperatorMacroKind as Kind};
use crate::voice::octaves::Octaves;
use crate::voice::pitch::{C0, OCTAVE};
use crate::voice::rules::{Rules, SlideStart};

pub const MAX_LEVEL: u8 = 63;
/// A frequency in the F-numbers of block 0 is this times the hertz over the sample rate.
pub const FREQUENCY_SCALE: f64 = 32_768.0;
pub const MAX_FREQUENCY: i32 = 0x1_ffff;
pub const OCTAVES: Octaves =
    Octaves { bits: 10, second_block: 686, fixed: 0, detune_factor: 1, slides_pause: true };
pub const RULES: Rules = Rules {
    max_volume: MAX_LEVEL as i32,
    macro_volume: MAX_LEVEL as i32,
    max_raw: 0x1fff,
    repeats_volume: false,
    slide_start: SlideStart::SettlesPitch,
    octaves: Some(OCTAVES),
    ..super::RULES
};

/// On the OPL line and the OPLL.
pub const SET_DRUM_MODE: u8 = 0x18;
pub const DRUM_MODE: u8 = 0x20;
/// Kick, snare, tom, cymbal and hi-hat, in the order of their tracks: the channel that tunes each,
/// counted from the kick's. Their keys are the bits from the fifth down.
pub const DRUM_CHANNELS: [usize; 5] = [0, 1, 2, 2, 1];
pub const KICK_CHANNEL: usize = 6;

const RATE_EFFECTS: [(u8, Kind); 2] = [(0x19, Kind::AttackRate), (0x56, Kind::DecayRate)];
const DIGIT_EFFECTS: [(u8, Kind); 9] = [
    (SET_MULTIPLIER, Kind::Multiplier),
    (0x2a, Kind::Waveform),
    (0x50, Kind::Tremolo),
    (0x51, Kind::SustainLevel),
    (0x52, Kind::ReleaseRate),
    (0x53, Kind::Vibrato),
    (0x54, Kind::KeyScaleLevel),
    (0x55, Kind::Sustain),
    (0x5b, Kind::KeyScaleRate),
];

/// An effect that sets a field of one operator or of all.
#[derive(Clone, Copy)]
pub struct Edit {
    /// From 1, or 0 for all.
    pub operator: u8,
    pub kind: Kind,
    pub value: u8,
}

impl Edit {
    pub fn of(effect: Effect) -> Option<Self> {
        let (operator, kind, value) = match effect.code {
            SET_LEVEL_1..=SET_LEVEL_4 => (effect.code - SET_LEVEL_1 + 1, Kind::TotalLevel, effect.value),
            SET_MULTIPLIER if effect.x() == 0 => return None,
            _ => operator_effect(effect, &RATE_EFFECTS, &DIGIT_EFFECTS)?,
        };
        let mask = match kind {
            Kind::TotalLevel => MAX_LEVEL,
            Kind::Tremolo | Kind::Vibrato | Kind::Sustain | Kind::KeyScaleRate => 1,
            Kind::KeyScaleLevel => 3,
            Kind::Waveform => 7,
            _ => 0xf,
        };
        Some(Self { operator, kind, value: value & mask })
    }

    /// `number` counts from 0.
    pub fn touches(self, number: usize) -> bool {
        self.operator == 0 || usize::from(self.operator) == number + 1
    }
}

/// The rules of a track of the OPL line or the OPLL, whose slides end an octave higher from the seventh on.
pub fn rules_of(channel: usize, rules: Rules) -> Rules {
    Rules { slide_floor: if channel < KICK_CHANNEL { C0 } else { C0 + OCTAVE }, ..rules }
}

pub fn drum_key(drum: usize) -> u8 {
    0x10_u8.checked_shr(drum as u32).unwrap_or(0)
}

/// The pitch that an instrument with fixed drums gives one of them.
pub fn drum_pitch(patch: &FmPatch, drum: usize) -> u16 {
    [patch.kick_frequency, patch.snare_hat_frequency, patch.tom_top_frequency][DRUM_CHANNELS[drum]]
}

/// The registers of flags and multiplier, attack and decay, and sustain and release. Furnace lets
/// a field that is too large spill into its neighbour.
pub fn packed(operator: &Operator) -> [u8; 3] {
    let flags =
        operator.tremolo << 7 | operator.vibrato << 6 | operator.sustain << 5 | operator.key_scale_rate << 4;
    [
        flags | operator.multiplier,
        operator.attack_rate << 4 | operator.decay_rate,
        operator.sustain_level << 4 | operator.release_rate,
    ]
}

/// The register of key scale and level, under a volume if the operator follows one.
pub fn level(cx: &Context, operator: &Operator, volume: Option<i32>) -> u8 {
    let full = i32::from(MAX_LEVEL);
    let scaled = |volume: i32| {
        full - RULES.volume_curve.scale(
            cx.compat,
            full - i32::from(operator.total_level),
            volume & full,
            full,
        )
    };
    operator.key_scale_level << 6 | volume.map_or(operator.total_level, |volume| scaled(volume) as u8)
}
