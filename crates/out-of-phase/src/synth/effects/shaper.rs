//! Waveshaping: the sound is the position in a wave table.

use std::sync::Arc;

use bellows_core::Frame;

use super::{Processor, Tick, targets};
use crate::file::WaveTable;
use crate::synth::glide::Glide;
use crate::synth::wave::{Phase, Wave, phase_of};

pub struct Shaper {
    table: Arc<WaveTable>,
    clamp: bool,
    settings: [f64; 3],
}

impl Shaper {
    pub fn new(table: &Arc<WaveTable>, clamp: bool) -> Self {
        Self { table: Arc::clone(table), clamp, settings: [0.0; 3] }
    }
}

impl Processor for Shaper {
    fn reset(&mut self) {}

    fn update(&mut self, parameters: &[Glide], _: &Tick) {
        self.settings = targets(parameters);
    }

    fn process(&mut self, frames: &mut [Frame]) {
        let [input_scaling, output_scaling, index] = self.settings;
        let wave = Wave::new(&self.table, index as f32, true);
        // Inputs from -1 to 1 span the first to the last frame, a little less than a period.
        let middle = (1.0 - (self.table.frames as f64).recip()) / 2.0;
        for value in frames.as_flattened_mut() {
            let periods = (f64::from(*value) * input_scaling + 1.0) * middle;
            let phase = if self.clamp && periods >= 1.0 {
                Phase::MAX
            } else {
                phase_of(if self.clamp { periods.max(0.0) } else { periods })
            };
            *value = wave.at(phase) * output_scaling as f32;
        }
    }
}
