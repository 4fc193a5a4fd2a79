//! The program as it grows, with its labels and tables.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use super::driver::Voice;
use super::source::{Fault, Spot};
use super::tuning::NOTES;
use crate::code::{op, real};
use crate::music::{MOST_PROGRAM_BYTES, MOST_REALS};

/// The short calls after the notes set the length.
pub const FIRST_LENGTH_CALL: u8 = NOTES;
const LETTER_BITS: u32 = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Named(u16),
    /// Stands for its address plus one.
    Envelope(u8),
    /// The subroutines and tables that drive a sound card.
    KeyOn(Voice),
    KeyOff(Voice),
    Pitches,
    Patch(usize),
}

impl Label {
    pub const LAST_NUMBER: u16 = (1 << (2 * LETTER_BITS)) - 1;

    pub const fn spelt([first, second]: [u8; 2]) -> Self {
        Self::Named((first as u16) << LETTER_BITS | second as u16)
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Named(number) => {
                match [number >> LETTER_BITS, number % (1 << LETTER_BITS)].map(|code| code as u8) {
                    letters if letters.iter().all(u8::is_ascii_graphic) => {
                        write!(f, "label `{}`", letters.escape_ascii())
                    }
                    _ => write!(f, "label {number}"),
                }
            }
            Self::Envelope(number) => write!(f, "envelope {number}"),
            _ => write!(f, "{self:?}"),
        }
    }
}

#[derive(Default)]
pub struct Assembler {
    pub program: Vec<u8>,
    labels: HashMap<Label, u16>,
    /// Where addresses are still to be filled in.
    references: Vec<(usize, Label, Spot)>,
    /// The constants other than the notes' multipliers, which will follow them.
    pub reals: Vec<f64>,
    /// The frames that each length call stands for.
    pub lengths: Vec<u8>,
    /// The lowest and highest note that instruments play.
    pub notes: Option<(u8, u8)>,
    pub instruments: BTreeSet<u8>,
    pub card_voices: BTreeSet<Voice>,
    /// The latest thing compiled, which is blamed if what the linker adds no longer fits.
    pub last_spot: Spot,
}

impl Assembler {
    pub fn here(&self) -> u16 {
        self.program.len() as u16
    }

    pub fn emit(&mut self, bytes: &[u8]) {
        self.program.extend(bytes);
    }

    pub fn check_size(&mut self, spot: Spot) -> Result<(), Fault> {
        self.last_spot = spot;
        if self.program.len() > MOST_PROGRAM_BYTES {
            return Err(
                spot.fault(format!("the program passes the format's limit of {MOST_PROGRAM_BYTES} bytes"))
            );
        }
        Ok(())
    }

    pub fn push(&mut self, value: impl Into<u16>) {
        match value.into().to_le_bytes() {
            [small, 0] if small < op::PUSH_BYTE - op::PUSH_0 => self.emit(&[op::PUSH_0 + small]),
            [byte, 0] => self.emit(&[op::PUSH_BYTE, byte]),
            [low, high] => self.emit(&[op::PUSH_WORD, low, high]),
        }
    }

    /// Pushes the values, and then runs the code.
    pub fn apply(&mut self, values: &[u16], code: &[u8]) {
        for &value in values {
            self.push(value);
        }
        self.emit(code);
    }

    pub fn jump_to(&mut self, address: u16) {
        self.emit(&[op::JUMP]);
        self.emit(&address.to_le_bytes());
    }

    pub fn address_of(&self, label: Label) -> Option<u16> {
        self.labels.get(&label).copied()
    }

    /// Puts a label here, unless it has a place already.
    pub fn place(&mut self, label: Label) {
        let here = self.here();
        self.labels.entry(label).or_insert(here);
    }

    pub fn define(&mut self, label: Label, spot: Spot) -> Result<(), Fault> {
        match self.labels.insert(label, self.here()) {
            None => Ok(()),
            Some(_) => Err(spot.fault(format!("{label} is defined twice"))),
        }
    }

    pub fn refer(&mut self, label: Label, spot: Spot) {
        self.references.push((self.program.len(), label, spot));
        self.emit(&[0; 2]);
    }

    /// An instruction whose operand is an address.
    pub fn emit_with(&mut self, opcode: u8, label: Label) {
        self.emit(&[opcode]);
        self.refer(label, self.last_spot);
    }

    /// Fills in the addresses, and returns the numbers of the envelopes that were never defined.
    pub fn resolve(&mut self) -> Result<BTreeSet<u8>, Fault> {
        let mut missing = BTreeSet::new();
        for &(place, label, spot) in &self.references {
            let address = match (label, self.address_of(label)) {
                (Label::Envelope(_), Some(address)) => address + 1,
                (_, Some(address)) => address,
                (Label::Envelope(number), None) => {
                    missing.insert(number);
                    0
                }
                (_, None) => return Err(spot.fault(format!("{label} is not defined"))),
            };
            self.program[place..place + 2].copy_from_slice(&address.to_le_bytes());
        }
        Ok(missing)
    }

    /// The index of a real value.
    pub fn real(&mut self, value: f64, spot: Spot) -> Result<u8, Fault> {
        if let Some(index) = real::BUILT_IN.iter().position(|&known| known == value) {
            return Ok(index as u8);
        }
        let index = position_or_added(&mut self.reals, value);
        self.check_reals(spot)?;
        Ok(real::FIRST_CONSTANT + index as u8)
    }

    pub fn note(&mut self, note: u8, spot: Spot) -> Result<(), Fault> {
        let (lowest, highest) = self.notes.unwrap_or((note, note));
        self.notes = Some((lowest.min(note), highest.max(note)));
        self.emit(&[note]);
        self.check_reals(spot)
    }

    /// The short call that sets this length, while there are calls to spare.
    pub fn length_call(&mut self, frames: u8) -> Option<u8> {
        let is_possible = self.lengths.len() < op::SHORT_CALL_GROUP.into() || self.lengths.contains(&frames);
        is_possible.then(|| FIRST_LENGTH_CALL + position_or_added(&mut self.lengths, frames) as u8)
    }

    fn check_reals(&self, spot: Spot) -> Result<(), Fault> {
        let notes = self.notes.map_or(0, |(lowest, highest)| usize::from(highest - lowest) + 1);
        if self.reals.len() + notes > MOST_REALS {
            return Err(spot.fault(format!(
                "the format has room for {MOST_REALS} real numbers, but volumes and envelopes need {} \
                 and the range of notes {notes}",
                self.reals.len()
            )));
        }
        Ok(())
    }
}

fn position_or_added<T: PartialEq>(table: &mut Vec<T>, value: T) -> usize {
    table.iter().position(|known| *known == value).unwrap_or_else(|| {
        table.push(value);
        table.len() - 1
    })
}
