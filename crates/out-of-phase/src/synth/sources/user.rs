//! An oscillator written in the formula language: a user effect that is given silence.

use bellows_core::{Frame, LoadError, SILENCE};

use super::Generator;
use crate::instrument::{UserEffect, UserInput};
use crate::synth::effects::{Processor, Tick, UserProcessor};
use crate::synth::glide::{Glide, Reading};
use crate::synth::modulation::Step;
use crate::synth::{NoteValues, Rates, Surroundings};

pub struct UserSource {
    processor: UserProcessor,
    inputs: Vec<UserInput>,
    parameters: Vec<Glide>,
    surroundings: Surroundings,
}

impl UserSource {
    pub fn new(effect: &UserEffect, inputs: Vec<UserInput>, rates: Rates) -> Result<Self, LoadError> {
        Ok(Self {
            processor: UserProcessor::new(effect, rates)?,
            parameters: vec![Glide::default(); inputs.len()],
            inputs,
            surroundings: Surroundings::default(),
        })
    }
}

impl Generator for UserSource {
    fn start(&mut self, _: &NoteValues) {
        self.processor.reset();
        self.parameters.fill(Glide::default());
    }

    fn update(&mut self, step: &mut Step, hertz: f64, level: Glide) {
        self.surroundings = *step.surroundings;
        for (parameter, input) in self.parameters.iter_mut().zip(&self.inputs) {
            match input {
                UserInput::Loudness => *parameter = level,
                UserInput::Pitch => parameter.follow(Reading::linear(hertz)),
                UserInput::Own(contour) => parameter.follow(step.read(contour, hertz)),
            }
        }
    }

    fn render(&mut self, output: &mut [Frame], _: &mut [f32]) {
        output.fill(SILENCE);
        self.processor
            .update(&self.parameters, &Tick { frames: output.len(), surroundings: &self.surroundings });
        self.processor.process(output);
    }

    fn skip(&mut self, _: f64) {}

    fn applies_level(&self) -> bool {
        true
    }

    fn applies_pan(&self) -> bool {
        true
    }
}
