//! A recursive descent through the language. It takes the keywords of every version of Out Of Phase,
//! and an element's attributes in any order.

mod effects;
mod filters;
mod modulators;
mod network;
mod oscillators;
mod parameters;
mod tracks;
mod user_effects;

use std::sync::Arc;

use bellows_core::LoadError;

pub use tracks::{Zone, parse_groups, parse_zones};

use super::library::FORMULA_VARIABLES;
use super::tokens::Tokens;
use super::{Modulators, Patch, SharedEffects, Sounds};
use crate::formula::Formula;

/// The most oscillators, effects, points, taps or other elements in one list.
const MOST_ELEMENTS: usize = 1024;
/// In one instrument, counting one for each parameter that could have one.
const MOST_ENVELOPES: usize = 4096;
/// Lists hold lists this deep at most.
const MOST_NESTING: usize = 24;

type Parsed<T = ()> = Result<T, LoadError>;

struct Parser<'a> {
    tokens: Tokens<'a>,
    sounds: &'a mut dyn Sounds,
    modulators: Modulators,
    nesting: usize,
}

pub fn parse_instrument(text: &str, sounds: &mut dyn Sounds) -> Parsed<Patch> {
    let mut parser = Parser::new(text, sounds)?;
    let mut patch = Patch {
        loudness: 1.0,
        modulators: Modulators::default(),
        pitch_lfos: Vec::new(),
        oscillators: Vec::new(),
        effects: Vec::new(),
        track_effects: Arc::default(),
    };
    let mut track_effects = SharedEffects::default();
    parser.tokens.expect_word("instrument")?;
    parser.list(|parser| parser.instrument_element(&mut patch, &mut track_effects))?;
    parser.tokens.sign(';');
    parser.tokens.expect_end()?;
    Ok(Patch { modulators: parser.modulators, track_effects: Arc::new(track_effects), ..patch })
}

/// The effects of a section or the score, each of which begins with `keyword`.
pub fn parse_effects(text: &str, keyword: &str, sounds: &mut dyn Sounds) -> Parsed<SharedEffects> {
    let mut parser = Parser::new(text, sounds)?;
    let mut effects = SharedEffects::default();
    while !parser.tokens.at_end() {
        parser.tokens.expect_word(keyword)?;
        parser.check_length(effects.effects.len())?;
        parser.shared_effect(&mut effects)?;
        parser.tokens.expect_sign(';')?;
    }
    Ok(effects)
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, sounds: &'a mut dyn Sounds) -> Parsed<Self> {
        Ok(Self { tokens: Tokens::new(text)?, sounds, modulators: Modulators::default(), nesting: 0 })
    }

    fn instrument_element(&mut self, patch: &mut Patch, track_effects: &mut SharedEffects) -> Parsed {
        if self.tokens.word("loudness") {
            patch.loudness = self.number()?;
        } else if self.tokens.word("frequencylfo") {
            patch.pitch_lfos.push(self.pitch_lfo()?);
        } else if self.tokens.word("oscillator") {
            patch.oscillators.push(self.oscillator()?);
        } else if self.tokens.word("effect") {
            patch.effects.extend(self.effect()?);
        } else {
            self.tokens.expect_word("trackeffect")?;
            self.shared_effect(track_effects)?;
        }
        Ok(())
    }

    /// Elements in parentheses, each ended by a semicolon.
    fn list(&mut self, mut element: impl FnMut(&mut Self) -> Parsed) -> Parsed {
        self.loose_list(|parser| element(parser).and_then(|()| parser.tokens.expect_sign(';')))
    }

    fn loose_list(&mut self, mut element: impl FnMut(&mut Self) -> Parsed) -> Parsed {
        self.tokens.expect_sign('(')?;
        self.nesting += 1;
        if self.nesting > MOST_NESTING {
            return Err(self.tokens.refuse(format!("lists are nested more than {MOST_NESTING} deep")));
        }
        let mut length = 0;
        while !self.tokens.sign(')') {
            self.check_length(length)?;
            element(self)?;
            length += 1;
        }
        self.nesting -= 1;
        Ok(())
    }

    fn check_length(&self, length: usize) -> Parsed {
        if length >= MOST_ELEMENTS {
            Err(self.tokens.refuse(format!("a list has more than {MOST_ELEMENTS} elements")))
        } else if self.modulators.envelopes.len() > MOST_ENVELOPES {
            Err(self.tokens.refuse(format!("the instrument has more than {MOST_ENVELOPES} envelopes")))
        } else {
            Ok(())
        }
    }

    /// A literal or a constant formula in quotes, with any signs.
    fn number(&mut self) -> Parsed<f64> {
        let mut sign = 1.0;
        while self.tokens.before_sign('-') || self.tokens.before_sign('+') {
            if self.tokens.sign('-') {
                sign = -sign;
            } else {
                self.tokens.sign('+');
            }
        }
        let magnitude = match self.tokens.quoted() {
            Some(text) => {
                self.sounds.functions().constant(&text).map_err(|error| self.tokens.inside_string(error))?
            }
            None => self.tokens.literal().ok_or_else(|| self.tokens.unexpected())?,
        };
        Ok(sign * magnitude)
    }

    fn number_within(&mut self, least: f64, most: f64) -> Parsed<f64> {
        let number = self.number()?;
        if (least..=most).contains(&number) {
            return Ok(number);
        }
        Err(self.tokens.refuse(format!("expected a number from {least} to {most}, found {number}")))
    }

    fn whole_number(&mut self, least: usize, most: usize) -> Parsed<usize> {
        let number = self.number_within(least as f64, most as f64)?;
        if number.fract() == 0.0 {
            return Ok(number as usize);
        }
        Err(self.tokens.refuse(format!("expected a whole number, found {number}")))
    }

    fn number_or_formula(&mut self) -> Parsed<(f64, Option<Formula>)> {
        Ok(match self.formula()? {
            Some(formula) => (0.0, Some(formula)),
            None => (self.number()?, None),
        })
    }

    fn formula(&mut self) -> Parsed<Option<Formula>> {
        let formula = self
            .tokens
            .quoted()
            .map(|text| Formula::compile(self.sounds.functions(), &text, &FORMULA_VARIABLES));
        formula.transpose().map_err(|error| self.tokens.inside_string(error))
    }

    /// Reads a name and looks it up.
    fn named<T>(&mut self, find: impl FnOnce(&mut dyn Sounds, &str) -> Parsed<T>) -> Parsed<T> {
        let name = self.tokens.expect_name()?;
        find(self.sounds, &name).map_err(|error| self.tokens.refuse(error.to_string()))
    }

    fn on_or_off(&mut self) -> Parsed<bool> {
        self.tokens.expect_choice(&[("on", true), ("off", false)])
    }
}
