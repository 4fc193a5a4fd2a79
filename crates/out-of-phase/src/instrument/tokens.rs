//! The words, numbers, strings and signs of the instrument language, and a cursor that remembers what
//! it looked for, so that an error can list it.

use bellows_core::{LoadError, Place};

/// Longer lists of alternatives hide the likely one.
const MOST_ALTERNATIVES_SHOWN: usize = 24;
const SIGNS: &str = "();:,=+-*";

#[derive(Clone, Debug, PartialEq)]
enum Kind<'a> {
    Word(&'a str),
    Number(f64),
    Quoted(String),
    Sign(char),
    End,
}

#[derive(Debug)]
struct Token<'a> {
    kind: Kind<'a>,
    offset: usize,
    length: usize,
}

#[derive(Clone, Copy)]
pub struct Mark(usize);

pub struct Tokens<'a> {
    text: &'a str,
    list: Vec<Token<'a>>,
    position: usize,
    /// What was looked for at `position` and not found.
    tried: Vec<String>,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Result<Self, LoadError> {
        let mut list = Vec::new();
        let mut rest = skip_blanks(text);
        while !rest.is_empty() {
            let offset = text.len() - rest.len();
            let (kind, length) = scan(rest).map_err(|cause| LoadError::new(cause).at(place(text, offset)))?;
            list.push(Token { kind, offset, length });
            rest = skip_blanks(&rest[length..]);
        }
        list.push(Token { kind: Kind::End, offset: text.trim_end().len(), length: 0 });
        Ok(Self { text, list, position: 0, tried: Vec::new() })
    }

    pub fn at_end(&self) -> bool {
        *self.next() == Kind::End
    }

    /// Takes the next token if it is this keyword, in any letter case.
    pub fn word(&mut self, word: &str) -> bool {
        self.other_spelling(word) || self.missed(format!("`{word}`"))
    }

    /// Like [`Self::word`], for a spelling that errors do not suggest.
    pub fn other_spelling(&mut self, word: &str) -> bool {
        matches!(self.next(), Kind::Word(found) if found.eq_ignore_ascii_case(word)) && self.advance()
    }

    /// Takes a keyword made of `stem` and a digit from 1 to `count`, and counts it from 0.
    pub fn numbered_word(&mut self, stem: &str, count: usize) -> Option<usize> {
        if let Kind::Word(found) = self.next()
            && let Some((start, digits)) = found.split_at_checked(stem.len())
            && start.eq_ignore_ascii_case(stem)
            && let Ok(number) = digits.parse::<usize>()
            && (1..=count).contains(&number)
        {
            self.advance();
            return Some(number - 1);
        }
        self.missed(format!("`{stem}1` to `{count}`"));
        None
    }

    pub fn choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        choices.iter().find(|(word, _)| self.word(word)).map(|&(_, value)| value)
    }

    pub fn sign(&mut self, sign: char) -> bool {
        if self.before_sign(sign) { self.advance() } else { self.missed(format!("`{sign}`")) }
    }

    pub fn before_sign(&self, sign: char) -> bool {
        *self.next() == Kind::Sign(sign)
    }

    /// A number without its sign.
    pub fn literal(&mut self) -> Option<f64> {
        if let Kind::Number(value) = *self.next() {
            self.advance();
            return Some(value);
        }
        self.missed("a number".into());
        None
    }

    pub fn quoted(&mut self) -> Option<String> {
        let Kind::Quoted(text) = self.next().clone() else { return None };
        self.advance();
        Some(text)
    }

    /// A word or a string.
    pub fn name(&mut self) -> Option<String> {
        if let Kind::Word(word) = *self.next() {
            self.advance();
            return Some(word.into());
        }
        let name = self.quoted();
        if name.is_none() {
            self.missed("a name".into());
        }
        name
    }

    pub fn expect_word(&mut self, word: &str) -> Result<(), LoadError> {
        if self.word(word) { Ok(()) } else { Err(self.unexpected()) }
    }

    pub fn expect_choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<T, LoadError> {
        self.choice(choices).ok_or_else(|| self.unexpected())
    }

    pub fn expect_sign(&mut self, sign: char) -> Result<(), LoadError> {
        if self.sign(sign) { Ok(()) } else { Err(self.unexpected()) }
    }

    pub fn expect_name(&mut self) -> Result<String, LoadError> {
        self.name().ok_or_else(|| self.unexpected())
    }

    pub fn expect_end(&mut self) -> Result<(), LoadError> {
        if self.at_end() {
            return Ok(());
        }
        self.missed("the end of the text".into());
        Err(self.unexpected())
    }

    /// Passes over everything before the semicolon that ends this statement.
    pub fn skip_statement(&mut self) {
        let mut depth = 0_usize;
        loop {
            match self.next() {
                Kind::End => return,
                Kind::Sign(';' | ')') if depth == 0 => return,
                Kind::Sign('(') => depth += 1,
                Kind::Sign(')') => depth -= 1,
                _ => {}
            }
            self.advance();
        }
    }

    pub fn forget_alternatives(&mut self) {
        self.tried.clear();
    }

    /// The error for a token that is none of those looked for.
    pub fn unexpected(&self) -> LoadError {
        let token = &self.list[self.position];
        let found = match token.kind {
            Kind::End => "the end of the text".into(),
            Kind::Quoted(_) => "a string".into(),
            _ => format!("`{}`", &self.text[token.offset..][..token.length]),
        };
        let expected = match &self.tried[self.tried.len().saturating_sub(MOST_ALTERNATIVES_SHOWN)..] {
            [] => "something else".into(),
            [only] => only.clone(),
            [others @ .., last] => format!("{} or {last}", others.join(", ")),
        };
        LoadError::new(format!("expected {expected}, found {found}")).at(place(self.text, token.offset))
    }

    /// An error that points at the token taken last.
    pub fn refuse(&self, cause: impl Into<String>) -> LoadError {
        self.refuse_at(self.mark(), cause)
    }

    /// The token taken last, for an error that shows only later.
    pub fn mark(&self) -> Mark {
        Mark(self.previous().offset)
    }

    pub fn refuse_at(&self, mark: Mark, cause: impl Into<String>) -> LoadError {
        LoadError::new(cause).at(place(self.text, mark.0))
    }

    /// Moves an error in the string taken last to its place in the whole text.
    pub fn inside_string(&self, error: LoadError) -> LoadError {
        let Some(Place::Text { line, column, .. }) = error.place else {
            return self.refuse(error.to_string());
        };
        let start = self.previous().offset + 1;
        let lines_before: usize = self.text[start..].split_inclusive('\n').take(line - 1).map(str::len).sum();
        let columns_before: usize =
            self.text[start + lines_before..].chars().take(column - 1).map(char::len_utf8).sum();
        error.at(place(self.text, start + lines_before + columns_before))
    }

    fn next(&self) -> &Kind<'a> {
        &self.list[self.position].kind
    }

    fn previous(&self) -> &Token<'a> {
        &self.list[self.position.saturating_sub(1)]
    }

    fn advance(&mut self) -> bool {
        self.position += 1;
        self.tried.clear();
        true
    }

    fn missed(&mut self, alternative: String) -> bool {
        if !self.tried.contains(&alternative) {
            self.tried.push(alternative);
        }
        false
    }
}

