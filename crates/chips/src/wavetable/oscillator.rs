//! Steps through a wave, from one change of its level to the next.

use bellows_core::{Frame, SILENCE};

use super::STEPS;
use crate::divider::{DownCounter, UpCounter};
use crate::staircase::{NEVER, Staircase, amplify, shortest_audible_cycle};

/// Decides when a new period takes effect.
pub trait Counter: Copy + Default {
    fn clocks_to(self, times: u32, period: u32) -> u32;
    fn advance(&mut self, clocks: u32, period: u32) -> u32;
}

macro_rules! counters {
    ($($counter:ty),*) => {$(
        impl Counter for $counter {
            #[inline]
            fn clocks_to(self, times: u32, period: u32) -> u32 {
                <$counter>::clocks_to(self, times, period)
            }

            #[inline]
            fn advance(&mut self, clocks: u32, period: u32) -> u32 {
                <$counter>::advance(self, clocks, period)
            }
        }
    )*};
}
counters!(DownCounter, UpCounter);

#[derive(Clone, Debug, PartialEq)]
pub struct WaveOscillator<C = DownCounter> {
    /// The clocks in a step; never zero.
    pub period: u32,
    pub is_running: bool,
    pub counter: C,
    position: usize,
    length: usize,
    wave: [i8; STEPS],
    /// A bit for each step that differs from the next, over two cycles.
    edges: u64,
    sum: i32,
    shortest_audible_cycle: u32,
}

impl<C: Counter> WaveOscillator<C> {
    /// Stands at the start of a flat wave of `length` steps, at most 32.
    pub fn new(length: usize, clock_hz: u32) -> Self {
        Self {
            period: 1,
            is_running: false,
            counter: C::default(),
            position: 0,
            length,
            wave: [0; STEPS],
            edges: 0,
            sum: 0,
            shortest_audible_cycle: shortest_audible_cycle(clock_hz),
        }
    }

    pub fn set_step(&mut self, index: usize, value: i8) {
        let (index, length) = (index % self.length, self.length);
        if self.wave[index] == value {
            return;
        }
        self.sum += i32::from(value) - i32::from(std::mem::replace(&mut self.wave[index], value));
        for step in [index, (index + length - 1) % length] {
            let bits = (1 | 1 << length) << step;
            let differs = self.wave[step] != self.wave[(step + 1) % length];
            self.edges = if differs { self.edges | bits } else { self.edges & !bits };
        }
    }

    pub fn draw(&mut self, step: impl Fn(u8) -> i8) {
        (0..self.length).for_each(|index| self.set_step(index, step(index as u8)));
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn go_to(&mut self, position: usize) {
        self.position = position % self.length;
    }

    #[inline]
    pub fn step(&self) -> i8 {
        self.wave[self.position % STEPS]
    }

    /// The present step, or the average of a wave that is too fast to hear.
    #[inline]
    pub fn level(&self) -> f32 {
        if self.is_ultrasonic() { self.sum as f32 / self.length as f32 } else { self.step().into() }
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if !self.is_running || self.edges == 0 || self.is_ultrasonic() {
            return NEVER;
        }
        self.counter.clocks_to((self.edges >> self.position).trailing_zeros() + 1, self.period)
    }

    /// Returns how many steps it took.
    #[inline]
    pub fn advance(&mut self, clocks: u32) -> u32 {
        let steps = if self.is_running { self.counter.advance(clocks, self.period) } else { 0 };
        self.position += steps as usize;
        if self.length == STEPS {
            self.position %= STEPS;
        } else if self.position >= self.length {
            self.position %= self.length;
        }
        steps
    }

    #[inline]
    fn is_ultrasonic(&self) -> bool {
        self.is_running && self.period * (self.length as u32) < self.shortest_audible_cycle
    }
}

/// Channels that are nothing but an oscillator and a gain.
#[derive(Clone, Debug, PartialEq)]
pub struct WaveBank<const CHANNELS: usize> {
    pub oscillators: [WaveOscillator; CHANNELS],
    gains: [Frame; CHANNELS],
}

impl<const CHANNELS: usize> WaveBank<CHANNELS> {
    pub fn new(lengths: [usize; CHANNELS], clock_hz: u32) -> Self {
        let oscillators = lengths.map(|length| WaveOscillator::new(length, clock_hz));
        Self { oscillators, gains: [SILENCE; CHANNELS] }
    }

    pub fn set_gain(&mut self, channel: usize, gain: f32) {
        self.gains[channel] = [gain; 2];
    }
}

impl<const CHANNELS: usize> Staircase<CHANNELS, CHANNELS> for WaveBank<CHANNELS> {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        self.oscillators[source].level()
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        if self.gains[source] == SILENCE { NEVER } else { self.oscillators[source].steady_clocks() }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        self.oscillators[source].advance(clocks);
    }

    #[inline]
    fn mix(&self, outputs: &[f32; CHANNELS]) -> [Frame; CHANNELS] {
        amplify(outputs, &self.gains)
    }
}
