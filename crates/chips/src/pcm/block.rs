//! Gathers a chip's channels, which are rendered one after another, into samples for the sink.

use bellows_core::{Frame, SILENCE, Sink};

use super::{scaled, sum};
use crate::SAMPLE_UNIT;

pub const BLOCK: usize = 64;

pub struct Block<const LEVELS: usize> {
    /// `None` for a sink that takes the mix.
    samples: Option<[[Frame; LEVELS]; BLOCK]>,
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
        let pairs = self.mix[..self.len].iter_mut().zip(levels);
        match &mut self.samples {
            None => pairs.for_each(|(mix, level)| *mix = sum(*mix, level)),
            Some(samples) => pairs.zip(samples).for_each(|((mix, level), sample)| {
                (*mix, sample[index]) = (sum(*mix, level), level);
            }),
        }
    }

    /// Where the mix clips, every level gives way in proportion.
    fn send(&mut self, sink: &mut impl Sink) {
        if std::mem::replace(&mut self.is_silent, true) {
            return sink.hold(&[SILENCE; LEVELS], self.len as u32);
        }
        for (at, mix) in self.mix[..self.len].iter_mut().enumerate() {
            let mix = scaled(std::mem::take(mix), SAMPLE_UNIT);
            if let Some(samples) = &mut self.samples {
                let gain = mix.map(|side| SAMPLE_UNIT / side.abs().max(1.0));
                let mut levels = std::mem::replace(&mut samples[at], [SILENCE; LEVELS]);
                for level in &mut levels {
                    *level = [level[0] * gain[0], level[1] * gain[1]];
                }
                sink.hold(&levels, 1);
            } else {
                sink.hold(&[[mix[0].clamp(-1.0, 1.0), mix[1].clamp(-1.0, 1.0)]], 1);
            }
        }
    }
}

#[inline]
pub fn in_blocks<const LEVELS: usize>(
    samples: u32,
    sink: &mut impl Sink,
    mut render: impl FnMut(&mut Block<LEVELS>),
) {
    let mut block = Block { samples: None, mix: [SILENCE; BLOCK], len: 0, is_silent: true };
    if !sink.takes_mix() {
        block.samples = Some([[SILENCE; LEVELS]; BLOCK]);
    }
    for start in (0..samples as usize).step_by(BLOCK) {
        block.len = BLOCK.min(samples as usize - start);
        render(&mut block);
        block.send(sink);
    }
}
