//! What makes an oscillator's raw sound.

mod grains;
mod network;
mod periodic;
mod sampled;
mod user;

use bellows_core::{Frame, LoadError};

use super::glide::Glide;
use super::modulation::Step;
use super::{NoteValues, Rates};
use crate::instrument::Source;
use periodic::{Periodic, Shape};

/// What will end a source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// The end of the loudness envelope, at whatever level.
    WithEnvelope,
    /// The end of the loudness envelope, if it is at zero.
    WithSilence,
    /// As `WithSilence`, or else the end of the sample, which is coming.
    WithData,
    /// Sound that was begun earlier has yet to finish.
    Ringing,
    Over,
}

pub trait Generator: Send {
    fn start(&mut self, note: &NoteValues);

    /// For a sample played at `hertz`, the time to the frame that belongs on the note's start.
    fn seconds_to_origin(&self, _hertz: f64) -> Option<f64> {
        None
    }

    fn release(&mut self, _release: usize) {}

    fn update(&mut self, step: &mut Step, hertz: f64, level: Glide);

    /// Overwrites `output` with one tick. `scratch` is as long.
    fn render(&mut self, output: &mut [Frame], scratch: &mut [f32]);

    fn skip(&mut self, frames: f64);

    fn ending(&self) -> Ending {
        Ending::WithEnvelope
    }

    /// Whether the output has the oscillator's loudness in it already.
    fn applies_level(&self) -> bool {
        false
    }

    fn applies_pan(&self) -> bool {
        false
    }
}

pub fn build(source: &Source, rates: Rates) -> Result<Box<dyn Generator>, LoadError> {
    let periodic = |shape| Box::new(Periodic::new(shape, rates.frames));
    Ok(match source {
        Source::Sampled(samples) => Box::new(sampled::Sampled::new(samples.clone(), rates.frames)),
        Source::WaveTable(tables) => periodic(Shape::Table(tables.clone())),
        Source::Pulse { width } => periodic(Shape::Pulse(width.clone())),
        Source::Ramp { peak } => periodic(Shape::Ramp(peak.clone())),
        Source::Sine => periodic(Shape::Sine),
        Source::Grains(grains) => Box::new(grains::GrainTrain::new(grains.clone(), rates.frames)),
        Source::Network(network) => Box::new(network::Operators::new(network.clone(), rates.frames)),
        Source::User { effect, inputs } => Box::new(user::UserSource::new(effect, inputs.clone(), rates)?),
    })
}
