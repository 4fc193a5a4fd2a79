//! The synthesizer. Envelopes, LFOs and effect parameters move once per *tick*, and a voice makes
//! one tick of sound at a time. Nothing here allocates once it is built.

mod effects;
mod envelope;
mod glide;
mod lfo;
mod modulation;
mod one_pole;
mod oscillator;
mod sources;
mod voice;
mod wave;

use bellows_core::Frame;

pub use effects::SharedChain;
pub use lfo::Random;
pub use voice::{Portamento, Scratch, Voice, affordable_voices};

use crate::formula::Formula;
use crate::instrument::{Accents, MIDDLE_C_HERTZ, formula_values};

#[derive(Clone, Copy, Debug)]
pub struct Rates {
    /// Frames a second, with oversampling.
    pub frames: f64,
    /// Ticks a second.
    pub ticks: f64,
    pub oversampling: usize,
    /// The length of the longest tick, in frames with oversampling.
    pub longest_tick: usize,
}

impl Rates {
    pub fn new(sample_rate: u32, ticks: f64, oversampling: usize) -> Self {
        let output = f64::from(sample_rate);
        let longest_tick = (output / ticks).ceil() as usize * oversampling;
        Self { frames: output * oversampling as f64, ticks, oversampling, longest_tick }
    }
}

/// What a formula can know of the piece around it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Surroundings {
    pub seconds: f64,
    pub bpm: f64,
    /// The part of a note's accents that its track gives.
    pub accents: Accents,
    pub effect_accents: Accents,
}

impl Surroundings {
    /// A formula that fails, or gives no number, leaves `x` as it is.
    fn evaluate(&self, formula: &Formula, x: f64, note_accents: &Accents) -> f64 {
        let values = formula_values(note_accents, &self.effect_accents, [self.seconds, x, self.bpm]);
        formula.evaluate(&values).ok().filter(|value| value.is_finite()).unwrap_or(x)
    }
}

/// A note with everything from its track folded in.
#[derive(Clone, Copy, Debug)]
pub struct NoteValues {
    pub hertz: f64,
    /// The frequency that chooses among samples and wave tables.
    pub choosing_hertz: f64,
    pub loudness: f64,
    pub pan: f64,
    /// A factor on all envelope times.
    pub hurry_up: f64,
    pub accents: Accents,
    pub vibrato_depth: f64,
    pub vibrato_rate: f64,
    /// Ticks before the pitch LFOs begin.
    pub vibrato_delay: u32,
    /// As they were when the note was read.
    pub surroundings: Surroundings,
}

impl NoteValues {
    pub fn plain(hertz: f64) -> Self {
        Self {
            hertz,
            choosing_hertz: hertz,
            loudness: 1.0,
            pan: 0.0,
            hurry_up: 1.0,
            accents: Accents::default(),
            vibrato_depth: 1.0,
            vibrato_rate: 1.0,
            vibrato_delay: 0,
            surroundings: Surroundings::default(),
        }
    }
}

impl Default for NoteValues {
    fn default() -> Self {
        Self::plain(MIDDLE_C_HERTZ)
    }
}

pub fn add(target: &mut [Frame], source: &[Frame]) {
    for (sum, value) in target.as_flattened_mut().iter_mut().zip(source.as_flattened()) {
        *sum += value;
    }
}

/// Brings `frames` from full level down to silence.
pub fn fade_out(frames: &mut [Frame]) {
    let length = frames.len() as f32;
    for (index, frame) in frames.iter_mut().enumerate() {
        let gain = 1.0 - (index + 1) as f32 / length;
        *frame = frame.map(|value| value * gain);
    }
}

/// A text can describe an unstable filter, whose result must not reach the host.
pub fn finite(value: f32) -> f32 {
    if value.is_finite() { value } else { 0.0 }
}
