//! An OPN pitch: `- - block (3 bits), F-number (11 bits)`, whose upper byte is written first.

use crate::fm::detune::detuned;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pitch {
    pub number: u32,
    block: u8,
}

impl Pitch {
    pub fn new(high: u8, low: u8) -> Self {
        Self { number: u32::from(high & 7) << 8 | u32::from(low), block: high >> 3 & 7 }
    }

    /// The octave and roughly the quarter of it, which scale envelope rates and detune.
    #[inline]
    pub fn key_code(self) -> u8 {
        let quarter = match self.number >> 7 {
            ..7 => 0,
            7 => 1,
            8 => 2,
            _ => 3,
        };
        4 * self.block + quarter
    }

    /// The phase step. The chip's adders wrap at 12 and 17 bits, and some patches rely on it.
    #[inline]
    pub fn step(self, vibrato: i32, detune: u8, multiple: u8) -> u32 {
        let halves = (2 * self.number).wrapping_add_signed(vibrato) & 0xfff;
        let step = detuned(halves << self.block >> 2, self.key_code(), detune);
        if multiple == 0 { step / 2 } else { step * u32::from(multiple) }
    }
}
