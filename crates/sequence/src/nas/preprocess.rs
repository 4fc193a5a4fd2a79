//! Carries out includes and macros, and removes comments.

use std::collections::HashMap;
use std::rc::Rc;

use bellows_core::{Companions, LoadError};

use super::pieces::{self, Kind, closing_quote, is_blank};
use super::sources::{Expanded, Origin, Source};
use super::{DEEPEST, EXTENSION};
use crate::has_extension;

/// Of all files and all uses of macros together.
const MOST_MEBIBYTES: usize = 16;

struct Macro {
    /// Each name's place among the arguments.
    parameters: HashMap<String, usize>,
    body: String,
}

struct Preprocessor<'a> {
    companions: &'a mut dyn Companions,
    output: Expanded,
    macros: HashMap<String, Rc<Macro>>,
    /// The sources being read, outermost first.
    open: Vec<usize>,
    bytes_left: usize,
}

pub fn preprocess(name: &str, bytes: &[u8], companions: &mut dyn Companions) -> Result<Expanded, LoadError> {
    let bytes_left =
        (MOST_MEBIBYTES << 20_u8).checked_sub(bytes.len()).ok_or_else(|| LoadError::new(too_much()))?;
    let mut preprocessor = Preprocessor {
        companions,
        output: Expanded::default(),
        macros: HashMap::new(),
        open: Vec::new(),
        bytes_left,
    };
    preprocessor.output.sources.push(Rc::new(Source::new(name, bytes)));
    preprocessor.file(0)?;
    Ok(preprocessor.output)
}

fn too_much() -> String {
    format!("the text, with its includes and macros, passes the limit of {MOST_MEBIBYTES} MiB")
}

fn unclosed(piece: &str) -> &'static str {
    if piece.starts_with('/') {
        "this comment is never closed"
    } else {
        "this string is not closed on its line"
    }
}

