//! Turns typed functions into register code. Constants are folded, and kept in registers if a loop
//! uses them; small functions are inlined.

use std::collections::HashMap;

use bellows_core::LoadError;

use super::Library;
use super::assemble::{Code, Label, assemble, fold};
use super::instruction::{Program, Register, Stop, WINDOW};
use super::source::Position;
use super::tree::{Comparison, Expression, Form, Function, Literal, Operation};
use super::types::{Scalar, Slot, Type};

const MAX_INLINED_SIZE: usize = 100;
const MAX_INLINING_DEPTH: usize = 4;
/// A program that has this much code inlines no more.
const INLINING_LINES: usize = 50_000;
const MAX_LOOP_CONSTANTS: usize = 96;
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
        let start = self.lines.len();
        let mut pass = |constants: &[Slot], inlining_depth| {
            self.lines.truncate(start);
            let generator = Generator {
                library,
                output: self,
                function,
                variables: Vec::new(),
                top: 0,
                constants: Vec::new(),
                loop_constants: Vec::new(),
                loops: 0,
                inlining_depth,
                position: function.position,
            };
            generator.whole_function(constants)
        };
        pass(&[], MAX_INLINING_DEPTH)
            .and_then(|constants| pass(&constants, MAX_INLINING_DEPTH))
            .or_else(|_| pass(&[], 0))
            .map(drop)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    Constant(Slot),
    Register(Register),
}

/// Stands in for the value of an expression that has none, or whose value is not wanted.
const NOTHING: Value = Value::Constant([0; 8]);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    Nowhere,
    /// The value may be a constant, a variable's own register or the first free one.
    Anywhere,
    /// Written last of all, so it may be a variable that the expression reads.
    Register(Register),
}

struct Generator<'a> {
    library: &'a Library,
    output: &'a mut Output,
    /// The function being generated or inlined, and where its variables are.
    function: &'a Function,
    variables: Vec<Value>,
    /// The first free register.
    top: usize,
    constants: Vec<(Slot, Register)>,
    /// Constants that loops had to load.
    loop_constants: Vec<Slot>,
    loops: usize,
    /// How many more levels of calls may be inlined.
    inlining_depth: usize,
    position: Position,
}

