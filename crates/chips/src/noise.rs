//! Noise from a linear-feedback shift register.

use crate::divider::DownCounter;

/// Fast white noise is put out as averages of several bits, at no less than this rate.
const LEAST_GROUP_HZ: u32 = 55_000;
const LARGEST_GROUP: u32 = u8::BITS;

/// The wiring of a register that shifts right and puts out bit 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Feedback {
    pub width: u8,
    pub tap: u8,
    /// A higher bit, which is combined with the first by exclusive or.
    pub second_tap: Option<u8>,
    pub inverted: bool,
    /// Whether the sequence is too long to have a pitch.
    pub white: bool,
}

impl Feedback {
    pub const fn white(width: u8, tap: u8, second_tap: u8) -> Self {
        Self { width, tap, second_tap: Some(second_tap), inverted: false, white: true }
    }

    /// Shifts `steps` times, in as few strides as the taps allow.
    #[inline]
    fn shift(self, mut bits: u32, mut steps: u32) -> u32 {
        let width = u32::from(self.width);
        let stride = width - u32::from(self.second_tap.unwrap_or(self.tap));
        let (mask, inversion) = ((1 << width) - 1, if self.inverted { u32::MAX } else { 0 });
        while steps > 0 {
            let count = steps.min(stride);
            let fed = bits >> self.tap ^ self.second_tap.map_or(0, |tap| bits >> tap) ^ inversion;
            bits = (bits >> count | fed << (width - count)) & mask;
            steps -= count;
        }
        bits
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Noise {
    pub counter: DownCounter,
    period: u32,
    /// The coming outputs, from the start of the present group on.
    bits: u32,
    feedback: Feedback,
    /// How many bits are averaged and shifted together, and how many of them have had their time.
    group: u32,
    into_group: u32,
    bit_weight: f32,
    longest_group_clocks: u32,
}

impl Noise {
    pub fn new(clock_hz: u32, bits: u32, feedback: Feedback, period: u32) -> Self {
        let mut noise = Self {
            counter: DownCounter::default(),
            period,
            bits,
            feedback,
            group: 1,
            into_group: 0,
            bit_weight: 1.0,
            longest_group_clocks: clock_hz / LEAST_GROUP_HZ,
        };
        noise.set(feedback, period);
        noise
    }

    /// The register as the hardware has it.
    pub fn bits(&self) -> u32 {
        self.feedback.shift(self.bits, self.into_group)
    }

    pub fn load(&mut self, bits: u32) {
        (self.bits, self.into_group) = (bits & ((1 << self.feedback.width) - 1), 0);
    }

    /// `period` is the clocks from one shift to the next.
    pub fn set(&mut self, feedback: Feedback, period: u32) {
        let bits = self.bits();
        (self.feedback, self.period) = (feedback, period);
        self.load(bits);
        let largest = if feedback.white { LARGEST_GROUP } else { 1 };
        self.group = (self.longest_group_clocks / period).clamp(1, largest);
        self.bit_weight = 1.0 / self.group as f32;
    }

    /// Shifts the register without touching the counter.
    pub fn step(&mut self, steps: u32) {
        if steps > 0 {
            self.load(self.feedback.shift(self.bits(), steps));
        }
    }

    /// Makes the last `set` take effect within its own period.
    pub fn hasten(&mut self) {
        self.counter.hasten(self.period);
    }

    /// From 0 to 1.
    #[inline]
    pub fn level(&self) -> f32 {
        if self.group == 1 {
            return f32::from(self.bits as u8 & 1);
        }
        f32::from((self.bits as u8 & u8::MAX >> (u8::BITS - self.group)).count_ones() as u8) * self.bit_weight
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        let edges = self.bits ^ self.bits >> 1 | 1 << (self.feedback.width - 1);
        let steps = if self.group == 1 { edges.trailing_zeros() + 1 } else { self.group - self.into_group };
        self.counter.clocks_to(steps, self.period)
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        let steps = self.counter.advance(clocks, self.period).saturating_add(self.into_group);
        self.into_group = if steps == self.group || self.group == 1 { 0 } else { steps % self.group };
        self.bits = self.feedback.shift(self.bits, steps - self.into_group);
    }
}
