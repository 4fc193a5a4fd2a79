//! Expressions that start with a keyword: branches, loops, assignment and access to sounds.

use std::sync::Arc;

use super::{Parser, within_height};
use crate::file::WaveTable;
use crate::formula::Cause;
use crate::formula::source::Position;
use crate::formula::tree::{Expression, Form, Literal, Operation};
use crate::formula::types::{Element, Scalar, Type};
use crate::formula::typing::{self, Prefix, Rule, Typed};

const SOUND: Type = Type::Array(Element::Single);

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Typed {
        self.nested(|parser| {
            let at = parser.peek().position;
            let parse: fn(&mut Self, Position) -> Typed = match parser.peek().text {
                _ if parser.next_is_defined() => return parser.operators(0),
                "while" | "until" => return parser.while_loop(at),
                "if" => Self::conditional,
                "do" => Self::do_loop,
                "for" => |parser, at| parser.scoped(|parser| parser.for_loop(at)),
                "set" => |parser, _| parser.assignment(),
                "resize" => Self::resize,
                "error" => Self::error,
                "print" => Self::print,
                "getsample" => |parser, _| parser.sample(None),
                "getsampleleft" => |parser, _| parser.sample(Some(0)),
                "getsampleright" => |parser, _| parser.sample(Some(1)),
                "getwavedata" => |parser, _| parser.wave_data(),
                "getwavenumframes" => |parser, _| parser.wave_dimension(|table| table.frames),
                "getwavenumtables" => |parser, _| parser.wave_dimension(WaveTable::tables),
                "loadsample" | "loadsampleleft" | "loadsampleright" => Self::sample_file,
                _ => return parser.operators(0),
            };
            parser.advance();
            parse(parser, at)
        })
    }

    fn conditional(&mut self, at: Position) -> Typed {
        let mut branches = Vec::new();
        while branches.is_empty() || self.accept("elseif") {
            let condition = self.expression()?;
            self.expect("then")?;
            branches.push((condition, self.expression()?));
        }
        let mut rest = if self.accept("else") { Some(self.expression()?) } else { None };
        for (condition, branch) in branches.into_iter().rev() {
            rest = Some(within_height(typing::choose(condition, branch, rest, at)?)?);
        }
        rest.ok_or_else(|| self.expected("a condition"))
    }

    /// `while` or `until` and what follows, as the condition for going on.
    fn loop_condition(&mut self) -> Typed {
        let at = self.peek().position;
        if self.accept("until") {
            return typing::apply_prefix(Prefix::Not, typing::widen(self.expression()?, Type::Bool)?, at);
        }
        self.expect("while")?;
        self.expression()
    }

    fn while_loop(&mut self, at: Position) -> Typed {
        let condition = self.loop_condition()?;
        self.expect("do")?;
        typing::repeat(condition, self.expression()?, true, at)
    }

    fn do_loop(&mut self, at: Position) -> Typed {
        let body = self.expression()?;
        typing::repeat(self.loop_condition()?, body, false, at)
    }

    fn for_loop(&mut self, at: Position) -> Typed {
        let declaration = self.declaration()?;
        let (Form::Declare(variable), ty) = (&declaration.form, declaration.ty) else {
            return Err(self.expected("a loop variable"));
        };
        let counter = || Expression::new(Form::Variable(*variable), [], ty, declaration.position);
        let count_by = |step| {
            typing::assign(counter(), typing::apply(Operation::Add, Rule::Numbers, [counter(), step], at)?)
        };
        self.assigned[*variable] = true;
        let condition = self.loop_condition()?;
        let step = if !self.accept("step") {
            count_by(Expression::constant(1.slot(), Type::Int, at))
        } else if self.accept("set") {
            self.assignment()
        } else {
            count_by(self.expression()?)
        }?;
        self.expect("do")?;
        let passes = typing::repeat(condition, typing::sequence(vec![self.expression()?, step]), true, at)?;
        let last_count = counter();
        Ok(typing::sequence(vec![declaration, passes, last_count]))
    }

    fn assignment(&mut self) -> Typed {
        let place = self.expression()?;
        if let Form::Variable(variable) = place.form {
            self.assigned[variable] = true;
        }
        self.expect(":=")?;
        typing::assign(place, self.expression()?)
    }

    fn resize(&mut self, at: Position) -> Typed {
        let array = self.expression()?;
        self.expect("to")?;
        typing::resize(array, self.expression()?, at)
    }

    /// There is nobody to ask whether to go on, so a resumable error always does.
    fn error(&mut self, at: Position) -> Typed {
        let (_, message) = self.string()?;
        let failure = fail(Cause::Reported, Type::Bool, message);
        if self.accept("resumable") {
            typing::choose(self.expression()?, truth(at), Some(failure), at)
        } else {
            Ok(failure)
        }
    }

    /// There is no window to print in, so only the operand's effects remain.
    fn print(&mut self, at: Position) -> Typed {
        Ok(typing::sequence(vec![self.expression()?, truth(at)]))
    }

    fn sample(&mut self, side: Option<usize>) -> Typed {
        let (name, at) = self.string()?;
        Ok(match (self.names.samples.get(&name), side) {
            (None, _) => fail(Cause::NoSample, SOUND, at),
            (Some(sample), None) if sample.stereo => fail(Cause::SampleIsStereo, SOUND, at),
            (Some(sample), Some(_)) if !sample.stereo => fail(Cause::SampleIsMono, SOUND, at),
            (Some(sample), _) => sound(Literal::Channel(Arc::clone(sample), side.unwrap_or(0)), at),
        })
    }

    fn wave_data(&mut self) -> Typed {
        let (name, at) = self.string()?;
        Ok(match self.names.wave_tables.get(&name) {
            Some(table) => sound(Literal::WaveTable(Arc::clone(table)), at),
            None => fail(Cause::NoWaveTable, SOUND, at),
        })
    }

    fn wave_dimension(&mut self, dimension: fn(&WaveTable) -> usize) -> Typed {
        let (name, at) = self.string()?;
        Ok(match self.names.wave_tables.get(&name) {
            Some(table) => Expression::constant((dimension(table) as i32).slot(), Type::Int, at),
            None => fail(Cause::NoWaveTable, Type::Int, at),
        })
    }

    fn sample_file(&mut self, at: Position) -> Typed {
        let _file_type = self.string()?;
        self.expect(",")?;
        let _file_name = self.string()?;
        Ok(fail(Cause::SampleFile, SOUND, at))
    }
}

fn truth(at: Position) -> Expression {
    Expression::constant(1.slot(), Type::Bool, at)
}

fn sound(literal: Literal, at: Position) -> Expression {
    Expression::new(Form::Literal(literal), [], SOUND, at)
}

/// A fault only if it is reached, as documents keep functions that they do not use.
fn fail(cause: Cause, ty: Type, at: Position) -> Expression {
    Expression::new(Form::Fail(cause), [], ty, at)
}
