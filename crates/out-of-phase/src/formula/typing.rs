//! Which operands each operator takes, and what it gives.

use super::source::Position;
use super::tree::{Comparison, Expression, Form, Math, Operation};
use super::types::{Scalar, Type};

/// Why an expression is refused, and where.
pub struct Mismatch(pub Position, pub String);

pub type Typed = Result<Expression, Mismatch>;

/// What an operator asks of its operands, which all come to share one type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Numbers,
    /// Numbers, of which ints become singles.
    Reals,
    /// Numbers, of which ints become doubles.
    Quotient,
    Ints,
    BoolsOrInts,
    BoolsOrNumbers,
    Array,
}

#[derive(Clone, Copy)]
pub enum Prefix {
    Operation(Operation, Rule),
    Cast(Type),
    Not,
    IsNegative,
}

/// Binary operators of higher precedence bind tighter. `^` has a rule of its own in the grammar.
pub fn infix(text: &str) -> Option<(u8, Operation, Rule)> {
    let compare = |comparison, rule| (1, Operation::Compare(comparison), rule);
    Some(match text {
        "and" => (0, Operation::And, Rule::BoolsOrInts),
        "or" => (0, Operation::Or, Rule::BoolsOrInts),
        "xor" => (0, Operation::Xor, Rule::BoolsOrInts),
        "=" => compare(Comparison::Equal, Rule::BoolsOrNumbers),
        "<>" => compare(Comparison::NotEqual, Rule::BoolsOrNumbers),
        "<" => compare(Comparison::Less, Rule::Numbers),
        "<=" => compare(Comparison::LessOrEqual, Rule::Numbers),
        ">" => compare(Comparison::Greater, Rule::Numbers),
        ">=" => compare(Comparison::GreaterOrEqual, Rule::Numbers),
        "+" => (2, Operation::Add, Rule::Numbers),
        "-" => (2, Operation::Subtract, Rule::Numbers),
        "*" => (3, Operation::Multiply, Rule::Numbers),
        "/" => (3, Operation::Divide, Rule::Quotient),
        "div" => (3, Operation::Divide, Rule::Ints),
        "mod" => (3, Operation::Remainder, Rule::Ints),
        "<<" => (3, Operation::ShiftLeft, Rule::Ints),
        ">>" => (3, Operation::ShiftRight, Rule::Ints),
        _ => return None,
    })
}

pub fn prefix(text: &str) -> Option<Prefix> {
    let math = |function| Prefix::Operation(Operation::Math(function), Rule::Reals);
    Some(match text {
        "-" => Prefix::Operation(Operation::Negate, Rule::Numbers),
        "abs" => Prefix::Operation(Operation::Abs, Rule::Numbers),
        "sign" => Prefix::Operation(Operation::Sign, Rule::Numbers),
        "sqr" => Prefix::Operation(Operation::Square, Rule::Reals),
        "length" => Prefix::Operation(Operation::Length, Rule::Array),
        "dup" => Prefix::Operation(Operation::Duplicate, Rule::Array),
        "not" => Prefix::Not,
        "neg" => Prefix::IsNegative,
        "sin" => math(Math::Sin),
        "cos" => math(Math::Cos),
        "tan" => math(Math::Tan),
        "asin" => math(Math::Asin),
        "acos" => math(Math::Acos),
        "atan" => math(Math::Atan),
        "sinh" => math(Math::Sinh),
        "cosh" => math(Math::Cosh),
        "tanh" => math(Math::Tanh),
        "ln" => math(Math::Ln),
        "exp" => math(Math::Exp),
        "sqrt" => math(Math::Sqrt),
        "floor" => math(Math::Floor),
        "ceil" => math(Math::Ceil),
        "round" => math(Math::Round),
        _ => Prefix::Cast(Type::named(text).filter(|ty| !matches!(ty, Type::Array(_)))?),
    })
}

/// The operations that a built-in function applies to its arguments, from the left.
pub fn built_in(name: &str) -> Option<(&'static [Operation], Rule)> {
    Some(match name {
        "min" => (&[Operation::Min], Rule::Numbers),
        "max" => (&[Operation::Max], Rule::Numbers),
        "minmax" => (&[Operation::Max, Operation::Min], Rule::Numbers),
        "atan2" => (&[Operation::Atan2], Rule::Reals),
        _ => return None,
    })
}

impl Rule {
    /// The type that an operand has before it is widened to match the others.
    fn admit(self, operand: &Expression) -> Result<Type, Mismatch> {
        let ty = operand.ty;
        let (fits, wanted) = match self {
            Self::Reals if ty == Type::Int => return Ok(Type::Single),
            Self::Quotient if ty == Type::Int => return Ok(Type::Double),
            Self::Numbers | Self::Reals | Self::Quotient => (ty.is_number(), "a number"),
            Self::Ints => (ty == Type::Int, "an int"),
            Self::BoolsOrInts => (matches!(ty, Type::Bool | Type::Int), "a bool or an int"),
            Self::BoolsOrNumbers => (!matches!(ty, Type::Array(_)), "a bool or a number"),
            Self::Array => (matches!(ty, Type::Array(_)), "an array"),
        };
        if fits { Ok(ty) } else { Err(Mismatch(operand.position, format!("expected {wanted}, found {ty}"))) }
    }
}

fn operation(
    operation: Operation,
    operands: impl Into<Vec<Expression>>,
    ty: Type,
    at: Position,
) -> Expression {
    Expression::new(Form::Apply(operation), operands, ty, at)
}

