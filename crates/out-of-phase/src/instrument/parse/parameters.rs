//! The two ways to write an effect's parameter.

use bellows_core::ACCENTS;

use super::{Parsed, Parser};
use crate::instrument::{Accented, Contour, Envelope};

/// How one parameter is spelled.
#[derive(Clone, Copy)]
pub struct Spelling {
    /// The keywords before a plain value. Errors suggest the first.
    pub words: &'static [&'static str],
    /// Comes before `envelope` and `lfo`.
    pub contour_stem: &'static str,
    /// Comes before `accent1`.
    pub accent_stem: &'static str,
}

impl Spelling {
    pub const fn plain(word: &'static [&'static str; 1]) -> Self {
        Self { words: word, contour_stem: word[0], accent_stem: word[0] }
    }

    pub const fn with_accent_stem(self, accent_stem: &'static str) -> Self {
        Self { accent_stem, ..self }
    }
}

pub const INPUT_SCALING: Spelling = Spelling::plain(&["inputscaling"]).with_accent_stem("input");
pub const OUTPUT_SCALING: Spelling = Spelling::plain(&["outputscaling"]).with_accent_stem("output");
pub const FREQUENCY: Spelling = Spelling::plain(&["freq"]);

pub(super) trait Parameter: Sized {
    const PER_VOICE: bool;

    fn constant(parser: &mut Parser, value: f64) -> Self;

    /// Reads the value that stands without a keyword of its own.
    fn unnamed(parser: &mut Parser, contour_stem: &str) -> Parsed<Self>;

    /// Reads the keyword and the value, if they are next.
    fn read_value(&mut self, parser: &mut Parser, spelling: Spelling) -> Parsed<bool>;

    /// Reads an accent weight or an LFO, if one is next.
    fn read_modifier(&mut self, parser: &mut Parser, spelling: Spelling) -> Parsed<bool>;

    /// The value apart from accents, unless an envelope or formula moves it.
    fn resting_value(&self) -> Option<f64>;
}

impl Parameter for Accented {
    const PER_VOICE: bool = false;

    fn constant(_: &mut Parser, value: f64) -> Self {
        Self { value, ..Self::default() }
    }

    fn unnamed(parser: &mut Parser, _: &str) -> Parsed<Self> {
        let (value, formula) = parser.number_or_formula()?;
        Ok(Self { value, formula, ..Self::default() })
    }

    fn read_value(&mut self, parser: &mut Parser, spelling: Spelling) -> Parsed<bool> {
        let Some((word, others)) = spelling.words.split_first() else { return Ok(false) };
        let found = parser.tokens.word(word) || others.iter().any(|word| parser.tokens.other_spelling(word));
        if found {
            (self.value, self.formula) = parser.number_or_formula()?;
        }
        Ok(found)
    }

    fn read_modifier(&mut self, parser: &mut Parser, spelling: Spelling) -> Parsed<bool> {
        let accent = parser.tokens.numbered_word(&format!("{}accent", spelling.accent_stem), ACCENTS);
        if let Some(accent) = accent {
            self.accent_weights[accent] = parser.number()?;
        }
        Ok(accent.is_some())
    }

    fn resting_value(&self) -> Option<f64> {
        self.formula.is_none().then_some(self.value)
    }
}

impl Parameter for Contour {
    const PER_VOICE: bool = true;

    fn constant(parser: &mut Parser, value: f64) -> Self {
        parser.new_contour(Envelope::constant(value))
    }

    fn unnamed(parser: &mut Parser, contour_stem: &str) -> Parsed<Self> {
        parser.whole_contour(contour_stem)
    }

    fn read_value(&mut self, parser: &mut Parser, spelling: Spelling) -> Parsed<bool> {
        parser.envelope_part(spelling.contour_stem, self)
    }

    fn read_modifier(&mut self, parser: &mut Parser, spelling: Spelling) -> Parsed<bool> {
        parser.lfo_part(spelling.contour_stem, self)
    }

    fn resting_value(&self) -> Option<f64> {
        None
    }
}

/// A parameter on its way to being read.
pub(super) struct Slot<P> {
    spelling: Spelling,
    pub parameter: P,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Required,
    Satisfied,
    /// This effect has no such parameter, but keeps its place in the list.
    Absent,
}

impl<'a> Parser<'a> {
    pub(super) fn required<P: Parameter>(&mut self, spelling: Spelling) -> Slot<P> {
        self.required_if(true, spelling)
    }

    pub(super) fn required_if<P: Parameter>(&mut self, present: bool, spelling: Spelling) -> Slot<P> {
        let state = if present { State::Required } else { State::Absent };
        Slot { spelling, parameter: P::constant(self, 0.0), state }
    }

    pub(super) fn optional<P: Parameter>(&mut self, spelling: Spelling, default: f64) -> Slot<P> {
        Slot { spelling, parameter: P::constant(self, default), state: State::Satisfied }
    }

    pub(super) fn unnamed<P: Parameter>(&mut self, spelling: Spelling) -> Parsed<Slot<P>> {
        Ok(Slot { spelling, parameter: P::unnamed(self, spelling.contour_stem)?, state: State::Satisfied })
    }

    /// Reads parameters, and whatever `other` takes, until neither is next.
    pub(super) fn attributes<P: Parameter, const N: usize>(
        &mut self,
        mut slots: [Slot<P>; N],
        mut other: impl FnMut(&mut Parser<'a>) -> Parsed<bool>,
    ) -> Parsed<[P; N]> {
        while self.modifier(&mut slots)? || self.value(&mut slots)? || other(self)? {}
        if slots.iter().any(|slot| slot.state == State::Required) {
            self.tokens.forget_alternatives();
            for slot in slots.iter_mut().filter(|slot| slot.state == State::Required) {
                slot.parameter.read_value(self, slot.spelling)?;
            }
            return Err(self.tokens.unexpected());
        }
        Ok(slots.map(|slot| slot.parameter))
    }

    fn value<P: Parameter>(&mut self, slots: &mut [Slot<P>]) -> Parsed<bool> {
        for slot in slots.iter_mut().filter(|slot| slot.state != State::Absent) {
            if slot.parameter.read_value(self, slot.spelling)? {
                slot.state = State::Satisfied;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn modifier<P: Parameter>(&mut self, slots: &mut [Slot<P>]) -> Parsed<bool> {
        for slot in slots.iter_mut().filter(|slot| slot.state != State::Absent) {
            if slot.parameter.read_modifier(self, slot.spelling)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
