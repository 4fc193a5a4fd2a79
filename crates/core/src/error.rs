//! Why a file was refused, and where.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// An offset into a binary file, after any decompression.
    Byte(usize),
    /// A position in text, counted from 1, with the line itself for display.
    Text { line: usize, column: usize, source_line: String },
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct LoadError {
    pub cause: String,
    pub place: Option<Place>,
    /// What was being read, outermost first.
    pub within: Vec<String>,
}

impl LoadError {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), place: None, within: Vec::new() }
    }

    #[must_use]
    pub fn at(self, place: Place) -> Self {
        Self { place: Some(place), ..self }
    }

    /// Names the part of the file that holds the fault, such as "instrument 3".
    #[must_use]
    pub fn within(mut self, part: impl Into<String>) -> Self {
        self.within.insert(0, part.into());
        self
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in &self.within {
            write!(f, "{part}: ")?;
        }
        let cause = &self.cause;
        match &self.place {
            None => write!(f, "{cause}"),
            Some(Place::Byte(offset)) => write!(f, "{cause} (at byte {offset})"),
            Some(Place::Text { line, column, source_line }) => {
                let indent = " ".repeat(column.saturating_sub(1));
                let shown = source_line.replace(char::is_control, " ");
                write!(f, "line {line}, column {column}: {cause}\n  {shown}\n  {indent}^")
            }
        }
    }
}
