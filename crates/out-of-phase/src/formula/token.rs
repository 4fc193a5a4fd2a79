//! Splits text into words, numbers, strings and symbols.

use std::fmt;

use bellows_core::LoadError;

use super::source::{Position, Text};
use super::types::{Scalar, Slot, Type};

/// Longer symbols come before their beginnings.
const SYMBOLS: [&str; 21] = [
    ":=", "<>", "<=", ">=", "<<", ">>", "(", ")", "[", "]", ":", ";", ",", "+", "-", "*", "/", "^", "=", "<",
    ">",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A name or keyword; the parser tells them apart.
    Word,
    Number(Type, Slot),
    String,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// As written, so a string keeps its quotes and never looks like a keyword.
    pub text: &'a str,
    pub position: Position,
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::End => f.write_str("the end of the text"),
            Kind::String => f.write_str("a string"),
            _ => write!(f, "`{}`", self.text),
        }
    }
}

/// The last token is always [`Kind::End`].
pub fn tokens(text: Text<'_>) -> Result<Vec<Token<'_>>, LoadError> {
    let mut tokens = Vec::new();
    let mut rest = text.content;
    loop {
        let after_last_token = text.position(text.content.len() - rest.len());
        rest = skip_blanks(rest);
        let position = text.position(text.content.len() - rest.len());
        let Some(first) = rest.chars().next() else {
            tokens.push(Token { kind: Kind::End, text: "", position: after_last_token });
            return Ok(tokens);
        };
        let scanned = match first {
            'a'..='z' | 'A'..='Z' | '_' => {
                Ok((Kind::Word, span(rest, |c| c.is_ascii_alphanumeric() || c == '_')))
            }
            '0'..='9' | '.' => number(rest),
            '"' => string(rest)
                .map(|(_, length)| (Kind::String, length))
                .ok_or("expected a closing quote".into()),
            _ => (SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol)))
                .map(|symbol| (Kind::Symbol, symbol.len()))
                .ok_or_else(|| format!("the character {first:?} has no meaning here")),
        };
        let (kind, length) = scanned.map_err(|cause| text.error(position, cause))?;
        tokens.push(Token { kind, text: &rest[..length], position });
        rest = &rest[length..];
    }
}

/// The content of the string that starts at `position`.
pub fn string_at(text: Text, position: Position) -> Option<String> {
    string(text.content.get(position.offset as usize..)?).map(|(content, _)| content)
}

fn span(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c <= ' ' || c.is_whitespace());
        if !text.starts_with('#') {
            return text;
        }
        text = text.trim_start_matches(|c| c != '\n' && c != '\r');
    }
}

fn number(text: &str) -> Result<(Kind, usize), String> {
    let mut length = span(text, |c| c.is_ascii_digit() || c == '.');
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if let digits @ 1.. = span(unsigned, |c| c.is_ascii_digit()) {
            length = text.len() - unsigned.len() + digits;
        }
    }
    let (digits, rest) = text.split_at(length);
    let suffix = &rest[..span(rest, |c| c.is_ascii_alphabetic())];
    let value = match suffix {
        "s" | "f" => digits.parse::<f32>().ok().map(|value| Kind::Number(Type::Single, value.slot())),
        _ if suffix == "d" || digits.contains(['.', 'e', 'E']) => {
            digits.parse::<f64>().ok().map(|value| Kind::Number(Type::Double, value.slot()))
        }
        _ => {
            let too_large =
                |_| format!("an int is at most {}; add a decimal point to make a double", i32::MAX);
            Some(Kind::Number(Type::Int, digits.parse::<i32>().map_err(too_large)?.slot()))
        }
    };
    let kind = value.ok_or("expected a number such as 2, 2.5 or 25e-1")?;
    Ok((kind, length + usize::from(matches!(suffix, "s" | "f" | "d"))))
}

/// The content and the written length of the string at the start of `text`.
fn string(text: &str) -> Option<(String, usize)> {
    let mut letters = text.strip_prefix('"')?.chars();
    let mut content = String::new();
    loop {
        content.push(match letters.next()? {
            '"' => return Some((content, text.len() - letters.as_str().len())),
            '\\' => match letters.next()? {
                'n' => '\n',
                escaped @ ('"' | '\\' | '\n') => escaped,
                _ => '.',
            },
            letter => letter,
        });
    }
}
