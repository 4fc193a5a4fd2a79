//! An operator's waveform: a table of logarithms, to which attenuation is added, and one of powers.

use std::array;
use std::f64::consts::TAU;
use std::sync::OnceLock;

const POINTS: usize = 1024;
/// Logarithms count this many steps to a halving.
const OCTAVE: usize = 256;
const POWERS: usize = 1 << 14;

/// What takes an attenuation to the scale of the logarithms.
pub const DAMPING_SHIFT: u32 = 3;
/// From this attenuation on an operator puts out zero. It counts 64 steps to a halving.
pub const INAUDIBLE: u16 = 13 * 64;

/// The attenuation of an OPLL envelope that has ended, which no other reaches on any point of a wave.
pub const OPLL_MUTED: u16 = 20 * 64;

/// Twice the logarithm, with the sign in bit 0.
pub type Logarithms = [u16; POINTS];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Waveform {
    #[default]
    Sine,
    HalfSine,
    AbsoluteSine,
    QuarterSine,
    /// A whole cycle in the first half.
    SqueezedSine,
    SqueezedAbsoluteSine,
    Square,
    DerivedSquare,
    /// The sine times its magnitude.
    Peaked,
    HalfPeaked,
    SqueezedPeaked,
    SqueezedAbsolutePeaked,
    /// The OPLL's half sine keeps the sign of the missing half, and its converter makes that heard.
    SignedHalfSine,
    /// The stepped wave of cheap inverters, which Furnace offers in place of the sine.
    ModifiedSine,
}

impl Waveform {
    const ALL: [Self; 14] = [
        Self::Sine,
        Self::HalfSine,
        Self::AbsoluteSine,
        Self::QuarterSine,
        Self::SqueezedSine,
        Self::SqueezedAbsoluteSine,
        Self::Square,
        Self::DerivedSquare,
        Self::Peaked,
        Self::HalfPeaked,
        Self::SqueezedPeaked,
        Self::SqueezedAbsolutePeaked,
        Self::SignedHalfSine,
        Self::ModifiedSine,
    ];

    /// By the OPL3's numbers, which are the order above.
    pub fn of_opl(number: u8) -> Self {
        Self::ALL[usize::from(number % 8)]
    }

    pub fn of_opz(number: u8) -> Self {
        [
            Self::Sine,
            Self::Peaked,
            Self::HalfSine,
            Self::HalfPeaked,
            Self::SqueezedSine,
            Self::SqueezedPeaked,
            Self::SqueezedAbsoluteSine,
            Self::SqueezedAbsolutePeaked,
        ][usize::from(number % 8)]
    }

    /// From -1 to 1.
    fn at(self, point: usize) -> f64 {
        const HALF: usize = POINTS / 2;
        const MODIFIED_SINE_STEP: f64 = 1.0 / 64.0;
        const ONLY_A_SIGN: f64 = 1.0 / 2048.0;
        const DERIVED_SQUARE_POINTS_PER_HALVING: f64 = 32.0;
        let sine = (TAU * (point as f64 + 0.5) / POINTS as f64).sin();
        // Each falling quarter mirrors the rising one.
        let squeezed =
            |whole: Self| if point < HALF { whole.at(2 * point + point / (HALF / 4) % 2) } else { 0.0 };
        match self {
            Self::Sine => sine,
            Self::HalfSine => sine.max(0.0),
            Self::AbsoluteSine => sine.abs(),
            Self::QuarterSine => sine.abs() * f64::from(point % HALF < HALF / 2),
            Self::SqueezedSine => squeezed(Self::Sine),
            Self::SqueezedAbsoluteSine => squeezed(Self::Sine).abs(),
            Self::Square => sine.signum(),
            Self::DerivedSquare => {
                let from_edge = point.min(POINTS - 1 - point) as f64;
                (-from_edge / DERIVED_SQUARE_POINTS_PER_HALVING).exp2().copysign(sine)
            }
            Self::Peaked => sine * sine.abs(),
            Self::HalfPeaked => Self::Peaked.at(point).max(0.0),
            Self::SqueezedPeaked => squeezed(Self::Peaked),
            Self::SqueezedAbsolutePeaked => squeezed(Self::Peaked).abs(),
            Self::SignedHalfSine => sine.max(-ONLY_A_SIGN),
            Self::ModifiedSine => if sine * sine > 0.5 { 1.0 } else { MODIFIED_SINE_STEP }.copysign(sine),
        }
    }
}

