//! Turns a chip's staircase into band-limited audio.

mod kernel;
#[cfg(test)]
mod tests;

use crate::{Frame, MAX_BLOCK, SILENCE, floored, vectorized};
use kernel::{Kernel, LANES, POSITION_BITS, SPAN, TAPS};

/// The DC blocker's time constant, which is Furnace's: a corner of 13.7 Hz.
const DC_BLOCKER_SECONDS: f64 = 511.5 / 44_100.0;
/// Time counts in frames with so many bits of fraction, which loses under a frame in an hour.
const TIME_BITS: u32 = 40;
const ROOM: usize = MAX_BLOCK + SPAN;

/// One stereo bus of band-limited steps, followed by a DC blocker.
///
/// For each block, [`hold`](Self::hold) levels for [`clocks_for`](Self::clocks_for) clocks in all,
/// then call [`add_to`](Self::add_to). The output does not depend on the sizes of the blocks.
#[derive(Clone, Debug)]
pub struct StepResampler {
    /// How much each coming frame differs from the one before: on the left, and on the right beyond
    /// that, which a mono input never has to compute.
    changes: Changes,
    /// From this frame on, `changes` holds only zeros.
    changes_end: usize,
    /// Since the start of the next frame.
    time: u64,
    clock_length: u64,
    level: Frame,
    output: Frame,
    leak: f32,
    kernel: &'static Kernel,
}

/// Aligned, so that no vector straddles two lines of the cache.
#[derive(Clone, Debug)]
#[repr(align(32))]
struct Changes([[f32; ROOM]; 2]);

impl Changes {
    const NONE: Self = Self([[0.0; ROOM]; 2]);

    /// Returns the frame after the last that it affects.
    #[inline(always)]
    fn add_step(&mut self, kernel: &Kernel, time: u64, from: Frame, to: Frame) -> usize {
        let [left, right] = [to[0] - from[0], to[1] - from[1]];
        // A caller that runs past the block gets its steps early.
        let frame = ((time >> TIME_BITS) as usize).min(MAX_BLOCK);
        // Whole vectors at the same places for every step let the processor forward its stores.
        let start = frame / LANES * LANES;
        let taps = kernel.taps((time >> (TIME_BITS - POSITION_BITS)) as u32, frame - start);
        let [lefts, beyonds] = &mut self.0;
        add_scaled(&mut lefts[start..start + SPAN], &taps, left);
        if right != left {
            add_scaled(&mut beyonds[start..start + SPAN], &taps, right - left);
        }
        frame + TAPS
    }
}

#[inline(always)]
fn add_scaled(changes: &mut [f32], taps: &[f32; SPAN], height: f32) {
    for (change, tap) in changes.iter_mut().zip(taps) {
        *change += tap * height;
    }
}

impl StepResampler {
    /// The first call computes the shared kernel, so it belongs off the audio thread.
    pub fn new(clock_hz: u32, sample_rate: u32) -> Self {
        let (clock_hz, sample_rate) = (clock_hz.max(1), sample_rate.max(1));
        Self {
            changes: Changes::NONE,
            changes_end: 0,
            time: 0,
            clock_length: (u64::from(sample_rate) << TIME_BITS).div_ceil(clock_hz.into()),
            level: SILENCE,
            output: SILENCE,
            leak: (-1.0 / (DC_BLOCKER_SECONDS * f64::from(sample_rate))).exp() as f32,
            kernel: Kernel::shared(),
        }
    }

    /// How many more clocks complete the next `frames` frames, of at most [`MAX_BLOCK`].
    pub fn clocks_for(&self, frames: usize) -> u32 {
        ((frames as u64) << TIME_BITS).saturating_sub(self.time).div_ceil(self.clock_length) as u32
    }

    /// The input stands at `level` for the next `clocks` clocks.
    #[inline]
    pub fn hold(&mut self, level: Frame, clocks: u32) {
        if level != self.level && clocks > 0 {
            self.step_to(level);
        }
        self.time += u64::from(clocks) * self.clock_length;
    }

    /// [`hold`](Self::hold) for each of `levels`, and at least one clock.
    pub fn hold_each(&mut self, levels: &[Frame], clocks: u32) {
        let length = u64::from(clocks) * self.clock_length;
        vectorized(
            #[inline(always)]
            || {
                let (mut time, mut last, mut end) = (self.time, self.level, self.changes_end);
                for &level in levels {
                    if level != last {
                        end = self.changes.add_step(self.kernel, time, last, level);
                    }
                    (time, last) = (time + length, level);
                }
                (self.time, self.level, self.changes_end) = (time, last, end);
            },
        );
    }

    /// Takes `level` as the present input without a step to it.
    pub fn set_baseline(&mut self, level: Frame) {
        self.level = level;
    }

    /// Adds the next frames, at most [`MAX_BLOCK`], to `output`.
    pub fn add_to(&mut self, output: &mut [Frame]) {
        if self.is_quiet() {
            self.time = self.time.saturating_sub((output.len() as u64) << TIME_BITS);
        } else {
            self.add_through(output, |frame| frame);
        }
    }

    /// [`add_to`](Self::add_to) by way of a filter, whose work overlaps the DC blocker's.
    #[inline(always)]
    pub fn add_through(&mut self, output: &mut [Frame], mut filter: impl FnMut(Frame) -> Frame) {
        debug_assert!(output.len() <= MAX_BLOCK);
        let frames = output.len().min(MAX_BLOCK);
        self.time = self.time.saturating_sub((frames as u64) << TIME_BITS);
        let [left, beyond] = &self.changes.0;
        let (mut sum, leak) = (self.output, self.leak);
        for ((frame, &left), &beyond) in output[..frames].iter_mut().zip(left).zip(beyond) {
            sum = floored([sum[0] * leak + left, sum[1] * leak + (left + beyond)]);
            let sound = filter(sum);
            *frame = [frame[0] + sound[0], frame[1] + sound[1]];
        }
        self.output = sum;

        let kept = self.changes_end.saturating_sub(frames);
        for side in &mut self.changes.0 {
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
            changes: Changes::NONE,
            changes_end: 0,
            time: 0,
            level: SILENCE,
            output: SILENCE,
            ..*self
        };
    }

    #[inline(never)]
    fn step_to(&mut self, level: Frame) {
        let last = std::mem::replace(&mut self.level, level);
        self.changes_end = vectorized(
            #[inline(always)]
            || self.changes.add_step(self.kernel, self.time, last, level),
        );
    }
}
