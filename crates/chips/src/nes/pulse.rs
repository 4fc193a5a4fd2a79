//! A 2A03 pulse channel.
//!
//! ```text
//! 0  duty (2 bits), halt length, envelope (5 bits)    2  period, low byte
//! 1  sweep: on, period (3 bits), negate, shift (3)    3  length (5 bits), period, high bits
//! ```

use super::units::{Envelope, Length};
use crate::bit;
use crate::divider::DownCounter;
use crate::staircase::{NEVER, steps_to_edge};

/// The first step is the lowest bit.
const DUTIES: [u8; 4] = [0b0000_0010, 0b0000_0110, 0b0001_1110, 0b1111_1001];
const ENHANCED_DUTIES: [u8; 4] = [0b0000_0010, 0b0000_0110, 0b0000_1110, 0b0001_1110];
/// The hardware also plays period 8, but Furnace does not.
const SHORTEST_PERIOD: u16 = 9;
const LONGEST_PERIOD: u16 = 0x7ff;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pulse {
    pub length: Length,
    pub envelope: Envelope,
    duties: [u8; 4],
    duty: u8,
    period: u16,
    counter: DownCounter,
    position: u8,
    /// As in Furnace, writes are heard from the next step on.
    output: u8,
    sweep: u8,
    sweep_wait: u8,
    sweep_restarts: bool,
    /// The first pulse negates by ones' complement.
    sweeps_one_further: bool,
    has_sweep: bool,
    is_out_of_range: bool,
}

impl Pulse {
    pub fn new(sweeps_one_further: bool) -> Self {
        Self { sweeps_one_further, has_sweep: true, is_out_of_range: true, ..Self::without_sweep() }
    }

    pub fn without_sweep() -> Self {
        Self { duties: DUTIES, duty: DUTIES[0], ..Self::default() }
    }

    pub fn enhance(&mut self) {
        self.duties = ENHANCED_DUTIES;
    }

    pub fn write(&mut self, register: u8, value: u8) {
        match register {
            0 => {
                self.duty = self.duties[usize::from(value >> 6)];
                self.length.halted = bit(value, 5);
                self.envelope.control = value;
            }
            1 => (self.sweep, self.sweep_restarts) = (value, true),
            2 => self.period = self.period & 0x700 | u16::from(value),
            _ => {
                self.period = self.period & 0xff | u16::from(value & 7) << 8;
                self.length.load(value);
                self.envelope.restarts = true;
                self.position = 0;
            }
        }
        self.check_range();
    }

    pub fn tick_sweep(&mut self) {
        if self.sweep_wait == 0 && bit(self.sweep, 7) && self.sweep_shift() > 0 && !self.is_out_of_range {
            self.period = self.sweep_target();
            self.check_range();
        }
        let reloads = self.sweep_wait == 0 || self.sweep_restarts;
        self.sweep_wait = if reloads { self.sweep >> 4 & 7 } else { self.sweep_wait - 1 };
        self.sweep_restarts = false;
    }

    #[inline]
    pub fn level(&self) -> f32 {
        self.output.into()
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if self.output != self.step_output() {
            return self.counter.clocks_to(1, self.step_clocks());
        }
        if self.volume() == 0 {
            return NEVER;
        }
        self.counter.clocks_to(steps_to_edge(self.duty, self.position), self.step_clocks())
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        let steps = self.counter.advance(clocks, self.step_clocks());
        if steps > 0 {
            self.position = self.position.wrapping_add(steps as u8) % 8;
            self.output = self.step_output();
        }
    }

    #[inline]
    fn step_output(&self) -> u8 {
        self.volume() * (self.duty >> self.position & 1)
    }

    #[inline]
    fn volume(&self) -> u8 {
        if self.length.is_running() && !self.is_out_of_range { self.envelope.volume() } else { 0 }
    }

    #[inline]
    fn step_clocks(&self) -> u32 {
        2 * (u32::from(self.period) + 1)
    }

    fn sweep_shift(&self) -> u8 {
        self.sweep & 7
    }

    fn sweep_target(&self) -> u16 {
        let change = self.period >> self.sweep_shift();
        if bit(self.sweep, 3) {
            self.period.saturating_sub(change + u16::from(self.sweeps_one_further))
        } else {
            self.period + change
        }
    }

    /// The sweep's target mutes the channel even while the sweep is off.
    fn check_range(&mut self) {
        self.is_out_of_range =
            self.has_sweep && (self.period < SHORTEST_PERIOD || self.sweep_target() > LONGEST_PERIOD);
    }
}
