//! A file's music with its instruments ready to play. Players share it and never change it.

use std::sync::Arc;

use crate::music::{Instrument, LineDesign, Music, NOMINAL_RATE};
use crate::sound::Sample;

/// The lowest note, by the custom that `o4 c` is middle C. The format itself has no reference pitch.
pub const LOWEST_C_HERTZ: f64 = 16.351_597_831_287_414;

pub struct Bank {
    pub music: Music,
    /// The first is instrument 1.
    pub sounds: Vec<Option<Sound>>,
}

#[derive(Clone)]
pub struct Sound {
    pub name: String,
    pub sample: Arc<Sample>,
    pub line: Option<LineDesign>,
    /// At multiplier 1, the samples for each nominal output frame, or for each cell of the line.
    pub unit_step: f64,
    /// The pitch that is heard at multiplier 1.
    pub unit_hertz: f64,
}

impl Bank {
    pub fn new(music: Music) -> Self {
        let mut sounds: Vec<Option<Sound>> = Vec::new();
        for instrument in &music.instruments {
            sounds.push(instrument.as_ref().and_then(|instrument| prepare(instrument, &sounds)));
        }
        Self { music, sounds }
    }

    pub fn sound(&self, number: u8) -> Option<&Sound> {
        self.sounds.get(usize::from(number).wrapping_sub(1))?.as_ref()
    }

    /// Frames a second at tempo 1.
    pub fn tempo_ratio(&self) -> f64 {
        let [numerator, denominator] = self.music.tempo_ratio.map(f64::from);
        numerator / denominator
    }
}

fn prepare(instrument: &Instrument, earlier: &[Option<Sound>]) -> Option<Sound> {
    let (name, wave, line, unit_step, step_rate) = match instrument {
        Instrument::CopyOf(number) => return earlier.get(usize::from(*number).wrapping_sub(1))?.clone(),
        Instrument::Sampled { name, rate, wave } => (name, wave, None, rate / NOMINAL_RATE, NOMINAL_RATE),
        Instrument::DelayLine { name, wave, design } => {
            (name, wave, Some(design.clone()), design.multiplier, design.rate)
        }
    };
    let sample = Arc::new(Sample::new(wave));
    let period = match &line {
        Some(line) if line.has(LineDesign::USAGE_FOLLOWS_PITCH) => Some(line.length() as f64),
        _ => sample.period(),
    };
    let unit_hertz = period.map_or(LOWEST_C_HERTZ, |period| unit_step * step_rate / period);
    Some(Sound { name: name.clone(), sample, line, unit_step, unit_hertz })
}
