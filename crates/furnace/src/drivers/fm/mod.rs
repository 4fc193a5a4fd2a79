//! What the drivers of Yamaha's four-operator chips share: the live patch, its macros and its effects.

pub mod bus;
pub mod opl;
pub mod opn;
pub mod slots;

use super::{BOTH_SIDES, Context};
use crate::command::Effect;
use crate::file::{FmPatch, MacroKind, OPERATOR_COUNT, Operator, OperatorMacroKind, VolumeResponse};
use crate::voice::Voice;
use crate::voice::macros::OPERATOR_PLACES;
use crate::voice::rules::{Legato, Rules, SlideStart, VolumeCurve};

/// The attenuation that silences an operator, and the top of the volume.
pub const MAX_LEVEL: u8 = 127;
pub const ALL_OPERATORS: u8 = 0xf;
/// For each algorithm, a bit for each place in the patch that holds a carrier.
const CARRIERS: [u8; 8] = [0b1000, 0b1000, 0b1000, 0b1000, 0b1100, 0b1110, 0b1110, 0b1111];
/// Instruments count detune from -3; the register has a sign bit.
const DETUNE_CODES: [u8; 8] = [7, 6, 5, 0, 1, 2, 3, 4];

pub const RULES: Rules = Rules {
    has_release: true,
    slide_start: SlideStart::Holds,
    legato: Legato::Plain,
    ..Rules::with_volume(MAX_LEVEL as i32, VolumeCurve::LogarithmicUnlessOld)
};

pub const SET_HARD_RESET: u8 = 0x30;
pub const SET_FEEDBACK: u8 = 0x11;
const SET_LEVEL_1: u8 = 0x12;
const SET_LEVEL_4: u8 = 0x15;
const SET_MULTIPLIER: u8 = 0x16;
const SET_DETUNE: u8 = 0x53;
const SET_OPERATOR_MASK: u8 = 0x60;
const SET_ALGORITHM: u8 = 0x61;
const SET_VIBRATO_DEPTH: u8 = 0x62;
const SET_TREMOLO_DEPTH: u8 = 0x63;
/// Each of these sets a rate of all operators, and the four codes after it that of one.
const RATE_EFFECTS: [(u8, OperatorMacroKind); 3] = [
    (0x19, OperatorMacroKind::AttackRate),
    (0x56, OperatorMacroKind::DecayRate),
    (0x5b, OperatorMacroKind::Decay2Rate),
];
/// In these, the first digit is the operator, or 0 for all, and the second the value.
const DIGIT_EFFECTS: [(u8, OperatorMacroKind); 6] = [
    (SET_MULTIPLIER, OperatorMacroKind::Multiplier),
    (0x50, OperatorMacroKind::Tremolo),
    (0x51, OperatorMacroKind::SustainLevel),
    (0x52, OperatorMacroKind::ReleaseRate),
    (SET_DETUNE, OperatorMacroKind::Detune),
    (0x54, OperatorMacroKind::RateScaling),
];

const OPERATOR_MASK_MACRO: MacroKind = MacroKind::Extra4;

/// Bit 1 is left and bit 0 right, as in the pan macro. Both can be off.
pub fn sides(left: u8, right: u8) -> u8 {
    u8::from(left > 0) << 1 | u8::from(right > 0)
}

/// Sets a field from its macro, and tells whether that gave a value on this tick.
pub fn follow(voice: &Voice, kind: MacroKind, field: &mut u8) -> bool {
    voice.macros.fresh(kind).inspect(|&value| *field = value as u8).is_some()
}

/// Reads an effect from tables like those above: the operator, from 1 or 0 for all, its field and the value.
pub fn operator_effect(
    effect: Effect,
    rates: &[(u8, OperatorMacroKind)],
    digits: &[(u8, OperatorMacroKind)],
) -> Option<(u8, OperatorMacroKind, u8)> {
    let rate = rates.iter().find(|&&(all, _)| (all..=all + 4).contains(&effect.code));
    let digit = digits.iter().find(|&&(own, _)| own == effect.code);
    let rate = rate.map(|&(all, kind)| (effect.code - all, kind, effect.value));
    rate.or(digit.map(|&(_, kind)| (effect.x(), kind, effect.y())))
}

#[derive(Clone, Copy)]
pub struct FmChannel {
    /// The instrument's, as macros and effects have changed it.
    pub patch: FmPatch,
    pub pan: u8,
    /// A bit for each of operators 1 to 4 that a key-on starts.
    pub keyed_operators: u8,
    pub keys_changed: bool,
    /// A note first silences the envelope of the last.
    pub hard_reset: bool,
    /// The patch has changed in something other than levels.
    pub edited: bool,
}

/// Which levels an effect wants written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NewLevels {
    None,
    /// Counted from 0 as the effects do.
    Operator(usize),
    All,
}

impl Default for FmChannel {
    fn default() -> Self {
        Self {
            patch: FmPatch::default(),
            pan: BOTH_SIDES,
            keyed_operators: ALL_OPERATORS,
            keys_changed: false,
            hard_reset: false,
            edited: false,
        }
    }
}

impl FmChannel {
    pub fn load(&mut self, patch: &FmPatch) {
        (self.patch, self.edited) = (*patch, true);
        let enabled = OPERATOR_PLACES.map(|place| u8::from(patch.operators[place].enabled));
        self.keyed_operators = enabled.iter().rfold(0, |bits, bit| bits << 1 | bit);
    }

