//! Where values are kept. Registers are taken and given back like a stack.

use super::{Generated, OutOfRegisters, Output};
use crate::formula::Library;
use crate::formula::assemble::{Code, Label};
use crate::formula::instruction::{Register, Stop};
use crate::formula::source::Position;
use crate::formula::tree::{Function, Operation};
use crate::formula::types::{Slot, Type};

const MAX_LOOP_CONSTANTS: usize = 96;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    Constant(Slot),
    Register(Register),
}

/// Stands in for the value of an expression that has none, or whose value is not wanted.
pub const NOTHING: Value = Value::Constant([0; 8]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    Nowhere,
    /// The value may be a constant, a variable's own register or the first free one.
    Anywhere,
    /// Written last of all, so it may be a variable that the expression reads.
    Register(Register),
}

pub struct Generator<'a> {
    pub library: &'a Library,
    pub output: &'a mut Output,
    /// The function being generated or inlined, and where its variables are.
    pub function: &'a Function,
    pub variables: Vec<Value>,
    /// The first free register.
    pub top: usize,
    pub constants: Vec<(Slot, Register)>,
    /// Constants that loops had to load.
    pub loop_constants: Vec<Slot>,
    pub loops: usize,
    /// How many more levels of calls may be inlined.
    pub inlining_depth: usize,
    pub position: Position,
}

impl<'a> Generator<'a> {
    pub fn new(
        library: &'a Library,
        output: &'a mut Output,
        function: &'a Function,
        inlining_depth: usize,
    ) -> Self {
        Self {
            library,
            output,
            function,
            variables: vec![NOTHING; function.assigned.len()],
            top: 0,
            constants: Vec::new(),
            loop_constants: Vec::new(),
            loops: 0,
            inlining_depth,
            position: function.position,
        }
    }

    pub fn emit(&mut self, code: Code) {
        self.output.lines.push((code, self.position));
    }

    pub fn jump(&mut self, to: Label) {
        self.emit(Code::Stop { stop: Stop::Jump(to), register: 0 });
    }

    pub fn allocate(&mut self) -> Generated<Register> {
        let register = Register::try_from(self.top).map_err(|_| OutOfRegisters(self.position))?;
        self.top += 1;
        Ok(register)
    }

    pub fn target(&mut self, destination: Destination) -> Generated<Register> {
        match destination {
            Destination::Register(register) => Ok(register),
            Destination::Nowhere | Destination::Anywhere => self.allocate(),
        }
    }

    /// A definite place for a value that several paths give, or that outlives a scope.
    pub fn settle(&mut self, destination: Destination) -> Generated<(Destination, Value)> {
        if destination == Destination::Nowhere {
            return Ok((destination, NOTHING));
        }
        let register = self.target(destination)?;
        Ok((Destination::Register(register), Value::Register(register)))
    }

    pub fn register(&mut self, value: Value) -> Generated<Register> {
        let constant = match value {
            Value::Register(register) => return Ok(register),
            Value::Constant(constant) => constant,
        };
        if let Some(&(_, register)) = self.constants.iter().find(|(known, _)| *known == constant) {
            return Ok(register);
        }
        if self.loops > 0
            && self.loop_constants.len() < MAX_LOOP_CONSTANTS
            && !self.loop_constants.contains(&constant)
        {
            self.loop_constants.push(constant);
        }
        let target = self.allocate()?;
        self.emit(Code::Constant { target, value: constant });
        Ok(target)
    }

    pub fn copy(&mut self, value: Value, ty: Type, target: Register) {
        match value {
            Value::Constant(value) => self.emit(Code::Constant { target, value }),
            Value::Register(source) if source == target => {}
            Value::Register(source) => {
                self.emit(Code::Operate { operation: Operation::Copy, ty, target, sources: [source; 3] });
            }
        }
    }

    /// A value that later assignments leave alone. Registers from `first_temporary` on already are.
    pub fn snapshot(&mut self, value: Value, ty: Type, first_temporary: usize) -> Generated<Value> {
        if matches!(value, Value::Register(register) if usize::from(register) >= first_temporary) {
            return Ok(value);
        }
        let register = self.allocate()?;
        self.copy(value, ty, register);
        Ok(Value::Register(register))
    }

    /// Gives a variable its first value. One that is never set again can be a constant.
    pub fn bind(
        &mut self,
        value: Value,
        ty: Type,
        assigned: bool,
        first_temporary: usize,
    ) -> Generated<Value> {
        if matches!(value, Value::Constant(_)) && !assigned {
            Ok(value)
        } else {
            self.snapshot(value, ty, first_temporary)
        }
    }
}
