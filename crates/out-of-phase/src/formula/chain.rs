//! Arithmetic on singles and doubles, where effects spend their time. One instruction does two
//! dependent operations, and can take its first operand from [`Latest`].

use std::ops::{Add, Div, Mul, Sub};

use super::instruction::{Handler, Latest, handler};
use super::tree::Operation;
use super::types::{Scalar, Type};

/// What is done to the value so far, with another operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Keep,
    Abs,
    Add,
    Multiply,
    Subtract,
    Divide,
    SubtractFrom,
    DivideInto,
}

impl Link {
    const ALL: [Self; 8] = [
        Self::Keep,
        Self::Abs,
        Self::Add,
        Self::Multiply,
        Self::Subtract,
        Self::Divide,
        Self::SubtractFrom,
        Self::DivideInto,
    ];

    /// The link that does `operation` with the value so far as its first operand.
    pub fn of(operation: Operation, ty: Type) -> Option<Self> {
        match operation {
            _ if !matches!(ty, Type::Single | Type::Double) => None,
            Operation::Copy => Some(Self::Keep),
            Operation::Abs => Some(Self::Abs),
            Operation::Add => Some(Self::Add),
            Operation::Multiply | Operation::Square => Some(Self::Multiply),
            Operation::Subtract => Some(Self::Subtract),
            Operation::Divide => Some(Self::Divide),
            _ => None,
        }
    }

    /// The same with its operands exchanged.
    pub fn reversed(self) -> Self {
        match self {
            Self::Subtract => Self::SubtractFrom,
            Self::Divide => Self::DivideInto,
            other => other,
        }
    }
}

trait Real: Scalar + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> {
    fn magnitude(self) -> Self;
    fn within(latest: &mut Latest) -> &mut Self;
}

macro_rules! reals {
    ($($number:ident in $field:ident),*) => {$(
        impl Real for $number {
            #[inline]
            fn magnitude(self) -> Self {
                self.abs()
            }

            #[inline]
            fn within(latest: &mut Latest) -> &mut Self {
                &mut latest.$field
            }
        }
    )*};
}

reals!(f32 in single, f64 in double);

#[inline]
fn apply<T: Real, const LINK: usize>(value: T, other: T) -> T {
    match const { Link::ALL[LINK] } {
        Link::Keep => value,
        Link::Abs => value.magnitude(),
        Link::Add => value + other,
        Link::Multiply => value * other,
        Link::Subtract => value - other,
        Link::Divide => value / other,
        Link::SubtractFrom => other - value,
        Link::DivideInto => other / value,
    }
}

fn pair<T: Real, const FROM_LATEST: bool, const FIRST: usize, const SECOND: usize>() -> Handler {
    handler!(|context| {
        let start = if FROM_LATEST { *T::within(&mut context.latest) } else { context.source(0) };
        let middle = apply::<T, FIRST>(start, context.source(1));
        context.set(context.instruction.target, middle);
        let end = apply::<T, SECOND>(middle, context.source(2));
        context.set(context.instruction.second_target, end);
        *T::within(&mut context.latest) = end;
        Some(())
    })
}

/// An array of a generic function's instances, with each link as its last argument.
macro_rules! for_each_link {
    ($function:ident::<$($argument:tt),*>) => {
        [
            $function::<$($argument),*, 0>,
            $function::<$($argument),*, 1>,
            $function::<$($argument),*, 2>,
            $function::<$($argument),*, 3>,
            $function::<$($argument),*, 4>,
            $function::<$($argument),*, 5>,
            $function::<$($argument),*, 6>,
            $function::<$($argument),*, 7>,
        ]
    };
}

fn with_first<T: Real, const FROM_LATEST: bool, const FIRST: usize>(second: Link) -> Handler {
    for_each_link!(pair::<T, FROM_LATEST, FIRST>)[second as usize]()
}

fn with_type<T: Real, const FROM_LATEST: bool>([first, second]: [Link; 2]) -> Handler {
    for_each_link!(with_first::<T, FROM_LATEST>)[first as usize](second)
}

/// Starts from source 0 or the latest result, and applies the links with sources 1 and 2.
pub fn chain(ty: Type, from_latest: bool, links: [Link; 2]) -> Handler {
    match (ty == Type::Single, from_latest) {
        (true, true) => with_type::<f32, true>(links),
        (true, false) => with_type::<f32, false>(links),
        (false, true) => with_type::<f64, true>(links),
        (false, false) => with_type::<f64, false>(links),
    }
}
