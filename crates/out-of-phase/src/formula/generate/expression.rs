//! The code for each form of expression.

use super::Generated;
use super::registers::{Destination, Generator, NOTHING, Value};
use crate::formula::assemble::{Code, Label, fold};
use crate::formula::instruction::Stop;
use crate::formula::tree::{Comparison, Expression, Form, Operation};
use crate::formula::types::{Scalar, Slot, Type};

const MAX_INLINED_SIZE: usize = 100;
const MAX_TOTAL_INLINED_SIZE: usize = 50_000;

impl Generator<'_> {
    /// Keeps `constants` in registers, and gives those that its loops still had to load.
    pub fn whole_function(mut self, constants: &[Slot]) -> Generated<Vec<Slot>> {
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
            || self.output.inlined > MAX_TOTAL_INLINED_SIZE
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
        self.output.inlined += callee.body.size;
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
