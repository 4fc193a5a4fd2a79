//! A timer that counts down, and whose output is low for the last part of each period.

use bellows_core::Frame;

use crate::divider::DownCounter;
use crate::staircase::{NEVER, Staircase, shortest_audible_cycle};

#[derive(Clone, Debug, PartialEq)]
pub struct PulseTimer {
    pub counter: DownCounter,
    /// In clocks; never zero.
    pub period: u32,
    pub low_clocks: u32,
    pub is_running: bool,
    pub gain: f32,
    shortest_audible_cycle: u32,
}

impl PulseTimer {
    pub fn new(clock_hz: u32, gain: f32) -> Self {
        Self {
            counter: DownCounter::default(),
            period: 1,
            low_clocks: 0,
            is_running: false,
            gain,
            shortest_audible_cycle: shortest_audible_cycle(clock_hz),
        }
    }

    fn remaining(&self) -> u32 {
        self.counter.clocks_to(1, self.period)
    }

    fn is_ultrasonic(&self) -> bool {
        self.period < self.shortest_audible_cycle
    }
}

impl Staircase<1, 1> for PulseTimer {
    fn output(&self, _: usize) -> f32 {
        if !self.is_running {
            0.0
        } else if self.is_ultrasonic() {
            self.period.saturating_sub(self.low_clocks) as f32 / self.period as f32
        } else {
            (self.remaining() > self.low_clocks).into()
        }
    }

    fn steady_clocks(&self, _: usize) -> u32 {
        match self.remaining() {
            _ if !self.is_running || self.is_ultrasonic() => NEVER,
            remaining if remaining > self.low_clocks => remaining - self.low_clocks,
            remaining => remaining,
        }
    }

    fn advance(&mut self, _: usize, clocks: u32, _: &[u8]) {
        if self.is_running {
            self.counter.advance(clocks, self.period);
        }
    }

    fn mix(&self, [output]: &[f32; 1]) -> [Frame; 1] {
        [[output * self.gain; 2]]
    }
}
