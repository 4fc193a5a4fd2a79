//! The memory of arrays: a fixed run of bytes, compacted when it fills. Registers hold handles, so
//! arrays can move and every holder sees a resize.

use std::ops::Range;

use super::Cause;
use super::types::{Scalar, Slot};

pub const MAX_ARRAYS: usize = 255;
/// Collecting garbage early keeps a large heap from touching pages that it does not need.
const FIRST_COLLECTION_BYTES: usize = 1 << 20;

/// The index of an array in the [`Directory`]. Index 0 stands for no array, and has no bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handle(u8);

impl Handle {
    /// Registers have no types, so the collector knows a handle by these bytes after its index. A
    /// number that happens to match only keeps an array for longer.
    const MARK: [u8; 3] = [0xA5, 0xC3, 0xFF];

    /// One of the arrays that [`Directory::with_lasting`] makes.
    pub fn lasting(index: usize) -> Self {
        Self(index as u8 + 1)
    }
}

impl Scalar for Handle {
    #[inline]
    fn read(slot: &Slot) -> Self {
        Self(slot[0])
    }

    fn write(self, slot: &mut Slot) {
        let [first, second, third] = Self::MARK;
        i32::from_le_bytes([self.0, first, second, third]).write(slot);
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    length: u32,
}

impl Span {
    #[inline]
    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}

#[derive(Clone, Debug)]
pub struct Directory {
    spans: [Span; MAX_ARRAYS + 1],
    in_use: [bool; MAX_ARRAYS + 1],
    lasting: usize,
    /// The end of the bytes in use.
    pub top: usize,
    /// The highest that `top` has been.
    pub peak: usize,
    collect_at: usize,
}

impl Default for Directory {
    fn default() -> Self {
        Self::with_lasting(0)
    }
}

impl Directory {
    /// Starts with `lasting` empty arrays that are kept whether or not a register refers to them.
    pub fn with_lasting(lasting: usize) -> Self {
        let mut in_use = [false; MAX_ARRAYS + 1];
        in_use[..=lasting.min(MAX_ARRAYS)].fill(true);
        let spans = [Span::default(); MAX_ARRAYS + 1];
        Self { spans, in_use, lasting, top: 0, peak: 0, collect_at: FIRST_COLLECTION_BYTES }
    }
}

pub struct Heap<'a> {
    pub directory: &'a mut Directory,
    pub bytes: &'a mut [u8],
}

/// How many bytes were cleared, moved or searched.
pub type Work = usize;

