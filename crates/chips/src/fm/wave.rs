//! An operator's waveform: a table of logarithms, to which attenuation is added, and one of powers.

use std::array;
use std::f64::consts::TAU;
use std::sync::LazyLock;

const POINTS: usize = 1024;
/// Logarithms count this many steps to a halving.
const OCTAVE: usize = 256;
const POWERS: usize = 1 << 14;

/// From this attenuation on an operator puts out zero. It counts 64 steps to a halving.
pub const INAUDIBLE: u16 = 13 * 64;

/// Twice the logarithm, with the sign in bit 0.
pub type Logarithms = [u16; POINTS];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Waveform {
    #[default]
    Sine,
    /// The stepped wave of cheap inverters, which Furnace offers in place of the sine.
    ModifiedSine,
}

pub struct Tables {
    waves: [Logarithms; 2],
    powers: [i16; POWERS],
}

impl Tables {
    /// The first call computes the tables, so a chip makes it when it is built.
    pub fn shared() -> &'static Self {
        static TABLES: LazyLock<Tables> = LazyLock::new(Tables::new);
        &TABLES
    }

    #[inline]
    pub fn wave(&self, waveform: Waveform) -> &Logarithms {
        &self.waves[waveform as usize]
    }

    /// Brings an attenuation to the scale of the logarithms.
    #[inline]
    pub fn damping(attenuation: u16) -> u16 {
        attenuation.min(INAUDIBLE) << 3
    }

    /// A 14-bit sample. A cycle has 1024 units of `phase`.
    #[inline]
    pub fn sample(&self, wave: &Logarithms, phase: i32, damping: u16) -> i32 {
        let logarithm = usize::from(wave[phase as usize % POINTS]) + usize::from(damping);
        self.powers[logarithm % POWERS].into()
    }

    fn new() -> Self {
        const MODIFIED_SINE_STEP: f64 = 1.0 / 64.0;
        let logarithms = |magnitude: fn(f64) -> f64| {
            array::from_fn(|point| {
                let sine = (TAU * (point as f64 + 0.5) / POINTS as f64).sin();
                let logarithm = (-magnitude(sine.abs()).log2() * OCTAVE as f64).round() as u16;
                2 * logarithm + u16::from(sine < 0.0)
            })
        };
        let mantissas: [i32; OCTAVE] =
            array::from_fn(|step| (2048.0 * (-(step as f64 + 1.0) / OCTAVE as f64).exp2()).round() as i32);
        Self {
            waves: [
                logarithms(|sine| sine),
                logarithms(|sine| if sine * sine > 0.5 { 1.0 } else { MODIFIED_SINE_STEP }),
            ],
            powers: array::from_fn(|index| {
                let logarithm = index / 2;
                let power = (mantissas[logarithm % OCTAVE] << 2 >> (logarithm / OCTAVE)) as i16;
                if index % 2 == 0 { power } else { -power }
            }),
        }
    }
}
