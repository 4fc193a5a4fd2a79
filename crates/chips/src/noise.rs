//! Noise from a linear-feedback shift register.

use crate::divider::DownCounter;

/// Fast white noise is put out as averages of several bits, at no less than this rate.
const LEAST_GROUP_HZ: u32 = 55_000;
const LARGEST_GROUP: u32 = u8::BITS;

pub const fn longest_group_clocks(clock_hz: u32) -> u32 {
    clock_hz / LEAST_GROUP_HZ
}

/// How many bits of white noise with this period are averaged.
pub fn group_size(longest_group_clocks: u32, period: u32) -> u32 {
    (longest_group_clocks / period).clamp(1, LARGEST_GROUP)
}

/// How a register that shifts right and puts out bit 0 is fed.
pub trait Wiring: Copy {
    fn width(self) -> u8;
    /// Whether the sequence is too long to have a pitch.
    fn is_white(self) -> bool;
    fn shift(self, bits: u32, steps: u32) -> u32;
}

/// The exclusive or of any number of bits, which gives white noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parity {
    pub width: u8,
    pub taps: &'static [u8],
}

impl Wiring for Parity {
    fn width(self) -> u8 {
        self.width
    }

    fn is_white(self) -> bool {
        true
    }

    #[inline]
    fn shift(self, bits: u32, steps: u32) -> u32 {
        let highest = self.taps.last().copied().unwrap_or(0);
        stride(bits, steps, self.width, highest, |bits| {
            self.taps.iter().fold(0, |fed, tap| fed ^ bits >> tap)
        })
    }
}

/// Shifts `steps` times, in as few strides as the highest tap allows.
#[inline]
fn stride(mut bits: u32, mut steps: u32, width: u8, highest_tap: u8, fed: impl Fn(u32) -> u32) -> u32 {
    while steps > 0 {
        let count = steps.min((width - highest_tap).into());
        bits = (bits >> count | fed(bits) << (u32::from(width) - count)) & mask(width);
        steps -= count;
    }
    bits
}

#[inline]
fn mask(width: u8) -> u32 {
    u32::MAX >> (u32::BITS - u32::from(width))
}

/// One tap or two.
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
}

impl Wiring for Feedback {
    fn width(self) -> u8 {
        self.width
    }

    fn is_white(self) -> bool {
        self.white
    }

    #[inline]
    fn shift(self, bits: u32, steps: u32) -> u32 {
        let inversion = if self.inverted { u32::MAX } else { 0 };
        let fed = |bits: u32| bits >> self.tap ^ self.second_tap.map_or(0, |tap| bits >> tap) ^ inversion;
        stride(bits, steps, self.width, self.second_tap.unwrap_or(self.tap), fed)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Noise<W = Feedback> {
    pub counter: DownCounter,
    period: u32,
    /// The coming outputs, from the start of the present group on.
    bits: u32,
    feedback: W,
    /// How many bits are averaged and shifted together, and how many of them have had their time.
    group: u32,
    into_group: u32,
    bit_weight: f32,
    longest_group_clocks: u32,
}

impl<W: Wiring> Noise<W> {
    pub fn new(clock_hz: u32, bits: u32, feedback: W, period: u32) -> Self {
        let mut noise = Self {
            counter: DownCounter::default(),
            period,
            bits,
            feedback,
            group: 1,
            into_group: 0,
            bit_weight: 1.0,
            longest_group_clocks: longest_group_clocks(clock_hz),
        };
        noise.set(feedback, period);
        noise
    }

    /// The register as the hardware has it.
    pub fn bits(&self) -> u32 {
        self.feedback.shift(self.bits, self.into_group)
    }

    pub fn load(&mut self, bits: u32) {
        (self.bits, self.into_group) = (bits & mask(self.feedback.width()), 0);
    }

    /// `period` is the clocks from one shift to the next.
    pub fn set(&mut self, feedback: W, period: u32) {
        let bits = self.bits();
        (self.feedback, self.period) = (feedback, period);
        self.load(bits);
        self.group = if feedback.is_white() { group_size(self.longest_group_clocks, period) } else { 1 };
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
        let edges = self.bits ^ self.bits >> 1 | 1 << (self.feedback.width() - 1);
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
