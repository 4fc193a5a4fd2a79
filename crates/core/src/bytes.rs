//! A cursor over a binary file whose failures name the offset.

use crate::{LoadError, Place};

#[derive(Clone, Debug)]
pub struct ByteReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

macro_rules! little_endian {
    ($($number:ident),*) => {$(
        /// Reads a little-endian value.
        pub fn $number(&mut self) -> Result<$number, LoadError> {
            self.array().map($number::from_le_bytes)
        }
    )*};
}

impl<'a> ByteReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// The bytes not yet read.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// An error at the current position.
    pub fn error(&self, cause: impl Into<String>) -> LoadError {
        LoadError::new(cause).at(Place::Byte(self.position))
    }

    /// A second cursor on the same bytes.
    pub fn at(&self, position: usize) -> Result<Self, LoadError> {
        if position > self.bytes.len() {
            return Err(self.error(format!(
                "the data is cut short or damaged: it points to byte {position} of {}",
                self.bytes.len()
            )));
        }
        Ok(Self { bytes: self.bytes, position })
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8], LoadError> {
        let rest = self.rest();
        let taken = rest.get(..count).ok_or_else(|| {
            self.error(format!("the data is cut short: {count} bytes needed, {} left", rest.len()))
        })?;
        self.position += count;
        Ok(taken)
    }

    /// Takes `count` bytes as a cursor of their own, which still reports offsets in the whole file.
    pub fn section(&mut self, count: usize) -> Result<Self, LoadError> {
        let position = self.position;
        self.take(count)?;
        Ok(Self { bytes: &self.bytes[..self.position], position })
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], LoadError> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?);
        Ok(array)
    }

    little_endian!(u8, i8, u16, i16, u32, i32, f32);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_section_ends_early_and_reports_file_offsets() {
        let mut file = ByteReader::new(&[9, 1, 2, 3, 4, 5]);
        file.u8().unwrap();
        let mut section = file.section(3).unwrap();
        assert_eq!(section.u16(), Ok(0x0201));
        assert_eq!(section.u16().unwrap_err().place, Some(Place::Byte(3)));
        assert_eq!(file.rest(), [4, 5]);
        assert!(file.at(7).is_err());
    }
}
