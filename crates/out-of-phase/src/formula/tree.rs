//! Expressions whose names are resolved and whose types are checked.

use std::sync::Arc;

use super::Cause;
use super::source::Position;
use super::types::{Element, Slot, Type};
use crate::file::{Sample, WaveTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// A function of one single or double.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Math {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Ln,
    Exp,
    Sqrt,
    Floor,
    Ceil,
    Round,
}

/// What one instruction does. The type of the first operand chooses among its forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Copy,
    Convert(Type),
    Add,
    Subtract,
    Multiply,
    /// Rounds ints toward zero.
    Divide,
    Remainder,
    Power,
    Square,
    Negate,
    Abs,
    Sign,
    Min,
    Max,
    Atan2,
    Math(Math),
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Compare(Comparison),
    Length,
    /// Takes an array and an index.
    Load,
    /// Takes a value, an array and an index, and gives the value.
    Store(Element),
    NewArray(Element),
    Resize,
    Duplicate,
}

/// The contents of an array that the text spells out or names.
#[derive(Clone, Debug)]
pub enum Literal {
    Text(Arc<str>),
    Channel(Arc<Sample>, usize),
    WaveTable(Arc<WaveTable>),
}

/// An index into [`Function::assigned`]. Parameters come first.
pub type Variable = usize;

#[derive(Debug)]
pub enum Form {
    Constant(Slot),
    Literal(Literal),
    Variable(Variable),
    Declare(Variable),
    Assign(Variable),
    Apply(Operation),
    Call(usize),
    /// The operands are a condition and two branches.
    If,
    /// The operands are a condition and a body, whose last value is the loop's.
    Loop {
        tests_first: bool,
    },
    Sequence,
    Fail(Cause),
}

#[derive(Debug)]
pub struct Expression {
    pub form: Form,
    pub operands: Vec<Expression>,
    pub ty: Type,
    pub position: Position,
    /// The number of expressions within this one, itself included.
    pub size: usize,
    pub height: usize,
    /// Whether any variable is set within.
    pub assigns: bool,
    /// Whether it is arithmetic on written numbers alone.
    pub is_constant: bool,
}

impl Expression {
    pub fn new(form: Form, operands: impl Into<Vec<Self>>, ty: Type, position: Position) -> Self {
        let operands = operands.into();
        Self {
            size: 1 + operands.iter().map(|operand| operand.size).sum::<usize>(),
            height: 1 + operands.iter().map(|operand| operand.height).max().unwrap_or(0),
            assigns: matches!(form, Form::Assign(_)) || operands.iter().any(|operand| operand.assigns),
            is_constant: matches!(form, Form::Constant(_) | Form::Apply(_))
                && operands.iter().all(|operand| operand.is_constant),
            form,
            operands,
            ty,
            position,
        }
    }

    pub fn constant(slot: Slot, ty: Type, position: Position) -> Self {
        Self::new(Form::Constant(slot), [], ty, position)
    }

    pub fn zero(ty: Type, position: Position) -> Self {
        Self::constant(Slot::default(), ty, position)
    }
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub name: String,
    pub parameters: Vec<Type>,
    pub result: Type,
    pub position: Position,
}

#[derive(Debug)]
pub struct Function {
    pub parameters: usize,
    /// For each variable, whether it is ever set after its declaration.
    pub assigned: Vec<bool>,
    pub body: Expression,
    pub position: Position,
}
