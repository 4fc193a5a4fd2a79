//! A parsed song.

use std::collections::HashMap;

use bellows_core::{Message, Sign};

use crate::draft::Draft;

/// The letters in the order in which a key signature sharpens them.
const FIFTHS: &str = "fcgdaeb";
const SEMITONES: [i32; 7] = [5, 0, 7, 2, 9, 4, 11];
const LETTERS: i32 = 7;

/// A note's letter, by its place in the circle of fifths from F.
#[derive(Clone, Copy)]
pub struct Letter(i32);

impl Letter {
    pub fn new(letter: char) -> Option<Self> {
        FIFTHS.find(letter.to_ascii_lowercase()).map(|place| Self(place as i32))
    }

    /// Above C.
    pub fn semitones(self) -> i32 {
        SEMITONES[self.0 as usize]
    }

    /// What a key signature adds to it. Flats count as negative.
    pub fn accidental_in(self, sharps: i8) -> i32 {
        let sharps = i32::from(sharps);
        i32::from(self.0 < sharps) - i32::from(self.0 >= LETTERS + sharps)
    }

    /// The sharps of the key on this tonic, if there is such a key.
    pub fn signature(self, accidental: i32, is_minor: bool) -> Option<i8> {
        let (c, a) = (1, 4);
        let sharps = self.0 + LETTERS * accidental - if is_minor { a } else { c };
        (sharps.abs() <= LETTERS).then_some(sharps as i8)
    }
}

#[derive(Clone, Copy)]
pub struct Note {
    pub letter: Letter,
    pub accidental: Option<i32>,
    pub octave: Option<i32>,
    pub velocity: Option<u8>,
    pub gate: Option<i32>,
}

#[derive(Clone, Copy)]
pub enum Gate {
    Ticks(i32),
    /// The last step and this many ticks.
    Step(i32),
}

pub enum Statement {
    Step(i32),
    Note(Note),
    Tempo(f64),
    Sign(Sign),
    Transpose(i32),
    Channel(u8),
    Percussion(bool),
    Velocity(u8),
    Gate(Gate),
    Bank(u16),
    Send(Message),
    /// Names in lower case, joined by colons.
    Expand(String),
}

#[derive(Default)]
pub struct Pattern {
    /// Each with its offset in the text.
    pub statements: Vec<(usize, Statement)>,
    /// Indices of [`Program::patterns`], by names in lower case.
    pub children: HashMap<String, usize>,
}

pub struct Program {
    /// The whole song comes last.
    pub patterns: Vec<Pattern>,
    /// Holds what is said of the song as a whole.
    pub draft: Draft,
}
