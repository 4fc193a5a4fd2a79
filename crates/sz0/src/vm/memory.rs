//! The program, which can read and rewrite itself.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

#[derive(Clone)]
pub struct Memory {
    bytes: Vec<u8>,
    /// Kept up with each write, so that looking for a loop need not read all the bytes.
    checksum: u64,
}

impl Memory {
    pub fn new(program: &[u8]) -> Self {
        Self { bytes: program.to_vec(), checksum: 0 }
    }

    pub fn become_like(&mut self, other: &Self) {
        self.bytes.copy_from_slice(&other.bytes);
        self.checksum = other.checksum;
    }

    pub fn length(&self) -> usize {
        self.bytes.len()
    }

    pub fn checksum(&self) -> u64 {
        self.checksum
    }

    pub fn get(&self, address: u16) -> Option<u8> {
        self.bytes.get(usize::from(address)).copied()
    }

    /// Zero beyond the program.
    pub fn byte(&self, address: u16) -> u8 {
        self.get(address).unwrap_or(0)
    }

    /// Reads a byte, and moves `address` past it.
    pub fn take_byte(&self, address: &mut u16) -> u8 {
        self.byte(std::mem::replace(address, address.wrapping_add(1)))
    }

    pub fn take_word(&self, address: &mut u16) -> u16 {
        u16::from_le_bytes([self.take_byte(address), self.take_byte(address)])
    }

    /// Writes nothing unless all of it fits.
    pub fn store(&mut self, address: u16, values: &[u8]) {
        let start = usize::from(address);
        let Some(bytes) = self.bytes.get_mut(start..start + values.len()) else { return };
        let hash =
            |index: usize, byte: u8| BuildHasherDefault::<DefaultHasher>::new().hash_one((index, byte));
        for ((index, byte), &value) in (start..).zip(bytes).zip(values) {
            self.checksum ^= hash(index, *byte) ^ hash(index, value);
            *byte = value;
        }
    }
}
