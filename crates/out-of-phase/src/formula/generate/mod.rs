//! Turns typed functions into register code. Constants are folded, and kept in registers if a loop
//! uses them; small functions are inlined.

mod expression;
mod registers;

use std::collections::HashMap;

use bellows_core::LoadError;

use self::registers::Generator;
use super::Library;
use super::assemble::{Code, Label, assemble};
use super::instruction::{Program, Stop, WINDOW};
use super::source::Position;
use super::tree::{Function, Literal};
use super::types::Slot;

const MAX_INLINING_DEPTH: usize = 4;
/// The stack of a program in which a called function calls another, or itself.
const NESTED_CALL_SLOTS: usize = 1 << 13;

/// Compiles `entry` and the functions that it calls. `formula` is its text, unless it is in a module.
pub fn program(library: &Library, entry: &Function, formula: &str) -> Result<Program, LoadError> {
    let mut output = Output::default();
    let out_of_registers = |OutOfRegisters(position)| {
        let cause = format!("the function holds more than {WINDOW} values at once; split it up");
        library.text(position, formula).error(position, cause)
    };
    output.function(library, entry).map_err(out_of_registers)?;
    let entry_lines = output.lines.len();
    let mut compiled = 0;
    while let Some(&index) = output.called.get(compiled) {
        let function = &library.functions()[index];
        output.lines.push((Code::Label(output.entries[&index]), function.position));
        output.function(library, function).map_err(out_of_registers)?;
        compiled += 1;
    }
    let (code, annotations) = assemble(&output.lines, output.labels as usize);
    let makes_arrays = annotations.iter().any(|note| {
        matches!(note.stop, Stop::NewArray(_) | Stop::Resize(_) | Stop::Duplicate | Stop::Literal(_))
    });
    let calls_nest = output.lines[entry_lines..]
        .iter()
        .any(|(code, _)| matches!(code, Code::Stop { stop: Stop::Call(_), .. }));
    Ok(Program {
        code,
        annotations,
        literals: output.literals,
        stack_slots: 1 + if calls_nest {
            NESTED_CALL_SLOTS
        } else {
            WINDOW * (1 + usize::from(compiled > 0))
        },
        makes_arrays,
        start: entry.position,
        library: library.clone(),
        formula: formula.into(),
    })
}

struct OutOfRegisters(Position);

type Generated<T> = Result<T, OutOfRegisters>;

#[derive(Default)]
struct Output {
    lines: Vec<(Code, Position)>,
    labels: Label,
    /// The total size of the bodies inlined so far.
    inlined: usize,
    literals: Vec<Literal>,
    /// The library's functions that need code of their own, and their labels.
    called: Vec<usize>,
    entries: HashMap<usize, Label>,
}

impl Output {
    fn label(&mut self) -> Label {
        self.labels += 1;
        self.labels - 1
    }

    fn entry(&mut self, function: usize) -> Label {
        if !self.entries.contains_key(&function) {
            let label = self.label();
            self.entries.insert(function, label);
            self.called.push(function);
        }
        self.entries[&function]
    }

    /// A first pass finds the constants of loops. If registers run short, the last does without
    /// those and without inlining.
    fn function(&mut self, library: &Library, function: &Function) -> Generated<()> {
        let (start, inlined) = (self.lines.len(), self.inlined);
        let mut pass = |constants: &[Slot], inlining_depth| {
            self.lines.truncate(start);
            self.inlined = inlined;
            Generator::new(library, self, function, inlining_depth).whole_function(constants)
        };
        pass(&[], MAX_INLINING_DEPTH)
            .and_then(|constants| pass(&constants, MAX_INLINING_DEPTH))
            .or_else(|_| pass(&[], 0))
            .map(drop)
    }
}
