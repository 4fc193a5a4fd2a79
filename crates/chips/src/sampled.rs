//! Runs a chip that works out its output at a sample rate of its own, and so has its own aliasing.

use bellows_core::{Frame, SILENCE, Sink};

use crate::Chip;
use crate::block::Block;
use crate::divider::DownCounter;

pub const BLOCK: usize = 128;
/// Fewer samples than this are not worth a block.
const SHORTEST_BLOCK: u32 = 8;

pub trait SampleSource<const CHANNELS: usize>: Clone {
    const CLOCKS_PER_SAMPLE: u32;

    fn write(&mut self, address: u16, value: u8);

    /// Moves on by any number of samples but zero.
    fn advance(&mut self, samples: u32);

    fn levels(&self) -> [Frame; CHANNELS];

    /// Fills a block as `advance` and `levels` would, which a chip can do faster a channel at a time.
    #[inline]
    fn render(&mut self, block: &mut Block<CHANNELS, BLOCK>) {
        self.render_rows(block);
    }

    #[inline]
    fn render_rows(&mut self, block: &mut Block<CHANNELS, BLOCK>) {
        block.put_rows(|_| {
            self.advance(1);
            self.levels()
        });
    }

    /// Whether the levels stay at zero until the next write.
    fn is_silent(&self) -> bool;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sampled<S, const CHANNELS: usize> {
    source: S,
    levels: [Frame; CHANNELS],
    counter: DownCounter,
}

impl<S, const CHANNELS: usize> From<S> for Sampled<S, CHANNELS> {
    fn from(source: S) -> Self {
        Self { source, levels: [SILENCE; CHANNELS], counter: DownCounter::default() }
    }
}

impl<S: SampleSource<CHANNELS>, const CHANNELS: usize> Sampled<S, CHANNELS> {
    #[inline(never)]
    fn run_blocks(&mut self, mut samples: u32, sink: &mut impl Sink) {
        Block::with(sink, |block, sink| {
            while samples > 0 {
                samples -= block.open(samples);
                self.source.render(block);
                block.send(block.len(), S::CLOCKS_PER_SAMPLE, sink);
            }
        });
    }
}

impl<S: SampleSource<CHANNELS>, const CHANNELS: usize> Chip for Sampled<S, CHANNELS> {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        self.source.write(address, value);
    }

    fn run(&mut self, mut clocks: u32, sink: &mut impl Sink) {
        if clocks > 0 && self.source.is_silent() && self.levels == [SILENCE; CHANNELS] {
            sink.hold(&self.levels, clocks);
            return self.skip(clocks);
        }
        while clocks > 0 {
            let span = clocks.min(self.counter.clocks_to(1, S::CLOCKS_PER_SAMPLE));
            sink.hold(&self.levels, span);
            clocks -= span;
            if self.counter.advance(span, S::CLOCKS_PER_SAMPLE) > 0 {
                if clocks >= SHORTEST_BLOCK * S::CLOCKS_PER_SAMPLE {
                    self.run_blocks(clocks / S::CLOCKS_PER_SAMPLE, sink);
                    clocks %= S::CLOCKS_PER_SAMPLE;
                }
                self.source.advance(1);
                self.levels = self.source.levels();
            }
        }
    }

    fn skip(&mut self, clocks: u32) {
        let samples = self.counter.advance(clocks, S::CLOCKS_PER_SAMPLE);
        if samples > 0 {
            self.source.advance(samples);
            self.levels = self.source.levels();
        }
    }
}
