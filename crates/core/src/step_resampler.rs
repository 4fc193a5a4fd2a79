//! Turns a chip's staircase into band-limited audio.

mod kernel;
#[cfg(test)]
mod tests;

use crate::{Frame, MAX_BLOCK, SILENCE};
use kernel::{Kernel, LANES, POSITION_BITS, SPAN, TAPS};

/// The DC blocker's time constant, which is Furnace's: a corner of 13.7 Hz.
const DC_BLOCKER_SECONDS: f64 = 511.5 / 44_100.0;
/// Output below this becomes zero, so that a tail ends and never turns denormal.
const FLOOR: f32 = 1e-7;
const ROOM: usize = MAX_BLOCK + SPAN;

/// One stereo bus of band-limited steps, followed by a DC blocker.
///
/// For each block, [`hold`](Self::hold) levels for [`clocks_for`](Self::clocks_for) clocks in all,
/// then call [`add_to`](Self::add_to). The output does not depend on the sizes of the blocks.
#[derive(Clone, Debug)]
pub struct StepResampler {
    /// How much each coming frame differs from the one before: on the left, and on the right beyond
    /// that, which a mono input never has to compute.
    changes: [[f32; ROOM]; 2],
    /// From this frame on, `changes` holds only zeros.
    changes_end: usize,
    /// Since the start of the next frame. A clock lasts `sample_rate` units, a frame `clock_hz`.
    time: u64,
    clock_hz: u64,
    sample_rate: u64,
    level: Frame,
    output: Frame,
    leak: f32,
    kernel: &'static Kernel,
}

impl StepResampler {
    /// The first call computes the shared kernel, so it belongs off the audio thread.
    pub fn new(clock_hz: u32, sample_rate: u32) -> Self {
        let (clock_hz, sample_rate) = (clock_hz.max(1), sample_rate.max(1));
        Self {
            changes: [[0.0; ROOM]; 2],
            changes_end: 0,
            time: 0,
            clock_hz: clock_hz.into(),
            sample_rate: sample_rate.into(),
            level: SILENCE,
            output: SILENCE,
            leak: (-1.0 / (DC_BLOCKER_SECONDS * f64::from(sample_rate))).exp() as f32,
            kernel: Kernel::shared(),
        }
    }

    /// How many more clocks complete the next `frames` frames, of at most [`MAX_BLOCK`].
    pub fn clocks_for(&self, frames: usize) -> u32 {
        (frames as u64 * self.clock_hz).saturating_sub(self.time).div_ceil(self.sample_rate) as u32
    }

    /// The input stands at `level` for the next `clocks` clocks.
    #[inline]
    pub fn hold(&mut self, level: Frame, clocks: u32) {
        if level != self.level && clocks > 0 {
            self.step_to(level);
        }
        self.time += u64::from(clocks) * self.sample_rate;
    }

    /// Takes `level` as the present input without a step to it.
    pub fn set_baseline(&mut self, level: Frame) {
        self.level = level;
    }

    /// Adds the next frames, at most [`MAX_BLOCK`], to `output`.
    pub fn add_to(&mut self, output: &mut [Frame]) {
        debug_assert!(output.len() <= MAX_BLOCK);
        let frames = output.len().min(MAX_BLOCK);
        self.time = self.time.saturating_sub(frames as u64 * self.clock_hz);
        if self.is_quiet() {
            return;
        }
        let [left, beyond] = &self.changes;
        let mut sum = self.output;
        for ((frame, &left), &beyond) in output[..frames].iter_mut().zip(left).zip(beyond) {
            sum = [sum[0] * self.leak + left, sum[1] * self.leak + (left + beyond)];
            if sum[0].abs().min(sum[1].abs()) < FLOOR {
                // As a branch, this stays out of the chain from one frame to the next.
                std::hint::cold_path();
                sum = sum.map(|side| if side.abs() < FLOOR { 0.0 } else { side });
            }
            *frame = [frame[0] + sum[0], frame[1] + sum[1]];
        }
        self.output = sum;

        let kept = self.changes_end.saturating_sub(frames);
        for side in &mut self.changes {
            side.copy_within(frames..frames + kept, 0);
            side[kept..self.changes_end].fill(0.0);
        }
        self.changes_end = kept;
    }

    /// True when the output is exactly zero until the input next changes.
    pub fn is_quiet(&self) -> bool {
        self.changes_end == 0 && self.output == SILENCE
    }

    /// Returns to the state of a new resampler.
    pub fn clear(&mut self) {
        *self = Self {
            changes: [[0.0; ROOM]; 2],
            changes_end: 0,
            time: 0,
            level: SILENCE,
            output: SILENCE,
            ..*self
        };
    }

    fn step_to(&mut self, level: Frame) {
        let [left, right] = [level[0] - self.level[0], level[1] - self.level[1]];
        self.level = level;
        let position = (self.time << POSITION_BITS) / self.clock_hz;
        // A caller that runs past the block gets its steps early.
        let frame = ((position >> POSITION_BITS) as usize).min(MAX_BLOCK);
        // Whole vectors at the same places for every step let the processor forward its stores.
        let start = frame / LANES * LANES;
        let taps = self.kernel.taps(position as u32, frame - start);
        for (side, height) in self.changes.iter_mut().zip([left, right - left]) {
            if height == 0.0 {
                continue;
            }
            for (change, tap) in side[start..start + SPAN].iter_mut().zip(&taps) {
                *change += tap * height;
            }
        }
        self.changes_end = self.changes_end.max(frame + TAPS);
    }
}
