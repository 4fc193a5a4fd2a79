//! Stand-ins for the six drums in the YM2608's ROM, made of gliding sines and bands of noise.

use std::f32::consts::{PI, TAU};

/// The rate of the first four drums at 8 MHz. The last two play at half of it.
const RATE: f32 = 8e6 / 432.0;
/// The share of a drum, at its end, over which it fades to nothing.
const FADE: f32 = 0.15;

/// Each starts at `level`, of which 1 is full scale, and falls to 1/e of it in `seconds`.
enum Ingredient {
    /// Glides from the first pitch to the second, twice as fast as it fades.
    Sine { hertz: [f32; 2], level: f32, seconds: f32 },
    /// `width` is the inverse of the filters' Q, and `level` the root mean square.
    Noise { hertz: f32, width: f32, level: f32, seconds: f32 },
}
use Ingredient::{Noise, Sine};

/// The frames, which are those of the chip's address map, the rate and the ingredients.
const DRUMS: [(usize, f32, &[Ingredient]); 6] = [
    (
        896,
        RATE,
        &[
            Sine { hertz: [170.0, 22.0], level: 0.63, seconds: 0.048 },
            Noise { hertz: 3700.0, width: 0.34, level: 0.088, seconds: 0.017 },
            Noise { hertz: 2400.0, width: 3.1, level: 0.057, seconds: 0.019 },
        ],
    ),
    (
        1280,
        RATE,
        &[
            Sine { hertz: [260.0, 120.0], level: 0.23, seconds: 0.056 },
            Sine { hertz: [300.0, 340.0], level: 0.06, seconds: 0.048 },
            Noise { hertz: 3000.0, width: 1.0, level: 0.16, seconds: 0.06 },
            Noise { hertz: 440.0, width: 3.8, level: 0.01, seconds: 0.057 },
        ],
    ),
    (
        11_904,
        RATE,
        &[
            Noise { hertz: 8800.0, width: 6.0, level: 0.099, seconds: 0.2 },
            Noise { hertz: 1800.0, width: 6.0, level: 0.062, seconds: 0.2 },
            Noise { hertz: 320.0, width: 1.7, level: 0.029, seconds: 0.2 },
            Sine { hertz: [900.0, 900.0], level: 0.036, seconds: 0.25 },
            Sine { hertz: [2600.0, 2600.0], level: 0.045, seconds: 0.25 },
            Sine { hertz: [3520.0, 3520.0], level: 0.066, seconds: 0.25 },
        ],
    ),
    (
        768,
        RATE,
        &[
            Noise { hertz: 8800.0, width: 4.6, level: 0.46, seconds: 0.022 },
            Noise { hertz: 4000.0, width: 10.0, level: 0.055, seconds: 0.032 },
            Noise { hertz: 190.0, width: 3.9, level: 0.028, seconds: 0.032 },
        ],
    ),
    (
        1280,
        RATE / 2.0,
        &[
            Sine { hertz: [210.0, 130.0], level: 0.53, seconds: 0.05 },
            Noise { hertz: 400.0, width: 0.94, level: 0.3, seconds: 0.037 },
            Noise { hertz: 3900.0, width: 6.0, level: 0.1, seconds: 0.048 },
        ],
    ),
    (
        256,
        RATE / 2.0,
        &[
            Sine { hertz: [410.0, 790.0], level: 0.33, seconds: 0.019 },
            Noise { hertz: 1300.0, width: 0.5, level: 0.54, seconds: 0.0077 },
            Noise { hertz: 3100.0, width: 3.3, level: 0.24, seconds: 0.0098 },
        ],
    ),
];

/// The frames of each drum. They follow each other in the ROM, and fill it.
pub fn opna_drum_lengths() -> [usize; 6] {
    DRUMS.map(|(frames, ..)| frames)
}

/// Kick, snare, cymbal, hi-hat, tom and rim shot. Allocates.
pub fn opna_drums() -> [Vec<i16>; 6] {
    DRUMS.map(|(frames, rate, ingredients)| {
        let (mut sound, mut random) = (vec![0.0; frames], fastrand::Rng::with_seed(2608));
        for ingredient in ingredients {
            ingredient.add_to(&mut sound, rate, &mut random);
        }
        let fade = |frame: usize| ((frames - 1 - frame) as f32 / (FADE * frames as f32)).min(1.0);
        sound
            .iter()
            .enumerate()
            .map(|(frame, level)| (level * fade(frame) * f32::from(i16::MAX)) as i16)
            .collect()
    })
}

impl Ingredient {
    fn add_to(&self, sound: &mut [f32], rate: f32, random: &mut fastrand::Rng) {
        let (Sine { level, seconds, .. } | Noise { level, seconds, .. }) = *self;
        let remains = |frame: usize| (-(frame as f32) / rate / seconds).exp();
        let wave: Vec<f32> = match *self {
            Sine { hertz: [from, to], .. } => {
                let mut phase = 0.0;
                let next = |frame| {
                    phase += TAU * (to + (from - to) * remains(2 * frame)) / rate;
                    phase.sin()
                };
                (0..sound.len()).map(next).collect()
            }
            Noise { hertz, width, .. } => band_of_noise(sound.len(), hertz / rate, width, random),
        };
        for (frame, (sum, value)) in sound.iter_mut().zip(wave).enumerate() {
            *sum += level * remains(frame) * value;
        }
    }
}

/// White noise through two filters, with a root mean square of one.
fn band_of_noise(frames: usize, cycles_per_frame: f32, width: f32, random: &mut fastrand::Rng) -> Vec<f32> {
    let filter = || band_pass(cycles_per_frame, width);
    let noise: Vec<f32> = (0..frames).map(|_| random.f32() - 0.5).map(filter()).map(filter()).collect();
    let size = (noise.iter().map(|value| value * value).sum::<f32>() / frames as f32).sqrt();
    noise.iter().map(|value| value / size).collect()
}

/// A state-variable filter.
fn band_pass(cycles_per_frame: f32, width: f32) -> impl FnMut(f32) -> f32 {
    let (tuning, mut band_state, mut low_state) = ((PI * cycles_per_frame).tan(), 0.0, 0.0);
    move |input| {
        let band = (band_state + tuning * (input - low_state)) / (1.0 + tuning * (tuning + width));
        (band_state, low_state) = (2.0 * band - band_state, low_state + 2.0 * tuning * band);
        band
    }
}
