//! A height of seven bits that moves through two portions, each with a length, a step and a direction.
//!
//! ```text
//! control   e r C c R r D d   enable; restart; then for A and B: clip; start from the end; fall
//! ```

use super::PowerNoise;
use crate::bit;
use crate::divider::DownCounter;
use crate::wavetable::nibbles;

const TOP: i32 = 0x7f;
/// The output drops the lowest three bits.
const HEIGHTS_IN_A_LEVEL: i32 = 8;
/// Faster steps are taken several at a time.
const SHORTEST_PERIOD: u32 = 32;

const RESTART: u8 = 6;
const CLIP: u8 = 5;
const REWIND: u8 = 3;
const FALL: u8 = 1;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Slope {
    pub counter: DownCounter,
    period: u32,
    stride: u32,
    control: u8,
    lengths: [u8; 2],
    rises: [u8; 2],
    height: i32,
    portion: u8,
    steps_taken: u32,
}

impl Slope {
    pub fn write(&mut self, register: u16, value: u8) {
        match (register, register.wrapping_sub(PowerNoise::BITS)) {
            (PowerNoise::HEIGHT, _) => self.height = i32::from(value) & TOP,
            (PowerNoise::CONTROL, _) => {
                self.control = value;
                if bit(value, RESTART) {
                    (self.portion, self.steps_taken) = (0, 0);
                }
            }
            (PowerNoise::TAPS, _) => self.rises = nibbles(value),
            (_, portion @ ..2) => self.lengths[usize::from(portion)] = value,
            _ => {}
        }
    }

    pub fn set_period(&mut self, clocks: u32) {
        self.stride = SHORTEST_PERIOD.div_ceil(clocks);
        self.period = self.stride * clocks;
    }

    #[inline]
    pub fn level(&self) -> u8 {
        (self.height / HEIGHTS_IN_A_LEVEL) as u8
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        let into_level = self.height % HEIGHTS_IN_A_LEVEL;
        let room = if self.has(FALL) { into_level } else { HEIGHTS_IN_A_LEVEL - 1 - into_level };
        let steps = room.checked_div(self.rise()).unwrap_or(HEIGHTS_IN_A_LEVEL) as u32 + 1;
        let steps = steps.min(self.steps_left());
        self.counter.clocks_to(if self.stride > 1 { 1 } else { steps }, self.period)
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        let mut steps = self.counter.advance(clocks, self.period).saturating_mul(self.stride);
        while steps > 0 {
            let left = self.steps_left();
            let taken = steps.min(left);
            let height = self.height + self.rise() * taken as i32 * if self.has(FALL) { -1 } else { 1 };
            self.height = if self.has(CLIP) { height.clamp(0, TOP) } else { height & TOP };
            (self.steps_taken, steps) = (self.steps_taken + taken, steps - taken);
            if taken == left {
                (self.portion, self.steps_taken) = (self.portion ^ 1, 0);
                if self.has(REWIND) {
                    self.height = if self.has(FALL) { TOP } else { 0 };
                }
            }
        }
    }

    #[inline]
    fn has(&self, first_portions_bit: u8) -> bool {
        bit(self.control, first_portions_bit - self.portion)
    }

    #[inline]
    fn rise(&self) -> i32 {
        self.rises[usize::from(self.portion & 1)].into()
    }

    #[inline]
    fn steps_left(&self) -> u32 {
        u32::from(self.lengths[usize::from(self.portion & 1)]).saturating_sub(self.steps_taken) + 1
    }
}
