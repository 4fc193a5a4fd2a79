//! Makes a [`Chip`] of a family that computes blocks of samples.

use bellows_core::{Frame, SILENCE, Sink};

use super::BLOCK;
use super::wave::{Rounding, Tables};
use crate::Chip;

/// Registers and operators with `LEVELS` outputs. Time is counted in samples.
pub trait Family<const LEVELS: usize>: Clone {
    fn write(&mut self, address: u16, value: u8);

    /// Brings the operators up to date, and tells for how long they stay so. What only colours the
    /// sound may be left out when it is not `heard`.
    fn prepare(&mut self, heard: bool) -> u32;

    fn is_silent(&self) -> bool;

    /// Moves the operators through at most a block. `output` starts silent.
    fn render(&mut self, output: &mut [[Frame; LEVELS]]);

    /// Moves the operators without sound.
    fn skip(&mut self, samples: u32);

    /// Moves everything else, after `render` or `skip`.
    fn pass(&mut self, samples: u32);
}

#[derive(Clone, Debug, PartialEq)]
pub struct Clocked<F, const LEVELS: usize> {
    family: F,
    clocks_per_sample: u32,
    /// The last sample, and the clocks for which it still stands.
    levels: [Frame; LEVELS],
    clocks_left: u32,
}

impl<F, const LEVELS: usize> Clocked<F, LEVELS> {
    pub(super) fn of(family: F, clocks_per_sample: u32, rounding: Rounding) -> Self {
        Tables::of(rounding);
        Self { family, clocks_per_sample, levels: [SILENCE; LEVELS], clocks_left: 0 }
    }

    pub fn clocks_per_sample(&self) -> u32 {
        self.clocks_per_sample
    }
}

impl<F: Family<LEVELS>, const LEVELS: usize> Chip for Clocked<F, LEVELS> {
    const CHANNELS: usize = LEVELS;

    fn write(&mut self, address: u16, value: u8) {
        self.family.write(address, value);
    }

    fn run(&mut self, mut clocks: u32, sink: &mut impl Sink) {
        let mut block = None;
        loop {
            let span = clocks.min(self.clocks_left);
            if span > 0 {
                sink.hold(&self.levels, span);
            }
            (clocks, self.clocks_left) = (clocks - span, self.clocks_left - span);
            if clocks == 0 {
                return;
            }
            let mut samples = self.family.prepare(true).min(clocks.div_ceil(self.clocks_per_sample));
            if self.family.is_silent() {
                self.family.skip(samples);
                (self.levels, self.clocks_left) = ([SILENCE; LEVELS], samples * self.clocks_per_sample);
            } else {
                samples = samples.min(BLOCK as u32);
                let block = &mut block.get_or_insert_with(silent_block)[..samples as usize];
                block.as_flattened_mut().fill(SILENCE);
                self.family.render(block);
                let last = block.len() - 1;
                block[..last].iter().for_each(|levels| sink.hold(levels, self.clocks_per_sample));
                clocks -= last as u32 * self.clocks_per_sample;
                (self.levels, self.clocks_left) = (block[last], self.clocks_per_sample);
            }
            self.family.pass(samples);
        }
    }

    fn skip(&mut self, clocks: u32) {
        let mut samples = clocks.saturating_sub(self.clocks_left).div_ceil(self.clocks_per_sample);
        let begun = samples.wrapping_mul(self.clocks_per_sample);
        self.clocks_left = self.clocks_left.wrapping_add(begun).wrapping_sub(clocks);
        while samples > 0 {
            let span = self.family.prepare(false).min(samples);
            self.family.skip(span);
            self.family.pass(span);
            samples -= span;
        }
    }
}

fn silent_block<const LEVELS: usize>() -> [[Frame; LEVELS]; BLOCK] {
    [[SILENCE; LEVELS]; BLOCK]
}

/// Makes samples into one of the levels.
#[inline]
pub fn spread<const LEVELS: usize>(
    samples: &[i16],
    gain: Frame,
    level: usize,
    output: &mut [[Frame; LEVELS]],
) {
    for (levels, &sample) in output.iter_mut().zip(samples) {
        levels[level % LEVELS] = gain.map(|gain| gain * f32::from(sample));
    }
}
