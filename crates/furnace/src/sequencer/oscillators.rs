//! The waves behind vibrato and tremolo.

use std::f64::consts::TAU;

use crate::command::Effect;

const VIBRATO_STEPS: u8 = 64;
const VIBRATO_PEAK: i32 = 127;
/// Effect E4xx at which depth 15 spans a semitone.
const FULL_RANGE: i32 = 15;
const PERIOD_PITCH_RANGE: i32 = 4;
const DEPTH_DIVISOR: i32 = 16;
const TREMOLO_STEPS: u8 = 128;
const TREMOLO_PEAK: f64 = 255.0;

/// The rate and depth that an effect's two digits give, and a place in the cycle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wobble {
    pub rate: u8,
    pub depth: u8,
    pub phase: u8,
}

impl Wobble {
    /// Starts from the top of the cycle unless it is under way.
    pub fn start(&mut self, effect: Effect) {
        *self =
            Self { rate: effect.x(), depth: effect.y(), phase: if self.is_on() { self.phase } else { 0 } };
    }

    pub fn is_on(self) -> bool {
        self.depth > 0
    }

    /// The phase runs to 256, a multiple of every cycle.
    pub fn advance(&mut self) {
        self.phase = self.phase.wrapping_add(self.rate);
    }

    /// How far a tremolo lowers the volume, in 256ths of a step.
    pub fn tremolo_dip(self) -> i32 {
        let angle = TAU * f64::from(self.phase % TREMOLO_STEPS) / f64::from(TREMOLO_STEPS);
        (TREMOLO_PEAK * (1.0 - angle.cos()) / 2.0) as i32 * i32::from(self.depth)
    }
}

#[derive(Clone, Debug)]
pub struct Vibrato {
    pub wobble: Wobble,
    /// As effect E3xx numbers them.
    pub shape: u8,
    pub range: i32,
    /// The last setting that was not zero, which 05xy goes on with.
    pub remembered: u8,
    noise: fastrand::Rng,
}

impl Vibrato {
    pub fn new(linear_pitch: bool, seed: u64) -> Self {
        let range = if linear_pitch { FULL_RANGE } else { PERIOD_PITCH_RANGE };
        Self {
            wobble: Wobble::default(),
            shape: 0,
            range,
            remembered: 0,
            noise: fastrand::Rng::with_seed(seed),
        }
    }

    pub fn set(&mut self, effect: Effect) {
        (self.wobble.rate, self.wobble.depth) = (effect.x(), effect.y());
    }

    /// The offset where the wave stands, taking it for a sine.
    pub fn offset(&self) -> i32 {
        self.scaled(sine(self.wobble.phase))
    }

    pub fn next_offset(&mut self) -> i32 {
        const HALF: u8 = VIBRATO_STEPS / 2;
        self.wobble.advance();
        let step = self.wobble.phase % VIBRATO_STEPS;
        let first_half = i32::from(step < HALF);
        let height = match self.shape {
            1 => sine(step).max(0),
            2 => sine(step).min(0),
            3 => (2 * first_half - 1) * 8 * i32::from((step % HALF).min(HALF - step % HALF)),
            4 => 2 * i32::from(step),
            5 => -2 * i32::from(step),
            6 => (2 * first_half - 1) * VIBRATO_PEAK,
            7 => self.noise.i8(..).into(),
            8 => first_half * VIBRATO_PEAK,
            9 => -first_half * VIBRATO_PEAK,
            10 => sine(step / 2),
            11 => sine(HALF + step / 2),
            _ => sine(step),
        };
        self.scaled(height)
    }

    fn scaled(&self, height: i32) -> i32 {
        (i32::from(self.wobble.depth) * height * self.range).div_euclid(DEPTH_DIVISOR) / FULL_RANGE
    }
}

fn sine(step: u8) -> i32 {
    (f64::from(VIBRATO_PEAK) * (TAU * f64::from(step % VIBRATO_STEPS) / f64::from(VIBRATO_STEPS)).sin())
        as i32
}
