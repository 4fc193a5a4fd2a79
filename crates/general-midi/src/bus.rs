//! A stereo sum at the chip's rate, and its way to the host's.

use bellows_chips::OpnChannel;
use bellows_core::{Frame, SILENCE, StepResampler};

use crate::CHIP_RATE;

/// What is kept of a residue from one sample to the next: it halves in about a millisecond.
const RESIDUE_KEPT: f32 = 0.985;
const FAINTEST_RESIDUE: f32 = 1e-6;

pub struct Bus {
    resampler: StepResampler,
    sum: [Frame; OpnChannel::BLOCK],
    is_used: bool,
    /// Where voices stood when they were cut. Letting that sink to zero avoids a click.
    residue: Frame,
}

impl Bus {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            resampler: StepResampler::new(CHIP_RATE, sample_rate),
            sum: [SILENCE; OpnChannel::BLOCK],
            is_used: false,
            residue: SILENCE,
        }
    }

    /// The lengths of the pieces in which the samples for the next `frames` frames are made.
    pub fn pieces(&self, frames: usize) -> impl Iterator<Item = usize> + use<> {
        let samples = self.resampler.clocks_for(frames) as usize;
        (0..samples).step_by(OpnChannel::BLOCK).map(move |done| OpnChannel::BLOCK.min(samples - done))
    }

    /// The present piece, for voices to add to.
    pub fn piece(&mut self, samples: usize) -> &mut [Frame] {
        self.is_used = true;
        &mut self.sum[..samples]
    }

    pub fn absorb(&mut self, level: Frame) {
        self.residue = [self.residue[0] + level[0], self.residue[1] + level[1]];
    }

    pub fn finish_piece(&mut self, samples: usize) {
        if !std::mem::take(&mut self.is_used) && self.residue == SILENCE {
            return self.resampler.hold(SILENCE, samples as u32);
        }
        for level in &mut self.sum[..samples] {
            self.resampler.hold([level[0] + self.residue[0], level[1] + self.residue[1]], 1);
            *level = SILENCE;
            self.residue = self
                .residue
                .map(|side| if side.abs() < FAINTEST_RESIDUE { 0.0 } else { side * RESIDUE_KEPT });
        }
    }

    pub fn add_to(&mut self, output: &mut [Frame]) {
        self.resampler.add_to(output);
    }
}
