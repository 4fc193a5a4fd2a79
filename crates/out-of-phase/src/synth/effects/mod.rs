//! Effects, and chains of them.

mod biquad;
mod compressor;
mod delay;
mod filters;
mod ideal_lowpass;
mod resampler;
mod shaper;
mod shared;
mod user;
mod vocoder;

use bellows_core::{Frame, LoadError};

pub use shared::SharedChain;
pub use user::UserProcessor;

use super::glide::{Glide, Reading};
use super::{Rates, Surroundings};
use crate::instrument::{Effect, EffectKind};

/// For one chain, and for all voices together.
pub const MOST_DELAY_BYTES: usize = 512 << 20;

pub struct Tick<'a> {
    pub frames: usize,
    pub surroundings: &'a Surroundings,
}

pub trait Processor: Send {
    /// Forgets all sound so far.
    fn reset(&mut self);

    /// Begins a tick.
    fn update(&mut self, _parameters: &[Glide], _tick: &Tick) {}

    /// Takes the tick's frames. How they are divided among calls changes nothing, except for a user effect.
    fn process(&mut self, frames: &mut [Frame]);
}

struct Stage {
    processor: Box<dyn Processor>,
    parameters: Vec<Glide>,
}

pub struct Chain {
    stages: Vec<Stage>,
}

impl Chain {
    pub fn new<P>(effects: &[Effect<P>], rates: Rates) -> Result<Self, LoadError> {
        if delay_bytes(effects, rates) > MOST_DELAY_BYTES {
            return Err(too_much_delay());
        }
        let stages = effects.iter().map(|effect| {
            let parameters = vec![Glide::default(); effect.parameters.len()];
            Ok(Stage { processor: build(&effect.kind, rates)?, parameters })
        });
        Ok(Self { stages: stages.collect::<Result<_, _>>()? })
    }

    pub fn is_empty(&self) -> bool {
        self.stages.is_empty()
    }

    pub fn reset(&mut self) {
        for stage in &mut self.stages {
            stage.processor.reset();
            stage.parameters.fill(Glide::default());
        }
    }

    /// Begins a tick of `frames`. `effects` are those that the chain was made from.
    pub fn update<P>(
        &mut self,
        effects: &[Effect<P>],
        surroundings: &Surroundings,
        frames: usize,
        mut read: impl FnMut(&P) -> Reading,
    ) {
        for (stage, effect) in self.stages.iter_mut().zip(effects) {
            for (glide, parameter) in stage.parameters.iter_mut().zip(&effect.parameters) {
                glide.follow(read(parameter));
            }
            if frames > 0 {
                stage.processor.update(&stage.parameters, &Tick { frames, surroundings });
            }
        }
    }

    pub fn process(&mut self, frames: &mut [Frame]) {
        if !frames.is_empty() {
            self.stages.iter_mut().for_each(|stage| stage.processor.process(frames));
        }
    }
}

fn build(kind: &EffectKind, rates: Rates) -> Result<Box<dyn Processor>, LoadError> {
    let rate = rates.frames;
    Ok(match kind {
        EffectKind::Filters(filters) => Box::new(filters::Bank::new(filters, rate)),
        EffectKind::Delay { seconds, taps } => Box::new(delay::Delay::new(*seconds, taps, rate)),
        EffectKind::Shaper { table, clamp } => Box::new(shaper::Shaper::new(table, *clamp)),
        EffectKind::Compressor(estimate) => Box::new(compressor::Compressor::new(*estimate, rate)),
        EffectKind::Vocoder { table, bands, sections, cross_fade } => {
            Box::new(vocoder::Vocoder::new(table, *bands, *sections, *cross_fade, rate))
        }
        EffectKind::Resampler(settings) => Box::new(resampler::Decimator::new(*settings, rate)),
        EffectKind::IdealLowpass { hertz, taps, lowest_rate } => {
            let needed = rate >= *lowest_rate && *hertz < rate / 2.0;
            Box::new(ideal_lowpass::IdealLowpass::new(hertz / rate, if needed { *taps } else { 1 }))
        }
        EffectKind::User(effect) => Box::new(UserProcessor::new(effect, rates)?),
    })
}

/// The values that the first parameters reach in this tick.
fn targets<const N: usize>(parameters: &[Glide]) -> [f64; N] {
    std::array::from_fn(|index| parameters.get(index).map_or(0.0, |glide| glide.to))
}

/// The most that `effects` take for their delay lines, whose lengths are rounded up to powers of two.
pub fn delay_bytes<'a, P: 'a>(effects: impl IntoIterator<Item = &'a Effect<P>>, rates: Rates) -> usize {
    let seconds: f64 = effects.into_iter().map(|effect| effect.kind.delay_seconds()).sum();
    2 * (seconds * rates.frames) as usize * size_of::<Frame>()
}

pub fn too_much_delay() -> LoadError {
    LoadError::new(format!("the delay lines pass the limit of {} MiB", MOST_DELAY_BYTES >> 20))
}
