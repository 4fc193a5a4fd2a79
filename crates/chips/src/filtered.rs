//! Runs a chip with filters at a modest sample rate of its own, far below its clock.

use bellows_core::{Frame, SILENCE, Sink};

/// The most samples that a chip works out at once.
pub const BLOCK: usize = 64;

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

    /// Reports the last sample for up to `clocks`, and returns for how many.
    fn hold(&mut self, clocks: u32, sink: &mut impl Sink) -> u32 {
        let span = clocks.min(self.clocks_left);
        if span > 0 {
            sink.hold(&self.levels, span);
        }
        self.clocks_left -= span;
        span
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

    /// Fills a silent block that is not empty. `memory` holds the chip's samples.
    fn render(&mut self, memory: &[i8], block: &mut [[Frame; CHANNELS]]);

    /// Moves on without sound. Filters and echoes lose what they hold.
    fn pass(&mut self, samples: u32);

    fn play(&mut self, mut clocks: u32, memory: &[i8], sink: &mut impl Sink) {
        clocks -= self.latch().hold(clocks, sink);
        let period = self.latch().clocks_per_sample;
        while clocks > 0 {
            let block = &mut [[SILENCE; CHANNELS]; BLOCK][..BLOCK.min(clocks.div_ceil(period) as usize)];
            self.render(memory, block);
            let Some((last, whole)) = block.split_last() else { return };
            for levels in whole {
                sink.hold(levels, period);
            }
            clocks -= whole.len() as u32 * period;
            let latch = self.latch();
            (latch.levels, latch.clocks_left) = (*last, period);
            clocks -= latch.hold(clocks, sink);
        }
    }

    fn leap(&mut self, clocks: u32) {
        let samples = self.latch().pass(clocks);
        if samples > 0 {
            self.pass(samples);
        }
    }
}
