//! Sources that are a function of phase and index.

use std::f32::consts::TAU;

use bellows_core::{Frame, SILENCE};

use super::{Ending, Generator};
use crate::instrument::{Contour, Tables};
use crate::synth::NoteValues;
use crate::synth::glide::Glide;
use crate::synth::modulation::Step;
use crate::synth::wave::{Phase, Wave, fraction, phase_of};

const QUARTER_PERIOD: Phase = 1 << (Phase::BITS - 2);
/// The sine's Taylor series in the square of the angle, highest power first.
const SINE_SERIES: [f32; 6] =
    [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];

pub enum Shape {
    Sine,
    Pulse(Contour),
    Ramp(Contour),
    Table(Tables),
}

pub struct Periodic {
    shape: Shape,
    sample_rate: f64,
    table: Option<usize>,
    phase: Phase,
    periods_per_frame: f64,
    index: Glide,
}

impl Periodic {
    pub fn new(shape: Shape, sample_rate: f64) -> Self {
        Self { shape, sample_rate, table: None, phase: 0, periods_per_frame: 0.0, index: Glide::default() }
    }

    fn write(&self, output: &mut [Frame], indices: &[f32], value: impl Fn(Phase, f32) -> f32) {
        let step = phase_of(self.periods_per_frame);
        let mut phase = self.phase;
        for (frame, &index) in output.iter_mut().zip(indices) {
            *frame = [value(phase, index); 2];
            phase = phase.wrapping_add(step);
        }
    }
}

impl Generator for Periodic {
    fn start(&mut self, note: &NoteValues) {
        (self.phase, self.index) = (0, Glide::default());
        if let Shape::Table(tables) = &self.shape {
            self.table = tables.map.choose(note.choosing_hertz);
        }
    }

    fn update(&mut self, step: &mut Step, hertz: f64, _: Glide) {
        self.periods_per_frame = hertz / self.sample_rate;
        if let Shape::Pulse(index) | Shape::Ramp(index) | Shape::Table(Tables { index, .. }) = &self.shape {
            self.index.follow(step.read(index, hertz).map(|index| index.clamp(0.0, 1.0)));
        }
    }

    fn render(&mut self, output: &mut [Frame], indices: &mut [f32]) {
        self.index.fill(indices);
        match &self.shape {
            Shape::Sine => self.write(output, indices, |phase, _| sine(phase)),
            Shape::Pulse(_) => {
                self.write(output, indices, |phase, width| if fraction(phase) < width { 1.0 } else { -1.0 });
            }
            Shape::Ramp(_) => self.write(output, indices, ramp),
            Shape::Table(tables) => match tables.map.get(self.table) {
                None => output.fill(SILENCE),
                Some(table) if self.index.is_steady() || !tables.cross_fade || table.tables() == 1 => {
                    let wave = Wave::new(table, self.index.to as f32, tables.cross_fade);
                    self.write(output, indices, |phase, _| wave.at(phase));
                }
                Some(table) => {
                    self.write(output, indices, |phase, index| Wave::new(table, index, true).at(phase));
                }
            },
        }
        self.phase =
            self.phase.wrapping_add(phase_of(self.periods_per_frame).wrapping_mul(output.len() as Phase));
    }

    fn skip(&mut self, frames: f64) {
        self.phase = self.phase.wrapping_add(phase_of((self.periods_per_frame * frames).fract()));
    }

    fn ending(&self) -> Ending {
        if matches!(self.shape, Shape::Table(_)) && self.table.is_none() {
            Ending::Over
        } else {
            Ending::WithEnvelope
        }
    }
}

fn ramp(phase: Phase, peak: f32) -> f32 {
    let position = fraction(phase);
    let (done, length) = if position < peak { (position, peak) } else { (1.0 - position, 1.0 - peak) };
    2.0 * done / length - 1.0
}

/// Unlike the library's sine, this one vectorises.
fn sine(phase: Phase) -> f32 {
    let angle = TAU * (0.25 - (fraction(phase.wrapping_add(QUARTER_PERIOD)) - 0.5).abs());
    angle * SINE_SERIES.iter().fold(0.0, |sum, term| sum * (angle * angle) + term)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sine_is_as_good_as_single_precision() {
        for step in 0..10_000 {
            let periods = f64::from(step) / 10_000.0;
            let exact = (periods * std::f64::consts::TAU).sin();
            assert!((f64::from(sine(phase_of(periods))) - exact).abs() < 1e-6);
        }
    }
}
