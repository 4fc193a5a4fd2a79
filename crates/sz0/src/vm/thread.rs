//! A thread's registers, under the specification's letters, and its stack.

use std::hash::{Hash, Hasher};

use crate::music::Entry;

const DEPTH: usize = 8;
const STOPPED: u16 = u16::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub struct Thread {
    pub a: u16,
    pub b: u16,
    /// C, less one.
    pub channel: Option<usize>,
    /// L, M and N.
    pub repeat_start: u16,
    pub repeat_end: u16,
    pub repeats: u8,
    /// P and R.
    pub address: u16,
    pub return_address: u16,
    pub wait: u8,
    pub x: f64,
    pub y: f64,
    /// The first two are I and J.
    pub stack: [u16; DEPTH],
    depth: usize,
}

impl Thread {
    pub fn new(entry: Entry, channel: Option<usize>) -> Self {
        Self { a: entry.a, address: entry.address, channel, ..Self::default() }
    }

    pub fn stop(&mut self) {
        (self.address, self.wait) = (STOPPED, 0);
    }

    pub fn has_stopped(&self) -> bool {
        self.address == STOPPED
    }

    pub fn is_ready(&self) -> bool {
        self.wait == 0 && !self.has_stopped()
    }

    /// A full stack loses its top, so that a program which leaks can still make calls.
    pub fn push(&mut self, value: u16) {
        self.depth = (self.depth + 1).min(DEPTH);
        self.stack[self.depth - 1] = value;
    }

    /// The top `count` values, the deepest first, if there are so many.
    pub fn top(&mut self, count: usize) -> Option<&mut [u16]> {
        self.stack.get_mut(self.depth.checked_sub(count)?..self.depth)
    }

    /// Takes nothing unless there are enough. The deepest comes first.
    pub fn pop<const COUNT: usize>(&mut self) -> Option<[u16; COUNT]> {
        let values = (&*self.top(COUNT)?).try_into().ok()?;
        self.depth -= COUNT;
        Some(values)
    }

    pub fn place(&self) -> (u16, u8, u8) {
        (self.address, self.wait, self.repeats)
    }

    pub fn hash_into(&self, hasher: &mut impl Hasher) {
        let Self { a, b, channel, repeat_start, repeat_end, return_address, x, y, stack, depth, .. } = *self;
        (self.place(), [a, b, repeat_start, repeat_end, return_address], channel, stack, depth).hash(hasher);
        [x, y].map(f64::to_bits).hash(hasher);
    }
}
