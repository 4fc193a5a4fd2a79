//! The noise of the Virtual Boy and the WonderSwan, whose second tap chooses among eight lengths.

use crate::noise::{Feedback, Wiring};

const WIDTH: u8 = 15;
const FIXED_TAP: u8 = 7;
/// Counted from the oldest bit.
const TAPS: [u8; 8] = [0, 4, 1, 10, 6, 8, 5, 3];
const NEWEST_BIT: u32 = 1 << (WIDTH - 1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TappedNoise {
    feedback: Feedback,
    bits: u32,
}

impl TappedNoise {
    /// The lowest three bits of `length` choose the tap.
    pub fn new(length: u8, starts_high: bool) -> Self {
        let tap = TAPS[usize::from(length) % TAPS.len()];
        let feedback =
            Feedback { inverted: true, ..Feedback::white(WIDTH, tap.min(FIXED_TAP), tap.max(FIXED_TAP)) };
        Self { feedback, bits: if starts_high { NEWEST_BIT } else { 0 } }
    }

    pub fn set_length(&mut self, length: u8) {
        self.feedback = Self::new(length, false).feedback;
    }

    #[inline]
    pub fn shift(&mut self, steps: u32) {
        self.bits = self.feedback.shift(self.bits, steps);
    }

    #[inline]
    pub fn is_high(self) -> bool {
        self.bits & NEWEST_BIT != 0
    }
}