impl Preprocessor<'_> {
    fn spend(&mut self, bytes: usize) -> Result<(), String> {
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or_else(too_much)?;
        Ok(())
    }

    fn file(&mut self, source: usize) -> Result<(), LoadError> {
        let file = Rc::clone(&self.output.sources[source]);
        let (mut rest, mut starts_line) = (file.joined.as_str(), true);
        self.open.push(source);
        loop {
            let origin = Origin { source, offset: file.joined.len() - rest.len() };
            let Some((kind, piece)) = pieces::take(&mut rest) else {
                self.output.push("\n", origin, false);
                self.open.pop();
                return Ok(());
            };
            let included = if starts_line && piece == "#" {
                self.directive(&mut rest)
            } else {
                self.emit((kind, piece), &mut rest, origin, 0).map(|()| None)
            };
            if let Some(included) = included.map_err(|cause| self.output.error_at(origin, cause))? {
                self.file(included)?;
            }
            starts_line = kind == Kind::LineEnd || starts_line && matches!(kind, Kind::Blank | Kind::Comment);
        }
    }

    /// `depth` counts the macros that the piece came out of.
    fn emit(
        &mut self,
        (kind, piece): (Kind, &str),
        rest: &mut &str,
        origin: Origin,
        depth: usize,
    ) -> Result<(), String> {
        let text = match kind {
            Kind::Unclosed => return Err(unclosed(piece).to_owned()),
            Kind::Symbol if self.macros.contains_key(piece) => {
                return self.expand(piece, rest, origin, depth);
            }
            Kind::Comment if piece.contains('\n') => "\n",
            Kind::Comment => " ",
            _ => piece,
        };
        self.output.push(text, origin, depth > 0);
        Ok(())
    }

    fn expand(&mut self, name: &str, rest: &mut &str, origin: Origin, depth: usize) -> Result<(), String> {
        if depth == DEEPEST {
            return Err(format!("the macro {name} uses itself, or macros nest more than {DEEPEST} deep"));
        }
        let definition = Rc::clone(&self.macros[name]);
        let wanted = definition.parameters.len();
        let arguments = if wanted == 0 { Vec::new() } else { pieces::take_list(rest).unwrap_or_default() };
        if arguments.len() != wanted {
            let noun = if wanted == 1 { "argument" } else { "arguments" };
            return Err(format!(
                "the macro {name} takes {wanted} {noun} in brackets, not {}",
                arguments.len()
            ));
        }
        let (mut text, mut body) = (String::new(), definition.body.as_str());
        while let Some((_, piece)) = pieces::take(&mut body) {
            let filled = definition.parameters.get(piece).map_or(piece, |&index| arguments[index]);
            self.spend(filled.len().max(piece.len()))?;
            text.push_str(filled);
        }
        let mut text = text.as_str();
        while let Some(piece) = pieces::take(&mut text) {
            self.emit(piece, &mut text, origin, depth + 1)?;
        }
        Ok(())
    }

    /// Returns the source to read, for an include.
    fn directive(&mut self, rest: &mut &str) -> Result<Option<usize>, String> {
        let word = pieces::take_kind(rest, Kind::Symbol).unwrap_or_default();
        let mut name = || {
            pieces::take_kind(rest, Kind::Symbol).ok_or_else(|| format!("#{word} needs the name of a macro"))
        };
        match word.to_ascii_lowercase().as_str() {
            "include" => return self.include(rest).map(Some),
            "define" => {
                let name = name()?;
                self.define(name, rest)?;
            }
            "undef" => {
                let name = name()?;
                self.macros.remove(name).ok_or_else(|| format!("there is no macro {name} to undefine"))?;
            }
            _ => return Err("expected include, define or undef after #".to_owned()),
        }
        Ok(None)
    }

    fn define(&mut self, name: &str, rest: &mut &str) -> Result<(), String> {
        let mut parameters = HashMap::new();
        for (index, parameter) in pieces::take_list(rest).unwrap_or_default().into_iter().enumerate() {
            let is_name = pieces::take_kind(&mut { parameter }, Kind::Symbol) == Some(parameter);
            if !is_name || parameters.insert(parameter.to_owned(), index).is_some() {
                return Err(format!("the parameters of {name} must be names, all different"));
            }
        }
        let mut body = String::new();
        while !rest.starts_with('\n')
            && let Some((kind, piece)) = pieces::take(rest)
        {
            match kind {
                Kind::Unclosed => return Err(unclosed(piece).to_owned()),
                Kind::Comment => body.push(' '),
                _ => body.push_str(piece),
            }
        }
        let definition = Macro { parameters, body: body.trim_matches(is_blank).to_owned() };
        match self.macros.insert(name.to_owned(), Rc::new(definition)) {
            Some(_) => Err(format!("the macro {name} is already defined; #undef it first")),
            None => Ok(()),
        }
    }

    fn include(&mut self, rest: &mut &str) -> Result<usize, String> {
        let quoted = pieces::take_kind(rest, Kind::Other)
            .filter(|piece| piece.starts_with(|first| closing_quote(first).is_some()));
        let mut letters = quoted.ok_or("#include needs a file name in quotes")?.chars();
        letters.next();
        letters.next_back();
        let name = letters.as_str();
        if !has_extension(name, EXTENSION) {
            return Err(format!("cannot include {name}: the name must end in .{EXTENSION}"));
        }
        let sources = &self.output.sources;
        let known = sources.iter().position(|source| source.name.eq_ignore_ascii_case(name));
        if let Some(start) = self.open.iter().position(|&source| Some(source) == known) {
            let cycle: Vec<&str> =
                self.open[start..].iter().map(|&source| sources[source].name.as_str()).collect();
            return Err(format!("the includes form a cycle: {} includes {name}", cycle.join(" includes ")));
        } else if self.open.len() == DEEPEST {
            return Err(format!("includes nest more than {DEEPEST} deep"));
        }
        let source = known.unwrap_or(sources.len());
        if known.is_none() {
            let bytes = self
                .companions
                .read(name)
                .map_err(|error| format!("cannot include {name}: {}", error.cause))?;
            self.output.sources.push(Rc::new(Source::new(name, &bytes)));
        }
        self.spend(self.output.sources[source].joined.len())?;
        Ok(source)
    }
}
