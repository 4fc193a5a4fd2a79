//! The two-integrator filter of the SID and its descendants, in a form that is stable at any cutoff.

/// Smaller states become zero, so that a tail ends and never turns denormal.
const FLOOR: f32 = 1e-7;
/// The most radians in a sample that a cutoff may have.
const HIGHEST_CUTOFF: f32 = 2.6;

/// Low pass, band pass and high pass: outputs, or how much of each is taken.
pub type Passes = [f32; 3];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tuning {
    gains: [f32; 2],
    damping: f32,
    loop_gain: f32,
}

impl Tuning {
    /// Each integrator has a cutoff in radians a sample. `damping` is one over Q.
    #[inline]
    pub fn new(cutoffs: [f32; 2], damping: f32) -> Self {
        let gains = cutoffs.map(|cutoff| {
            // The tangent's series, which undoes the warping of frequency.
            let angle = cutoff.min(HIGHEST_CUTOFF) / 2.0;
            let square = angle * angle;
            angle * (1.0 + square * (1.0 / 3.0 + square * (2.0 / 15.0)))
        });
        Self { gains, damping, loop_gain: 1.0 / (1.0 + gains[0] * (damping + gains[1])) }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StateVariable {
    pub band: f32,
    pub low: f32,
}

impl StateVariable {
    #[inline]
    pub fn is_at_rest(self) -> bool {
        self == Self::default()
    }

    #[inline]
    pub fn filter(&mut self, input: f32, tuning: &Tuning, taken: &Passes) -> f32 {
        let Tuning { gains, damping, loop_gain } = *tuning;
        let high = (input - self.low - (damping + gains[1]) * self.band) * loop_gain;
        let band = self.band + gains[0] * high;
        let low = self.low + gains[1] * band;
        *self = Self { band: band + gains[0] * high, low: low + gains[1] * band };
        if self.band.abs() < FLOOR && high.abs() < FLOOR {
            std::hint::cold_path();
            *self = Self { band: 0.0, low: if self.low.abs() < FLOOR { 0.0 } else { self.low } };
        }
        low * taken[0] + band * taken[1] + high * taken[2]
    }
}
