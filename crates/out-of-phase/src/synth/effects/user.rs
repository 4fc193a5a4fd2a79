//! Runs a document's own functions on the sound.

use bellows_core::{Frame, LoadError, SILENCE};

use super::{Processor, Tick};
use crate::formula::{self, Argument, Clock};
use crate::instrument::UserEffect;
use crate::synth::Rates;
use crate::synth::glide::Glide;
use crate::synth::wave::mix;

struct Parameter {
    value: f64,
    /// Empty unless the parameter is smoothed.
    frames: Vec<f32>,
}

pub struct UserProcessor {
    effect: formula::UserEffect,
    /// The functions see every so many frames.
    stride: usize,
    sides: [Vec<f32>; 2],
    parameters: Vec<Parameter>,
    clock: Clock,
    started: bool,
    last: Frame,
}

impl UserProcessor {
    pub fn new(user: &UserEffect, rates: Rates) -> Result<Self, LoadError> {
        let stride = if user.oversampled { 1 } else { rates.oversampling };
        let (rate, longest) = (rates.frames / stride as f64, rates.longest_tick / stride);
        let parameter =
            |&smoothed| Parameter { value: 0.0, frames: vec![0.0; if smoothed { longest } else { 0 }] };
        Ok(Self {
            effect: user.instance(rate, longest)?,
            stride,
            sides: [vec![0.0; longest], vec![0.0; longest]],
            parameters: user.spec.smoothed.iter().map(parameter).collect(),
            clock: UserEffect::CLOCK_AT_REST,
            started: false,
            last: SILENCE,
        })
    }
}

/// A function that fails leaves the sound alone until the next reset, so faults need no answer here.
impl Processor for UserProcessor {
    fn reset(&mut self) {
        (self.started, self.last) = (false, SILENCE);
    }

    fn update(&mut self, parameters: &[Glide], tick: &Tick) {
        self.clock = Clock { seconds: tick.surroundings.seconds, beats_per_minute: tick.surroundings.bpm };
        if !std::mem::replace(&mut self.started, true) {
            self.effect.start(self.clock).ok();
        }
        for (parameter, glide) in self.parameters.iter_mut().zip(parameters) {
            parameter.value = glide.to;
            if let Some(frames) = parameter.frames.get_mut(..tick.frames / self.stride) {
                glide.fill(frames);
            }
        }
    }

    fn process(&mut self, frames: &mut [Frame]) {
        let count = frames.len() / self.stride;
        let [left, right] = self.sides.each_mut().map(|side| &mut side[..count]);
        for (frame, (left, right)) in frames.iter().step_by(self.stride).zip(left.iter_mut().zip(&mut *right))
        {
            [*left, *right] = *frame;
        }
        let arguments = self
            .parameters
            .iter()
            .map(|it| it.frames.get(..count).map_or(Argument::Value(it.value), Argument::Frames));
        self.effect.process(self.clock, left, right, arguments).ok();
        let results = left.iter().zip(&*right).map(|(&left, &right)| [left, right]);
        if self.stride == 1 {
            frames.iter_mut().zip(results).for_each(|(frame, result)| *frame = result);
            return;
        }
        for (group, result) in frames.chunks_mut(self.stride).zip(results) {
            for (index, frame) in group.iter_mut().enumerate() {
                *frame =
                    [0, 1].map(|side| mix(self.last[side], result[side], index as f32 / self.stride as f32));
            }
            self.last = result;
        }
    }
}