impl Heap<'_> {
    #[inline]
    fn span(&self, array: Handle) -> Span {
        self.directory.spans[usize::from(array.0)]
    }

    #[inline]
    pub fn byte_length(&self, array: Handle) -> usize {
        self.span(array).length as usize
    }

    pub fn bytes_of(&self, array: Handle) -> &[u8] {
        self.bytes.get(self.span(array).range()).unwrap_or_default()
    }

    pub fn bytes_of_mut(&mut self, array: Handle) -> &mut [u8] {
        let range = self.span(array).range();
        self.bytes.get_mut(range).unwrap_or_default()
    }

    #[inline]
    pub fn element<const SIZE: usize>(&mut self, array: Handle, index: i32) -> Option<&mut [u8; SIZE]> {
        let span = self.span(array);
        let offset = u64::from(index as u32) * SIZE as u64;
        if offset >= u64::from(span.length) {
            return None;
        }
        let start = span.start as usize + offset as usize;
        self.bytes.get_mut(start..start + SIZE)?.try_into().ok()
    }

    /// Sets the first elements of an array of singles.
    pub fn fill(&mut self, array: Handle, levels: impl Iterator<Item = f32>) -> Handle {
        for (element, level) in self.bytes_of_mut(array).as_chunks_mut().0.iter_mut().zip(levels) {
            *element = level.to_le_bytes();
        }
        array
    }

    /// An array of singles, with 0 for what is not finite.
    pub fn sound(&self, array: Handle) -> impl ExactSizeIterator<Item = f32> {
        let levels = self.bytes_of(array).as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes));
        levels.map(|level| if level.is_finite() { level } else { 0.0 })
    }

    /// A new array of zeros. Only arrays that last, or that `roots` refer to, are sure to survive.
    pub fn allocate(&mut self, length: usize, roots: &[Slot]) -> Result<(Handle, Work), Cause> {
        let unused = |directory: &Directory| directory.in_use.iter().position(|used| !used);
        let collection = if unused(self.directory).is_none() { self.collect(Handle(0), roots) } else { 0 };
        let index = unused(self.directory).ok_or(Cause::TooManyArrays)?;
        self.directory.in_use[index] = true;
        let array = Handle(index as u8);
        Ok((array, collection + self.resize(array, length, roots)?))
    }

    pub fn duplicate(&mut self, original: Handle, roots: &[Slot]) -> Result<(Handle, Work), Cause> {
        if original == Handle(0) {
            return Err(Cause::NoArray);
        }
        let (copy, work) = self.allocate(self.byte_length(original), roots)?;
        self.bytes.copy_within(self.span(original).range(), self.span(copy).range().start);
        Ok((copy, work + self.byte_length(copy)))
    }

    /// Keeps the contents, and fills what is new with zeros.
    pub fn resize(&mut self, array: Handle, length: usize, roots: &[Slot]) -> Result<Work, Cause> {
        if array == Handle(0) {
            return Err(Cause::NoArray);
        }
        let old_length = self.byte_length(array);
        if length <= old_length {
            self.directory.spans[usize::from(array.0)].length = length as u32;
            return Ok(0);
        }
        let mut work = length - old_length;
        if self.place_to_grow(array).saturating_add(length) > self.directory.collect_at.min(self.bytes.len())
        {
            work += self.collect(array, roots);
            self.directory.collect_at =
                (self.directory.top.saturating_add(length)).saturating_mul(2).max(FIRST_COLLECTION_BYTES);
        }
        let start = self.place_to_grow(array);
        let end = start.saturating_add(length);
        if end > self.bytes.len() {
            return Err(Cause::OutOfMemory { limit: self.bytes.len() as u32 });
        }
        let old = self.span(array).range();
        if old.start != start {
            work += old_length;
            self.bytes.copy_within(old, start);
        }
        self.bytes[start + old_length..end].fill(0);
        self.directory.spans[usize::from(array.0)] = Span { start: start as u32, length: length as u32 };
        self.directory.top = end;
        self.directory.peak = self.directory.peak.max(end);
        Ok(work)
    }

    /// The last array grows where it is, and any other moves to the end.
    fn place_to_grow(&self, array: Handle) -> usize {
        let range = self.span(array).range();
        if range.end == self.directory.top { range.start } else { self.directory.top }
    }

    fn collect(&mut self, keep: Handle, roots: &[Slot]) -> Work {
        let directory = &mut *self.directory;
        let mut reached = [false; MAX_ARRAYS + 1];
        reached[..=directory.lasting.min(MAX_ARRAYS)].fill(true);
        reached[usize::from(keep.0)] = true;
        for slot in roots.iter().filter(|slot| slot[1..4] == Handle::MARK) {
            reached[usize::from(slot[0])] = true;
        }
        let mut by_address: [u8; MAX_ARRAYS + 1] = std::array::from_fn(|index| index as u8);
        by_address.sort_unstable_by_key(|&index| directory.spans[usize::from(index)].start);
        let mut work = size_of_val(roots) + size_of::<Directory>();
        directory.top = 0;
        for index in by_address.map(usize::from) {
            directory.in_use[index] &= reached[index];
            let span = &mut directory.spans[index];
            if !directory.in_use[index] || span.length == 0 {
                *span = Span::default();
            } else {
                if span.start as usize != directory.top {
                    self.bytes.copy_within(span.range(), directory.top);
                    work += span.length as usize;
                    span.start = directory.top as u32;
                }
                directory.top += span.length as usize;
            }
        }
        work
    }
}
