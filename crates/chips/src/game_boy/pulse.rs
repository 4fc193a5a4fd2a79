//! The oscillator of a Game Boy pulse channel.

use super::PERIOD_RANGE;
use crate::divider::DownCounter;
use crate::staircase::{NEVER, steps_to_edge};

/// The first step is the lowest bit.
const DUTIES: [u8; 4] = [0b1000_0000, 0b1000_0001, 0b1110_0001, 0b0111_1110];
const STEPS: u8 = 8;
const START_DELAY_CLOCKS: u32 = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Pulse {
    pub period: u16,
    duty: u8,
    counter: DownCounter,
    position: u8,
    /// A note that follows silence stays low until its first step.
    is_waiting: bool,
    shortest_audible_cycle: u32,
}

impl Pulse {
    pub fn new(shortest_audible_cycle: u32) -> Self {
        Self {
            period: 0,
            duty: DUTIES[0],
            counter: DownCounter::default(),
            position: 0,
            is_waiting: false,
            shortest_audible_cycle,
        }
    }

    pub fn set_duty(&mut self, duty: u8) {
        self.duty = DUTIES[usize::from(duty & 3)];
    }

    /// Starts the present step again; the position is kept.
    pub fn restart(&mut self, was_playing: bool) {
        self.counter = DownCounter::due_in(self.step_clocks() + START_DELAY_CLOCKS);
        self.is_waiting |= !was_playing;
    }

    /// From 0 to 1.
    #[inline]
    pub fn level(&self) -> f32 {
        if self.is_ultrasonic() {
            return self.duty.count_ones() as f32 / f32::from(STEPS);
        }
        f32::from(self.duty >> self.position & u8::from(!self.is_waiting))
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if self.is_ultrasonic() {
            return NEVER;
        }
        let steps = if self.is_waiting { 1 } else { steps_to_edge(self.duty, self.position) };
        self.counter.clocks_to(steps, self.step_clocks())
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        let steps = self.counter.advance(clocks, self.step_clocks());
        self.position = self.position.wrapping_add(steps as u8) % STEPS;
        self.is_waiting &= steps == 0;
    }

    #[inline]
    fn is_ultrasonic(&self) -> bool {
        self.step_clocks() * u32::from(STEPS) < self.shortest_audible_cycle
    }

    #[inline]
    fn step_clocks(&self) -> u32 {
        4 * u32::from(PERIOD_RANGE - self.period)
    }
}
