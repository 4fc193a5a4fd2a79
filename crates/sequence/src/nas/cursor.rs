//! Reads the words, numbers and notes of the preprocessed text. Nothing reaches past a line's end.

use std::ops::RangeInclusive;

use super::Fault;
use super::pieces::{closing_quote, is_blank, length_while};
use super::statement::{Letter, Note};

const ACCIDENTALS: [(&str, i32); 5] = [("##", 2), ("bb", -2), ("#", 1), ("b", -1), ("n", 0)];
const MODES: [(&str, bool); 4] = [("major", false), ("minor", true), ("maj", false), ("min", true)];
const OCTAVE_DIGITS: usize = 2;
/// How much of an unexpected word an error shows.
const SHOWN_LETTERS: usize = 40;

/// It always stands after any blanks.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    rest: &'a str,
    length: usize,
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '-')
}

/// Takes the first of `choices` that starts the text, in any letter case.
fn take_choice<T: Copy>(text: &mut &str, choices: &[(&str, T)]) -> Option<T> {
    let starts = |word: &str| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    let &(word, meaning) = choices.iter().find(|(word, _)| starts(word))?;
    *text = &text[word.len()..];
    Some(meaning)
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.trim_start_matches(is_blank), length: text.len() }
    }

    pub fn offset(self) -> usize {
        self.length - self.rest.len()
    }

    pub fn is_at_end(self) -> bool {
        self.rest.is_empty()
    }

    pub fn fault(self, cause: impl Into<String>) -> Fault {
        Fault { offset: self.offset(), cause: cause.into() }
    }

    pub fn expected(self, what: &str) -> Fault {
        let word: String =
            self.rest.chars().take_while(|letter| !letter.is_whitespace()).take(SHOWN_LETTERS).collect();
        let found = if word.is_empty() { "the end of the line".to_owned() } else { format!("`{word}`") };
        self.fault(format!("expected {what}, found {found}"))
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start_matches(is_blank);
        taken
    }

    pub fn take_mark(&mut self, mark: char) -> bool {
        let is_there = self.rest.starts_with(mark);
        self.advance(usize::from(is_there));
        is_there
    }

    pub fn mark(&mut self, mark: char) -> Result<(), Fault> {
        if self.take_mark(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn word_length(self) -> usize {
        if self.rest.starts_with('-') { 0 } else { length_while(self.rest, is_in_word) }
    }

    /// In lower case; empty if no word comes next.
    pub fn word(&mut self) -> String {
        self.advance(self.word_length()).to_ascii_lowercase()
    }

    /// Words joined by colons, in lower case.
    pub fn path(&mut self) -> String {
        let length = length_while(self.rest, |letter| is_in_word(letter) || letter == ':');
        self.advance(length).to_ascii_lowercase()
    }

    pub fn take_keyword(&mut self, keyword: &str) -> bool {
        let is_there = self.rest[..self.word_length()].eq_ignore_ascii_case(keyword);
        self.advance(if is_there { keyword.len() } else { 0 });
        is_there
    }

    pub fn switch(&mut self) -> Result<bool, Fault> {
        let is_on = self.take_keyword("on");
        if is_on || self.take_keyword("off") { Ok(is_on) } else { Err(self.expected("ON or OFF")) }
    }

    pub fn is_at_number(self) -> bool {
        self.rest.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '+' | '-'))
    }

    pub fn integer(&mut self, what: &str, range: RangeInclusive<i32>) -> Result<i32, Fault> {
        let start = *self;
        let is_negative = !self.take_mark('+') && self.take_mark('-');
        let digits = length_while(self.rest, |letter| letter.is_ascii_digit());
        if digits == 0 || digits < self.word_length() || self.rest[digits..].starts_with('.') {
            return Err(start.expected(&format!("a whole number for {what}")));
        }
        let size = self.advance(digits).parse::<i32>().ok();
        let value = size.map(|size| if is_negative { -size } else { size });
        value
            .filter(|value| range.contains(value))
            .ok_or_else(|| start.fault(format!("{what} must be from {} to {}", range.start(), range.end())))
    }

    pub fn decimal(&mut self, what: &str, range: RangeInclusive<f64>) -> Result<f64, Fault> {
        let start = *self;
        let digits = self.advance(length_while(self.rest, |letter| letter.is_ascii_digit() || letter == '.'));
        match digits.parse() {
            Ok(value) if range.contains(&value) => Ok(value),
            Ok(_) => Err(start.fault(format!("{what} must be from {} to {}", range.start(), range.end()))),
            Err(_) => Err(start.expected(&format!("a number for {what}"))),
        }
    }

    pub fn string(&mut self) -> Result<&'a str, Fault> {
        let mut letters = self.rest.chars();
        let quoted =
            letters.next().and_then(closing_quote).and_then(|closing| letters.as_str().split_once(closing));
        let (text, rest) = quoted.ok_or_else(|| self.expected("text in quotes"))?;
        self.advance(self.rest.len() - rest.len());
        Ok(text)
    }

    /// A pitch, unless it is only the start of a longer word.
    pub fn take_pitch(&mut self) -> Option<Note> {
        let letter = Letter::new(self.rest.chars().next()?)?;
        let mut rest = &self.rest[1..];
        let accidental = take_choice(&mut rest, &ACCIDENTALS);
        let sign = usize::from(rest.starts_with('-'));
        let digits = length_while(&rest[sign..], |letter| letter.is_ascii_digit()).min(OCTAVE_DIGITS);
        let (octave, rest) = rest.split_at(if digits > 0 { sign + digits } else { 0 });
        self.take_whole(rest)?;
        Some(Note { letter, accidental, octave: octave.parse().ok(), velocity: None, gate: None })
    }

    /// A tonic, its accidental, and whether the key is minor.
    pub fn take_key(&mut self) -> Option<(Letter, i32, bool)> {
        let letter = Letter::new(self.rest.chars().next()?)?;
        let mut rest = &self.rest[1..];
        let accidental = take_choice(&mut rest, &ACCIDENTALS).unwrap_or(0);
        rest = rest.trim_start_matches(is_blank);
        let is_minor = take_choice(&mut rest, &MODES)?;
        self.take_whole(rest)?;
        Some((letter, accidental, is_minor))
    }

    /// Goes on to `rest`, unless that lies inside the present word.
    fn take_whole(&mut self, rest: &str) -> Option<&'a str> {
        let length = self.rest.len() - rest.len();
        (length >= self.word_length()).then(|| self.advance(length))
    }
}
