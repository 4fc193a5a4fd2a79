//! The lines that have been read, and faults that point into them.

use std::rc::Rc;

use bellows_core::{LoadError, Place};

/// An error shows this much of its line.
const MOST_SHOWN: usize = 1000;

#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    /// Among the lines of all files.
    line: u32,
    /// From 0.
    column: u32,
}

impl Spot {
    pub fn next(self) -> Self {
        Self { column: self.column + 1, ..self }
    }

    pub fn fault(self, cause: impl Into<String>) -> Fault {
        Fault { cause: cause.into(), spot: self }
    }

    /// The letters of the line that starts here.
    pub fn letters(self, text: &str) -> Vec<Letter> {
        let letters =
            (0..).zip(text.chars()).map(|(column, value)| Letter { value, spot: Self { column, ..self } });
        // Files that were joined may keep their byte order marks.
        letters.filter(|letter| letter.value != '\u{feff}').collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Letter {
    pub value: char,
    pub spot: Spot,
}

#[derive(Debug)]
pub struct Fault {
    cause: String,
    spot: Spot,
}

impl Fault {
    /// Moves the fault to `spot`, unless it is on the same line.
    pub fn near(self, spot: Spot) -> Self {
        if self.spot.line == spot.line { self } else { Self { spot, ..self } }
    }
}

struct Line {
    /// `None` for the file that was opened, which the caller names.
    file: Option<Rc<str>>,
    number: usize,
    text: String,
}

#[derive(Default)]
pub struct Source {
    lines: Vec<Line>,
}

impl Source {
    /// Returns where the line starts.
    pub fn add(&mut self, file: Option<Rc<str>>, number: usize, text: &str) -> Spot {
        self.lines.push(Line { file, number, text: text.chars().take(MOST_SHOWN).collect() });
        Spot { line: self.lines.len() as u32 - 1, column: 0 }
    }

    pub fn explain(&self, Fault { cause, spot }: Fault) -> LoadError {
        let error = LoadError::new(cause);
        let Some(Line { file, number, text }) = self.lines.get(spot.line as usize) else { return error };
        let error = error.at(Place::Text {
            line: *number,
            column: spot.column as usize + 1,
            source_line: text.clone(),
        });
        match file {
            Some(file) => error.within(&**file),
            None => error,
        }
    }
}
