//! The band-limited step: a Kaiser-windowed sinc, made minimum-phase through its cepstrum.

use std::array;
use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

/// The frames that one step affects.
pub const TAPS: usize = 32;
/// The positions within a frame that are tabulated; those between are interpolated.
const PHASES: usize = 32;
/// The bits that place a step within a frame.
pub const POSITION_BITS: u32 = 20;
/// The floats in an AVX register.
pub const LANES: usize = 8;
/// The taps, with room to delay them by less than a vector.
pub const SPAN: usize = TAPS + LANES;

const POINTS: usize = TAPS * PHASES;
/// The frequency of half amplitude, as a share of the sample rate.
const CUTOFF: f64 = 0.45;
/// Gives a stop band about 80 dB down.
const KAISER_BETA: f64 = 8.0;
const BESSEL_TERMS: u32 = 24;
/// Long enough for the cepstrum to die away.
const TRANSFORM_SIZE: usize = 8 * POINTS;
/// Fills the stop band's zeros, whose logarithm is unbounded.
const LEAST_GAIN: f64 = 1e-5;

type Complex = [f64; 2];
/// Taps between two vectors of zeros.
type Row = [f32; SPAN + LANES];

#[derive(Debug)]
pub struct Kernel {
    /// For each phase, the taps and their difference to those of the next.
    rows: [[Row; 2]; PHASES],
}

impl Kernel {
    pub fn shared() -> &'static Self {
        static KERNEL: LazyLock<Kernel> = LazyLock::new(Kernel::new);
        &KERNEL
    }

    /// The change in each frame that a unit step causes. It comes `delay` frames from now, and the low
    /// bits of `position` place it within that frame.
    #[inline(always)]
    pub fn taps(&self, position: u32, delay: usize) -> [f32; SPAN] {
        const PHASE: u32 = (1 << POSITION_BITS) / PHASES as u32;
        let fraction = (position % PHASE) as f32 / PHASE as f32;
        let [taps, slopes] = &self.rows[(position / PHASE) as usize % PHASES];
        let first = LANES - delay % LANES;
        let mut blended = [0.0; SPAN];
        for ((blend, tap), slope) in
            blended.iter_mut().zip(&taps[first..first + SPAN]).zip(&slopes[first..first + SPAN])
        {
            *blend = tap + slope * fraction;
        }
        blended
    }

    fn new() -> Self {
        let impulse = minimum_phase(&windowed_sinc());
        let area: f64 = impulse.iter().sum();
        let row = |phase: usize| -> Row {
            let mut row = [0.0; SPAN + LANES];
            for (point, value) in impulse.iter().enumerate() {
                row[LANES + (point + phase) / PHASES] += value / area;
            }
            row.map(|tap: f64| tap as f32)
        };
        Self {
            rows: array::from_fn(|phase| {
                let (taps, next) = (row(phase), row(phase + 1));
                [taps, array::from_fn(|index| next[index] - taps[index])]
            }),
        }
    }
}

fn windowed_sinc() -> Vec<f64> {
    // One frame short, so that the latest phase still fits into the taps.
    let length = POINTS - PHASES;
    let half = length as f64 / 2.0;
    (0..length)
        .map(|point| {
            let offset = point as f64 + 0.5 - half;
            let angle = TAU * CUTOFF * offset / PHASES as f64;
            angle.sin() / angle * bessel_i0(KAISER_BETA * (1.0 - (offset / half).powi(2)).sqrt())
        })
        .collect()
}

fn bessel_i0(x: f64) -> f64 {
    (1..=BESSEL_TERMS).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}

/// The response of the same magnitude whose energy comes earliest.
fn minimum_phase(impulse: &[f64]) -> Vec<f64> {
    let area: f64 = impulse.iter().sum();
    let mut values = vec![[0.0; 2]; TRANSFORM_SIZE];
    for (value, point) in values.iter_mut().zip(impulse) {
        value[0] = point / area;
    }
    transform(&mut values);
    for value in &mut values {
        *value = [value[0].hypot(value[1]).hypot(LEAST_GAIN).ln(), 0.0];
    }
    // The log magnitude is real and even, so the forward transform also inverts it.
    transform(&mut values);
    for (index, value) in values.iter_mut().enumerate() {
        let weight = match index {
            0 => 1.0,
            _ if index < TRANSFORM_SIZE / 2 => 2.0,
            _ => 0.0,
        };
        *value = [value[0] * weight / TRANSFORM_SIZE as f64, 0.0];
    }
    transform(&mut values);
    for value in &mut values {
        // The conjugate makes the last transform an inverse one.
        let (gain, (sine, cosine)) = (value[0].exp(), value[1].sin_cos());
        *value = [gain * cosine, -gain * sine];
    }
    transform(&mut values);
    values[..impulse.len()].iter().map(|value| value[0]).collect()
}

/// A Fourier transform in place, for a length that is a power of two.
fn transform(values: &mut [Complex]) {
    let bits = values.len().ilog2();
    for index in 0..values.len() {
        let mirrored = index.reverse_bits() >> (usize::BITS - bits);
        if index < mirrored {
            values.swap(index, mirrored);
        }
    }
    for half in (0..bits).map(|stage| 1 << stage) {
        for index in 0..half {
            let (sine, cosine) = (-PI * index as f64 / half as f64).sin_cos();
            for pair in values.chunks_exact_mut(2 * half) {
                let (even, odd) = (pair[index], pair[index + half]);
                let turned = [odd[0] * cosine - odd[1] * sine, odd[0] * sine + odd[1] * cosine];
                pair[index] = [even[0] + turned[0], even[1] + turned[1]];
                pair[index + half] = [even[0] - turned[0], even[1] - turned[1]];
            }
        }
    }
}
