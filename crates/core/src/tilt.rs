//! Brightness for a voice that has no such control of its own: two shelves that follow the key, and
//! turn the overtones up or down while the fundamental stays.

use std::f32::consts::TAU;

const CONCERT_KEY: f32 = 69.0;
const CONCERT_HERTZ: f32 = 440.0;
const KEYS_PER_OCTAVE: f32 = 12.0;
/// Where the shelves begin, as a multiple of the note's frequency.
const CORNER_HARMONIC: f32 = 2.5;
/// Bass notes and drums keep their body, and the highest notes still have something to turn.
const CORNER_HERTZ: (f32, f32) = (300.0, 4000.0);
/// How often each shelf halves or doubles the top at the ends of the range: -36 and 10 dB in all.
const DARKEST_HALVINGS: f32 = 3.0;
const BRIGHTEST_DOUBLINGS: f32 = 0.85;
const SMOOTHING_SECONDS: f32 = 0.005;
/// Closer than this, the gain takes its target, so that a neutral filter can be left out.
const ARRIVED: f32 = 1e-3;
/// Keeps the state from becoming denormal.
const NEGLIGIBLE: f32 = 1e-20;

/// At a brightness of 0 it leaves every sample as it is.
#[derive(Clone, Copy, Debug)]
pub struct Tilt<const SIDES: usize = 2> {
    rate: f32,
    smoothing: f32,
    top_gain: f32,
    target: f32,
    lows: [[f32; SIDES]; 2],
}

impl<const SIDES: usize> Default for Tilt<SIDES> {
    fn default() -> Self {
        Self { rate: 1.0, smoothing: 1.0, top_gain: 1.0, target: 1.0, lows: [[0.0; SIDES]; 2] }
    }
}

impl<const SIDES: usize> Tilt<SIDES> {
    pub fn new(sample_rate: f32, key: f32, brightness: f32) -> Self {
        let hertz = CONCERT_HERTZ * ((key - CONCERT_KEY) / KEYS_PER_OCTAVE).exp2();
        let corner = (hertz * CORNER_HARMONIC).clamp(CORNER_HERTZ.0, CORNER_HERTZ.1);
        let mut tilt = Self {
            rate: 1.0 - (-TAU * corner / sample_rate).exp(),
            smoothing: (sample_rate * SMOOTHING_SECONDS).recip().min(1.0),
            ..Self::default()
        };
        tilt.set(brightness);
        Self { top_gain: tilt.target, ..tilt }
    }

    /// From -1 to 1.
    pub fn set(&mut self, brightness: f32) {
        let reach = if brightness < 0.0 { DARKEST_HALVINGS } else { BRIGHTEST_DOUBLINGS };
        self.target = if brightness.is_nan() { 1.0 } else { (brightness.clamp(-1.0, 1.0) * reach).exp2() };
    }

    pub fn apply(&mut self, frames: &mut [[f32; SIDES]]) {
        if !self.is_neutral() {
            for frame in frames {
                *frame = self.pass(*frame);
            }
        }
    }

    #[inline]
    pub fn pass(&mut self, mut frame: [f32; SIDES]) -> [f32; SIDES] {
        if self.is_neutral() {
            return frame;
        }
        let gap = self.target - self.top_gain;
        self.top_gain = if gap.abs() < ARRIVED { self.target } else { self.top_gain + gap * self.smoothing };
        for lows in &mut self.lows {
            for (sample, low) in frame.iter_mut().zip(lows) {
                let next = *low + (*sample - *low) * self.rate;
                *low = if next.abs() > NEGLIGIBLE { next } else { 0.0 };
                *sample = *low + (*sample - *low) * self.top_gain;
            }
        }
        frame
    }

    fn is_neutral(&self) -> bool {
        self.top_gain == 1.0 && self.target == 1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE: f32 = 48_000.0;

    fn sine(harmonic: f32) -> Vec<[f32; 1]> {
        (0..4800_u16).map(|frame| [(TAU * harmonic * 220.0 * f32::from(frame) / RATE).sin()]).collect()
    }

    #[test]
    fn overtones_move_and_the_fundamental_stays() {
        let decibels = |harmonic, brightness| {
            let mut sound = sine(harmonic);
            Tilt::new(RATE, 57.0, brightness).apply(&mut sound);
            20.0 * sound[2400..].iter().fold(0.0, |peak, [level]| level.max(peak)).log10()
        };
        assert!(decibels(1.0, -1.0) > -2.0 && decibels(1.0, 1.0) < 2.5);
        assert!(decibels(9.0, -1.0) < -20.0 && decibels(9.0, 1.0) > 9.0);
    }

    #[test]
    fn back_at_zero_it_changes_no_sample() {
        let (mut tilt, mut sound) = (Tilt::new(RATE, 57.0, -1.0), sine(5.0));
        tilt.set(0.0);
        tilt.apply(&mut sound);
        assert!(sound[..100] != sine(5.0)[..100] && sound[2400..] == sine(5.0)[2400..]);
    }
}
