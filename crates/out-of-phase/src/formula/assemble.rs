//! Turns register code into instructions: fuses arithmetic, and resolves jumps and calls.

use super::chain::{Link, chain};
use super::heap::{Directory, Heap};
use super::instruction::{Annotation, Handler, Instruction, Latest, Register, Stop, WINDOW};
use super::source::Position;
use super::tree::{Comparison, Operation};
use super::types::{Slot, Type};
use super::{Cause, handlers};

/// An unoptimised build nests a call for each instruction until one stops, so one must now and then.
const LONGEST_RUN: usize = 128;
/// The annotation of an instruction whose handler always goes on.
const NEVER: Stop = Stop::Fail(Cause::TooDeep);

pub type Label = u32;

/// The type of an operation or comparison is that of its first operand.
#[derive(Clone, Copy, Debug)]
pub enum Code {
    Constant {
        target: Register,
        value: Slot,
    },
    Operate {
        operation: Operation,
        ty: Type,
        target: Register,
        sources: [Register; 3],
    },
    Branch {
        comparison: Comparison,
        ty: Type,
        sources: [Register; 2],
        outcome: bool,
        to: Label,
    },
    /// Jumps and calls name a label in place of an address.
    Stop {
        stop: Stop,
        register: Register,
    },
    Label(Label),
}

/// The result of an operation on constants, unless it needs arrays or fails.
pub fn fold(operation: Operation, ty: Type, operands: &[Slot]) -> Option<Slot> {
    const RESULT: Register = 3;
    if matches!(ty, Type::Array(_)) {
        return None;
    }
    let mut registers = [Slot::default(); WINDOW];
    registers[..operands.len()].copy_from_slice(operands);
    let sources = [0, operands.len() as Register - 1, 0];
    let code = [handlers::operation(operation, ty), handlers::STOP]
        .map(|handler| instruction(handler, RESULT, sources));
    let heap = &mut Heap { directory: &mut Directory::default(), bytes: &mut [] };
    let remaining = (code[0].handler)(&code, &mut registers, heap, Latest::default());
    (remaining == 1).then_some(registers[usize::from(RESULT)])
}

fn instruction(handler: Handler, target: Register, sources: [Register; 3]) -> Instruction {
    Instruction { handler, target, second_target: target, sources, constant: Slot::default() }
}

/// Arithmetic that the next operation may continue.
#[derive(Clone, Copy)]
struct Open {
    ty: Type,
    /// Registers that hold the latest result.
    holders: [Register; 2],
    /// How the last instruction starts, if it has room for a second link.
    half: Option<(bool, Link)>,
}

#[derive(Default)]
struct Assembler {
    code: Vec<Instruction>,
    annotations: Vec<Annotation>,
    steps: u32,
    run: usize,
    open: Option<Open>,
}

pub fn assemble(lines: &[(Code, Position)], labels: usize) -> (Vec<Instruction>, Vec<Annotation>) {
    let mut assembler = Assembler::default();
    let mut addresses = vec![0; labels];
    for &(code, position) in lines {
        if assembler.run >= LONGEST_RUN {
            assembler.push(
                instruction(handlers::STOP, 0, [0; 3]),
                Stop::Jump(addresses.len() as Label),
                position,
            );
            addresses.push(assembler.code.len() as u32);
            assembler.run = 0;
        }
        match code {
            Code::Label(label) => {
                addresses[label as usize] = assembler.code.len() as u32;
                assembler.open = None;
            }
            Code::Constant { target, value } => {
                let load =
                    Instruction { constant: value, ..instruction(handlers::constant(), target, [0; 3]) };
                assembler.push(load, NEVER, position);
            }
            Code::Branch { comparison, ty, sources: [left, right], outcome, to } => {
                let handler = handlers::branch(comparison, ty, outcome);
                assembler.push(instruction(handler, 0, [left, right, 0]), Stop::Jump(to), position);
            }
            Code::Stop { stop, register } => {
                assembler.push(instruction(handlers::STOP, register, [register; 3]), stop, position);
                assembler.run = 0;
            }
            Code::Operate { operation, ty, target, sources } => {
                if let Some(link) = Link::of(operation, ty) {
                    assembler.arithmetic(link, ty, target, [sources[0], sources[1]], position);
                } else {
                    let stop = handlers::stop(operation, ty).unwrap_or(NEVER);
                    assembler.push(
                        instruction(handlers::operation(operation, ty), target, sources),
                        stop,
                        position,
                    );
                    assembler.steps += handlers::steps(operation) - 1;
                }
            }
        }
    }
    for annotation in &mut assembler.annotations {
        if let Stop::Jump(label) | Stop::Call(label) = &mut annotation.stop {
            *label = addresses[*label as usize];
        }
    }
    (assembler.code, assembler.annotations)
}

impl Assembler {
    fn push(&mut self, instruction: Instruction, stop: Stop, position: Position) {
        self.code.push(instruction);
        self.annotations.push(Annotation { stop, steps_before: self.steps, position });
        self.steps += 1;
        self.run += 1;
        self.open = None;
    }

    /// An operation of one operand names it twice in `sources`.
    fn arithmetic(
        &mut self,
        link: Link,
        ty: Type,
        target: Register,
        [left, right]: [Register; 2],
        position: Position,
    ) {
        let open = self.open.filter(|open| open.ty == ty);
        let holds = |register| open.is_some_and(|open| open.holders.contains(&register));
        let from_latest = holds(left) || holds(right);
        let (link, start, other) =
            if holds(right) { (link.reversed(), right, left) } else { (link, left, right) };
        let holders = [target, if link == Link::Keep { start } else { target }];
        match (open.and_then(|open| open.half), self.code.last_mut()) {
            (Some((first_from_latest, first)), Some(last)) if from_latest => {
                last.handler = chain(ty, first_from_latest, [first, link]);
                last.second_target = target;
                last.sources[2] = other;
                self.open = Some(Open { ty, holders, half: None });
            }
            _ => {
                let handler = chain(ty, from_latest, [link, Link::Keep]);
                self.push(instruction(handler, target, [start, other, other]), NEVER, position);
                self.open = Some(Open { ty, holders, half: Some((from_latest, link)) });
            }
        }
    }
}
