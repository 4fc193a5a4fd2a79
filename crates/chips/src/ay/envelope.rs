//! The AY's envelope: one ramp, then a held level or further ramps.

use crate::bit;
use crate::divider::UpCounter;
use crate::staircase::NEVER;

#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    pub step_clocks: u32,
    counter: UpCounter,
    /// The steps in a ramp, a power of two.
    ramp: u8,
    /// Steps since the start, modulo two ramps.
    position: u8,
    /// Whether the first and the second ramp rise.
    rises: [bool; 2],
    /// Whether it stops at the start of the second ramp.
    holds: bool,
}

impl Envelope {
    pub fn new(ramp: u8) -> Self {
        Self {
            step_clocks: 1,
            counter: UpCounter::default(),
            ramp,
            position: ramp,
            rises: [false, true],
            holds: true,
        }
    }

    pub fn restart(&mut self, shape: u8) {
        let [continues, attack, alternate, hold] = [3, 2, 1, 0].map(|index| bit(shape, index));
        self.holds = hold || !continues;
        // A ramp that is about to rise stands at zero.
        self.rises = [attack, !continues || attack ^ alternate ^ hold];
        self.position = 0;
    }

    #[inline]
    pub fn step(&self) -> u8 {
        let into_ramp = self.position & (self.ramp - 1);
        if self.rises[usize::from(self.position >= self.ramp)] {
            into_ramp
        } else {
            self.ramp - 1 - into_ramp
        }
    }

    #[inline]
    pub fn has_died(&self) -> bool {
        self.is_held() && self.step() == 0
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if self.is_held() { NEVER } else { self.counter.clocks_to(1, self.step_clocks) }
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        if self.is_held() {
            return;
        }
        let position =
            u32::from(self.position).saturating_add(self.counter.advance(clocks, self.step_clocks));
        if self.holds && position >= self.ramp.into() {
            (self.position, self.counter) = (self.ramp, UpCounter::default());
        } else {
            self.position = position as u8 & (2 * self.ramp - 1);
        }
    }

    #[inline]
    fn is_held(&self) -> bool {
        self.holds && self.position == self.ramp
    }
}
