//! Second-order filter sections and their designs.

use std::f64::consts::{PI, SQRT_2};

use bellows_core::Frame;

use crate::synth::one_pole::{pole, settled};

/// Filters work through this many frames at a time.
pub const CHUNK: usize = 128;

/// A frame in double precision, which low cutoffs at high rates need.
pub type Pair = [f64; 2];

/// A transfer function in powers of 1/z, with the denominator's first term 1. Angles are in radians
/// per frame.
#[derive(Clone, Copy, Default)]
pub struct Design {
    zeros: [f64; 3],
    poles: [f64; 2],
}

impl Design {
    pub const BUTTERWORTH_DAMPING: f64 = SQRT_2;

    fn new(numerator: [f64; 3], [first, second, third]: [f64; 3]) -> Self {
        Self { zeros: numerator.map(|term| term / first), poles: [second / first, third / first] }
    }

    pub fn first_order_lowpass(angle: f64) -> Self {
        let pole = pole(angle);
        Self::new([1.0 - pole, 0.0, 0.0], [1.0, -pole, 0.0])
    }

    pub fn first_order_highpass(angle: f64) -> Self {
        let pole = pole(PI - angle);
        Self::new([1.0 - pole, 0.0, 0.0], [1.0, pole, 0.0])
    }

    /// The polynomial of a resonance.
    pub fn resonance(angle: f64, width: f64) -> [f64; 3] {
        let radius_squared = (-width).exp();
        [1.0, -4.0 * radius_squared * angle.cos() / (1.0 + radius_squared), radius_squared]
    }

    pub fn all_pole(gain: f64, denominator: [f64; 3]) -> Self {
        Self::new([gain, 0.0, 0.0], denominator)
    }

    pub fn all_zero(numerator: [f64; 3], divisor: f64) -> Self {
        Self::new(numerator, [divisor, 0.0, 0.0])
    }

    pub fn lowpass(angle: f64, damping: f64) -> Self {
        let k = (angle / 2.0).tan();
        Self::new([k * k, 2.0 * k * k, k * k], damped(k, damping))
    }

    pub fn highpass(angle: f64) -> Self {
        Self::new([1.0, -2.0, 1.0], damped((angle / 2.0).tan(), Self::BUTTERWORTH_DAMPING))
    }

    pub fn bandpass(angle: f64, width: f64) -> Self {
        let spread = (width / 2.0).tan();
        Self::new([spread, 0.0, -spread], notch(angle, spread))
    }

    /// The gain at `angle` is `zero_spread / pole_spread`.
    pub fn peak(angle: f64, zero_spread: f64, pole_spread: f64) -> Self {
        Self::new(notch(angle, zero_spread), notch(angle, pole_spread))
    }

    /// After the Audio EQ Cookbook. A high shelf is a low one mirrored about a quarter of the rate.
    pub fn shelf(angle: f64, slope: f64, gain: f64, high: bool) -> Self {
        let mirror = if high { -1.0 } else { 1.0 };
        let (root, cosine) = (gain.sqrt(), mirror * angle.cos());
        let (sum, difference) = (root + 1.0, root - 1.0);
        let steepness = angle.sin() * ((gain + 1.0) / slope - difference * difference).max(0.0).sqrt();
        let (upper, lower) = (sum - difference * cosine, sum + difference * cosine);
        let numerator = [upper + steepness, mirror * 2.0 * (difference - sum * cosine), upper - steepness];
        let denominator = [lower + steepness, mirror * -2.0 * (difference + sum * cosine), lower - steepness];
        Self::new(numerator.map(|term| term * root), denominator)
    }
}

fn damped(k: f64, damping: f64) -> [f64; 3] {
    [1.0 + damping * k + k * k, 2.0 * (k * k - 1.0), 1.0 - damping * k + k * k]
}

fn notch(angle: f64, spread: f64) -> [f64; 3] {
    [1.0 + spread, -2.0 * angle.cos(), 1.0 - spread]
}

/// Direct form I, which bears moving coefficients well.
#[derive(Clone, Copy, Default)]
pub struct Section {
    pub design: Design,
    /// The last two inputs and outputs, newer first.
    history: [Pair; 4],
}

impl Section {
    pub fn clear(&mut self) {
        self.history = Default::default();
    }

    pub fn settle(&mut self) {
        self.history = self.history.map(|pair| pair.map(settled));
    }

    fn run(&mut self, signal: &mut [Pair]) {
        let Design { zeros: [b0, b1, b2], poles: [a1, a2] } = self.design;
        let [mut x1, mut x2, mut y1, mut y2] = self.history;
        for pair in signal {
            let x0 = *pair;
            // The newest output comes last, as it is the one that must be waited for.
            *pair = [0, 1]
                .map(|side| b0 * x0[side] + b1 * x1[side] + b2 * x2[side] - a2 * y2[side] - a1 * y1[side]);
            (x2, x1, y2, y1) = (x1, x0, y1, *pair);
        }
        self.history = [x1, x2, y1, y2];
    }
}

/// Paths that take the same input and are summed, for at most [`CHUNK`] frames.
pub struct Parallel {
    input: [Pair; CHUNK],
    path: [Pair; CHUNK],
}

impl Parallel {
    pub fn new() -> Self {
        Self { input: [[0.0; 2]; CHUNK], path: [[0.0; 2]; CHUNK] }
    }

    /// Takes `frames` as the input, and leaves silence there for the paths to add to.
    pub fn take(&mut self, frames: &mut [Frame]) {
        for (pair, frame) in self.input.iter_mut().zip(frames) {
            *pair = std::mem::take(frame).map(f64::from);
        }
    }

    /// `gain` is asked for each frame by its index.
    pub fn add_path(&mut self, sections: &mut [Section], output: &mut [Frame], gain: impl Fn(i32) -> Frame) {
        let path = &mut self.path[..output.len()];
        path.copy_from_slice(&self.input[..output.len()]);
        for section in sections {
            section.run(path);
        }
        for ((frame, pair), index) in output.iter_mut().zip(path).zip(0..) {
            let [left, right] = gain(index);
            *frame = [frame[0] + pair[0] as f32 * left, frame[1] + pair[1] as f32 * right];
        }
    }
}
