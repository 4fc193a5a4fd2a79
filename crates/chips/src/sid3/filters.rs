//! A SID3 channel's four filters, each with a distortion, which can feed each other.

use std::f32::consts::TAU;

use super::fields::{
    BAND_PASS, CUTOFF, DISTORTION, FILTER_INPUTS, FILTER_ON, FILTER_REGISTERS, FILTER_VOLUME, FROM_ENVELOPE,
    HIGH_PASS, LOW_PASS, RESONANCE, TO_OUTPUT,
};
use crate::state_variable::{Passes, StateVariable, Tuning};

const FILTERS: usize = 4;
const HERTZ_PER_STEP: f32 = 0.2;
/// The level that distortion leaves alone, in full waves.
const DISTORTION_SCALE: f32 = 39_767.0 / 32_768.0;
/// Filters in a loop can run away. They stop at this many full waves.
const LIMIT: f32 = 8.0;

#[derive(Clone, Debug, Default, PartialEq)]
struct Filter {
    is_on: bool,
    tuning: Tuning,
    taken: Passes,
    from_envelope: f32,
    inputs: u8,
    to_output: f32,
    drive: f32,
    gain: f32,
    state: StateVariable,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Filters {
    stages: [Filter; FILTERS],
    outputs: [f32; FILTERS],
    is_any_on: bool,
}

impl Filters {
    pub fn configure(&mut self, registers: &[u8], sample_rate: f32) {
        for (index, filter) in self.stages.iter_mut().enumerate() {
            let registers = &registers[index * FILTER_REGISTERS..];
            let [cutoff, resonance, distortion, volume] =
                [CUTOFF, RESONANCE, DISTORTION, FILTER_VOLUME].map(|field| field.get(registers) as f32);
            let drive = distortion / 16.0;
            *filter = Filter {
                is_on: FILTER_ON.is_set(registers),
                tuning: Tuning::new(
                    [TAU * HERTZ_PER_STEP * cutoff / sample_rate; 2],
                    1.0 / (0.707 + 4.0 * resonance / 255.0),
                ),
                taken: [LOW_PASS, BAND_PASS, HIGH_PASS].map(|field| field.get(registers) as f32),
                from_envelope: FROM_ENVELOPE.get(registers) as f32,
                inputs: FILTER_INPUTS.get(registers) as u8,
                to_output: TO_OUTPUT.get(registers) as f32,
                drive: drive / DISTORTION_SCALE,
                gain: volume / 255.0 * if drive > 0.0 { DISTORTION_SCALE / drive.tanh() } else { 1.0 },
                state: filter.state,
            };
            if !filter.is_on {
                self.outputs[index] = 0.0;
            }
        }
        self.is_any_on = self.stages.iter().any(|filter| filter.is_on);
    }

    pub fn clear(&mut self) {
        self.outputs = [0.0; FILTERS];
        self.stages.iter_mut().for_each(|filter| filter.state = StateVariable::default());
    }

    #[inline]
    pub fn apply(&mut self, signal: f32) -> f32 {
        if !self.is_any_on {
            return signal;
        }
        let mut sum = 0.0;
        for (index, filter) in self.stages.iter_mut().enumerate().filter(|(_, filter)| filter.is_on) {
            let (mut input, mut sources) = (signal * filter.from_envelope, filter.inputs);
            while sources != 0 {
                input += self.outputs[sources.trailing_zeros() as usize % FILTERS];
                sources &= sources - 1;
            }
            let passed = filter.state.filter(input, &filter.tuning, &filter.taken);
            let shaped = if filter.drive > 0.0 { distort(passed * filter.drive) } else { passed };
            self.outputs[index] = (shaped * filter.gain).clamp(-LIMIT, LIMIT);
            sum += self.outputs[index] * filter.to_output;
        }
        sum
    }
}

/// The hyperbolic tangent above zero, and the exponential less one below.
#[inline]
fn distort(level: f32) -> f32 {
    let size = level.abs() * if level > 0.0 { 2.0 } else { 1.0 };
    let growth = size * (1.0 + size * (0.5 + size * (1.0 / 6.0 + size * (1.0 / 16.0))));
    (growth / (growth + if level > 0.0 { 2.0 } else { 1.0 })).copysign(level)
}
