//! The oscillator of the Game Boy's noise channel: `shift (4 bits), narrow, divisor (3 bits)`.

use crate::bit;
use crate::divider::DownCounter;
use crate::noise::{Feedback, Noise};
use crate::staircase::NEVER;

const WIDE: Feedback = Feedback { inverted: true, ..Feedback::white(15, 0, 1) };
const NARROW: Feedback = Feedback { width: 7, white: false, ..WIDE };
/// The prescaler has no outputs from this one on.
const STOPPING_SHIFT: u8 = 14;

#[derive(Clone, Debug, PartialEq)]
pub struct NoiseChannel {
    control: u8,
    noise: Noise,
}

const fn period(control: u8) -> u32 {
    let divisor = (control & 7) as u32;
    (if divisor == 0 { 8 } else { 16 * divisor }) << (control >> 4)
}

impl NoiseChannel {
    pub fn new(clock_hz: u32) -> Self {
        Self { control: 0, noise: Noise::new(clock_hz, 0, WIDE, period(0)) }
    }

    pub fn write(&mut self, control: u8) {
        // The narrow register's input has been filling the upper bits too.
        let bits = self.noise.bits();
        let upper_bits = if bit(self.control, 3) { bits << (WIDE.width - NARROW.width) } else { 0 };
        self.control = control;
        self.noise.set(if bit(control, 3) { NARROW } else { WIDE }, period(control));
        self.noise.load(bits | upper_bits);
        self.noise.hasten();
    }

    pub fn restart(&mut self) {
        self.noise.load(0);
        // The prescaler runs on, so on average half a period is left.
        self.noise.counter = DownCounter::due_in(period(self.control) / 2);
    }

    #[inline]
    pub fn level(&self) -> f32 {
        self.noise.level()
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if self.is_stopped() { NEVER } else { self.noise.steady_clocks() }
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        if !self.is_stopped() {
            self.noise.advance(clocks);
        }
    }

    #[inline]
    fn is_stopped(&self) -> bool {
        self.control >> 4 >= STOPPING_SHIFT
    }
}
