//! The handler of each operation on each type.

use super::Cause;
use super::chain::{Link, chain};
use super::heap::Handle;
use super::instruction::{Context, Handler, Stop, handler};
use super::tree::{Comparison, Math, Operation};
use super::types::{Element, Scalar, Slot, Type};

/// What a call into the system's mathematics costs, where plain instructions cost 1.
const FUNCTION_STEPS: u32 = 20;

pub const STOP: Handler = |code, _, _, _| code.len();

/// A handler that stores a function of its sources.
macro_rules! gives {
    (|$first:ident: $ty:ty $(, $second:ident)?| $value:expr) => {
        handler!(|context| {
            let $first: $ty = context.source(0);
            $(let $second: $ty = context.source(1);)?
            context.set(context.instruction.target, $value);
            Some(())
        })
    };
}

/// The forms of a function for singles and doubles. Singles are computed as doubles and then rounded.
macro_rules! real {
    ($ty:expr, |$($operand:ident),*| $value:expr) => {
        if $ty == Type::Single {
            gives!(|first: f32, second| {
                let [$($operand),*, ..] = [f64::from(first), f64::from(second)];
                ($value) as f32
            })
        } else {
            gives!(|first: f64, second| {
                let [$($operand),*, ..] = [first, second];
                $value
            })
        }
    };
}

pub fn steps(operation: Operation) -> u32 {
    if matches!(operation, Operation::Math(_) | Operation::Power | Operation::Atan2) {
        FUNCTION_STEPS
    } else {
        1
    }
}

/// What it means when the handler of `operation` stops, if it can. `ty` is the first operand's.
pub fn stop(operation: Operation, ty: Type) -> Option<Stop> {
    match (operation, ty) {
        (Operation::Divide | Operation::Remainder, Type::Int) => Some(Stop::Fail(Cause::DivisionByZero)),
        (Operation::Load, Type::Array(element)) | (Operation::Store(element), _) => {
            Some(Stop::BadIndex(element))
        }
        (Operation::NewArray(element), _) => Some(Stop::NewArray(element)),
        (Operation::Resize, Type::Array(element)) => Some(Stop::Resize(element)),
        (Operation::Duplicate, _) => Some(Stop::Duplicate),
        _ => None,
    }
}

/// `ty` is the first operand's. The sources of a store are the array, the index and the value.
pub fn operation(operation: Operation, ty: Type) -> Handler {
    if let Some(link) = Link::of(operation, ty) {
        return chain(ty, false, [link, Link::Keep]);
    }
    match (operation, ty) {
        (Operation::Copy, _) => gives!(|value: i32| value),
        (Operation::Convert(target), _) => convert(ty, target),
        (Operation::Compare(comparison), _) => comparing::<{ Use::Value as u8 }>(comparison, ty),
        (Operation::Store(element), _) => store(element),
        (Operation::Load, Type::Array(element)) => load(element),
        (Operation::Length, Type::Array(element)) => length(element),
        (_, Type::Int | Type::Bool) => integer(operation),
        (Operation::Math(function), _) => math(function, ty),
        (Operation::Sign, Type::Single) => gives!(|x: f32| i32::from(x > 0.0) - i32::from(x < 0.0)),
        (Operation::Sign, _) => gives!(|x: f64| i32::from(x > 0.0) - i32::from(x < 0.0)),
        (Operation::Negate, _) => real!(ty, |x| -x),
        (Operation::Power, _) => real!(ty, |x, y| x.powf(y)),
        (Operation::Atan2, _) => real!(ty, |y, x| y.atan2(x)),
        (Operation::Min, _) => real!(ty, |x, y| if x < y || x.is_nan() { x } else { y }),
        (Operation::Max, _) => real!(ty, |x, y| if x > y || x.is_nan() { x } else { y }),
        _ => STOP,
    }
}

pub fn constant() -> Handler {
    handler!(|context| {
        context.registers[usize::from(context.instruction.target)] = context.instruction.constant;
        Some(())
    })
}

/// Stops when the comparison gives `outcome`.
pub fn branch(comparison: Comparison, ty: Type, outcome: bool) -> Handler {
    if outcome {
        comparing::<{ Use::StopIfTrue as u8 }>(comparison, ty)
    } else {
        comparing::<{ Use::StopIfFalse as u8 }>(comparison, ty)
    }
}

fn integer(operation: Operation) -> Handler {
    match operation {
        Operation::Add => gives!(|a: i32, b| a.wrapping_add(b)),
        Operation::Subtract => gives!(|a: i32, b| a.wrapping_sub(b)),
        Operation::Multiply => gives!(|a: i32, b| a.wrapping_mul(b)),
        Operation::Divide => handler!(|context| divide(context, i32::wrapping_div)),
        Operation::Remainder => handler!(|context| divide(context, i32::wrapping_rem)),
        Operation::Negate => gives!(|a: i32| a.wrapping_neg()),
        Operation::Abs => gives!(|a: i32| a.wrapping_abs()),
        Operation::Sign => gives!(|a: i32| a.signum()),
        Operation::Min => gives!(|a: i32, b| a.min(b)),
        Operation::Max => gives!(|a: i32, b| a.max(b)),
        Operation::And => gives!(|a: i32, b| a & b),
        Operation::Or => gives!(|a: i32, b| a | b),
        Operation::Xor => gives!(|a: i32, b| a ^ b),
        Operation::ShiftLeft => gives!(|a: i32, b| a.wrapping_shl(b as u32)),
        Operation::ShiftRight => gives!(|a: i32, b| a.wrapping_shr(b as u32)),
        _ => STOP,
    }
}

