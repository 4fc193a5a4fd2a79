//! The sound of a lower sample rate.

use bellows_core::Frame;

use super::Processor;
use crate::instrument::Resampler;
use crate::synth::wave::mix;

#[derive(Default)]
struct State {
    phase: f64,
    previous_input: Frame,
    older: Frame,
    newer: Frame,
}

pub struct Decimator {
    settings: Resampler,
    periods_per_frame: f64,
    state: State,
}

impl Decimator {
    pub fn new(settings: Resampler, rate: f64) -> Self {
        Self { settings, periods_per_frame: settings.hertz / rate, state: State::default() }
    }
}

fn between(from: Frame, to: Frame, share: f64) -> Frame {
    [0, 1].map(|side| mix(from[side], to[side], share as f32))
}

impl Processor for Decimator {
    fn reset(&mut self) {
        self.state = State::default();
    }

    fn process(&mut self, frames: &mut [Frame]) {
        if self.periods_per_frame >= 1.0 {
            return;
        }
        let state = &mut self.state;
        for frame in frames {
            state.phase += self.periods_per_frame;
            if state.phase >= 1.0 {
                state.phase -= 1.0;
                let overshoot =
                    if self.settings.interpolates_input { state.phase / self.periods_per_frame } else { 0.0 };
                (state.older, state.newer) = (state.newer, between(*frame, state.previous_input, overshoot));
            }
            state.previous_input = *frame;
            *frame = if self.settings.slides_output {
                between(state.older, state.newer, state.phase)
            } else {
                state.newer
            };
        }
    }
}
