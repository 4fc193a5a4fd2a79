//! The AY8930's noise: a square each of whose halves lasts a random number of periods, which two
//! masks narrow down.

use crate::divider::DownCounter;
use crate::noise::{Feedback, Wiring, group_size, longest_group_clocks};

const FEEDBACK: Feedback = Feedback::white(17, 0, 2);
const SEED: u32 = 0x1_ffff;

#[derive(Clone, Debug, PartialEq)]
pub struct MaskedNoise {
    pub and_mask: u8,
    pub or_mask: u8,
    /// Short periods are averaged in groups, which the counter then times.
    group: u32,
    group_clocks: u32,
    longest_group_clocks: u32,
    counter: DownCounter,
    bits: u32,
    elapsed: u32,
    is_high: bool,
    average: f32,
}

impl MaskedNoise {
    pub fn new(clock_hz: u32, period: u32) -> Self {
        let mut noise = Self {
            and_mask: 0,
            or_mask: 0,
            group: 1,
            group_clocks: period,
            longest_group_clocks: longest_group_clocks(clock_hz),
            counter: DownCounter::default(),
            bits: SEED,
            elapsed: 0,
            is_high: false,
            average: 0.0,
        };
        noise.set_period(period);
        noise
    }

    pub fn set_period(&mut self, clocks: u32) {
        self.group = group_size(self.longest_group_clocks, clocks);
        self.group_clocks = self.group * clocks;
        self.counter.hasten(self.group_clocks);
    }

    #[inline]
    pub fn level(&self) -> f32 {
        if self.group == 1 { self.is_high.into() } else { self.average }
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        self.counter.clocks_to(if self.group == 1 { self.periods_to_edge() } else { 1 }, self.group_clocks)
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        if let Some(earlier) = self.counter.advance(clocks, self.group_clocks).checked_sub(1) {
            self.pass(earlier * self.group);
            self.average = self.pass(self.group) as f32 / self.group as f32;
        }
    }

    /// Returns for how many of the periods it was high.
    #[inline]
    fn pass(&mut self, mut periods: u32) -> u32 {
        let mut high = 0;
        while periods > 0 {
            let to_edge = self.periods_to_edge();
            let span = periods.min(to_edge);
            high += span * u32::from(self.is_high);
            (self.elapsed, periods) = (self.elapsed + span, periods - span);
            if span == to_edge {
                (self.elapsed, self.is_high, self.bits) = (0, !self.is_high, FEEDBACK.shift(self.bits, 1));
            }
        }
        high
    }

    #[inline]
    fn periods_to_edge(&self) -> u32 {
        u32::from(self.bits as u8 & self.and_mask | self.or_mask).saturating_sub(self.elapsed).max(1)
    }
}