#[inline]
fn divide(context: &mut Context, division: impl Fn(i32, i32) -> i32) -> Option<()> {
    let divisor = context.source(1);
    (divisor != 0).then(|| context.set(context.instruction.target, division(context.source(0), divisor)))
}

fn math(function: Math, ty: Type) -> Handler {
    match function {
        Math::Sin => real!(ty, |x| x.sin()),
        Math::Cos => real!(ty, |x| x.cos()),
        Math::Tan => real!(ty, |x| x.tan()),
        Math::Asin => real!(ty, |x| x.asin()),
        Math::Acos => real!(ty, |x| x.acos()),
        Math::Atan => real!(ty, |x| x.atan()),
        Math::Sinh => real!(ty, |x| x.sinh()),
        Math::Cosh => real!(ty, |x| x.cosh()),
        Math::Tanh => real!(ty, |x| x.tanh()),
        Math::Ln => real!(ty, |x| x.ln()),
        Math::Exp => real!(ty, |x| x.exp()),
        Math::Sqrt => real!(ty, |x| x.sqrt()),
        Math::Floor => real!(ty, |x| x.floor()),
        Math::Ceil => real!(ty, |x| x.ceil()),
        Math::Round => real!(ty, |x| x.round_ties_even()),
    }
}

/// What does not fit gives the lowest int, as on the processors that Out Of Phase ran on.
#[inline]
fn truncate(value: f64) -> i32 {
    if value.abs() < -f64::from(i32::MIN) { value as i32 } else { i32::MIN }
}

fn convert(from: Type, to: Type) -> Handler {
    match (from, to) {
        (Type::Single, Type::Int) => gives!(|value: f32| truncate(value.into())),
        (Type::Single, _) => gives!(|value: f32| f64::from(value)),
        (Type::Double, Type::Int) => gives!(|value: f64| truncate(value)),
        (Type::Double, _) => gives!(|value: f64| value as f32),
        (_, Type::Single) => gives!(|value: i32| value as f32),
        (_, Type::Double) => gives!(|value: i32| f64::from(value)),
        _ => gives!(|value: i32| value),
    }
}

/// What becomes of a comparison's outcome.
enum Use {
    Value,
    StopIfTrue,
    StopIfFalse,
}

fn comparing<const USE: u8>(comparison: Comparison, ty: Type) -> Handler {
    match ty {
        Type::Single => comparing_as::<f32, USE>(comparison),
        Type::Double => comparing_as::<f64, USE>(comparison),
        _ => comparing_as::<i32, USE>(comparison),
    }
}

fn comparing_as<T: Scalar + PartialOrd, const USE: u8>(comparison: Comparison) -> Handler {
    match comparison {
        Comparison::Equal => handler!(|context| compare::<T, USE>(context, T::eq)),
        Comparison::NotEqual => handler!(|context| compare::<T, USE>(context, T::ne)),
        Comparison::Less => handler!(|context| compare::<T, USE>(context, T::lt)),
        Comparison::LessOrEqual => handler!(|context| compare::<T, USE>(context, T::le)),
        Comparison::Greater => handler!(|context| compare::<T, USE>(context, T::gt)),
        Comparison::GreaterOrEqual => handler!(|context| compare::<T, USE>(context, T::ge)),
    }
}

#[inline]
fn compare<T: Scalar, const USE: u8>(context: &mut Context, holds: impl Fn(&T, &T) -> bool) -> Option<()> {
    let outcome = holds(&context.source(0), &context.source(1));
    if USE == Use::Value as u8 {
        context.set(context.instruction.target, i32::from(outcome));
        return Some(());
    }
    (outcome != (USE == Use::StopIfTrue as u8)).then_some(())
}

fn length(element: Element) -> Handler {
    fn of_size<const SIZE: usize>() -> Handler {
        handler!(|context| {
            let length = context.heap.byte_length(context.source(0)) / SIZE;
            context.set(context.instruction.target, length as i32);
            Some(())
        })
    }
    by_size(element, [of_size::<1>, of_size::<4>, of_size::<8>])
}

fn load(element: Element) -> Handler {
    fn of_size<const SIZE: usize>() -> Handler {
        handler!(|context| {
            let element =
                context.heap.element::<SIZE>(context.source::<Handle>(0), context.source(1)).copied();
            element.map(|element| {
                let mut slot = Slot::default();
                slot[..SIZE].copy_from_slice(&element);
                context.registers[usize::from(context.instruction.target)] = slot;
            })
        })
    }
    by_size(element, [of_size::<1>, of_size::<4>, of_size::<8>])
}

fn store(element: Element) -> Handler {
    fn of_size<const SIZE: usize>() -> Handler {
        handler!(|context| {
            let element = context.heap.element::<SIZE>(context.source::<Handle>(0), context.source(1));
            let value = &context.registers[usize::from(context.instruction.sources[2])];
            element.map(|element| element.copy_from_slice(&value[..SIZE]))
        })
    }
    by_size(element, [of_size::<1>, of_size::<4>, of_size::<8>])
}

fn by_size(element: Element, [byte, word, double_word]: [fn() -> Handler; 3]) -> Handler {
    match element {
        Element::Bool | Element::Byte => byte(),
        Element::Int | Element::Single => word(),
        Element::Double => double_word(),
    }
}
