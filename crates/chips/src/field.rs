//! Named runs of bits in a channel's registers, which a chip and its driver can both go by.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    offset: usize,
    bytes: usize,
    is_big_endian: bool,
    shift: u32,
    mask: u32,
}

impl Field {
    pub const fn byte(offset: usize) -> Self {
        Self::little_endian(offset, 1)
    }

    pub const fn bits(offset: usize, first: u32, count: u32) -> Self {
        Self { shift: first, mask: (1 << count) - 1, ..Self::byte(offset) }
    }

    pub const fn little_endian(offset: usize, bytes: usize) -> Self {
        Self { offset, bytes, is_big_endian: false, shift: 0, mask: u32::MAX >> (32 - 8 * bytes) }
    }

    pub const fn big_endian(offset: usize, bytes: usize) -> Self {
        Self { is_big_endian: true, ..Self::little_endian(offset, bytes) }
    }

    /// The same field in a group of registers that lies further on.
    #[must_use]
    pub const fn moved(self, distance: usize) -> Self {
        Self { offset: self.offset + distance, ..self }
    }

    #[inline]
    pub fn get(self, registers: &[u8]) -> u32 {
        let bytes = (0..self.bytes).map(|byte| u32::from(registers[self.offset + byte]) << self.place(byte));
        bytes.sum::<u32>() >> self.shift & self.mask
    }

    #[inline]
    pub fn is_set(self, registers: &[u8]) -> bool {
        self.get(registers) != 0
    }

    /// Bits of `value` that do not fit are dropped.
    #[inline]
    pub fn set(self, registers: &mut [u8], value: u32) {
        for byte in 0..self.bytes {
            let [mask, value] = [self.mask, value].map(|bits| (bits << self.shift >> self.place(byte)) as u8);
            let register = &mut registers[self.offset + byte];
            *register = *register & !mask | value & mask;
        }
    }

    #[inline]
    fn place(self, byte: usize) -> usize {
        8 * if self.is_big_endian { self.bytes - 1 - byte } else { byte }
    }
}
