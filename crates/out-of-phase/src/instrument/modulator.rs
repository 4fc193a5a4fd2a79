//! Envelopes and LFOs as a text describes them.

use super::{Accents, RELEASES, Tables};
use crate::formula::Formula;

/// All envelopes and LFOs of a patch. They start, release and restart together, so they are kept in
/// flat lists that everything else points into.
#[derive(Default)]
pub struct Modulators {
    pub envelopes: Vec<Envelope>,
    pub lfos: Vec<Lfo>,
}

/// An envelope and the LFOs that act on it in turn, as indices into [`Modulators`].
#[derive(Clone, Default)]
pub struct Contour {
    pub envelope: usize,
    pub lfos: Vec<usize>,
}

#[derive(Default)]
pub struct Envelope {
    /// A bare number in place of points.
    pub constant: Option<f64>,
    pub points: Vec<Point>,
    /// How many points come before the note's start.
    pub origin: usize,
    /// For each release, the point that it concerns.
    pub holds: [Option<Hold>; RELEASES],
    pub total_scaling: f64,
    pub scaled: Scaled,
    pub pitch_control: Option<PitchSlope>,
    pub formula: Option<Formula>,
}

impl Envelope {
    pub fn constant(value: f64) -> Self {
        Self { constant: Some(value), ..Self::default() }
    }
}

/// What of the note multiplies an envelope's levels.
#[derive(Clone, Copy, Default)]
pub enum Scaled {
    #[default]
    No,
    ByVibratoDepth,
    ByVibratoRate,
    /// The wave of an LFO, which the note's pitch, haste, ties and releases leave alone.
    Detached,
}

#[derive(Clone, Copy)]
pub struct Hold {
    pub point: usize,
    /// The envelope waits at the point for the release.
    pub waits: bool,
    /// An earlier release jumps past the point.
    pub skips: bool,
}

#[derive(Default)]
pub struct Point {
    pub seconds: Quantity,
    pub level: Quantity,
    /// The level is a factor on the value at the segment's start.
    pub relative: bool,
    pub exponential: bool,
}

/// A point's time or level, which each unit of weighted accent halves.
#[derive(Default)]
pub struct Quantity {
    pub value: f64,
    pub formula: Option<Formula>,
    pub accent_weights: Accents,
    pub pitch_slope: Option<PitchSlope>,
}

#[derive(Clone, Copy)]
pub struct PitchSlope {
    pub slope: f64,
    pub center: f64,
}

impl PitchSlope {
    pub fn factor(self, hertz: f64) -> f64 {
        (hertz / self.center).powf(-self.slope)
    }
}

pub struct Lfo {
    pub wave: LfoWave,
    /// The wave runs from 0 to 1, not from -1.
    pub positive: bool,
    pub modulation: Modulation,
    pub arithmetic: Arithmetic,
    pub frequency: Contour,
    pub amplitude: Contour,
    pub sample_and_hold: Option<Contour>,
    pub lowpass: Option<Contour>,
}

pub enum LfoWave {
    Constant,
    Sine,
    Triangle,
    /// `edge` is the share of the period spent between the two levels.
    Square {
        edge: f64,
    },
    /// Falls until the phase is `turn`.
    Ramp {
        turn: f64,
    },
    Noise {
        seed: i32,
        slides: bool,
    },
    Table(Tables),
    /// An envelope that starts again with each period.
    Looped {
        envelope: usize,
    },
}

#[derive(Clone, Copy)]
pub enum Modulation {
    Additive,
    Multiplicative,
    InverseMultiplicative,
}

#[derive(Clone, Copy)]
pub enum Arithmetic {
    Linear,
    Octaves,
    HalfSteps,
}
