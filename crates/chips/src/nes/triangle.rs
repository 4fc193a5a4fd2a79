//! The 2A03's triangle, which stops where it is and has no volume.
//!
//! ```text
//! 0  halt, linear count (7 bits)    2  period, low byte    3  length (5 bits), period, high bits
//! 1  wave (2 bits), on the 5E01
//! ```

use super::units::Length;
use crate::bit;
use crate::divider::DownCounter;
use crate::staircase::NEVER;

const STEPS: u8 = 32;
const MIDDLE: u8 = 7;
const SINE: [u8; STEPS as usize] = [
    8, 9, 10, 12, 13, 14, 14, 15, 15, 15, 14, 14, 13, 12, 10, 9, 8, 6, 5, 3, 2, 1, 1, 0, 0, 0, 1, 1, 2, 3, 5,
    6,
];
/// The saw and the square keep between these levels.
const NARROW_RANGE: [u8; 2] = [11, 4];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Triangle {
    pub length: Length,
    pub has_choice_of_waves: bool,
    wave: u8,
    linear_start: u8,
    linear_count: u8,
    linear_restarts: bool,
    period: u16,
    counter: DownCounter,
    position: u8,
    output: u8,
    shortest_audible_cycle: u32,
}

impl Triangle {
    /// The first note starts from the middle of the falling slope, as in Furnace.
    pub fn new(shortest_audible_cycle: u32) -> Self {
        Self { position: MIDDLE, shortest_audible_cycle, ..Self::default() }
    }

    pub fn write(&mut self, register: u8, value: u8) {
        match register {
            0 => (self.length.halted, self.linear_start) = (bit(value, 7), value & 0x7f),
            1 if self.has_choice_of_waves => self.wave = value & 3,
            2 => self.period = self.period & 0x700 | u16::from(value),
            3 => {
                self.period = self.period & 0xff | u16::from(value & 7) << 8;
                self.length.load(value);
                self.linear_restarts = true;
            }
            _ => {}
        }
    }

    pub fn tick_linear_counter(&mut self) {
        self.linear_count =
            if self.linear_restarts { self.linear_start } else { self.linear_count.saturating_sub(1) };
        self.linear_restarts &= self.length.halted;
    }

    #[inline]
    pub fn level(&self) -> f32 {
        self.output.into()
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if !self.is_running() || self.is_ultrasonic() && self.output == MIDDLE {
            return NEVER;
        }
        self.counter.clocks_to(1, self.step_clocks())
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        let steps = self.counter.advance(clocks, self.step_clocks());
        if steps > 0 && self.is_running() {
            self.position = self.position.wrapping_add(steps as u8) % STEPS;
            self.output = match self.wave {
                _ if self.is_ultrasonic() => MIDDLE,
                0 => (2 * self.position).abs_diff(STEPS - 1) / 2,
                1 => NARROW_RANGE[0] - self.position / 4,
                2 => NARROW_RANGE[usize::from(self.position >= STEPS / 2)],
                _ => SINE[usize::from(self.position)],
            };
        }
    }

    #[inline]
    fn is_running(&self) -> bool {
        self.linear_count > 0 && self.length.is_running()
    }

    #[inline]
    fn is_ultrasonic(&self) -> bool {
        self.step_clocks() * u32::from(STEPS) < self.shortest_audible_cycle
    }

    #[inline]
    fn step_clocks(&self) -> u32 {
        u32::from(self.period) + 1
    }
}
