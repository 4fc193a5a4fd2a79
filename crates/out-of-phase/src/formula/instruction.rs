//! Compiled code. Each instruction holds a function that does its work and then calls that of the
//! next, which an optimised build turns into a jump. So straight code runs with no central dispatch,
//! and comes back to the machine only to branch, call, allocate or fail.

use bellows_core::LoadError;

use super::heap::Heap;
use super::source::Position;
use super::tree::Literal;
use super::types::{Element, Scalar, Slot};
use super::{Cause, Fault, Library};

pub type Register = u8;
/// A function sees this many registers, so no index can be out of range.
pub const WINDOW: usize = 1 << Register::BITS;
pub type Registers = [Slot; WINDOW];

/// The result of the latest arithmetic. It stays in the processor's own registers, and spares a
/// dependent instruction the trip through memory.
#[derive(Clone, Copy, Default)]
pub struct Latest {
    pub single: f32,
    pub double: f64,
}

/// Runs from the start of the code until an instruction stops, and gives the number of
/// instructions from that one to the end.
pub type Handler = fn(&[Instruction], &mut Registers, &mut Heap, Latest) -> usize;

/// What the machine does when an instruction stops.
#[derive(Clone, Copy, Debug)]
pub enum Stop {
    Jump(u32),
    /// Calls the function whose registers start just above the target.
    Call(u32),
    Return,
    NewArray(Element),
    Resize(Element),
    Duplicate,
    /// An index into [`Program::literals`].
    Literal(u32),
    /// The first two sources are an array and an index that is not in it.
    BadIndex(Element),
    Fail(Cause),
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub handler: Handler,
    pub target: Register,
    /// For the second of two fused operations.
    pub second_target: Register,
    pub sources: [Register; 3],
    pub constant: Slot,
}

/// What the machine needs to know about an instruction that stops.
#[derive(Clone, Copy, Debug)]
pub struct Annotation {
    pub stop: Stop,
    /// The steps that all instructions before this one cost together.
    pub steps_before: u32,
    pub position: Position,
}

/// An entry function, which comes first, and all that it calls.
#[derive(Debug)]
pub struct Program {
    pub code: Vec<Instruction>,
    /// One for each instruction.
    pub annotations: Vec<Annotation>,
    pub literals: Vec<Literal>,
    pub stack_slots: usize,
    pub makes_arrays: bool,
    /// Where the entry function is written.
    pub start: Position,
    pub library: Library,
    pub formula: String,
}

impl Program {
    pub fn explain(&self, fault: Fault) -> LoadError {
        self.library.explain(fault, &self.formula)
    }
}

/// What a handler works on.
pub struct Context<'a, 'h> {
    pub instruction: &'a Instruction,
    pub registers: &'a mut Registers,
    pub heap: &'a mut Heap<'h>,
    pub latest: Latest,
}

impl Context<'_, '_> {
    #[inline]
    pub fn source<T: Scalar>(&self, index: usize) -> T {
        T::read(&self.registers[usize::from(self.instruction.sources[index])])
    }

    #[inline]
    pub fn set<T: Scalar>(&mut self, register: Register, value: T) {
        value.write(&mut self.registers[usize::from(register)]);
    }
}

/// Makes a [`Handler`] of an expression that gives `Some(())` to go on and `None` to stop.
macro_rules! handler {
    (|$context:ident| $body:expr) => {
        |code, registers, heap, latest| {
            let [instruction, next, ..] = code else { return code.len() };
            let mut context = $crate::formula::instruction::Context { instruction, registers, heap, latest };
            let $context = &mut context;
            match $body {
                Some(()) => (next.handler)(&code[1..], context.registers, context.heap, context.latest),
                None => code.len(),
            }
        }
    };
}

pub(super) use handler;