    pub fn follows_volume(&self, place: usize) -> bool {
        match self.patch.operators[place].volume_response {
            VolumeResponse::Never => false,
            VolumeResponse::Always => true,
            VolumeResponse::IfCarrier => CARRIERS[usize::from(self.patch.algorithm & 7)] >> place & 1 != 0,
        }
    }

    /// The attenuation of the operator at this place, under a volume if it follows one.
    pub fn level(&self, cx: &Context, place: usize, volume: Option<i32>) -> u8 {
        let Operator { enabled, total_level, .. } = self.patch.operators[place];
        let full = i32::from(MAX_LEVEL);
        match volume {
            _ if !enabled => MAX_LEVEL,
            Some(volume) => {
                (full
                    - RULES.volume_curve.scale(cx.compat, full - i32::from(total_level), volume & full, full))
                    as u8
            }
            None => total_level,
        }
    }

    /// Takes this tick's macros for the whole channel, and tells whether all levels are due.
    pub fn follow_channel_macros(&mut self, cx: &Context, voice: &Voice, takes_feedback: bool) -> bool {
        let mut follow = |kind, field: &mut u8| {
            let fresh = follow(voice, kind, field);
            self.edited |= fresh;
            fresh
        };
        let new_algorithm = follow(MacroKind::Algorithm, &mut self.patch.algorithm);
        follow(MacroKind::VibratoDepth, &mut self.patch.vibrato_depth);
        follow(MacroKind::TremoloDepth, &mut self.patch.tremolo_depth);
        if takes_feedback {
            follow(MacroKind::Feedback, &mut self.patch.feedback);
        }
        if let Some(mask) = voice.macros.fresh(OPERATOR_MASK_MACRO).filter(|_| voice.active) {
            (self.keyed_operators, self.keys_changed) = (mask as u8 & ALL_OPERATORS, true);
        }
        new_algorithm && !cx.compat.algorithm_macro_keeps_levels
            || voice.macros.fresh(MacroKind::Volume).is_some()
    }

    /// Takes this tick's macros for one operator, and tells whether its level is due.
    pub fn follow_operator_macros(&mut self, voice: &Voice, place: usize) -> bool {
        let mut new_level = false;
        let fresh = voice.macros.fresh_for_operator(place);
        for (kind, value) in fresh.filter(|&(kind, _)| kind <= OperatorMacroKind::SsgEnvelope) {
            self.patch.operators[place][kind] = value as u8;
            new_level |= kind == OperatorMacroKind::TotalLevel;
            self.edited |= kind != OperatorMacroKind::TotalLevel;
        }
        new_level
    }

    /// Applies one of the effects that come after the note on all these chips.
    pub fn effect(&mut self, voice: &Voice, effect: Effect) -> Option<NewLevels> {
        let Effect { code, value } = effect;
        let mut levels = NewLevels::None;
        match code {
            SET_LEVEL_1..=SET_LEVEL_4 => {
                let operator = usize::from(code - SET_LEVEL_1);
                self.patch.operators[OPERATOR_PLACES[operator]].total_level = value;
                levels = NewLevels::Operator(operator);
            }
            SET_ALGORITHM => (self.patch.algorithm, levels) = (value, NewLevels::All),
            SET_FEEDBACK => self.patch.feedback = value,
            SET_VIBRATO_DEPTH => self.patch.vibrato_depth = value,
            SET_TREMOLO_DEPTH => self.patch.tremolo_depth = value,
            SET_OPERATOR_MASK => {
                self.keyed_operators = match effect.x() {
                    operator @ 1..=4 => {
                        let bit = 1 << (operator - 1);
                        self.keyed_operators & !bit | if effect.y() > 0 { bit } else { 0 }
                    }
                    _ => effect.y(),
                };
                self.keys_changed |= voice.active;
            }
            SET_MULTIPLIER if effect.x() == 0 => {}
            // For all operators at once, Furnace takes the last detune whatever the value.
            SET_DETUNE if effect.x() == 0 => self.set(0, OperatorMacroKind::Detune, u8::MAX),
            _ => {
                let (operator, kind, value) = operator_effect(effect, &RATE_EFFECTS, &DIGIT_EFFECTS)?;
                self.set(operator, kind, value);
            }
        }
        self.edited = true;
        Some(levels)
    }

    /// Operators count from 1, and 0 means all.
    pub fn set(&mut self, operator: u8, kind: OperatorMacroKind, value: u8) {
        for (number, place) in (1..).zip(OPERATOR_PLACES) {
            if operator == 0 || operator == number {
                self.patch.operators[place][kind] = value;
            }
        }
        self.edited = true;
    }

    /// The fields that these chips pack alike, in the order of their registers: detune and
    /// multiplier, attack, decay, second decay, and sustain and release.
    pub fn packed_operators(&self) -> [[u8; 5]; OPERATOR_COUNT] {
        self.patch.operators.map(|operator| {
            [
                DETUNE_CODES[usize::from(operator.detune & 7)] << 4 | operator.multiplier & 0xf,
                operator.rate_scaling << 6 | operator.attack_rate & 0x1f,
                operator.tremolo << 7 | operator.decay_rate & 0x1f,
                operator.decay2_rate & 0x1f,
                operator.sustain_level << 4 | operator.release_rate & 0xf,
            ]
        })
    }
}
