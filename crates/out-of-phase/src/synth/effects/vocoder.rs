//! A bank of bandpasses whose settings are the frames of a wave table.

use std::sync::Arc;

use bellows_core::Frame;

use super::biquad::{CHUNK, Design, Parallel, Section};
use super::{Processor, Tick, targets};
use crate::file::WaveTable;
use crate::synth::glide::Glide;
use crate::synth::one_pole::angle;
use crate::synth::wave::Wave;

/// Centre, width, gain and one unused.
const FRAMES_PER_BAND: usize = 4;
/// The table's -1 to 1 stand for frequencies from 0 to this.
const HIGHEST_HERTZ: f64 = 20_000.0;

struct Band {
    sections: Vec<Section>,
    gain: f32,
}

pub struct Vocoder {
    table: Arc<WaveTable>,
    cross_fade: bool,
    rate: f64,
    bands: Vec<Band>,
    settings: Option<[f64; 2]>,
    parallel: Parallel,
}

impl Vocoder {
    pub fn new(table: &Arc<WaveTable>, bands: usize, sections: usize, cross_fade: bool, rate: f64) -> Self {
        let count = bands.min(table.frames / FRAMES_PER_BAND);
        let bands =
            (0..count).map(|_| Band { sections: vec![Section::default(); sections], gain: 0.0 }).collect();
        Self { table: Arc::clone(table), cross_fade, rate, bands, settings: None, parallel: Parallel::new() }
    }

    fn sections(&mut self) -> impl Iterator<Item = &mut Section> {
        self.bands.iter_mut().flat_map(|band| &mut band.sections)
    }
}

impl Processor for Vocoder {
    fn reset(&mut self) {
        self.sections().for_each(Section::clear);
    }

    fn update(&mut self, parameters: &[Glide], _: &Tick) {
        self.sections().for_each(Section::settle);
        let settings @ [index, output_gain] = targets(parameters);
        if self.settings.replace(settings) == Some(settings) {
            return;
        }
        let wave = Wave::new(&self.table, index as f32, self.cross_fade);
        for (number, band) in self.bands.iter_mut().enumerate() {
            let [centre, width, gain] = [0, 1, 2].map(|field| wave.frame(number * FRAMES_PER_BAND + field));
            let [centre, width] =
                [centre, width].map(|value| angle(HIGHEST_HERTZ * f64::from(value).midpoint(1.0), self.rate));
            let design = Design::bandpass(centre, width);
            band.sections.iter_mut().for_each(|section| section.design = design);
            band.gain = gain * output_gain as f32;
        }
    }

    fn process(&mut self, frames: &mut [Frame]) {
        for chunk in frames.chunks_mut(CHUNK) {
            self.parallel.take(chunk);
            for band in &mut self.bands {
                self.parallel.add_path(&mut band.sections, chunk, |_| [band.gain; 2]);
            }
        }
    }
}
