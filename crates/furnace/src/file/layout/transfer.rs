//! Lets one description of a record serve for reading and for writing.

use crate::file::{Result, SidWaves, SnesGainMode, SnesRelease, VolumeResponse, WaveEffect};

/// One direction of travel between a file and memory.
pub trait Transfer {
    fn version(&self) -> u16;

    /// Writes `value` and returns it, or returns what the file holds in its place.
    fn number(&mut self, value: u32, bytes: usize) -> Result<u32>;

    /// Whether a record that may end early has done so.
    fn is_exhausted(&self) -> bool;
}

/// A value that is stored as a number.
pub trait Field {
    fn get(&self) -> u32;
    fn set(&mut self, value: u32);

    /// Its size when it is stored alone.
    fn bytes(&self) -> usize {
        1
    }
}

macro_rules! integer_fields {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn get(&self) -> u32 {
                i64::from(*self) as u32
            }

            fn set(&mut self, value: u32) {
                *self = value as Self;
            }

            fn bytes(&self) -> usize {
                size_of::<Self>()
            }
        }
    )*};
}

integer_fields!(u8, i8, u16, i16, i32);

macro_rules! enum_fields {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn get(&self) -> u32 {
                *self as u32
            }

            fn set(&mut self, value: u32) {
                *self = Self::from_code(value as u8).unwrap_or_default();
            }
        }
    )*};
}

enum_fields!(SnesGainMode, SnesRelease, VolumeResponse, WaveEffect);

impl Field for bool {
    fn get(&self) -> u32 {
        (*self).into()
    }

    fn set(&mut self, value: u32) {
        *self = value != 0;
    }
}

impl Field for SidWaves {
    fn get(&self) -> u32 {
        self.bits().into()
    }

    fn set(&mut self, value: u32) {
        *self = Self::from_bits(value as u8);
    }
}

/// Signed numbers where any negative one means none.
macro_rules! optional_fields {
    ($($type:ty as $signed:ty),*) => {$(
        impl Field for Option<$type> {
            fn get(&self) -> u32 {
                self.map_or(u32::MAX, u32::from)
            }

            fn set(&mut self, value: u32) {
                *self = (value as $signed).try_into().ok();
            }

            fn bytes(&self) -> usize {
                size_of::<$type>()
            }
        }
    )*};
}

optional_fields!(u8 as i8, u16 as i16);

pub fn transfer_fields(io: &mut dyn Transfer, fields: &mut [&mut dyn Field]) -> Result<()> {
    for field in fields {
        field.set(io.number(field.get(), field.bytes())?);
    }
    Ok(())
}

pub fn transfer_each(io: &mut dyn Transfer, fields: &mut [impl Field]) -> Result<()> {
    fields.iter_mut().try_for_each(|field| transfer_fields(io, &mut [field]))
}

pub fn transfer_bits(io: &mut dyn Transfer, fields: &mut [(&mut dyn Field, u32)]) -> Result<()> {
    let mask = |width: u32| (1 << width) - 1;
    let word = fields.iter().fold(0, |word, (field, width)| word << width | field.get() & mask(*width));
    let bits: u32 = fields.iter().map(|(_, width)| width).sum();
    let mut word = io.number(word, bits as usize / 8)?;
    for (field, width) in fields.iter_mut().rev() {
        field.set(word & mask(*width));
        word >>= *width;
    }
    Ok(())
}

/// Transfers each field at its own size. `unused()` stands for a byte that means nothing.
macro_rules! fields {
    ($io:expr; $($field:expr),+ $(,)?) => {
        $crate::file::layout::transfer::transfer_fields($io, &mut [$(&mut $field),+])?
    };
}

/// Transfers one little-endian word made of fields of these widths, the highest first.
macro_rules! bits {
    ($io:expr; $($field:expr => $width:literal),+ $(,)?) => {
        $crate::file::layout::transfer::transfer_bits($io, &mut [$((&mut $field, $width)),+])?
    };
}

pub(crate) use {bits, fields};

pub fn unused() -> u8 {
    0
}