/// How a family rounds its operators' samples. Feedback and deep modulation make every bit audible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rounding {
    /// All 14 bits. Also the OPM's.
    #[default]
    Opn,
    /// 13 bits.
    Esfm,
    /// 13 bits, and a negative sample is the complement of its magnitude.
    Opl,
    /// The same with 12 bits, and the sign stays until the envelope has ended.
    Opll,
}

impl Rounding {
    fn apply(self, magnitude: i16, logarithm: usize, is_negative: bool) -> i16 {
        let (lost_bits, complement, silence) = match self {
            Self::Opn => (0, 0, INAUDIBLE),
            Self::Esfm => (1, 0, INAUDIBLE),
            Self::Opl => (1, 2, INAUDIBLE),
            Self::Opll => (3, 4, OPLL_MUTED),
        };
        match magnitude & !lost_bits {
            _ if 2 * logarithm >= usize::from(Tables::damping(silence)) => 0,
            kept if is_negative => -kept - complement,
            kept => kept,
        }
    }
}

pub struct Tables {
    waves: [Logarithms; Waveform::ALL.len()],
    powers: [i16; POWERS],
}

impl Tables {
    pub fn shared() -> &'static Self {
        Self::of(Rounding::Opn)
    }

    /// The first call computes the tables, so a chip makes it when it is built.
    #[inline]
    pub fn of(rounding: Rounding) -> &'static Self {
        static TABLES: [OnceLock<Tables>; 4] = [const { OnceLock::new() }; 4];
        TABLES[rounding as usize].get_or_init(|| Self::new(rounding))
    }

    #[inline]
    pub fn wave(&self, waveform: Waveform) -> &Logarithms {
        &self.waves[waveform as usize]
    }

    /// Brings an attenuation to the scale of the logarithms.
    #[inline]
    pub const fn damping(attenuation: u16) -> u16 {
        attenuation << DAMPING_SHIFT
    }

    /// A 14-bit sample. A cycle has 1024 units of `phase`.
    #[inline]
    pub fn sample(&self, wave: &Logarithms, phase: i32, damping: u16) -> i32 {
        let logarithm = usize::from(wave[phase as usize % POINTS]) + usize::from(damping);
        self.powers[logarithm % POWERS].into()
    }

    /// Replaces phases with samples.
    #[inline(always)]
    pub fn look_up(&self, waveform: Waveform, dampings: &[u16], signal: &mut [i16]) {
        let wave = self.wave(waveform);
        for (sample, damping) in signal.iter_mut().zip(dampings) {
            *sample = self.sample(wave, (*sample).into(), *damping) as i16;
        }
    }

    fn new(rounding: Rounding) -> Self {
        let logarithms = |waveform: Waveform| {
            array::from_fn(|point| {
                let level = waveform.at(point);
                let logarithm = (-level.abs().log2() * OCTAVE as f64).round() as u16;
                logarithm.saturating_mul(2).min(Self::damping(INAUDIBLE)) + u16::from(level < 0.0)
            })
        };
        let mantissas: [i32; OCTAVE] =
            array::from_fn(|step| (2048.0 * (-(step as f64 + 1.0) / OCTAVE as f64).exp2()).round() as i32);
        Self {
            waves: Waveform::ALL.map(logarithms),
            powers: array::from_fn(|index| {
                let logarithm = index / 2;
                let power = (mantissas[logarithm % OCTAVE] << 2 >> (logarithm / OCTAVE)) as i16;
                rounding.apply(power, logarithm, index % 2 == 1)
            }),
        }
    }
}
