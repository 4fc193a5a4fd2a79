//! Effects as a text describes them. A voice's effects take their parameters from envelopes and all
//! others from accents, and that is their only difference.

use std::sync::{Arc, Mutex, PoisonError};

use bellows_core::{Frame, LoadError};

use super::Accents;
use crate::file::WaveTable;
use crate::formula::{self, Clock, EffectSpec, Formula};

/// The effects of a track, a section or the score.
#[derive(Default)]
pub struct SharedEffects {
    pub effects: Vec<Effect<Accented>>,
    /// `autoquiescence` takes the switch away from the score's commands.
    pub always_on: bool,
}

/// A value plus weighted effect accents, or a formula of them.
#[derive(Default)]
pub struct Accented {
    pub value: f64,
    pub accent_weights: Accents,
    pub formula: Option<Formula>,
}

pub struct Effect<Parameter> {
    pub kind: EffectKind,
    /// In the order that each kind names.
    pub parameters: Vec<Parameter>,
}

pub enum EffectKind {
    /// For each filter: frequency, bandwidth or slope, gain, output scaling.
    Filters(Vec<Filter>),
    /// For each tap: source time, target time, scale, cutoff.
    Delay {
        seconds: f64,
        taps: Vec<Tap>,
    },
    /// Input scaling, output scaling, index.
    Shaper {
        table: Arc<WaveTable>,
        clamp: bool,
    },
    /// Input scaling, output scaling, normal power, threshold, ratio, cutoff, decay, attack, excess.
    Compressor(PowerEstimate),
    /// Index, output gain.
    Vocoder {
        table: Arc<WaveTable>,
        bands: usize,
        sections: usize,
        cross_fade: bool,
    },
    Resampler(Resampler),
    IdealLowpass {
        hertz: f64,
        taps: usize,
        lowest_rate: f64,
    },
    User(Box<UserEffect>),
}

impl EffectKind {
    /// The length of the sound that the effect stores.
    pub fn delay_seconds(&self) -> f64 {
        match *self {
            Self::Delay { seconds, .. } | Self::Compressor(PowerEstimate::PeakAhead { seconds }) => seconds,
            _ => 0.0,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    Left,
    Right,
    Both,
}

impl Channel {
    /// One on the sides that are meant.
    pub fn sides(self) -> Frame {
        match self {
            Self::Left => [1.0, 0.0],
            Self::Right => [0.0, 1.0],
            Self::Both => [1.0, 1.0],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Filter {
    pub kind: FilterKind,
    pub channel: Channel,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FilterKind {
    Null,
    Lowpass,
    Highpass,
    Resonator,
    ResonatorUnityMidband,
    ResonatorUnityNoise,
    Zero,
    ZeroUnityAtRest,
    ButterworthLowpass,
    ButterworthHighpass,
    ButterworthBandpass,
    ButterworthBandreject,
    OldPeak,
    Peak,
    LowShelf,
    HighShelf,
    /// Lowpass sections in series beside bandpass sections in series.
    LowpassWithBand {
        lowpasses: usize,
        bandpasses: usize,
    },
    /// A Butterworth cascade whose damping the gain divides.
    ResonantLowpass {
        sections: usize,
        last_only: bool,
    },
}

#[derive(Clone, Copy)]
pub struct Tap {
    pub from: Channel,
    pub to: Channel,
    pub interpolate: bool,
    pub smoothing: Smoothing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Smoothing {
    None,
    Lowpass,
    /// The mean of two neighbouring frames.
    Average,
}

#[derive(Clone, Copy)]
pub enum PowerEstimate {
    Magnitude,
    RootMeanSquare,
    Peak,
    /// The sound is delayed by `seconds`, so that the gain falls before a peak.
    PeakAhead {
        seconds: f64,
    },
}

#[derive(Clone, Copy)]
pub struct Resampler {
    pub hertz: f64,
    pub interpolates_input: bool,
    pub slides_output: bool,
}

/// An effect written in the formula language.
pub struct UserEffect {
    library: formula::Library,
    pub spec: EffectSpec,
    /// The functions run at the synthesizer's rate, and not at the output's.
    pub oversampled: bool,
    /// The instance made last, with its rate and longest count. Copying is far quicker than compiling.
    prototype: Mutex<Option<((f64, usize), formula::UserEffect)>>,
}

impl UserEffect {
    pub const CLOCK_AT_REST: Clock = Clock { seconds: 0.0, beats_per_minute: 120.0 };

    pub fn new(library: formula::Library, spec: EffectSpec, oversampled: bool) -> Self {
        Self { library, spec, oversampled, prototype: Mutex::default() }
    }

    /// Not for the audio thread.
    pub fn instance(&self, rate: f64, longest: usize) -> Result<formula::UserEffect, LoadError> {
        let mut prototype = self.prototype.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, effect)) = prototype.as_ref().filter(|(made_for, _)| *made_for == (rate, longest)) {
            return Ok(effect.clone());
        }
        let effect = formula::UserEffect::new(&self.library, &self.spec, rate, longest, Self::CLOCK_AT_REST)?;
        *prototype = Some(((rate, longest), effect.clone()));
        Ok(effect)
    }
}
