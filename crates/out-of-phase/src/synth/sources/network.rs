//! Phase modulation: a network of waves, envelopes and sums.

use std::array;

use bellows_core::Frame;

use super::Generator;
use crate::instrument::{Network, Operation, Operator};
use crate::synth::NoteValues;
use crate::synth::glide::Glide;
use crate::synth::modulation::Step;
use crate::synth::wave::{Phase, Wave, phase_of};

/// So many frames go through a statement at once, unless one frame needs the last.
const LANES: usize = 20;

#[derive(Clone, Copy, Default)]
struct StatementState {
    table: Option<usize>,
    phase: Phase,
    periods_per_frame: f64,
    /// A wave's index or an envelope's value.
    control: f64,
}

impl StatementState {
    /// Only the first `count` results matter.
    fn run<const N: usize>(
        &mut self,
        operation: &Operation,
        variables: &[[f32; N]],
        count: usize,
    ) -> [f32; N] {
        let product = |[first, second]: [usize; 2]| {
            let (first, second) = (&variables[first], &variables[second]);
            array::from_fn::<_, N, _>(|index| first[index] * second[index])
        };
        match *operation {
            Operation::Wave(Operator { ref tables, phase_product, .. }) => {
                let Some(table) = tables.map.get(self.table) else { return [0.0; N] };
                let wave = Wave::new(table, self.control as f32, tables.cross_fade);
                let step = phase_of(self.periods_per_frame);
                let mut values = product(phase_product);
                for value in &mut values[..count] {
                    *value = wave.at(self.phase.wrapping_add(phase_of((*value).into())));
                    self.phase = self.phase.wrapping_add(step);
                }
                values
            }
            Operation::Contour(_) => [self.control as f32; N],
            Operation::Sum { base, factor, product: factors, offset } => {
                let (base, product) = (&variables[base], product(factors));
                array::from_fn(|index| base[index] + factor as f32 * product[index] + offset as f32)
            }
        }
    }
}

pub struct Operators {
    network: Network,
    sample_rate: f64,
    states: Vec<StatementState>,
    /// Each has a value for as many frames as are run at once.
    variables: Vec<f32>,
    has_feedback: bool,
}

impl Operators {
    pub fn new(network: Network, sample_rate: f64) -> Self {
        let states = vec![StatementState::default(); network.statements.len()];
        let variables = vec![0.0; network.variables * LANES];
        Self { variables, has_feedback: network.has_feedback(), network, sample_rate, states }
    }

    /// Takes each statement through `N` frames before the next.
    fn run<const N: usize>(&mut self, output: &mut [Frame]) {
        let (variables, _) = self.variables.as_chunks_mut::<N>();
        variables[Network::ONE] = [1.0; N];
        for frames in output.chunks_mut(N) {
            (variables[Network::LEFT], variables[Network::RIGHT]) = ([0.0; N], [0.0; N]);
            for (state, statement) in self.states.iter_mut().zip(&self.network.statements) {
                variables[statement.target] = state.run(&statement.operation, variables, frames.len());
            }
            for (index, frame) in frames.iter_mut().enumerate() {
                *frame = [variables[Network::LEFT][index], variables[Network::RIGHT][index]];
            }
        }
    }
}

impl Generator for Operators {
    fn start(&mut self, note: &NoteValues) {
        self.variables.fill(0.0);
        for (state, statement) in self.states.iter_mut().zip(&self.network.statements) {
            *state = StatementState::default();
            if let Operation::Wave(operator) = &statement.operation {
                state.table = operator.tables.map.choose(note.choosing_hertz);
            }
        }
    }

    fn update(&mut self, step: &mut Step, hertz: f64, _: Glide) {
        for (state, statement) in self.states.iter_mut().zip(&self.network.statements) {
            match &statement.operation {
                Operation::Wave(operator) => {
                    let hertz = operator.tuning.apply(hertz);
                    state.periods_per_frame = hertz / self.sample_rate;
                    state.control = step.value(&operator.tables.index, hertz);
                }
                Operation::Contour(contour) => state.control = step.value(contour, hertz),
                Operation::Sum { .. } => {}
            }
        }
    }

    fn render(&mut self, output: &mut [Frame], _: &mut [f32]) {
        if self.has_feedback { self.run::<1>(output) } else { self.run::<LANES>(output) }
    }

    fn skip(&mut self, frames: f64) {
        for state in &mut self.states {
            state.phase = state.phase.wrapping_add(phase_of((state.periods_per_frame * frames).fract()));
        }
    }
}
