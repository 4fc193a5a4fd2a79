//! Operators, calls and operands.

use super::{Parser, within_height};
use crate::formula::token::{Kind, Token};
use crate::formula::tree::{Expression, Form, Literal, Operation};
use crate::formula::types::{Element, Scalar, Type};
use crate::formula::typing::{self, Mismatch, Rule, Typed};

impl Parser<'_> {
    /// A run of binary operators of at least this precedence.
    pub(super) fn operators(&mut self, lowest: u8) -> Typed {
        let mut left = self.prefixed()?;
        while let Some((precedence, operation, rule)) = typing::infix(self.peek().text)
            && precedence >= lowest
        {
            let at = self.advance().position;
            let right = self.operators(precedence + 1)?;
            left = within_height(typing::apply(operation, rule, [left, right], at)?)?;
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Typed {
        let Some(prefix) = typing::prefix(self.peek().text).filter(|_| !self.next_is_defined()) else {
            return self.suffixed();
        };
        let at = self.advance().position;
        typing::apply_prefix(prefix, self.nested(Self::prefixed)?, at)
    }

    /// A call, a subscript or a power. The grammar allows only one of them without parentheses.
    fn suffixed(&mut self) -> Typed {
        if Self::is_name(self.peek()) && self.text_ahead(1) == "(" {
            return self.call();
        }
        let operand = self.operand()?;
        let at = self.peek().position;
        if self.accept("[") {
            typing::load(operand, self.list("]")?, at)
        } else if self.accept("^") {
            typing::apply(Operation::Power, Rule::Reals, [operand, self.nested(Self::suffixed)?], at)
        } else {
            Ok(operand)
        }
    }

    fn call(&mut self) -> Typed {
        let name = self.advance();
        self.expect("(")?;
        let arguments = self.comma_separated(Self::expression)?;
        if let Some(&index) = self.names.functions.get(name.text) {
            let signature = &self.names.signatures[index];
            check_count(name, signature.parameters.len(), arguments.len())?;
            let widened =
                arguments.into_iter().zip(&signature.parameters).map(|(value, &ty)| typing::widen(value, ty));
            let arguments = widened.collect::<Result<Vec<_>, _>>()?;
            return Ok(Expression::new(Form::Call(index), arguments, signature.result, name.position));
        }
        let (operations, rule) = typing::built_in(name.text)
            .ok_or_else(|| Mismatch(name.position, format!("there is no function {name}")))?;
        check_count(name, operations.len() + 1, arguments.len())?;
        let mut rest = arguments;
        let first = rest.remove(0);
        operations.iter().zip(rest).try_fold(first, |left, (&operation, right)| {
            typing::apply(operation, rule, [left, right], name.position)
        })
    }

    fn operand(&mut self) -> Typed {
        let token = self.peek();
        let (form, ty) = match (token.kind, token.text, self.binding(token.text)) {
            (_, _, Some(binding)) => (Form::Variable(binding.variable), binding.ty),
            (Kind::Number(ty, slot), ..) => (Form::Constant(slot), ty),
            (_, "true" | "false", _) => (Form::Constant(i32::from(token.text == "true").slot()), Type::Bool),
            (_, "pi", _) => (Form::Constant(std::f64::consts::PI.slot()), Type::Double),
            (Kind::String, ..) => {
                let text = Form::Literal(Literal::Text(self.string()?.0.into()));
                return Ok(Expression::new(text, [], Type::Array(Element::Byte), token.position));
            }
            (_, "(", _) => {
                self.advance();
                return self.list(")");
            }
            _ if Self::is_name(token) && typing::prefix(token.text).is_none() => {
                return Err(Mismatch(token.position, format!("there is no variable {token}")));
            }
            _ => return Err(self.expected("a number, a name or `(`")),
        };
        self.advance();
        Ok(Expression::new(form, [], ty, token.position))
    }
}

fn check_count(name: Token, wanted: usize, found: usize) -> Result<(), Mismatch> {
    if wanted == found {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    Err(Mismatch(name.position, format!("expected {wanted} argument{plural} for {name}, found {found}")))
}
