//! Just enough DER. The `der` crate has neither these universal types above 30 nor exact reals.

use std::ops::RangeInclusive;

use bellows_core::{ByteReader, LoadError, Place};

/// An item's identifier bytes, as a big-endian number.
pub type Tag = u32;

pub const INTEGER: Tag = 0x02;
pub const BITS: Tag = 0x03;
pub const OCTETS: Tag = 0x04;
pub const NULL: Tag = 0x05;
pub const OID: Tag = 0x06;
pub const REAL: Tag = 0x09;
pub const ENUMERATED: Tag = 0x0A;
pub const RELATIVE_OID: Tag = 0x0D;
pub const GRAPHIC: Tag = 0x19;
pub const SEQUENCE: Tag = 0x30;
pub const SET: Tag = 0x31;
pub const TRON: Tag = 0x1F42;
pub const PAIRS: Tag = 0x3F43;
pub const WRAPPER: Tag = 0x3F4B;
pub const RATIONAL: Tag = 0x3F4C;

const IMPLICIT: Tag = 0xA0;
/// As a tag's number, says that the real one follows.
const LONG_TAG: u8 = 0x1F;
/// In a tag, another byte follows. In a length, the rest counts its bytes.
const MORE: u8 = 0x80;

const BINARY_REAL: u8 = 0x80;
const NEGATIVE_REAL: u8 = 0x40;
/// The reals that are one byte, from 40.
const SPECIAL_REALS: [f64; 4] = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN, -0.0];
const FIRST_SPECIAL_REAL: u8 = 0x40;

pub const fn implicit(kind: u8) -> Tag {
    IMPLICIT + kind as Tag
}

/// Reads an item's tag and the length of its contents.
pub fn header(reader: &mut ByteReader) -> Result<(Tag, usize), LoadError> {
    let first = reader.u8()?;
    let (mut tag, mut goes_on) = (Tag::from(first), first & LONG_TAG == LONG_TAG);
    while goes_on {
        let byte = reader.u8()?;
        (tag, goes_on) = (tag.saturating_mul(256) | Tag::from(byte), byte & MORE != 0);
    }
    let length = match reader.u8()? {
        MORE => return Err(reader.error("an item has no stated length, which DER requires")),
        short @ ..MORE => short.into(),
        long => {
            let bytes = reader.take((long - MORE).into())?;
            bytes.iter().fold(0, |length: usize, &byte| length.saturating_mul(256) | usize::from(byte))
        }
    };
    Ok((tag, length))
}

/// A value. If it is constructed, its fields are taken from it one by one.
#[derive(Clone)]
pub struct Item<'a> {
    pub tag: Tag,
    offset: usize,
    contents: ByteReader<'a>,
}

impl<'a> Item<'a> {
    /// A whole file, as if it were the contents of a sequence.
    pub fn file(bytes: &'a [u8]) -> Self {
        Self { tag: SEQUENCE, offset: 0, contents: ByteReader::new(bytes) }
    }

    pub fn error(&self, cause: impl Into<String>) -> LoadError {
        LoadError::new(cause).at(Place::Byte(self.offset))
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.contents.rest()
    }

    pub fn implicit_kind(&self) -> Option<u8> {
        self.tag.checked_sub(IMPLICIT).filter(|&kind| kind < LONG_TAG.into()).map(|kind| kind as u8)
    }

    pub fn field(&mut self) -> Result<Option<Self>, LoadError> {
        if self.bytes().is_empty() {
            return Ok(None);
        }
        let offset = self.contents.position();
        let (tag, length) = header(&mut self.contents)?;
        Ok(Some(Self { tag, offset, contents: self.contents.section(length)? }))
    }

    /// The remaining fields, of which there may be at most `limit`.
    pub fn fields(&mut self, limit: usize, what: &str) -> Result<Vec<Self>, LoadError> {
        let mut fields = Vec::new();
        while let Some(field) = self.field()? {
            if fields.len() == limit {
                return Err(field.error(format!("there are more than {limit} {what}")));
            }
            fields.push(field);
        }
        Ok(fields)
    }

    /// Takes the next field only if it has this tag.
    pub fn optional(&mut self, tag: Tag) -> Result<Option<Self>, LoadError> {
        let mut ahead = self.clone();
        let field = ahead.field()?.filter(|field| field.tag == tag);
        if field.is_some() {
            *self = ahead;
        }
        Ok(field)
    }

    /// Like [`Self::optional`], and passes a null that stands in the field's place.
    pub fn nullable(&mut self, tag: Tag) -> Result<Option<Self>, LoadError> {
        if self.optional(NULL)?.is_some() { Ok(None) } else { self.optional(tag) }
    }

    pub fn required(&mut self, tag: Tag, what: &str) -> Result<Self, LoadError> {
        self.optional(tag)?.ok_or_else(|| self.contents.error(format!("expected {what}")))
    }

    pub fn integer(&self, range: RangeInclusive<i64>, what: &str) -> Result<i64, LoadError> {
        signed(self.bytes()).filter(|value| range.contains(value)).ok_or_else(|| {
            self.error(format!("{what} must be a whole number from {} to {}", range.start(), range.end()))
        })
    }

    pub fn integer_field(&mut self, range: RangeInclusive<i64>, what: &str) -> Result<i64, LoadError> {
        self.required(INTEGER, what)?.integer(range, what)
    }

    pub fn real(&self) -> Result<f64, LoadError> {
        decode_real(self.bytes()).ok_or_else(|| self.error("a real number is damaged"))
    }

    pub fn finite(&self, what: &str) -> Result<f64, LoadError> {
        let value = self.real()?;
        if value.is_finite() { Ok(value) } else { Err(self.error(format!("{what} must be finite"))) }
    }

