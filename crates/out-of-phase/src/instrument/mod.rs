//! The instrument and effect language, and the [`Patch`] that a text becomes.

mod effect;
mod library;
mod modulator;
mod oscillator;
mod parse;
mod sample;
mod tokens;

pub use effect::{
    Accented, Channel, Effect, EffectKind, Filter, FilterKind, PowerEstimate, Resampler, SharedEffects,
    Smoothing, Tap, UserEffect,
};
pub use library::{DocumentSounds, Sounds, formula_values};
pub use modulator::{
    Arithmetic, Contour, Envelope, Hold, Lfo, LfoWave, Modulation, Modulators, PitchSlope, Point, Quantity,
    Scaled,
};
pub use oscillator::{
    Grains, KeyMap, Network, Operation, Operator, Oscillator, Source, Statement, Tables, Tuning, UserInput,
};
pub use parse::{Zone, parse_effects, parse_groups, parse_instrument, parse_zones};
pub use sample::Sample;
pub use tokens::begins_an_instrument;

use std::sync::Arc;

use bellows_core::ACCENTS;

pub type Accents = [f64; ACCENTS];

pub const MIDDLE_C_HERTZ: f64 = 261.625_565_300_598_6;
/// A note has three releases, and a sample as many loops.
pub const RELEASES: usize = 3;

/// An instrument with its names resolved and its formulas compiled.
pub struct Patch {
    pub loudness: f64,
    pub modulators: Modulators,
    /// Indices into [`Modulators::lfos`].
    pub pitch_lfos: Vec<usize>,
    pub oscillators: Vec<Oscillator>,
    /// Each voice runs these on the sum of its oscillators.
    pub effects: Vec<Effect<Contour>>,
    pub track_effects: Arc<SharedEffects>,
}

impl Patch {
    /// The kinds of its oscillators, for display.
    pub fn kind(&self) -> String {
        let mut kinds: Vec<_> = self.oscillators.iter().map(|oscillator| oscillator.source.name()).collect();
        kinds.sort_unstable();
        kinds.dedup();
        kinds.join(", ")
    }
}

pub fn weighted_sum(accents: &Accents, weights: &Accents) -> f64 {
    accents.iter().zip(weights).map(|(accent, weight)| accent * weight).sum()
}
