//! Oscillators as a text describes them.

use std::sync::Arc;

use super::Sample;
use super::{Contour, Effect, UserEffect};
use crate::file::WaveTable;

pub struct Oscillator {
    pub source: Source,
    pub loudness: f64,
    pub loudness_contour: Contour,
    pub pitch_lfos: Vec<usize>,
    pub tuning: Tuning,
    /// Its envelope multiplies the tuned frequency, and its LFOs act on the product.
    pub pitch_contour: Option<Contour>,
    pub stereo_bias: f64,
    /// Seconds by which the sound, but not its envelopes, is late.
    pub displacement: f64,
    pub effects: Vec<Effect<Contour>>,
}

#[derive(Clone, Copy)]
pub struct Tuning {
    pub ratio: f64,
    pub offset_hertz: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { ratio: 1.0, offset_hertz: 0.0 }
    }
}

impl Tuning {
    pub fn apply(self, hertz: f64) -> f64 {
        hertz * self.ratio + self.offset_hertz
    }
}

pub enum Source {
    Sampled(KeyMap<Sample>),
    WaveTable(Tables),
    Pulse { width: Contour },
    Ramp { peak: Contour },
    Sine,
    Grains(Grains),
    Network(Network),
    User { effect: Box<UserEffect>, inputs: Vec<UserInput> },
}

impl Source {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Sampled(_) => "sample",
            Self::WaveTable(_) => "wave table",
            Self::Pulse { .. } => "pulse",
            Self::Ramp { .. } => "ramp",
            Self::Sine => "sine",
            Self::Grains(_) => "formant grains",
            Self::Network(_) => "phase modulation",
            Self::User { .. } => "formula",
        }
    }
}

/// Sounds, each for the frequencies below its limit that no earlier one takes.
pub struct KeyMap<T>(pub Arc<[(f64, Arc<T>)]>);

impl<T> Clone for KeyMap<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> KeyMap<T> {
    pub fn choose(&self, hertz: f64) -> Option<usize> {
        self.0.iter().position(|&(limit, _)| hertz < limit)
    }

    pub fn get(&self, choice: Option<usize>) -> Option<&T> {
        Some(&self.0.get(choice?)?.1)
    }
}

/// Wave tables and the position among their waves.
#[derive(Clone)]
pub struct Tables {
    pub map: KeyMap<WaveTable>,
    pub index: Contour,
    pub cross_fade: bool,
}

/// A wave that is started once per period, at a speed of its own.
#[derive(Clone)]
pub struct Grains {
    pub tables: Tables,
    pub frames_per_second: f64,
    pub speed: Contour,
    /// A grain plays on under the next.
    pub overlap: bool,
    /// The newest grain repeats until the next.
    pub repeat: bool,
}

/// Assignments that run in order for every frame.
#[derive(Clone)]
pub struct Network {
    pub statements: Vec<Statement>,
    pub variables: usize,
}

impl Network {
    pub const PREDEFINED: [&str; 4] = ["zero", "one", "left", "right"];
    pub const ZERO: usize = 0;
    pub const ONE: usize = 1;
    pub const LEFT: usize = 2;
    pub const RIGHT: usize = 3;

    /// Whether a statement reads what the frame before has left in a variable.
    pub fn has_feedback(&self) -> bool {
        let mut is_stale = vec![false; self.variables];
        self.statements.iter().for_each(|statement| is_stale[statement.target] = true);
        (is_stale[Self::LEFT], is_stale[Self::RIGHT]) = (false, false);
        self.statements.iter().any(|statement| {
            let reads_stale = match statement.operation {
                Operation::Wave(ref operator) => operator.phase_product.iter().any(|&read| is_stale[read]),
                Operation::Sum { base, product, .. } => {
                    is_stale[base] || product.iter().any(|&read| is_stale[read])
                }
                Operation::Contour(_) => false,
            };
            is_stale[statement.target] = false;
            reads_stale
        })
    }

    pub fn set_cross_fade(&mut self, cross_fade: bool) {
        for statement in &mut self.statements {
            if let Operation::Wave(operator) = &mut statement.operation {
                operator.tables.cross_fade = cross_fade;
            }
        }
    }
}

#[derive(Clone)]
pub struct Statement {
    pub target: usize,
    pub operation: Operation,
}

#[derive(Clone)]
pub enum Operation {
    Wave(Operator),
    Contour(Contour),
    /// `base + factor * product + offset`, where `base` and `product` name variables.
    Sum {
        base: usize,
        factor: f64,
        product: [usize; 2],
        offset: f64,
    },
}

#[derive(Clone)]
pub struct Operator {
    pub tables: Tables,
    pub tuning: Tuning,
    /// The variables whose product, in periods, is added to the phase.
    pub phase_product: [usize; 2],
}

/// What a parameter of a formula oscillator is given.
#[derive(Clone)]
pub enum UserInput {
    Loudness,
    Pitch,
    Own(Contour),
}