    pub fn positive(&self, what: &str) -> Result<f64, LoadError> {
        let value = self.finite(what)?;
        if value > 0.0 { Ok(value) } else { Err(self.error(format!("{what} must be above zero"))) }
    }

    pub fn real_field(&mut self, what: &str) -> Result<f64, LoadError> {
        self.required(REAL, what)?.finite(what)
    }

    pub fn positive_field(&mut self, what: &str) -> Result<f64, LoadError> {
        self.required(REAL, what)?.positive(what)
    }
}

fn signed(bytes: &[u8]) -> Option<i64> {
    let (&first, rest) = bytes.split_first().filter(|_| bytes.len() <= size_of::<i64>())?;
    Some(rest.iter().fold(i64::from(first as i8), |value, &byte| value << 8 | i64::from(byte)))
}

fn decode_real(bytes: &[u8]) -> Option<f64> {
    const BITS_IN_BASE: [i64; 3] = [1, 3, 4];
    const COUNTED_EXPONENT: u8 = 3;
    let Some((&form, mut rest)) = bytes.split_first() else { return Some(0.0) };
    if form < FIRST_SPECIAL_REAL {
        return str::from_utf8(rest).ok()?.trim().replace(',', ".").parse().ok();
    } else if form < BINARY_REAL {
        return SPECIAL_REALS.get(usize::from(form - FIRST_SPECIAL_REAL)).copied();
    }
    let exponent_bytes = if form & 3 == COUNTED_EXPONENT { *rest.split_off_first()? } else { (form & 3) + 1 };
    let (exponent, mantissa) = rest.split_at_checked(exponent_bytes.into())?;
    let power = signed(exponent)?.checked_mul(*BITS_IN_BASE.get(usize::from(form >> 4 & 3))?)?;
    let power = i32::try_from(power.saturating_add((form >> 2 & 3).into())).ok()?;
    let mantissa = mantissa.iter().fold(0.0, |value, &byte| value * 256.0 + f64::from(byte));
    // In two halves, as the power alone may be out of range.
    let size = mantissa * 2.0_f64.powi(power / 2) * 2.0_f64.powi(power - power / 2);
    Some(if form & NEGATIVE_REAL == 0 { size } else { -size })
}

fn without_leading_zeros(value: u64) -> Vec<u8> {
    value.to_be_bytes().into_iter().skip_while(|&byte| byte == 0).collect()
}

fn signed_bytes(value: i64) -> Vec<u8> {
    let sign_bits = if value < 0 { value.leading_ones() } else { value.leading_zeros() };
    value.to_be_bytes()[(sign_bits as usize - 1) / 8..].to_vec()
}

pub fn encode(tag: Tag, contents: &[u8]) -> Vec<u8> {
    let mut bytes = without_leading_zeros(tag.into());
    if contents.len() < MORE.into() {
        bytes.push(contents.len() as u8);
    } else {
        let length = without_leading_zeros(contents.len() as u64);
        bytes.push(MORE | length.len() as u8);
        bytes.extend(length);
    }
    bytes.extend(contents);
    bytes
}

pub fn construct(tag: Tag, fields: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    encode(tag, &fields.into_iter().collect::<Vec<_>>().concat())
}

pub fn encode_integer(value: impl Into<i64>) -> Vec<u8> {
    encode(INTEGER, &signed_bytes(value.into()))
}

pub fn encode_real(value: f64) -> Vec<u8> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const LEAST_POWER: i64 = (f64::MIN_EXP - f64::MANTISSA_DIGITS as i32) as i64;
    let is_same = |special: &f64| special.to_bits() == value.to_bits() || special.is_nan() && value.is_nan();
    if let Some(index) = SPECIAL_REALS.iter().position(is_same) {
        return encode(REAL, &[FIRST_SPECIAL_REAL + index as u8]);
    } else if value == 0.0 {
        return encode(REAL, &[]);
    }
    let bits = value.abs().to_bits();
    let biased = (bits >> FRACTION_BITS) as i64;
    let mantissa = bits % (1 << FRACTION_BITS) + (u64::from(biased > 0) << FRACTION_BITS);
    let zeros = mantissa.trailing_zeros();
    let exponent = signed_bytes(LEAST_POWER + (biased - 1).max(0) + i64::from(zeros));
    let form = BINARY_REAL | if value < 0.0 { NEGATIVE_REAL } else { 0 } | (exponent.len() as u8 - 1);
    encode(REAL, &[vec![form], exponent, without_leading_zeros(mantissa >> zeros)].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_survive_their_bytes() {
        assert_eq!(encode_real(8000.0), [0x09, 0x03, 0x80, 0x06, 0x7D]);
        for value in [0.0, -0.0, 1.0, -0.1, 523.2511, f64::MAX, 5e-324, f64::NEG_INFINITY] {
            let bytes = encode_real(value);
            let read = Item::file(&bytes).required(REAL, "").unwrap().real().unwrap();
            assert_eq!(read.to_bits(), value.to_bits());
        }
        for (value, length) in [(0, 3), (127, 3), (128, 4), (-128, 3), (-129, 4), (65535, 5)] {
            let bytes = encode_integer(value);
            assert_eq!(bytes.len(), length);
            assert_eq!(Item::file(&bytes).integer_field(i64::MIN..=i64::MAX, ""), Ok(value));
        }
    }

    #[test]
    fn reals_may_be_decimal_or_in_other_bases() {
        assert_eq!(decode_real(b"\x03 -15,E-1"), Some(-1.5));
        assert_eq!(decode_real(&[0xA4, 0x01, 0x03]), Some(96.0));
        assert_eq!(decode_real(&[0x81, 0x01]), None);
    }
}
