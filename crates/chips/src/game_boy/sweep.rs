//! The first pulse's pitch sweep: `- pace (3 bits), falls, shift (3 bits)`.
//!
//! Each method returns whether the channel may go on playing.

use super::PERIOD_RANGE;
use crate::bit;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sweep {
    control: u8,
    /// The sweep's own copy of the period, which register writes do not reach.
    period: u16,
    wait: u8,
    is_on: bool,
    has_fallen: bool,
}

impl Sweep {
    /// Turning round a sweep that has begun to fall ends the note.
    pub fn write(&mut self, control: u8) -> bool {
        self.control = control;
        self.falls() || !self.has_fallen
    }

    pub fn restart(&mut self, period: u16) -> bool {
        self.period = period;
        self.wait = self.pace();
        self.is_on = self.pace() > 0 || self.shift() > 0;
        self.has_fallen = false;
        self.shift() == 0 || self.target() < PERIOD_RANGE
    }

    pub fn tick(&mut self, period: &mut u16) -> bool {
        self.wait = self.wait.wrapping_sub(1) % 8;
        if self.wait > 0 || !self.is_on || self.pace() == 0 {
            return true;
        }
        self.wait = self.pace();
        let target = self.target();
        if self.shift() > 0 && target < PERIOD_RANGE {
            (self.period, *period) = (target, target);
        }
        self.target() < PERIOD_RANGE
    }

    fn target(&mut self) -> u16 {
        let change = self.period >> self.shift();
        self.has_fallen |= self.falls();
        if self.falls() { self.period - change } else { self.period + change }
    }

    fn pace(&self) -> u8 {
        self.control >> 4 & 7
    }

    fn falls(&self) -> bool {
        bit(self.control, 3)
    }

    fn shift(&self) -> u8 {
        self.control & 7
    }
}
