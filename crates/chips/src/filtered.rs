//! Runs a chip with filters at a modest sample rate of its own, far below its clock.

use bellows_core::{Frame, SILENCE, Sink};

/// The last sample, and the clocks for which it still stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Latch<const CHANNELS: usize> {
    levels: [Frame; CHANNELS],
    pub clocks_left: u32,
    pub clocks_per_sample: u32,
}

impl<const CHANNELS: usize> Latch<CHANNELS> {
    /// A longer sample could span a whole cycle of an oscillator.
    const MOST_CLOCKS: u32 = 32;

    pub fn new(clocks_per_sample: u32) -> Self {
        let clocks_per_sample = clocks_per_sample.clamp(1, Self::MOST_CLOCKS);
        Self { levels: [SILENCE; CHANNELS], clocks_left: 0, clocks_per_sample }
    }

    /// Returns how many samples begin within `clocks`.
    fn pass(&mut self, clocks: u32) -> u32 {
        let samples = clocks.saturating_sub(self.clocks_left).div_ceil(self.clocks_per_sample);
        let begun = samples.wrapping_mul(self.clocks_per_sample);
        self.clocks_left = self.clocks_left.wrapping_add(begun).wrapping_sub(clocks);
        samples
    }
}

pub trait Filtered<const CHANNELS: usize> {
    fn latch(&mut self) -> &mut Latch<CHANNELS>;

    /// `memory` holds the chip's samples.
    fn sample(&mut self, memory: &[i8]) -> [Frame; CHANNELS];

    /// Moves on without sound. Filters and echoes lose what they hold.
    fn pass(&mut self, samples: u32);

    fn play(&mut self, mut clocks: u32, memory: &[i8], sink: &mut impl Sink) {
        while clocks > 0 {
            if self.latch().clocks_left == 0 {
                let levels = self.sample(memory);
                let latch = self.latch();
                (latch.levels, latch.clocks_left) = (levels, latch.clocks_per_sample);
            }
            let latch = self.latch();
            let span = clocks.min(latch.clocks_left);
            sink.hold(&latch.levels, span);
            latch.clocks_left -= span;
            clocks -= span;
        }
    }

    fn leap(&mut self, clocks: u32) {
        let samples = self.latch().pass(clocks);
        if samples > 0 {
            self.pass(samples);
        }
    }
}
