//! The FM part of the YM2203, YM2608 and YM2610, which keep every bit of their channels.

use std::array;
use std::ops::Range;

use bellows_core::{Frame, SILENCE, Sink};

use crate::block::Block;
use crate::fm::opn::Opn;
use crate::fm::{Accumulator, BLOCK};
use crate::{Chip, SAMPLE_UNIT};

const CHANNELS: usize = 6;
const PAN_AND_DEPTHS: Range<u16> = 0xb4..0xb7;

/// One clock is one sample. The smaller chips leave some of the six channels unused.
#[derive(Clone, Debug, PartialEq)]
pub struct OpnFm {
    fm: Opn<CHANNELS>,
    has_lfo_and_pan: bool,
}

impl Default for OpnFm {
    /// The first call computes shared tables, so it belongs off the audio thread.
    fn default() -> Self {
        Self { fm: Opn::new(Accumulator::LOSSLESS), has_lfo_and_pan: true }
    }
}

impl OpnFm {
    /// The YM2203 has one output and no LFO.
    pub fn ym2203() -> Self {
        Self { has_lfo_and_pan: false, ..Self::default() }
    }
}

impl Chip for OpnFm {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        if self.has_lfo_and_pan || !PAN_AND_DEPTHS.contains(&address) {
            self.fm.write(address, value);
        }
    }

    fn run(&mut self, mut samples: u32, sink: &mut impl Sink) {
        let gains: [Frame; CHANNELS] =
            array::from_fn(|channel| self.fm.sides(channel).map(|is_on| f32::from(is_on) * SAMPLE_UNIT));
        let mut workbench = None;
        Block::<CHANNELS, BLOCK>::with(sink, |block, sink| {
            while samples > 0 {
                let mut span = self.fm.prepare().min(samples);
                if self.fm.is_silent() {
                    self.fm.skip(span);
                    sink.hold(&[SILENCE; CHANNELS], span);
                } else {
                    span = block.open(span);
                    let workbench = workbench.get_or_insert_default();
                    self.fm.render(workbench, span, &mut |index, sound| {
                        block.put_samples(index, sound, gains[index]);
                    });
                    block.send(block.len(), 1, sink);
                }
                samples -= span;
            }
        });
    }

    fn skip(&mut self, samples: u32) {
        self.fm.skip(samples);
    }
}
