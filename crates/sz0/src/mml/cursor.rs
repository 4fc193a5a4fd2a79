//! Reads numbers and words from text that remembers where each letter came from.

use std::ops::RangeInclusive;

use super::source::{Fault, Letter, Spot};

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    rest: &'a [Letter],
    /// Where the text ends.
    end: Spot,
}

impl<'a> Cursor<'a> {
    pub fn new(letters: &'a [Letter]) -> Self {
        Self { rest: letters, end: letters.last().map(|last| last.spot.next()).unwrap_or_default() }
    }

    pub fn spot(&self) -> Spot {
        self.rest.first().map_or(self.end, |letter| letter.spot)
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        self.spot().fault(cause)
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.first().map(|letter| letter.value)
    }

    pub fn take(&mut self) -> Option<char> {
        self.take_if(|_| true)
    }

    pub fn take_if(&mut self, is_wanted: impl Fn(char) -> bool) -> Option<char> {
        let letter = self.peek().filter(|&letter| is_wanted(letter))?;
        self.rest = &self.rest[1..];
        Some(letter)
    }

    pub fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> String {
        std::iter::from_fn(|| self.take_if(&is_wanted)).collect()
    }

    /// Takes one of `letters`, if it comes next.
    pub fn eat(&mut self, letters: &str) -> bool {
        self.take_if(|letter| letters.contains(letter)).is_some()
    }

    /// Passes blanks, and gives the place of what follows.
    pub fn skip_blanks(&mut self) -> Spot {
        while self.take_if(char::is_whitespace).is_some() {}
        self.spot()
    }

    pub fn expect(&mut self, letter: char) -> Result<(), Fault> {
        self.skip_blanks();
        self.take_if(|next| next == letter)
            .map(drop)
            .ok_or_else(|| self.fault(format!("expected `{letter}`")))
    }

    pub fn word(&mut self) -> String {
        self.skip_blanks();
        self.take_while(|letter| !letter.is_whitespace() && letter != ';')
    }

    /// Whether only blanks and a comment are left.
    pub fn is_done(&mut self) -> bool {
        self.skip_blanks();
        self.peek().is_none_or(|letter| letter == ';')
    }

    pub fn finish(&mut self) -> Result<(), Fault> {
        if self.is_done() { Ok(()) } else { Err(self.fault("expected the end of the line")) }
    }

    pub fn is_at_number(&self) -> bool {
        self.peek().is_some_and(|letter| letter.is_ascii_digit() || letter == '$')
    }

    pub fn integer(&mut self, range: RangeInclusive<i32>, what: &str) -> Result<i32, Fault> {
        let spot = self.skip_blanks();
        let (sign, radix) = (self.sign(), self.radix());
        let digits = self.take_while(|letter| letter.is_digit(radix));
        if digits.is_empty() {
            return Err(spot.fault(format!("expected {what}")));
        }
        let value = i32::from_str_radix(&digits, radix).ok().map(|size| size * sign);
        value
            .filter(|value| range.contains(value))
            .ok_or_else(|| spot.fault(format!("{what} must be from {} to {}", range.start(), range.end())))
    }

    /// As C's `strtod` reads it.
    pub fn real(&mut self, what: &str) -> Result<f64, Fault> {
        let spot = self.skip_blanks();
        let (sign, radix) = (self.sign(), self.radix());
        let is_digit = |letter: char| letter.is_digit(radix);
        let whole = self.take_while(is_digit);
        let fraction = if self.eat(".") { self.take_while(is_digit) } else { String::new() };
        if whole.is_empty() && fraction.is_empty() {
            return Err(spot.fault(format!("expected {what}")));
        }
        let size = if radix == 10 {
            format!("0{whole}.{fraction}e{}", self.exponent("eE")).parse().unwrap_or(f64::NAN)
        } else {
            let digits = whole.chars().chain(fraction.chars()).filter_map(|digit| digit.to_digit(radix));
            let power = f64::from(self.exponent("pP")) - 4.0 * fraction.len() as f64;
            digits.fold(0.0, |value, digit| value * f64::from(radix) + f64::from(digit)) * power.exp2()
        };
        if size.is_finite() {
            Ok(size * f64::from(sign))
        } else {
            Err(spot.fault(format!("{what} is too large")))
        }
    }

    pub fn positive(&mut self, what: &str) -> Result<f64, Fault> {
        let (spot, value) = (self.skip_blanks(), self.real(what)?);
        if value > 0.0 { Ok(value) } else { Err(spot.fault(format!("{what} must be above zero"))) }
    }

    fn sign(&mut self) -> i32 {
        if self.take_if(|letter| matches!(letter, '+' | '-')) == Some('-') { -1 } else { 1 }
    }

    fn radix(&mut self) -> u32 {
        let mut ahead = *self;
        if ahead.eat("$") || ahead.eat("0") && ahead.eat("xX") {
            *self = ahead;
            return 16;
        }
        10
    }

    /// Takes nothing unless digits follow, since `e` is also a note.
    fn exponent(&mut self, marks: &str) -> i32 {
        let mut ahead = *self;
        if !ahead.eat(marks) {
            return 0;
        }
        let (sign, digits) = (ahead.sign(), ahead.take_while(|letter| letter.is_ascii_digit()));
        if digits.is_empty() {
            return 0;
        }
        *self = ahead;
        sign * digits.parse().unwrap_or(i32::MAX)
    }
}
