//! Gathers a chip's channels, which are rendered one after another, into samples for the sink.

use bellows_core::{Frame, SILENCE, Sink};

use super::{scaled, sum};
use crate::SAMPLE_UNIT;

pub const BLOCK: usize = 64;

pub struct Block<const LEVELS: usize> {
    samples: [[Frame; LEVELS]; BLOCK],
    mix: [Frame; BLOCK],
    len: usize,
    is_silent: bool,
}

impl<const LEVELS: usize> Block<LEVELS> {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Sets one level throughout the block, in the units of 16-bit frames.
    #[inline]
    pub fn put(&mut self, index: usize, levels: impl Iterator<Item = Frame>) {
        self.is_silent = false;
        for ((sample, mix), level) in self.samples[..self.len].iter_mut().zip(&mut self.mix).zip(levels) {
            sample[index] = scaled(level, SAMPLE_UNIT);
            *mix = sum(*mix, sample[index]);
        }
    }

    /// Where the mix clips, every level gives way in proportion.
    fn send(&mut self, sink: &mut impl Sink) {
        if std::mem::replace(&mut self.is_silent, true) {
            return sink.hold(&self.samples[0], self.len as u32);
        }
        for (sample, mix) in self.samples[..self.len].iter_mut().zip(self.mix) {
            if mix[0].abs().max(mix[1].abs()) > 1.0 {
                let room = mix.map(|side| 1.0 / side.abs().max(1.0));
                *sample = sample.map(|level| [level[0] * room[0], level[1] * room[1]]);
            }
            sink.hold(sample, 1);
        }
        self.samples[..self.len].fill([SILENCE; LEVELS]);
        self.mix = [SILENCE; BLOCK];
    }
}

#[inline]
pub fn in_blocks<const LEVELS: usize>(
    samples: u32,
    sink: &mut impl Sink,
    mut render: impl FnMut(&mut Block<LEVELS>),
) {
    let mut block =
        Block { samples: [[SILENCE; LEVELS]; BLOCK], mix: [SILENCE; BLOCK], len: 0, is_silent: true };
    for start in (0..samples as usize).step_by(BLOCK) {
        block.len = BLOCK.min(samples as usize - start);
        render(&mut block);
        block.send(sink);
    }
}