fn convert(value: Expression, ty: Type) -> Expression {
    let position = value.position;
    if value.ty == ty { value } else { operation(Operation::Convert(ty), [value], ty, position) }
}

pub fn widen(value: Expression, ty: Type) -> Typed {
    if value.ty.widens_to(ty) {
        return Ok(convert(value, ty));
    }
    let advice =
        if ty.widens_to(value.ty) { format!("; write `{ty}` before it to narrow it") } else { String::new() };
    Err(Mismatch(value.position, format!("expected {ty}, found {}{advice}", value.ty)))
}

fn wider(first: Type, second: Type) -> Type {
    if first.widens_to(second) { second } else { first }
}

pub fn apply<const N: usize>(
    applied: Operation,
    rule: Rule,
    operands: [Expression; N],
    at: Position,
) -> Typed {
    let mut shared = rule.admit(&operands[0])?;
    for operand in &operands[1..] {
        shared = wider(shared, rule.admit(operand)?);
    }
    let mut operands =
        operands.into_iter().map(|operand| widen(operand, shared)).collect::<Result<Vec<_>, _>>()?;
    let ty = match applied {
        Operation::Compare(_) => Type::Bool,
        Operation::Sign | Operation::Length => Type::Int,
        _ => shared,
    };
    // Out Of Phase folds `>>` between constants as a division, which rounds negative numbers upward.
    if applied == Operation::ShiftRight && operands.iter().all(|operand| operand.is_constant) {
        let shift = [Expression::constant(1.slot(), ty, at), operands.remove(1)];
        operands.push(operation(Operation::ShiftLeft, shift, ty, at));
        return Ok(operation(Operation::Divide, operands, ty, at));
    }
    Ok(operation(applied, operands, ty, at))
}

pub fn apply_prefix(prefix: Prefix, value: Expression, at: Position) -> Typed {
    let ty = value.ty;
    let compare = |comparison, rule, value| {
        apply(Operation::Compare(comparison), rule, [value, Expression::zero(ty, at)], at)
    };
    match prefix {
        Prefix::Operation(operation, rule) => apply(operation, rule, [value], at),
        Prefix::IsNegative => compare(Comparison::Less, Rule::Numbers, value),
        Prefix::Cast(Type::Bool) => compare(Comparison::NotEqual, Rule::BoolsOrNumbers, value),
        Prefix::Cast(target) => Rule::BoolsOrNumbers.admit(&value).map(|_| convert(value, target)),
        Prefix::Not if ty == Type::Bool => compare(Comparison::Equal, Rule::BoolsOrInts, value),
        Prefix::Not => {
            let all_bits = Expression::constant((-1).slot(), Type::Int, at);
            apply(Operation::Xor, Rule::BoolsOrInts, [value, all_bits], at)
        }
    }
}

pub fn load(array: Expression, index: Expression, at: Position) -> Typed {
    let Type::Array(element) = array.ty else {
        return Err(Mismatch(array.position, format!("expected an array before `[`, found {}", array.ty)));
    };
    Ok(operation(Operation::Load, [array, widen(index, Type::Int)?], element.value_type(), at))
}

pub fn resize(array: Expression, length: Expression, at: Position) -> Typed {
    let ty = Rule::Array.admit(&array)?;
    Ok(operation(Operation::Resize, [array, widen(length, Type::Int)?], ty, at))
}

pub fn new_array(ty: Type, length: Expression, at: Position) -> Typed {
    let Type::Array(element) = ty else {
        return Err(Mismatch(at, format!("expected `=`: only an array takes a length, and this is {ty}")));
    };
    let array = operation(Operation::NewArray(element), [widen(length, Type::Int)?], ty, at);
    Ok(Expression { is_constant: false, ..array })
}

pub fn assign(place: Expression, value: Expression) -> Typed {
    let Expression { form, mut operands, ty, position, .. } = place;
    match (form, operands.first().map(|array| array.ty)) {
        (Form::Variable(variable), _) => {
            Ok(Expression::new(Form::Assign(variable), [widen(value, ty)?], ty, position))
        }
        (Form::Apply(Operation::Load), Some(Type::Array(element))) => {
            operands.insert(0, widen(value, ty)?);
            Ok(operation(Operation::Store(element), operands, ty, position))
        }
        _ => Err(Mismatch(position, "expected a variable or an array element to set".into())),
    }
}

pub fn choose(condition: Expression, yes: Expression, no: Option<Expression>, at: Position) -> Typed {
    let no = no.unwrap_or_else(|| Expression::zero(yes.ty, at));
    let ty = wider(yes.ty, no.ty);
    Ok(Expression::new(Form::If, [widen(condition, Type::Bool)?, widen(yes, ty)?, widen(no, ty)?], ty, at))
}

pub fn repeat(condition: Expression, body: Expression, tests_first: bool, at: Position) -> Typed {
    let ty = body.ty;
    Ok(Expression::new(Form::Loop { tests_first }, [widen(condition, Type::Bool)?, body], ty, at))
}

/// `items` must not be empty.
pub fn sequence(mut items: Vec<Expression>) -> Expression {
    match items.as_slice() {
        [only] if !matches!(only.form, Form::Declare(_)) => items.remove(0),
        _ => {
            let (ty, position) =
                items.last().map_or((Type::Bool, Position::default()), |last| (last.ty, last.position));
            Expression::new(Form::Sequence, items, ty, position)
        }
    }
}
