//! From letters to note numbers, and from those to frequency multipliers.

use super::cursor::Cursor;
use super::source::{Fault, Spot};

pub const NOTES: u8 = 96;
const MOST_STEPS: usize = 64;

pub struct Scale {
    /// For the letters from `a`.
    steps: [i32; 10],
    pub octave: i32,
}

impl Default for Scale {
    fn default() -> Self {
        Self { steps: [9, 11, 0, 2, 4, 5, 7, 11, 0, 1], octave: 12 }
    }
}

impl Scale {
    /// Letters that `text` does not name stay where they are.
    pub fn set(&mut self, text: &str, spot: Spot) -> Result<(), Fault> {
        let is_known = |letter: u8| matches!(letter.to_ascii_lowercase(), b'a'..=b'j' | b'.');
        if !(1..=NOTES.into()).contains(&text.len()) || !text.bytes().all(is_known) {
            return Err(spot.fault(format!("a scale is from 1 to {NOTES} dots and letters from a to j")));
        }
        for (step, letter) in (0..).zip(text.bytes()).filter(|&(_, letter)| letter != b'.') {
            self.steps[usize::from(letter.to_ascii_lowercase() - b'a')] = step;
        }
        self.octave = text.len() as i32;
        Ok(())
    }

    pub fn step_of(&self, letter: char) -> i32 {
        self.steps[letter as usize - 'a' as usize]
    }
}

pub enum Tuning {
    Equal { octave: f64, steps: u8 },
    Table { octave: f64, entries: Vec<f64> },
}

impl Default for Tuning {
    fn default() -> Self {
        Self::Equal { octave: 2.0, steps: 12 }
    }
}

fn fraction(cursor: &mut Cursor, what: &str) -> Result<f64, Fault> {
    let numerator = cursor.positive(what)?;
    cursor.skip_blanks();
    Ok(if cursor.eat("/") { numerator / cursor.positive("the denominator")? } else { numerator })
}

impl Tuning {
    pub fn read_temperament(cursor: &mut Cursor) -> Result<Self, Fault> {
        let octave = fraction(cursor, "the octave's ratio")?;
        Ok(Self::Equal { octave, steps: cursor.integer(1..=MOST_STEPS as i32, "the number of steps")? as u8 })
    }

    pub fn read_table(cursor: &mut Cursor) -> Result<Self, Fault> {
        let (octave, mut entries) = (fraction(cursor, "the octave's ratio")?, Vec::new());
        while entries.is_empty() || !cursor.is_done() {
            if entries.len() == MOST_STEPS {
                return Err(cursor.fault(format!("a tuning has at most {MOST_STEPS} notes")));
            }
            entries.push(fraction(cursor, "a note's frequency")?);
        }
        Ok(Self::Table { octave, entries })
    }

    pub fn multiplier(&self, note: u8) -> f64 {
        match self {
            Self::Equal { octave, steps } => octave.powf(f64::from(note) / f64::from(*steps)),
            Self::Table { octave, entries } => {
                let note = usize::from(note);
                octave.powi((note / entries.len()) as i32) * entries[note % entries.len()]
            }
        }
    }
}
