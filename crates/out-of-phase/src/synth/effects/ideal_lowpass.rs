//! A sinc lowpass under a triangular window.

use std::f64::consts::TAU;

use bellows_core::{Frame, SILENCE};

use super::Processor;

const CHUNK: usize = 128;

pub struct IdealLowpass {
    kernel: Vec<f32>,
    /// The frames that the kernel still reaches, then room for a chunk.
    recent: Vec<Frame>,
}

impl IdealLowpass {
    /// `cutoff` is in periods per frame, and `taps` is odd.
    pub fn new(cutoff: f64, taps: usize) -> Self {
        let middle = taps / 2;
        let windowed = (0..taps).map(|tap| {
            let distance = tap.abs_diff(middle) as f64;
            let angle = TAU * cutoff * distance;
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            sinc * (1.0 - distance / (middle + 1) as f64)
        });
        let sum: f64 = windowed.clone().sum();
        let kernel = windowed.map(|weight| (weight / sum) as f32).collect();
        Self { kernel, recent: vec![SILENCE; taps - 1 + CHUNK] }
    }
}

impl Processor for IdealLowpass {
    fn reset(&mut self) {
        self.recent.fill(SILENCE);
    }

    fn process(&mut self, frames: &mut [Frame]) {
        let kept = self.kernel.len() - 1;
        for chunk in frames.chunks_mut(CHUNK) {
            let length = chunk.len();
            self.recent[kept..][..length].copy_from_slice(chunk);
            chunk.fill(SILENCE);
            for (start, weight) in self.kernel.iter().enumerate() {
                for (sum, value) in
                    chunk.as_flattened_mut().iter_mut().zip(self.recent[start..].as_flattened())
                {
                    *sum += weight * value;
                }
            }
            self.recent.copy_within(length..length + kept, 0);
        }
    }
}
