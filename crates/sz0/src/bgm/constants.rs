//! The real constants, which a file may give as formulas.

use std::f64::consts::{PI, TAU};

use bellows_core::LoadError;

use super::der::{self, Item};
use crate::music::{MOST_REALS, NOMINAL_RATE};

const SAMPLE_RATE: u8 = 0;
const SUM: u8 = 1;
const PRODUCT: u8 = 2;
const DIFFERENCE: u8 = 3;
const QUOTIENT: u8 = 4;
const SQUARE_ROOT: u8 = 5;
const SINE: u8 = 6;
const COSINE: u8 = 7;
const POWER: u8 = 8;
const INDEX: u8 = 9;
const SERIES: u8 = 10;
const HALF_TURN: u8 = 11;
const TURN: u8 = 12;

const MOST_DEPTH: usize = 64;
const MOST_FORMULA_BYTES: usize = 1 << 16;

pub fn read(mut list: Item) -> Result<Vec<f64>, LoadError> {
    let mut values = Vec::new();
    for mut item in list.fields(MOST_REALS, "real constants")? {
        if item.bytes().len() > MOST_FORMULA_BYTES {
            return Err(item.error(format!("a formula passes the limit of {MOST_FORMULA_BYTES} bytes")));
        } else if item.implicit_kind() == Some(SERIES) {
            let count = item.integer_field(0..=MOST_REALS as i64, "the length of a series of constants")?;
            let formula = item.field()?.ok_or_else(|| item.error("a series of constants has no formula"))?;
            for index in 0..count {
                values.push(evaluate(formula.clone(), index as f64, 0)?);
            }
        } else {
            values.push(evaluate(item, 0.0, 0)?);
        }
    }
    if values.len() > MOST_REALS {
        return Err(list.error(format!("there are more than {MOST_REALS} real constants")));
    }
    Ok(values)
}

fn evaluate(mut item: Item, index: f64, depth: usize) -> Result<f64, LoadError> {
    if item.tag == der::REAL {
        return item.real();
    } else if depth == MOST_DEPTH {
        return Err(item.error(format!("a formula is nested more than {MOST_DEPTH} deep")));
    }
    let operation = item.implicit_kind().ok_or_else(|| item.error("expected a real number or a formula"))?;
    let mut operands = Vec::new();
    while let Some(operand) = item.field()? {
        operands.push(evaluate(operand, index, depth + 1)?);
    }
    Ok(match (operation, operands.as_slice()) {
        (SAMPLE_RATE, []) => NOMINAL_RATE,
        (SUM, [_, ..]) => operands.iter().sum(),
        (PRODUCT, [_, ..]) => operands.iter().product(),
        (DIFFERENCE, [first, second]) => first - second,
        (QUOTIENT, [first, second]) => first / second,
        (SQUARE_ROOT, [value]) => value.sqrt(),
        (SINE, [value]) => value.sin(),
        (COSINE, [value]) => value.cos(),
        (POWER, [base, exponent]) => base.powf(*exponent),
        (INDEX, []) => index,
        (HALF_TURN, []) => PI,
        (TURN, []) => TAU,
        _ => {
            let count = operands.len();
            return Err(item.error(format!("a formula cannot use operation {operation} on {count} numbers")));
        }
    })
}
