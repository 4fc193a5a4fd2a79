//! Phase modulation: a network of waves, envelopes and sums.

use bellows_core::Frame;

use super::Generator;
use crate::instrument::{Network, Operation};
use crate::synth::NoteValues;
use crate::synth::glide::Glide;
use crate::synth::modulation::Step;
use crate::synth::wave::{Phase, Wave, phase_of};

#[derive(Clone, Copy, Default)]
struct StatementState {
    table: Option<usize>,
    phase: Phase,
    periods_per_frame: f64,
    /// A wave's index or an envelope's value.
    control: f64,
}

pub struct Operators {
    network: Network,
    sample_rate: f64,
    states: Vec<StatementState>,
    variables: Vec<f64>,
}

impl Operators {
    pub fn new(network: Network, sample_rate: f64) -> Self {
        let states = vec![StatementState::default(); network.statements.len()];
        Self { variables: vec![0.0; network.variables], network, sample_rate, states }
    }
}

impl Generator for Operators {
    fn start(&mut self, note: &NoteValues) {
        self.variables.fill(0.0);
        self.variables[Network::ONE] = 1.0;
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
        let variables = &mut self.variables[..];
        for frame in output {
            (variables[Network::LEFT], variables[Network::RIGHT]) = (0.0, 0.0);
            for (state, statement) in self.states.iter_mut().zip(&self.network.statements) {
                let multiply = |[first, second]: [usize; 2]| variables[first] * variables[second];
                variables[statement.target] = match &statement.operation {
                    Operation::Wave(operator) => {
                        let phase = state.phase.wrapping_add(phase_of(multiply(operator.phase_product)));
                        state.phase = state.phase.wrapping_add(phase_of(state.periods_per_frame));
                        operator.tables.map.get(state.table).map_or(0.0, |table| {
                            Wave::new(table, state.control as f32, operator.tables.cross_fade)
                                .at(phase)
                                .into()
                        })
                    }
                    Operation::Contour(_) => state.control,
                    Operation::Sum { base, factor, product, offset } => {
                        variables[*base] + factor * multiply(*product) + offset
                    }
                };
            }
            *frame = [variables[Network::LEFT] as f32, variables[Network::RIGHT] as f32];
        }
    }

    fn skip(&mut self, frames: f64) {
        for state in &mut self.states {
            state.phase = state.phase.wrapping_add(phase_of((state.periods_per_frame * frames).fract()));
        }
    }
}
