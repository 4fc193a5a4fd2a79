//! An OPN pitch: `- - block (3 bits), F-number (11 bits)`, whose upper byte is written first.

use crate::bit;

/// Detune doubles every eight key codes, along this curve.
const DETUNE_CURVE: [u32; 8] = [16, 17, 19, 20, 22, 24, 27, 29];
/// How many key codes further along the curve detunes 1 to 3 begin.
const DETUNE_OFFSETS: [u8; 3] = [4, 12, 16];
const HIGHEST_DETUNED_KEY: u8 = 28;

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
        let detuned = (halves << self.block >> 2).wrapping_add_signed(self.detune(detune)) & 0x1_ffff;
        if multiple == 0 { detuned / 2 } else { detuned * u32::from(multiple) }
    }

    /// `detune` is `negative, amount (2 bits)`.
    #[inline]
    fn detune(self, detune: u8) -> i32 {
        let Some(amount) = (detune & 3).checked_sub(1) else { return 0 };
        let place = self.key_code().min(HIGHEST_DETUNED_KEY) + DETUNE_OFFSETS[usize::from(amount)];
        let size = (DETUNE_CURVE[usize::from(place % 8)] << (place / 8) >> 5) as i32;
        if bit(detune, 2) { -size } else { size }
    }
}
