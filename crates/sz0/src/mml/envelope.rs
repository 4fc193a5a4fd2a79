//! The lines that define envelopes.

use super::assembler::{Assembler, Label};
use super::cursor::Cursor;
use super::source::{Fault, Spot};
use crate::code::envelope::{
    END, IGNORES_CUT, IGNORES_RELEASE, MULTIPLIES, NO_LOOP, RELATIVE, RESTARTS, RUNS_OUT, STARTS_ABSOLUTE,
};
use crate::code::{real, register};

const MOST_ELEMENTS: usize = 252;

pub fn define(cursor: &mut Cursor, assembler: &mut Assembler) -> Result<(), Fault> {
    let spot = cursor.spot();
    let number = cursor.integer(1..=u8::MAX.into(), "the envelope's number")? as u8;
    cursor.expect('=')?;
    let mut envelope = Envelope { register: target(cursor)?, flags: flags(cursor), elements: Vec::new() };
    cursor.expect('{')?;
    let mut marks = Vec::new();
    while !cursor.is_done() && cursor.peek() != Some('}') {
        if cursor.eat("|") {
            marks.push(envelope.elements.len() as u8);
        } else if envelope.elements.len() == MOST_ELEMENTS {
            return Err(cursor.fault(format!("an envelope has at most {MOST_ELEMENTS} values")));
        } else {
            let element = envelope.read_element(cursor, assembler)?;
            envelope.elements.push(element);
        }
    }
    cursor.expect('}')?;
    let [loop_start, loop_end] = envelope.close(&marks, spot)?;
    assembler.define(Label::Envelope(number), spot)?;
    assembler.emit(&[envelope.flags, envelope.register, loop_start, loop_end]);
    assembler.emit(&envelope.elements);
    assembler.check_size(spot)
}

fn target(cursor: &mut Cursor) -> Result<u8, Fault> {
    let spot = cursor.skip_blanks();
    match cursor.take().map(|letter| letter.to_ascii_uppercase()) {
        Some('A') => Ok(register::AMPLITUDE),
        Some('F') => Ok(register::STEP),
        Some('I') => Ok(register::INSTRUMENT),
        Some('O') => Ok(register::OFFSET),
        Some('R') => Ok(register::RESAMPLE_OFFSET),
        _ => Err(spot.fault("expected what the envelope affects: A, F, I, O or R")),
    }
}

fn flags(cursor: &mut Cursor) -> u8 {
    let signs = cursor.take_while(|letter| letter.is_whitespace() || "+!$".contains(letter));
    let meanings = [('+', RELATIVE), ('!', IGNORES_RELEASE), ('$', IGNORES_CUT)];
    meanings.iter().filter(|(sign, _)| signs.contains(*sign)).fold(RESTARTS, |flags, (_, flag)| flags | flag)
}

struct Envelope {
    register: u8,
    flags: u8,
    elements: Vec<u8>,
}

impl Envelope {
    fn read_element(&mut self, cursor: &mut Cursor, assembler: &mut Assembler) -> Result<u8, Fault> {
        let (spot, is_pinned) = (cursor.spot(), cursor.eat("="));
        let (is_relative, is_factor) = (self.flags & RELATIVE != 0 && !is_pinned, cursor.eat("*"));
        let is_integer = register::is_integer(self.register);
        if is_pinned && !self.elements.is_empty() {
            return Err(spot.fault("only an envelope's first value can have `=`"));
        } else if is_factor && (is_integer || !is_relative) {
            return Err(spot.fault("only a relative value of A, F or R can have `*`"));
        } else if is_pinned && self.flags & RELATIVE != 0 {
            self.flags |= STARTS_ABSOLUTE;
        }
        if is_integer {
            let range = if is_relative { -i32::from(i8::MAX)..=i8::MAX.into() } else { 0..=u8::MAX.into() };
            return Ok(cursor.integer(range, "a value")? as u8);
        }
        let value = cursor.real("a value")?;
        Ok(if is_relative {
            assembler.real(value, spot)? | if is_factor { MULTIPLIES } else { 0 }
        } else {
            assembler.real(value.abs(), spot)? | if value < 0.0 { real::NEGATED } else { 0 }
        })
    }

    /// Returns the loop's start and end.
    fn close(&mut self, marks: &[u8], spot: Spot) -> Result<[u8; 2], Fault> {
        let count = self.elements.len() as u8;
        let ends = |element: &u8| matches!(*element, 0 | END);
        let (last, inner) =
            self.elements.split_last().ok_or_else(|| spot.fault("the envelope has no values"))?;
        match *marks {
            [] => Ok([NO_LOOP, count]),
            [start] if start < count => Ok([start, count]),
            [start, end] if start < end && inner.iter().any(ends) => {
                Err(spot
                    .fault("with two loop marks, 0 and the integer 128 end the envelope, so must come last"))
            }
            [start, end] if start < end => {
                if !ends(last) {
                    let zero_would_set = register::is_integer(self.register) && self.flags & RELATIVE == 0;
                    self.elements.push(if zero_would_set { END } else { 0 });
                }
                self.flags |= RUNS_OUT;
                Ok([start, end])
            }
            [_] | [_, _] => Err(spot.fault("the envelope's loop is empty")),
            _ => Err(spot.fault("an envelope has at most two loop marks")),
        }
    }
}
