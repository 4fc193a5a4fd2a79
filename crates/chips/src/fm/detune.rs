//! The fine detune of OPN and OPM.

use crate::bit;

/// Detune doubles every eight key codes, along this curve.
const CURVE: [u32; 8] = [16, 17, 19, 20, 22, 24, 27, 29];
/// How many key codes further along the curve detunes 1 to 3 begin.
const OFFSETS: [u8; 3] = [4, 12, 16];
const HIGHEST_DETUNED_KEY: u8 = 28;
/// The adder wraps at 17 bits, and some patches rely on it.
const STEP_BITS: u32 = 0x1_ffff;

/// `detune` is `negative, amount (2 bits)`.
#[inline]
pub fn detuned(step: u32, key_code: u8, detune: u8) -> u32 {
    let size = (detune & 3).checked_sub(1).map_or(0, |amount| {
        let place = key_code.min(HIGHEST_DETUNED_KEY) + OFFSETS[usize::from(amount)];
        CURVE[usize::from(place % 8)] << (place / 8) >> 5
    });
    (if bit(detune, 2) { step.wrapping_sub(size) } else { step + size }) & STEP_BITS
}
