//! The files of a song, and the way back to them from the preprocessed text.

use std::rc::Rc;

use bellows_core::{LoadError, decode_text};

use crate::place_in;

pub struct Source {
    pub name: String,
    written: String,
    /// The text with every line that ends in a backslash joined to the next.
    pub joined: String,
    /// Offsets in `joined` where lines were joined, and how many bytes had been left out by then.
    seams: Vec<(usize, usize)>,
}

impl Source {
    pub fn new(name: &str, bytes: &[u8]) -> Self {
        let written = decode_text(bytes);
        let (mut joined, mut seams, mut read) = (String::new(), Vec::new(), 0);
        for line in written.split_inclusive('\n') {
            read += line.len();
            let continued = line.trim_end().strip_suffix('\\');
            joined.push_str(continued.unwrap_or(line));
            if continued.is_some() {
                seams.push((joined.len(), read - joined.len()));
            }
        }
        Self { name: name.to_owned(), written, joined, seams }
    }
}

/// An offset in a file's joined text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin {
    pub source: usize,
    pub offset: usize,
}

#[derive(Default)]
pub struct Expanded {
    pub text: String,
    /// The main file comes first.
    pub sources: Vec<Rc<Source>>,
    stretches: Vec<Stretch>,
}

struct Stretch {
    start: usize,
    origin: Origin,
    /// All of a macro's text counts as standing where the macro is used.
    is_from_macro: bool,
}

impl Stretch {
    fn origin_of(&self, offset: usize) -> Origin {
        let along = if self.is_from_macro { 0 } else { offset - self.start };
        Origin { offset: self.origin.offset + along, ..self.origin }
    }
}

impl Expanded {
    pub fn push(&mut self, text: &str, origin: Origin, is_from_macro: bool) {
        let start = self.text.len();
        let goes_on = |last: &Stretch| last.is_from_macro == is_from_macro && last.origin_of(start) == origin;
        if !self.stretches.last().is_some_and(goes_on) {
            self.stretches.push(Stretch { start, origin, is_from_macro });
        }
        self.text.push_str(text);
    }

    pub fn error(&self, offset: usize, cause: String) -> LoadError {
        let after = self.stretches.partition_point(|stretch| stretch.start <= offset);
        match self.stretches[..after].last() {
            Some(stretch) if stretch.is_from_macro => {
                self.error_at(stretch.origin, format!("{cause} (in the text of a macro)"))
            }
            Some(stretch) => self.error_at(stretch.origin_of(offset), cause),
            None => LoadError::new(cause),
        }
    }

    pub fn error_at(&self, origin: Origin, cause: impl Into<String>) -> LoadError {
        let source = &self.sources[origin.source];
        let passed = source.seams.partition_point(|&(seam, _)| seam <= origin.offset);
        let left_out = source.seams[..passed].last().map_or(0, |&(_, bytes)| bytes);
        let error = LoadError::new(cause).at(place_in(&source.written, origin.offset + left_out));
        if origin.source == 0 { error } else { error.within(&source.name) }
    }
}
