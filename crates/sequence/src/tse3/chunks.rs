//! The lines and braces of a file.

use std::ops::RangeInclusive;

use bellows_core::LoadError;

use crate::place_in;

/// A part of the file's text, which knows where it stands.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    whole: &'a str,
    start: usize,
    pub text: &'a str,
}

impl Span<'_> {
    pub fn error(self, cause: impl Into<String>) -> LoadError {
        LoadError::new(cause).at(place_in(self.whole, self.start))
    }

    fn after(self, bytes: usize) -> Self {
        Self { start: self.start + bytes, text: &self.text[bytes..], ..self }
    }

    fn without_indent(self) -> Self {
        self.after(self.text.len() - self.text.trim_start().len())
    }

    /// What stands before and after the first `mark`.
    fn split(self, mark: char) -> Option<(Self, Self)> {
        let (before, _) = self.text.split_once(mark)?;
        Some((Self { text: before, ..self }, self.after(before.len() + mark.len_utf8())))
    }

    pub fn is_on(self) -> bool {
        matches!(self.text.trim(), "On" | "Yes")
    }

    /// Takes a whole number off the front.
    pub fn take_number(&mut self, what: &str, range: RangeInclusive<i32>) -> Result<i32, LoadError> {
        let start = self.without_indent();
        let digits = start.text.strip_prefix(['-', '+']).unwrap_or(start.text);
        let rest = digits.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let length = start.text.len() - rest.len();
        if rest.len() == digits.len() {
            return Err(start.error(format!("expected a whole number for {what}")));
        }
        *self = start.after(length);
        let number = start.text[..length].parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| start.error(format!("{what} must be from {} to {}", range.start(), range.end())))
    }

    pub fn number(mut self, what: &str) -> Result<i32, LoadError> {
        self.take_number(what, i32::MIN..=i32::MAX)
    }

    pub fn take_mark(&mut self, mark: char) -> bool {
        let start = self.without_indent();
        let is_there = start.text.starts_with(mark);
        *self = start.after(usize::from(is_there));
        is_there
    }

    /// Takes a slash and the number after it.
    pub fn take_field(&mut self, what: &str, range: RangeInclusive<i32>) -> Result<i32, LoadError> {
        if !self.take_mark('/') {
            return Err(self.error(format!("expected a slash and {what}")));
        }
        self.take_number(what, range)
    }
}

pub enum Entry<'a> {
    /// A name, and all that follows the colon.
    Data(Span<'a>, Span<'a>),
    /// A tag, whose opening brace has been read.
    Chunk(Span<'a>),
}

pub struct Reader<'a> {
    rest: Span<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: Span { whole: text, start: 0, text } }
    }

    /// The next line that is neither empty nor a comment.
    pub fn line(&mut self) -> Result<Span<'a>, LoadError> {
        loop {
            let start = self.rest.without_indent();
            if start.text.is_empty() {
                let end = Span { start: start.whole.trim_end().len(), ..start };
                return Err(end.error("the file ends before all its chunks are closed"));
            }
            let (line, rest) = start.split('\n').unwrap_or((start, start.after(start.text.len())));
            self.rest = rest;
            if !line.text.starts_with('#') {
                return Ok(line);
            }
        }
    }

    pub fn open(&mut self, tag: Span) -> Result<(), LoadError> {
        match self.line()? {
            line if line.text.trim_end() == "{" => Ok(()),
            line => Err(line.error(format!("expected the opening brace of {}", tag.text))),
        }
    }

    /// The next entry of the open chunk, or `None` at its closing brace.
    pub fn entry(&mut self) -> Result<Option<Entry<'a>>, LoadError> {
        let line = self.line()?;
        if let Some((name, value)) = line.split(':') {
            return Ok(Some(Entry::Data(Span { text: name.text.trim_end(), ..name }, value)));
        }
        match line.text.trim_end() {
            "}" => Ok(None),
            "{" => Err(line.error("this opening brace has no tag before it")),
            text => {
                let tag = Span { text, ..line };
                self.open(tag)?;
                Ok(Some(Entry::Chunk(tag)))
            }
        }
    }

    /// The next name and value of the open chunk, passing over the chunks in it.
    pub fn data(&mut self) -> Result<Option<(Span<'a>, Span<'a>)>, LoadError> {
        loop {
            match self.entry()? {
                Some(Entry::Data(name, value)) => return Ok(Some((name, value))),
                Some(Entry::Chunk(_)) => self.skip_chunk()?,
                None => return Ok(None),
            }
        }
    }

    /// Passes over the rest of the open chunk, whatever it holds.
    pub fn skip_chunk(&mut self) -> Result<(), LoadError> {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.line()?.text.trim_end() {
                "{" => depth += 1,
                "}" => depth -= 1,
                _ => {}
            }
        }
        Ok(())
    }
}
