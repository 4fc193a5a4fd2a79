//! What instruments, macros and notes do to SID3's filters.

use bellows_chips::Field;
use bellows_chips::sid3::fields;

use super::{FILTERS, MAX_WORD, Sid3Driver};
use crate::drivers::Context;
use crate::file::{KeyScaling, OperatorMacroKind, Sid3Filter, Sid3Patch};
use crate::voice::Voice;
use crate::voice::pitch::OCTAVE;

/// In the order of the bits in macros and effects.
pub const PASSES: [Field; 3] = [fields::LOW_PASS, fields::BAND_PASS, fields::HIGH_PASS];
/// The key that scaling takes to sound at the song's tuning.
const TUNING_KEY: f64 = 177.0;
const PHASE_CYCLE: f64 = (1 << 30) as f64;
/// For a step of strength, when the pitch is twice the centre's.
const CUTOFF_PER_STRENGTH: f64 = 80.0;

#[derive(Clone, Copy, Default)]
pub struct Filter {
    pub slide: i32,
    /// Of cutoff and resonance.
    pub scalings: [KeyScaling; 2],
}

/// A field of the first filter, moved to another.
pub fn of(filter: usize, field: Field) -> Field {
    field.moved(filter % FILTERS * fields::FILTER_REGISTERS)
}

impl Sid3Driver {
    pub(super) fn load_filters(&mut self, voice: &Voice, patch: &Sid3Patch) {
        for (index, filter) in patch.filters.iter().enumerate().filter(|(_, filter)| filter.set_on_note) {
            self.set(voice, of(index, fields::CUTOFF), filter.cutoff);
            for (field, value) in [
                (fields::FILTER_MODE, filter.mode),
                (fields::FILTER_ON, filter.enabled.into()),
                (fields::RESONANCE, filter.resonance),
                (fields::DISTORTION, filter.distortion),
                (fields::FILTER_INPUTS, filter.inputs),
                (fields::FILTER_VOLUME, filter.output_volume),
            ] {
                self.set(voice, of(index, field), value);
            }
            self.channels[voice.index].filters[index].scalings =
                [filter.cutoff_scaling, filter.resonance_scaling];
        }
    }

    pub(super) fn apply_filter_macro(
        &mut self,
        voice: &Voice,
        patch: &Sid3Filter,
        index: usize,
        kind: OperatorMacroKind,
        mut value: i32,
    ) {
        let field = match kind {
            OperatorMacroKind::Decay2Rate => fields::CUTOFF,
            OperatorMacroKind::TremoloDepth => fields::RESONANCE,
            OperatorMacroKind::DecayRate => fields::FILTER_ON,
            OperatorMacroKind::Detune2 => fields::DISTORTION,
            OperatorMacroKind::Detune => fields::FILTER_VOLUME,
            OperatorMacroKind::VibratoDepth => fields::FROM_ENVELOPE,
            OperatorMacroKind::EnvelopeType => fields::TO_OUTPUT,
            OperatorMacroKind::KeyScaleLevel => fields::FILTER_INPUTS,
            OperatorMacroKind::KeyScaleRate => {
                return self.set_bits(voice, &PASSES.map(|pass| of(index, pass)), value);
            }
            _ => return,
        };
        if field == fields::CUTOFF && !patch.cutoff_macro_is_absolute {
            value = value.wrapping_add(self.get(voice, of(index, field)));
        }
        self.set(voice, of(index, field), value);
    }

    /// Makes cutoffs and resonances follow the pitch.
    pub(super) fn scale_filters(&mut self, cx: &Context, voice: &Voice, is_new_note: bool) {
        let hertz = f64::from(self.get(voice, fields::FREQUENCY)) * f64::from(self.clock) / PHASE_CYCLE;
        for (index, patch) in cx.instrument(voice.instrument).sid3.filters.iter().enumerate() {
            let targets = [
                (fields::CUTOFF, i32::from(patch.cutoff), MAX_WORD, patch.cutoff_scaling),
                (fields::RESONANCE, patch.resonance.into(), u8::MAX.into(), patch.resonance_scaling),
            ];
            let scalings = self.channels[voice.index].filters[index].scalings;
            for (scaling, (field, base, max, written)) in scalings.into_iter().zip(targets) {
                if scaling.enabled && (is_new_note || !written.only_on_note) {
                    let octaves = (f64::from(scaling.center_key) - TUNING_KEY) / f64::from(OCTAVE);
                    let excess = hertz / (cx.tuning().hertz * octaves.exp2()) - 1.0;
                    let step = CUTOFF_PER_STRENGTH * f64::from(max + 1) / f64::from(MAX_WORD + 1);
                    let change =
                        excess * f64::from(scaling.strength) * if scaling.inverted { -step } else { step };
                    self.set(voice, of(index, field), base.saturating_add(change as i32).clamp(0, max));
                }
            }
        }
    }
}