/// Whether the first word after any comments is `instrument`.
pub fn begins_an_instrument(text: &str) -> bool {
    let text = skip_blanks(text);
    text[..word_length(text)].eq_ignore_ascii_case("instrument")
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let Some(comment) = text.strip_prefix('#') else { return text };
        text = comment.trim_start_matches(|c| c != '\n' && c != '\r');
    }
}

fn word_length(text: &str) -> usize {
    text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len())
}

fn scan(text: &str) -> Result<(Kind<'_>, usize), String> {
    match text.chars().next() {
        Some('"') => scan_string(text),
        Some('0'..='9' | '.') => scan_number(text),
        Some('a'..='z' | 'A'..='Z' | '_') => Ok((Kind::Word(&text[..word_length(text)]), word_length(text))),
        Some(sign) if SIGNS.contains(sign) => Ok((Kind::Sign(sign), 1)),
        Some(other) => Err(format!("expected a word, a number, a string or one of {SIGNS}, found {other:?}")),
        None => Ok((Kind::End, 0)),
    }
}

fn scan_number(text: &str) -> Result<(Kind<'_>, usize), String> {
    let mut after_exponent = false;
    let length = text
        .find(|c: char| {
            let belongs = c.is_ascii_alphanumeric() || c == '.' || (after_exponent && matches!(c, '+' | '-'));
            after_exponent = matches!(c, 'e' | 'E');
            !belongs
        })
        .unwrap_or(text.len());
    let written = &text[..length];
    // A number may end in the letter of a formula type.
    match written.strip_suffix(['s', 'd', 'f']).unwrap_or(written).parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number(value), length)),
        _ => Err(format!("expected a number, found `{written}`")),
    }
}

fn scan_string(text: &str) -> Result<(Kind<'_>, usize), String> {
    let mut contents = String::new();
    let mut characters = text.char_indices().skip(1).peekable();
    while let Some((offset, character)) = characters.next() {
        match character {
            '"' => return Ok((Kind::Quoted(contents), offset + 1)),
            '\\' => {
                contents.push(characters.next_if(|&(_, c)| c == '"' || c == '\\').map_or('\\', |(_, c)| c));
            }
            _ => contents.push(character),
        }
    }
    Err("expected a closing quote for this string".into())
}

fn place(text: &str, offset: usize) -> Place {
    let before = &text[..offset];
    let line_start = before.rfind('\n').map_or(0, |end| end + 1);
    Place::Text {
        line: before.matches('\n').count() + 1,
        column: before[line_start..].chars().count() + 1,
        source_line: text[line_start..].lines().next().unwrap_or_default().into(),
    }
}
