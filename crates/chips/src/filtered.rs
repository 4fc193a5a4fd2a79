//! Runs a chip with filters at a modest sample rate of its own, far below its clock.

use bellows_core::{Frame, SILENCE, Sink, vectorized};

pub use crate::latch::Latch;
use crate::latch::Rendered;

/// The most samples that a chip works out at once.
pub const BLOCK: usize = 64;

impl<const CHANNELS: usize> Latch<CHANNELS> {
    /// For a chip with filters, where a longer sample could span a whole cycle of an oscillator.
    pub fn new(clocks_per_sample: u32) -> Self {
        const MOST_CLOCKS: u32 = 32;
        Self::at_rest(clocks_per_sample.clamp(1, MOST_CLOCKS))
    }
}

pub trait Filtered<const CHANNELS: usize> {
    fn latch(&mut self) -> &mut Latch<CHANNELS>;

    /// Fills a silent block that is not empty. `memory` holds the chip's samples.
    fn render(&mut self, memory: &[i8], block: &mut [[Frame; CHANNELS]]);

    /// Moves on without sound. Filters and echoes lose what they hold.
    fn pass(&mut self, samples: u32);

    fn play(&mut self, clocks: u32, memory: &[i8], sink: &mut impl Sink) {
        let mut latch = self.latch().clone();
        latch.play::<BLOCK>(clocks, sink, |wanted, block| {
            let rows = &mut [[SILENCE; CHANNELS]; BLOCK][..block.open(wanted) as usize];
            self.render(memory, rows);
            vectorized(
                #[inline(always)]
                || block.put_rows(|index| rows[index]),
            );
            Rendered::Block
        });
        *self.latch() = latch;
    }

    fn leap(&mut self, clocks: u32) {
        let samples = self.latch().pass(clocks);
        if samples > 0 {
            self.pass(samples);
        }
    }
}

/// Gives the two methods of [`crate::Chip`] that pass time to a chip that is [`Filtered`] while its field
/// `$filters` holds any, and is otherwise the staircase in its field `$source`.
macro_rules! run_and_skip_filtered {
    ($filters:ident, $source:ident) => {
        fn run(&mut self, clocks: u32, sink: &mut impl bellows_core::Sink) {
            match self.$filters {
                Some(_) => self.play(clocks, &[], sink),
                None => self.$source.climb(clocks, &[], sink),
            }
        }

        fn skip(&mut self, clocks: u32) {
            match self.$filters {
                Some(_) => Filtered::leap(self, clocks),
                None => self.$source.leap(clocks, &[]),
            }
        }
    };
}
pub(crate) use run_and_skip_filtered;
