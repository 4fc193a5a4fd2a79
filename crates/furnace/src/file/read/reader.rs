//! A cursor that knows the format's version, its common fields and the limits.

use std::cell::{Cell, RefCell};
use std::ops::{Deref, DerefMut, RangeInclusive};

use bellows_core::ByteReader;

use crate::file::layout::transfer::Transfer;
use crate::file::{FORMAT_VERSION, Flags, Result, limits};

/// What all cursors on one file share.
#[derive(Default)]
pub struct Tally {
    memory: Cell<usize>,
    warnings: RefCell<Vec<String>>,
}

pub struct Reader<'a> {
    bytes: ByteReader<'a>,
    pub version: u16,
    tally: &'a Tally,
}

impl<'a> Reader<'a> {
    /// Reads the version, which follows the magic in every kind of file.
    pub fn after_magic(bytes: &'a [u8], magic_length: usize, tally: &'a Tally) -> Result<Self> {
        let mut bytes = ByteReader::new(bytes).at(magic_length)?;
        let version = bytes.u16()?;
        let reader = Self { bytes, version, tally };
        if version > FORMAT_VERSION {
            reader.warn(format!(
                "this file is from a newer Furnace (format {version}; {FORMAT_VERSION} is the newest known) and may not sound right"
            ));
        }
        Ok(reader)
    }

    pub fn warn(&self, warning: impl Into<String>) {
        let (warning, mut warnings) = (warning.into(), self.tally.warnings.borrow_mut());
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub fn take_warnings(&self) -> Vec<String> {
        self.tally.warnings.take()
    }

    /// Counts memory before it is used. As repeated blocks count again, this also bounds the work.
    pub fn reserve(&self, bytes: usize) -> Result<()> {
        self.tally.memory.set(self.tally.memory.get().saturating_add(bytes));
        if self.tally.memory.get() > limits::MEMORY_BYTES {
            let limit = limits::MEMORY_BYTES >> 20;
            return Err(self.error(format!("the file needs more than the limit of {limit} MiB of memory")));
        }
        Ok(())
    }

    pub fn follow(&self, pointer: u32) -> Result<Self> {
        Ok(Self { bytes: self.bytes.at(pointer as usize)?, ..*self })
    }

    /// Reads the block at each pointer, naming it in any error.
    pub fn follow_each<T>(
        &self,
        pointers: &[u32],
        name: &str,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let read_one = |(index, &pointer): (usize, &u32)| {
            let item = self.follow(pointer).and_then(|mut block| read(&mut block));
            item.map_err(|error| error.within(format!("{name} {index}")))
        };
        pointers.iter().enumerate().map(read_one).collect()
    }

    pub fn section(&mut self, length: usize) -> Result<Self> {
        Ok(Self { bytes: self.bytes.section(length)?, ..*self })
    }

    pub fn skip(&mut self, count: usize) -> Result<()> {
        self.take(count).map(drop)
    }

    pub fn is_at(&self, id: &str) -> bool {
        self.rest().starts_with(id.as_bytes())
    }

    /// Enters a block and gives its stated size, which is 0 before format 100.
    pub fn block(&mut self, id: &str) -> Result<usize> {
        let start = self.bytes.clone();
        if self.take(id.len())? != id.as_bytes() {
            return Err(
                start.error(format!("the data is damaged: there is no {id} block where one should be"))
            );
        }
        Ok(self.u32()? as usize)
    }

    pub fn bool(&mut self) -> Result<bool> {
        Ok(self.u8()? != 0)
    }

    pub fn text(&mut self) -> Result<String> {
        let rest = self.rest();
        let Some(length) = rest.iter().take(limits::TEXT_BYTES + 1).position(|&byte| byte == 0) else {
            return Err(if rest.len() > limits::TEXT_BYTES {
                self.error(format!("a text is over the limit of {} bytes", limits::TEXT_BYTES))
            } else {
                self.error("the data is cut short in the middle of a text")
            });
        };
        self.reserve(length)?;
        self.skip(length + 1)?;
        Ok(String::from_utf8_lossy(&rest[..length]).into_owned())
    }

    pub fn flags_block(&mut self, id: &str) -> Result<Flags> {
        self.block(id)?;
        self.text().map(|text| Flags::parse(&text))
    }

    /// Reads a number of this many bytes, and refuses it outside `range`.
    pub fn count(&mut self, bytes: usize, name: &str, range: RangeInclusive<usize>) -> Result<usize> {
        let start = self.bytes.clone();
        let count = self.number(0, bytes)? as usize;
        if !range.contains(&count) {
            let (low, high) = range.into_inner();
            return Err(start.error(format!("the {name} is {count}, outside the limits of {low} to {high}")));
        }
        Ok(count)
    }

    pub fn float(&mut self, name: &str, range: RangeInclusive<f32>) -> Result<f32> {
        let start = self.bytes.clone();
        let value = self.f32()?;
        if !range.contains(&value) {
            let (low, high) = range.into_inner();
            return Err(start.error(format!("the {name} is {value}, outside the limits of {low} to {high}")));
        }
        Ok(value)
    }

    pub fn words(&mut self, count: usize) -> Result<Vec<u32>> {
        let bytes = self.take(count.saturating_mul(size_of::<u32>()))?;
        self.reserve(bytes.len())?;
        Ok(bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect())
    }
}

impl Transfer for Reader<'_> {
    fn version(&self) -> u16 {
        self.version
    }

    fn number(&mut self, _: u32, bytes: usize) -> Result<u32> {
        Ok(self.take(bytes)?.iter().rfold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    fn is_exhausted(&self) -> bool {
        self.rest().is_empty()
    }
}

impl<'a> Deref for Reader<'a> {
    type Target = ByteReader<'a>;

    fn deref(&self) -> &Self::Target {
        &self.bytes
    }
}

impl DerefMut for Reader<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.bytes
    }
}
