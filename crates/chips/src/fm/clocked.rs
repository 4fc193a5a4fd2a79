//! Makes a [`Chip`] of a family that computes blocks of samples.

use bellows_core::Sink;

use super::BLOCK;
use super::channel::Workbench;
use super::wave::{Rounding, Tables};
use crate::Chip;
use crate::block::Block;
use crate::latch::{Latch, Rendered};

pub type Output<const LEVELS: usize> = Block<LEVELS, BLOCK>;

/// Registers and operators with `LEVELS` outputs. Time is counted in samples.
pub trait Family<const LEVELS: usize>: Clone {
    fn write(&mut self, address: u16, value: u8);

    /// Brings the operators up to date, and tells for how long they stay so. What only colours the
    /// sound may be left out when it is not `heard`.
    fn prepare(&mut self, heard: bool) -> u32;

    fn is_silent(&self) -> bool;

    /// Moves the operators through a block.
    fn render(&mut self, workbench: &mut Workbench, output: &mut Output<LEVELS>);

    /// Moves the operators without sound.
    fn skip(&mut self, samples: u32);

    /// Moves everything else, after `render` or `skip`.
    fn pass(&mut self, samples: u32);
}

#[derive(Clone, Debug, PartialEq)]
pub struct Clocked<F, const LEVELS: usize> {
    family: F,
    latch: Latch<LEVELS>,
}

impl<F, const LEVELS: usize> Clocked<F, LEVELS> {
    pub(super) fn of(family: F, clocks_per_sample: u32, rounding: Rounding) -> Self {
        Tables::of(rounding);
        Self { family, latch: Latch::at_rest(clocks_per_sample) }
    }

    pub fn clocks_per_sample(&self) -> u32 {
        self.latch.clocks_per_sample
    }
}

impl<F: Family<LEVELS>, const LEVELS: usize> Chip for Clocked<F, LEVELS> {
    const CHANNELS: usize = LEVELS;

    fn write(&mut self, address: u16, value: u8) {
        self.family.write(address, value);
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        let (family, mut workbench) = (&mut self.family, None);
        self.latch.play(clocks, sink, |wanted, block| {
            let samples = family.prepare(true).min(wanted);
            if family.is_silent() {
                family.skip(samples);
                family.pass(samples);
                return Rendered::Silence { samples };
            }
            let samples = block.open(samples);
            family.render(workbench.get_or_insert_default(), block);
            family.pass(samples);
            Rendered::Block
        });
    }

    fn skip(&mut self, clocks: u32) {
        let mut samples = self.latch.pass(clocks);
        while samples > 0 {
            let span = self.family.prepare(false).min(samples);
            self.family.skip(span);
            self.family.pass(span);
            samples -= span;
        }
    }
}
