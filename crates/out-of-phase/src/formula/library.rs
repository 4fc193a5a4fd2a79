//! A document's functions, and the stored sounds that formulas can read.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use bellows_core::LoadError;

use super::instruction::Program;
use super::source::{Position, Text};
use super::tree::{Function, Signature};
use super::types::Type;
use super::{Cause, Fault, generate, parser, token};
use crate::file::{File, MAX_TEXT_BYTES, Sample, Source, WaveTable};

/// What the text of a function can refer to.
#[derive(Default)]
pub(super) struct Names {
    pub signatures: Vec<Signature>,
    pub functions: HashMap<String, usize>,
    pub samples: HashMap<String, Arc<Sample>>,
    pub wave_tables: HashMap<String, Arc<WaveTable>>,
}

#[derive(Default)]
struct Contents {
    names: Names,
    /// In the order of the signatures.
    functions: Vec<Function>,
    modules: Vec<Source>,
}

/// Cheap to clone. The default has no functions and no sounds.
#[derive(Clone, Default)]
pub struct Library(Arc<Contents>);

impl fmt::Debug for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Library of {} functions", self.0.functions.len())
    }
}

impl Library {
    /// Parses and type-checks every function module.
    pub fn new(file: &File) -> Result<Self, LoadError> {
        if file.functions.iter().map(|module| module.text.len()).sum::<usize>() > MAX_TEXT_BYTES {
            let limit = MAX_TEXT_BYTES >> 20;
            return Err(LoadError::new(format!(
                "the function modules together pass the limit of {limit} MiB"
            )));
        }
        let mut names = Names {
            samples: file
                .samples
                .iter()
                .rev()
                .map(|sample| (sample.name.clone(), Arc::new(sample.clone())))
                .collect(),
            wave_tables: file
                .wave_tables
                .iter()
                .rev()
                .map(|table| (table.name.clone(), Arc::new(table.clone())))
                .collect(),
            ..Names::default()
        };
        let modules = file.functions.iter().enumerate().map(|(index, module)| {
            let text = Text::module(index, module);
            Ok((text, token::tokens(text)?))
        });
        let modules = modules.collect::<Result<Vec<_>, LoadError>>()?;
        // Functions see each other in any order, so all signatures come before any body.
        for (text, tokens) in &modules {
            for signature in parser::signatures(*text, tokens)? {
                if names.functions.insert(signature.name.clone(), names.signatures.len()).is_some() {
                    let cause = format!("there is already a function named `{}`", signature.name);
                    return Err(text.error(signature.position, cause));
                }
                names.signatures.push(signature);
            }
        }
        let mut functions = Vec::new();
        for (text, tokens) in &modules {
            functions.extend(parser::module(*text, tokens, &names)?);
        }
        Ok(Self(Arc::new(Contents { names, functions, modules: file.functions.clone() })))
    }

    pub fn stored_sample(&self, name: &str) -> Option<&Arc<Sample>> {
        self.0.names.samples.get(name)
    }

    pub fn stored_wave_table(&self, name: &str) -> Option<&Arc<WaveTable>> {
        self.0.names.wave_tables.get(name)
    }

    pub(super) fn functions(&self) -> &[Function] {
        &self.0.functions
    }

    /// Compiles a list of expressions, whose value is dropped unless there is a `result` type.
    pub(super) fn compile(
        &self,
        formula: &str,
        parameters: &[(&str, Type)],
        result: Option<Type>,
    ) -> Result<Program, LoadError> {
        let text = Text::formula(formula);
        let function = parser::formula(text, &token::tokens(text)?, &self.0.names, parameters, result)?;
        generate::program(self, &function, formula)
    }

    /// Compiles the first of the named functions that takes exactly `parameters`.
    pub(super) fn entry(
        &self,
        candidates: &[impl AsRef<str>],
        parameters: &[Type],
    ) -> Result<Program, LoadError> {
        let names = &self.0.names;
        let mut refusal = LoadError::new("the effect names no data function");
        for name in candidates.iter().map(AsRef::as_ref) {
            let &index = names
                .functions
                .get(name)
                .ok_or_else(|| LoadError::new(format!("there is no function {name:?}")))?;
            let signature = &names.signatures[index];
            if signature.parameters == parameters {
                return generate::program(self, &self.0.functions[index], "");
            }
            let wanted = parameters.iter().map(Type::to_string).collect::<Vec<_>>().join(", ");
            let cause = format!("expected `{name}` to take ({wanted}), as its effect gives");
            refusal = self.text(signature.position, "").error(signature.position, cause);
        }
        Err(refusal)
    }

    /// The module that holds `position`, or else the formula.
    pub(super) fn text<'a>(&'a self, position: Position, formula: &'a str) -> Text<'a> {
        let module =
            position.module.map(usize::from).and_then(|index| Some((index, self.0.modules.get(index)?)));
        module.map_or(Text::formula(formula), |(index, module)| Text::module(index, module))
    }

    pub(super) fn explain(&self, fault: Fault, formula: &str) -> LoadError {
        let text = self.text(fault.position, formula);
        let cause = match token::string_at(text, fault.position) {
            Some(message) if fault.cause == Cause::Reported => format!("{fault}: {message:?}"),
            _ => fault.to_string(),
        };
        text.error(fault.position, cause)
    }
}
