//! Counts the clocks of a chip that works out blocks of samples, each at its start.

use bellows_core::{Frame, SILENCE, Sink};

use crate::block::Block;

/// The last sample, and the clocks for which it still stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Latch<const LEVELS: usize> {
    levels: [Frame; LEVELS],
    pub clocks_left: u32,
    pub clocks_per_sample: u32,
}

/// What a chip made of the samples that were wanted: at least one, and no more.
pub enum Rendered {
    Block,
    Silence { samples: u32 },
}

impl<const LEVELS: usize> Latch<LEVELS> {
    pub fn at_rest(clocks_per_sample: u32) -> Self {
        Self { levels: [SILENCE; LEVELS], clocks_left: 0, clocks_per_sample }
    }

    /// How many samples begin within `clocks`.
    #[inline]
    pub fn samples_in(&self, clocks: u32) -> u32 {
        clocks.saturating_sub(self.clocks_left).div_ceil(self.clocks_per_sample)
    }

    /// `render` is told how many samples are wanted.
    #[inline]
    pub fn play<const LENGTH: usize>(
        &mut self,
        mut clocks: u32,
        sink: &mut impl Sink,
        mut render: impl FnMut(u32, &mut Block<LEVELS, LENGTH>) -> Rendered,
    ) {
        clocks -= self.hold(clocks, sink);
        if clocks == 0 {
            return;
        }
        let period = self.clocks_per_sample;
        Block::with(sink, |block, sink| {
            while clocks > 0 {
                (self.levels, self.clocks_left) = match render(clocks.div_ceil(period), block) {
                    Rendered::Silence { samples } => ([SILENCE; LEVELS], samples * period),
                    Rendered::Block => {
                        let last = block.len() - 1;
                        block.send(last, period, sink);
                        clocks -= last as u32 * period;
                        (block.row(last), period)
                    }
                };
                clocks -= self.hold(clocks, sink);
            }
        });
    }

    /// Returns how many samples begin within `clocks`.
    pub fn pass(&mut self, clocks: u32) -> u32 {
        let samples = self.samples_in(clocks);
        let begun = samples.wrapping_mul(self.clocks_per_sample);
        self.clocks_left = self.clocks_left.wrapping_add(begun).wrapping_sub(clocks);
        samples
    }

    /// Reports the last sample for up to `clocks`, and returns for how many.
    #[inline]
    fn hold(&mut self, clocks: u32, sink: &mut impl Sink) -> u32 {
        let span = clocks.min(self.clocks_left);
        if span > 0 {
            sink.hold(&self.levels, span);
        }
        self.clocks_left -= span;
        span
    }
}