impl Generator<'_> {
    fn whole_function(mut self, constants: &[Slot]) -> Generated<Vec<Slot>> {
        self.variables = vec![NOTHING; self.function.assigned.len()];
        for parameter in 0..self.function.parameters {
            self.variables[parameter] = Value::Register(self.allocate()?);
        }
        for &value in constants {
            let target = self.allocate()?;
            self.emit(Code::Constant { target, value });
            self.constants.push((value, target));
        }
        let result = self.expression(&self.function.body, Destination::Anywhere)?;
        let register = self.register(result)?;
        self.emit(Code::Stop { stop: Stop::Return, register });
        Ok(self.loop_constants)
    }

    fn emit(&mut self, code: Code) {
        self.output.lines.push((code, self.position));
    }

    fn jump(&mut self, to: Label) {
        self.emit(Code::Stop { stop: Stop::Jump(to), register: 0 });
    }

    fn allocate(&mut self) -> Generated<Register> {
        let register = Register::try_from(self.top).map_err(|_| OutOfRegisters(self.position))?;
        self.top += 1;
        Ok(register)
    }

    fn target(&mut self, destination: Destination) -> Generated<Register> {
        match destination {
            Destination::Register(register) => Ok(register),
            Destination::Nowhere | Destination::Anywhere => self.allocate(),
        }
    }

    /// A definite place for a value that several paths give, or that outlives a scope.
    fn settle(&mut self, destination: Destination) -> Generated<(Destination, Value)> {
        if destination == Destination::Nowhere {
            return Ok((destination, NOTHING));
        }
        let register = self.target(destination)?;
        Ok((Destination::Register(register), Value::Register(register)))
    }

    fn register(&mut self, value: Value) -> Generated<Register> {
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

    fn copy(&mut self, value: Value, ty: Type, target: Register) {
        match value {
            Value::Constant(value) => self.emit(Code::Constant { target, value }),
            Value::Register(source) if source == target => {}
            Value::Register(source) => {
                self.emit(Code::Operate { operation: Operation::Copy, ty, target, sources: [source; 3] });
            }
        }
    }

    /// A value that later assignments leave alone. Registers from `first_temporary` on already are.
    fn snapshot(&mut self, value: Value, ty: Type, first_temporary: usize) -> Generated<Value> {
        if matches!(value, Value::Register(register) if usize::from(register) >= first_temporary) {
            return Ok(value);
        }
        let register = self.allocate()?;
        self.copy(value, ty, register);
        Ok(Value::Register(register))
    }

    /// Gives a variable its first value. One that is never set again can be a constant.
    fn bind(&mut self, value: Value, ty: Type, assigned: bool, first_temporary: usize) -> Generated<Value> {
        if matches!(value, Value::Constant(_)) && !assigned {
            Ok(value)
        } else {
            self.snapshot(value, ty, first_temporary)
        }
    }

    /// Leaves no register in use but that of the value, if it is a new one.
    fn expression(&mut self, expression: &Expression, destination: Destination) -> Generated<Value> {
        let (mark, outer) = (self.top, std::mem::replace(&mut self.position, expression.position));
        let mut value = self.form(expression, destination)?;
        self.top = mark;
        match (destination, value) {
            (Destination::Register(target), _) => self.copy(value, expression.ty, target),
            (Destination::Anywhere, Value::Register(register)) if usize::from(register) >= mark => {
                let first_free = self.allocate()?;
                self.copy(value, expression.ty, first_free);
                value = Value::Register(first_free);
            }
            _ => {}
        }
        self.position = outer;
        Ok(value)
    }

    fn form(&mut self, expression: &Expression, destination: Destination) -> Generated<Value> {
        match (&expression.form, expression.operands.as_slice()) {
            (Form::Constant(constant), _) => Ok(Value::Constant(*constant)),
            (Form::Variable(variable), _) => Ok(self.variables[*variable]),
            (Form::Assign(variable), [value]) => {
                let home = self.register(self.variables[*variable])?;
                self.expression(value, Destination::Register(home))?;
                Ok(Value::Register(home))
            }
            (Form::Apply(operation), operands) => self.apply(*operation, operands, destination),
            (Form::Call(index), arguments) => self.call(*index, arguments, destination),
            (Form::Sequence, items) => self.sequence(items, destination),
            (Form::If, [condition, yes, no]) => self.conditional(condition, yes, no, destination),
            (Form::Loop { tests_first }, [condition, body]) => {
                self.repeat(condition, body, *tests_first, destination)
            }
            (Form::Literal(literal), _) => {
                let register = self.target(destination)?;
                self.emit(Code::Stop { stop: Stop::Literal(self.output.literals.len() as u32), register });
                self.output.literals.push(literal.clone());
                Ok(Value::Register(register))
            }
            (Form::Fail(cause), _) => {
                self.emit(Code::Stop { stop: Stop::Fail(*cause), register: 0 });
                Ok(NOTHING)
            }
            // Declarations belong to their sequence.
            (Form::Declare(_) | Form::Assign(_) | Form::If | Form::Loop { .. }, _) => Ok(NOTHING),
        }
    }

    fn sequence(&mut self, items: &[Expression], destination: Destination) -> Generated<Value> {
        let mut last = NOTHING;
        for (index, item) in items.iter().enumerate() {
            last = if let (Form::Declare(variable), [value]) = (&item.form, item.operands.as_slice()) {
                let mark = self.top;
                let value = self.expression(value, Destination::Anywhere)?;
                self.variables[*variable] =
                    self.bind(value, item.ty, self.function.assigned[*variable], mark)?;
                self.variables[*variable]
            } else if index + 1 < items.len() {
                self.expression(item, Destination::Nowhere)?
            } else {
                self.form_at(item, destination)?
            };
        }
        Ok(last)
    }

    /// For an expression whose value is that of the one being generated.
    fn form_at(&mut self, expression: &Expression, destination: Destination) -> Generated<Value> {
        self.position = expression.position;
        self.form(expression, destination)
    }

    /// Evaluates from left to right.
    fn operands(&mut self, operands: &[Expression]) -> Generated<Vec<Value>> {
        let last_assignment = operands.iter().rposition(|operand| operand.assigns).unwrap_or(0);
        let mark = self.top;
        let evaluate = |(index, operand): (usize, &Expression)| {
            let value = self.expression(operand, Destination::Anywhere)?;
            if index < last_assignment { self.bind(value, operand.ty, false, mark) } else { Ok(value) }
        };
        operands.iter().enumerate().map(evaluate).collect()
    }

    fn apply(
        &mut self,
        operation: Operation,
        operands: &[Expression],
        destination: Destination,
    ) -> Generated<Value> {
        let (mark, ty) = (self.top, operands[0].ty);
        let values = self.operands(operands)?;
        if let Some(constant) = constants(&values).and_then(|constants| fold(operation, ty, &constants)) {
            return Ok(Value::Constant(constant));
        }
        let registers = values.iter().map(|&value| self.register(value)).collect::<Generated<Vec<_>>>()?;
        if let [value, array, index] = registers[..] {
            self.emit(Code::Operate { operation, ty, target: value, sources: [array, index, value] });
            return Ok(values[0]);
        }
        self.top = mark;
        let target = self.target(destination)?;
        self.emit(Code::Operate {
            operation,
            ty,
            target,
            sources: [registers[0], registers[registers.len() - 1], 0],
        });
        Ok(Value::Register(target))
    }

    fn call(&mut self, index: usize, arguments: &[Expression], destination: Destination) -> Generated<Value> {
        let callee = &self.library.functions()[index];
        if callee.body.size > MAX_INLINED_SIZE
            || self.inlining_depth == 0
            || self.output.lines.len() > INLINING_LINES
        {
            let link = self.allocate()?;
            for argument in arguments {
                let parameter = self.allocate()?;
                self.expression(argument, Destination::Register(parameter))?;
            }
            let entry = self.output.entry(index);
            self.emit(Code::Stop { stop: Stop::Call(entry), register: link });
            return Ok(Value::Register(link));
        }
        let mark = self.top;
        let mut variables = self.operands(arguments)?;
        for ((value, argument), _) in
            variables.iter_mut().zip(arguments).zip(&callee.assigned).filter(|(_, set)| **set)
        {
            *value = self.snapshot(*value, argument.ty, mark)?;
        }
        variables.resize(callee.assigned.len(), NOTHING);
        let outer = (
            std::mem::replace(&mut self.function, callee),
            std::mem::replace(&mut self.variables, variables),
        );
        self.inlining_depth -= 1;
        let result = self.form_at(&callee.body, destination);
        self.inlining_depth += 1;
        (self.function, self.variables) = outer;
        result
    }

    /// Jumps if `condition` gives `outcome`.
    fn branch(&mut self, condition: &Expression, outcome: bool, to: Label) -> Generated<()> {
        let mark = self.top;
        let (comparison, ty, values) = match &condition.form {
            Form::Apply(Operation::Compare(comparison)) => {
                (*comparison, condition.operands[0].ty, self.operands(&condition.operands)?)
            }
            _ => (
                Comparison::NotEqual,
                Type::Bool,
                vec![self.expression(condition, Destination::Anywhere)?, NOTHING],
            ),
        };
        match constants(&values).and_then(|constants| fold(Operation::Compare(comparison), ty, &constants)) {
            Some(known) if (i32::read(&known) != 0) == outcome => self.jump(to),
            Some(_) => {}
            None => {
                let sources = [self.register(values[0])?, self.register(values[1])?];
                self.emit(Code::Branch { comparison, ty, sources, outcome, to });
            }
        }
        self.top = mark;
        Ok(())
    }

    fn conditional(
        &mut self,
        condition: &Expression,
        yes: &Expression,
        no: &Expression,
        destination: Destination,
    ) -> Generated<Value> {
        let (destination, value) = self.settle(destination)?;
        let (otherwise, end) = (self.output.label(), self.output.label());
        self.branch(condition, false, otherwise)?;
        self.expression(yes, destination)?;
        if destination != Destination::Nowhere || !matches!(no.form, Form::Constant(_)) {
            self.jump(end);
        }
        self.emit(Code::Label(otherwise));
        self.expression(no, destination)?;
        self.emit(Code::Label(end));
        Ok(value)
    }

    fn repeat(
        &mut self,
        condition: &Expression,
        body: &Expression,
        tests_first: bool,
        destination: Destination,
    ) -> Generated<Value> {
        // Every pass writes its value, so that cannot go straight to a variable.
        let wanted = if destination == Destination::Nowhere { destination } else { Destination::Anywhere };
        let (destination, value) = self.settle(wanted)?;
        if let Destination::Register(target) = destination {
            self.copy(NOTHING, body.ty, target);
        }
        let (again, test) = (self.output.label(), self.output.label());
        if tests_first {
            self.jump(test);
        }
        self.loops += 1;
        self.emit(Code::Label(again));
        self.expression(body, destination)?;
        self.emit(Code::Label(test));
        self.branch(condition, true, again)?;
        self.loops -= 1;
        Ok(value)
    }
}

fn constants(values: &[Value]) -> Option<Vec<Slot>> {
    values
        .iter()
        .map(|value| if let Value::Constant(constant) = value { Some(*constant) } else { None })
        .collect()
}
