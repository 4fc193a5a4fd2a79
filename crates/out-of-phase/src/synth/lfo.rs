//! One LFO of one voice, apart from the envelopes that steer it.

use std::f64::consts::TAU;

use super::one_pole::OnePole;
use crate::instrument::{Arithmetic, Lfo, LfoWave, Modulation};

const HALF_STEPS_PER_OCTAVE: f64 = 12.0;

/// The "minimal standard" generator of Park and Miller. A text gives the seed, so the very
/// sequence is part of an instrument's sound.
#[derive(Clone, Copy, Default, Hash)]
pub struct Random(u64);

impl Random {
    const MODULUS: u64 = (1 << 31) - 1;
    const MULTIPLIER: u64 = 16_807;

    pub fn new(seed: i32) -> Self {
        Self(u64::from(seed.wrapping_sub(1) as u32) % (Self::MODULUS - 1) + 1)
    }

    /// From 0 to 1.
    pub fn draw(&mut self) -> f64 {
        self.skip(1);
        (self.0 as f64 - 1.0) / (Self::MODULUS - 2) as f64
    }

    fn skip(&mut self, mut draws: u32) {
        let mut factor = Self::MULTIPLIER;
        while draws > 0 {
            if draws & 1 == 1 {
                self.0 = self.0 * factor % Self::MODULUS;
            }
            factor = factor * factor % Self::MODULUS;
            draws >>= 1;
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct LfoState {
    pub phase: f64,
    /// Periods per tick, when last advanced.
    step: Option<f64>,
    random: Random,
    /// The older and the newer draw.
    noise: [f64; 2],
    pub table: Option<usize>,
    hold_phase: f64,
    held: f64,
    pub lowpass: OnePole,
}

impl LfoState {
    pub fn new(lfo: &Lfo, choosing_hertz: f64) -> Self {
        let mut state = Self { hold_phase: 1.0, ..Self::default() };
        match &lfo.wave {
            LfoWave::Noise { seed, .. } => {
                state.random = Random::new(*seed);
                state.noise = [state.random.draw(), state.random.draw()];
            }
            LfoWave::Table(tables) => state.table = tables.map.choose(choosing_hertz),
            _ => {}
        }
        state
    }

    /// The value of a wave that depends on nothing but the phase.
    pub fn plain_wave(&self, lfo: &Lfo) -> f64 {
        let phase = self.phase;
        let triangle = || 1.0 - ((4.0 * phase + 1.0) % 4.0 - 2.0).abs();
        let [older, newer] = self.noise;
        let signed = match lfo.wave {
            LfoWave::Sine => (TAU * phase).sin(),
            LfoWave::Triangle => triangle(),
            LfoWave::Square { edge } if edge > 0.0 => (triangle() / edge).clamp(-1.0, 1.0),
            LfoWave::Square { .. } if phase >= 0.5 => -1.0,
            LfoWave::Ramp { turn } if phase < turn => 1.0 - 2.0 * phase / turn,
            LfoWave::Ramp { turn } => 2.0 * (phase - turn) / (1.0 - turn) - 1.0,
            LfoWave::Noise { slides: true, .. } => 2.0 * (older + phase * (newer - older)) - 1.0,
            LfoWave::Noise { .. } => 2.0 * older - 1.0,
            _ => 1.0,
        };
        if lfo.positive { signed.midpoint(1.0) } else { signed }
    }

    /// Takes `value` when a period of the hold is over, and gives the value taken last.
    pub fn sample_and_hold(&mut self, value: f64, periods: f64) -> f64 {
        self.hold_phase += periods;
        if self.hold_phase >= 1.0 {
            (self.hold_phase, self.held) = (self.hold_phase.fract(), value);
        }
        self.held
    }

    /// Moves on by `ticks`, over which the rate has come to `step`. Tells whether a period ended.
    pub fn advance(&mut self, step: f64, ticks: u32) -> bool {
        let before = self.step.replace(step).unwrap_or(step);
        let phase = self.phase + step + f64::from(ticks - 1) * step.midpoint(before);
        let periods = phase.floor();
        self.phase = if phase.is_finite() { phase - periods } else { 0.0 };
        if periods >= 2.0 {
            self.random.skip(periods as u32 - 2);
            self.noise = [self.random.draw(), self.random.draw()];
        } else if periods >= 1.0 {
            self.noise = [self.noise[1], self.random.draw()];
        }
        periods >= 1.0
    }
}

/// What `value` becomes under a wave that stands at `swing`, its amplitude included.
pub fn modulate(lfo: &Lfo, value: f64, swing: f64) -> f64 {
    let combine = |value: f64, swing: f64| match lfo.modulation {
        Modulation::Additive => value + swing,
        Modulation::Multiplicative => value * swing,
        Modulation::InverseMultiplicative => value * (1.0 - swing),
    };
    let octaves = match lfo.arithmetic {
        Arithmetic::Linear => return combine(value, swing),
        Arithmetic::Octaves => swing,
        Arithmetic::HalfSteps => swing / HALF_STEPS_PER_OCTAVE,
    };
    if value == 0.0 {
        0.0
    } else if matches!(lfo.modulation, Modulation::Additive) {
        value * octaves.exp2()
    } else {
        combine(value.abs().ln(), octaves * std::f64::consts::LN_2).exp().copysign(value)
    }
}
