//! The first-order lowpass that filters, taps, compressors and LFOs share.

use std::f64::consts::TAU;

/// Frequencies stay this far from zero and from the highest there is.
const MARGIN_HERTZ: f64 = 0.01;
/// Smaller states are dropped before they become denormal and slow.
pub const NEGLIGIBLE: f64 = 1e-30;

/// Radians per frame.
pub fn angle(hertz: f64, rate: f64) -> f64 {
    TAU * hertz.min(rate / 2.0 - MARGIN_HERTZ).max(MARGIN_HERTZ) / rate
}

/// The pole that halves the power at `angle`.
pub fn pole(angle: f64) -> f64 {
    let sum = 2.0 - angle.cos();
    sum - (sum * sum - 1.0).sqrt()
}

/// Clears a filter's state when it has died away or blown up.
pub fn settled(state: f64) -> f64 {
    if state.is_finite() && state.abs() > NEGLIGIBLE { state } else { 0.0 }
}

#[derive(Clone, Copy, Default)]
pub struct OnePole {
    hertz: Option<f64>,
    pole: f64,
    state: f64,
}

impl OnePole {
    pub fn tune(&mut self, hertz: f64, rate: f64) {
        if self.hertz.replace(hertz) != Some(hertz) {
            self.pole = pole(angle(hertz, rate));
        }
        self.state = settled(self.state);
    }

    pub fn filter(&mut self, input: f64) -> f64 {
        self.state = input * (1.0 - self.pole) + self.state * self.pole;
        self.state
    }

    /// Filters `count` equal inputs at once.
    pub fn filter_run(&mut self, input: f64, count: u32) -> f64 {
        self.state = input + (self.state - input) * self.pole.powi(count as i32);
        self.state
    }
}
