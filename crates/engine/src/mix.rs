//! Gains that move without clicks, and sums of buses.

use bellows_core::{Block, Frame, SILENCE};

/// Long enough to hide a step, short enough to feel immediate.
pub const DECLICK_SECONDS: f64 = 0.005;
pub const GAIN_GLIDE_SECONDS: f64 = 0.02;

/// The gain of each side for a pan from -1 to 1. In the middle both are whole.
pub fn balance(pan: f32) -> Frame {
    [1.0 - pan, 1.0 + pan].map(|side| side.clamp(0.0, 1.0))
}

pub fn frames_in(seconds: f64, sample_rate: u32) -> u64 {
    (seconds * f64::from(sample_rate)).round() as u64
}

/// A gain on its way to a target along a straight line.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    value: f32,
    target: f32,
    frames_left: u64,
}

impl Ramp {
    pub fn steady(value: f32) -> Self {
        Self { value, target: value, frames_left: 0 }
    }

    #[must_use]
    pub fn towards(self, target: f32, frames: u64) -> Self {
        if target == self.target { self } else { Self { target, frames_left: frames.max(1), ..self } }
    }

    pub fn is_silent(&self) -> bool {
        self.value == 0.0 && self.target == 0.0
    }

    /// Moves on by one frame.
    fn step(&mut self) -> f32 {
        if self.frames_left > 0 {
            self.frames_left -= 1;
            let share_left = self.frames_left as f32 / (self.frames_left + 1) as f32;
            self.value = self.target + (self.value - self.target) * share_left;
        }
        self.value
    }

    /// Scales the start of each bus, and moves on by `frames`.
    pub fn apply(&mut self, buses: &mut [Block], frames: usize) {
        let moving = frames.min(self.frames_left as usize);
        for index in 0..moving {
            self.step();
            for bus in &mut *buses {
                bus[index] = bus[index].map(|sample| sample * self.value);
            }
        }
        if self.value != 1.0 {
            for bus in buses {
                bus[moving..frames].as_flattened_mut().iter_mut().for_each(|sample| *sample *= self.value);
            }
        }
    }
}

pub fn clear(buses: &mut [Block], frames: usize) {
    for bus in buses {
        bus[..frames].fill(SILENCE);
    }
}

pub fn add(from: &[Block], to: &mut [Block], frames: usize) {
    for (from, to) in from.iter().zip(to) {
        for (from, to) in from[..frames].as_flattened().iter().zip(to.as_flattened_mut()) {
            *to += from;
        }
    }
}

/// Adds `from` to the start of `to`, with a gain for each side.
pub fn add_scaled(from: &[Frame], to: &mut [Frame], [left, right]: &mut [Ramp; 2]) {
    for (from, to) in from.iter().zip(to) {
        *to = [to[0] + from[0] * left.step(), to[1] + from[1] * right.step()];
    }
}

/// One such sample would silence every filter after it in the host's mixer for good.
pub fn remove_non_finite(buses: &mut [Block], frames: usize) {
    for bus in buses {
        for sample in bus[..frames].as_flattened_mut() {
            *sample = if sample.is_finite() { *sample } else { 0.0 };
        }
    }
}

/// How many frames there are up to and including the last audible one.
pub fn audible_length(audio: &[Frame]) -> usize {
    /// 90 dB below full scale.
    const FAINTEST: f32 = 3.2e-5;
    let last = audio.iter().rposition(|frame| frame.iter().any(|sample| sample.abs() >= FAINTEST));
    last.map_or(0, |index| index + 1)
}
