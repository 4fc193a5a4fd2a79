//! The patch that all Yamaha-style FM chips draw on.

use std::ops::{Index, IndexMut};

use super::OperatorMacroKind;

pub const OPERATOR_COUNT: usize = 4;

/// Old files store whole bytes, so mask a field before it goes into a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FmPatch {
    pub algorithm: u8,
    pub feedback: u8,
    /// FMS. On OPLL, the carrier's half-sine switch.
    pub vibrato_depth: u8,
    /// AMS. On OPLL, the modulator's half-sine switch.
    pub tremolo_depth: u8,
    /// FMS2, for the second LFO of OPZ.
    pub vibrato_depth2: u8,
    /// AMS2.
    pub tremolo_depth2: u8,
    /// Whether an OPL patch has four operators rather than two.
    pub four_operators: bool,
    /// 0 is the user's patch, 1 to 15 are the OPLL's own, and 16 is drums.
    pub opll_preset: u8,
    /// One more than a fixed block; 0 chooses the block from the note.
    pub block: u8,
    /// Drums play at the three frequencies below, whatever the note.
    pub fixed_drums: bool,
    pub kick_frequency: u16,
    pub snare_hat_frequency: u16,
    pub tom_top_frequency: u16,
    /// In register order, which is 1, 3, 2, 4 when there are four.
    pub operators: [Operator; OPERATOR_COUNT],
}

impl Default for FmPatch {
    fn default() -> Self {
        let operator = |[total_level, decay_rate, sustain_level, release_rate, multiplier, detune]: [u8;
                            6]| Operator {
            attack_rate: 31,
            total_level,
            decay_rate,
            sustain_level,
            release_rate,
            multiplier,
            detune,
            ..Operator::default()
        };
        Self {
            algorithm: 0,
            feedback: 4,
            vibrato_depth: 0,
            tremolo_depth: 0,
            vibrato_depth2: 0,
            tremolo_depth2: 0,
            four_operators: false,
            opll_preset: 0,
            block: 0,
            fixed_drums: false,
            kick_frequency: 0x520,
            snare_hat_frequency: 0x550,
            tom_top_frequency: 0x1c0,
            operators: [
                [42, 8, 15, 3, 5, 5],
                [48, 4, 11, 1, 1, 5],
                [18, 10, 15, 4, 1, 0],
                [2, 9, 15, 9, 1, 0],
            ]
            .map(operator),
        }
    }
}

coded_enum! {
    /// KVS: whether the channel's volume changes an operator's level.
    #[derive(Default)]
    VolumeResponse {
        Never = 0,
        Always = 1,
        #[default]
        IfCarrier = 2,
    }
}

macro_rules! operator {
    ($($(#[$meta:meta])* $field:ident: $kind:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct Operator {
            pub enabled: bool,
            pub volume_response: VolumeResponse,
            $($(#[$meta])* pub $field: u8,)*
        }

        impl Default for Operator {
            fn default() -> Self {
                Self { enabled: true, volume_response: VolumeResponse::default(), $($field: 0,)* }
            }
        }

        impl Index<OperatorMacroKind> for Operator {
            type Output = u8;

            fn index(&self, kind: OperatorMacroKind) -> &u8 {
                match kind {
                    $(OperatorMacroKind::$kind => &self.$field,)*
                }
            }
        }

        impl IndexMut<OperatorMacroKind> for Operator {
            fn index_mut(&mut self, kind: OperatorMacroKind) -> &mut u8 {
                match kind {
                    $(OperatorMacroKind::$kind => &mut self.$field,)*
                }
            }
        }
    };
}

operator! {
    /// AM.
    tremolo: Tremolo,
    /// AR.
    attack_rate: AttackRate,
    /// DR.
    decay_rate: DecayRate,
    /// MULT.
    multiplier: Multiplier,
    /// RR.
    release_rate: ReleaseRate,
    /// SL.
    sustain_level: SustainLevel,
    /// TL, an attenuation.
    total_level: TotalLevel,
    /// DT2, the coarse detune of OPM.
    detune2: Detune2,
    /// RS.
    rate_scaling: RateScaling,
    /// DT, with 3 for none; this is not the register's coding.
    detune: Detune,
    /// D2R.
    decay2_rate: Decay2Rate,
    /// SSG-EG. On OPLL, bit 3 makes the envelope sustain.
    ssg_envelope: SsgEnvelope,
    /// DAM. On OPZ, reverb.
    tremolo_depth: TremoloDepth,
    /// DVB. On OPZ, the fine multiplier.
    vibrato_depth: VibratoDepth,
    /// EGT. On OPZ, fixed frequency.
    envelope_type: EnvelopeType,
    /// KSL. On OPZ, the envelope's shift.
    key_scale_level: KeyScaleLevel,
    /// SUS.
    sustain: Sustain,
    /// VIB.
    vibrato: Vibrato,
    /// WS.
    waveform: Waveform,
    /// KSR. On OPM and OPZ, level ramping.
    key_scale_rate: KeyScaleRate,
}

/// What ESFM adds to the FM patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EsfmPatch {
    /// The noise mode of the last operator.
    pub noise: u8,
    pub operators: [EsfmOperator; OPERATOR_COUNT],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EsfmOperator {
    pub delay: u8,
    pub output_level: u8,
    pub modulation_input: u8,
    pub left: bool,
    pub right: bool,
    /// `coarse_tune` and `fine_tune` hold the high and low byte of a fixed frequency.
    pub fixed: bool,
    pub coarse_tune: i8,
    pub fine_tune: i8,
}

impl Default for EsfmPatch {
    fn default() -> Self {
        let operator = |(modulation_input, output_level)| EsfmOperator {
            modulation_input,
            output_level,
            left: true,
            right: true,
            ..EsfmOperator::default()
        };
        Self { noise: 0, operators: [(4, 0), (7, 0), (7, 0), (7, 7)].map(operator) }
    }
}
