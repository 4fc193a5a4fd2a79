//! The pitch of an FM operator that has arpeggio and pitch macros of its own.

use super::pitch::{C0, PitchLaw, STEPS_PER_SEMITONE};
use super::{ArpeggioStep, MACRO_REACH, Voice};
use crate::drivers::Context;
use crate::file::OperatorMacroKind;

/// An operator's macros replace the channel's, but only on the ticks on which they give a value.
#[derive(Clone, Copy, Debug, Default)]
pub struct OperatorPitch {
    arpeggio: Option<ArpeggioStep>,
    detune: i32,
    is_detuned: bool,
}

impl OperatorPitch {
    /// The kind under which files keep an operator's arpeggio macro.
    pub const ARPEGGIO: OperatorMacroKind = OperatorMacroKind::SsgEnvelope;

    /// Takes this tick's macros, and tells whether there were any.
    pub fn follow(
        &mut self,
        cx: &Context,
        voice: &Voice,
        place: usize,
        pitch_kind: OperatorMacroKind,
    ) -> bool {
        self.arpeggio = voice.macros.fresh_of_operator(place, Self::ARPEGGIO).map(ArpeggioStep::of);
        let detune = voice.macros.fresh_of_operator(place, pitch_kind);
        self.is_detuned = detune.is_some();
        if let Some(detune) = detune {
            let source =
                voice.macro_instrument(cx).and_then(|own| own.operator_macros[place].get(pitch_kind));
            let from = if source.is_some_and(|source| source.relative) { self.detune } else { 0 };
            self.detune = from.saturating_add(detune).clamp(-MACRO_REACH, MACRO_REACH);
        }
        self.is_detuned || self.arpeggio.is_some()
    }
}

impl Voice {
    /// Like [`Self::pitch`], moved by `semitones`, which period pitch ignores, and by `fine`.
    pub fn operator_pitch(&self, law: PitchLaw, own: OperatorPitch, semitones: i32, fine: i32) -> i32 {
        let base = if law.is_linear() { self.steps_under(own.arpeggio, semitones) } else { self.base };
        let detune = if own.is_detuned { own.detune } else { self.macro_detune };
        law.value(base, self.scaled_detune() + detune + fine, self.bend)
    }

    /// The pitch in 128ths of a semitone, for a voice with a linear law on a chip tuned in semitones.
    pub fn steps(&self) -> i32 {
        let bend = (self.bend * STEPS_PER_SEMITONE as f32).round() as i32;
        self.steps_under(None, 0).saturating_add(self.detune + self.macro_detune).saturating_add(bend)
    }

    /// The pitch of a second oscillator with this value of an arpeggio macro of its own, whose fixed
    /// notes count from the lowest. For linear pitch only.
    pub fn second_pitch(&self, arpeggio: i32) -> i32 {
        if self.note.is_raw() {
            return self.base;
        }
        let step = ArpeggioStep::of(arpeggio);
        let base = self.steps_under(Some(step), if matches!(step, ArpeggioStep::Fixed(_)) { -C0 } else { 0 });
        self.law.value(base, self.detune + self.macro_detune, self.bend)
    }

    fn steps_under(&self, arpeggio: Option<ArpeggioStep>, semitones: i32) -> i32 {
        match arpeggio.unwrap_or(self.arpeggio) {
            ArpeggioStep::Offset(offset) => {
                self.base.saturating_add((offset + semitones) * STEPS_PER_SEMITONE)
            }
            ArpeggioStep::Fixed(note) => (C0 + note + semitones) * STEPS_PER_SEMITONE,
        }
    }
}
