//! Stand-ins for the six drums in the YM2608's ROM, made of falling sines and bands of noise.

use std::f32::consts::{PI, TAU};

/// The rate of the first four drums at 8 MHz. The last two play at half of it.
const RATE: f32 = 8e6 / 432.0;
/// The share of a drum, at its end, over which it fades to nothing.
const FADE: f32 = 0.15;

/// Each starts at `level`, of which 1 is full scale, and falls to 1/e of it in `seconds`.
enum Ingredient {
    /// Glides from the first pitch to the second, twice as fast as it fades.
    Sine { hertz: [f32; 2], level: f32, seconds: f32 },
    /// `width` is the band's as a share of its centre, and `level` the root mean square.
    Noise { hertz: f32, width: f32, level: f32, seconds: f32 },
}
use Ingredient::{Noise, Sine};

/// The frames, which are those of the chip's address map, the rate and the ingredients.
const DRUMS: [(usize, f32, &[Ingredient]); 6] = [
    (
        896,
        RATE,
        &[
            Sine { hertz: [190.0, 55.0], level: 0.95, seconds: 0.04 },
            Noise { hertz: 1200.0, width: 2.0, level: 0.12, seconds: 0.008 },
        ],
    ),
    (
        1280,
        RATE,
        &[
            Sine { hertz: [260.0, 190.0], level: 0.55, seconds: 0.04 },
            Noise { hertz: 2200.0, width: 2.0, level: 0.25, seconds: 0.05 },
        ],
    ),
    (
        11_904,
        RATE,
        &[
            Noise { hertz: 5500.0, width: 0.7, level: 0.25, seconds: 0.2 },
            Noise { hertz: 600.0, width: 1.0, level: 0.04, seconds: 0.3 },
        ],
    ),
    (768, RATE, &[Noise { hertz: 6500.0, width: 0.8, level: 0.3, seconds: 0.02 }]),
    (
        1280,
        RATE / 2.0,
        &[
            Sine { hertz: [170.0, 110.0], level: 0.85, seconds: 0.09 },
            Noise { hertz: 800.0, width: 2.0, level: 0.12, seconds: 0.025 },
        ],
    ),
    (
        256,
        RATE / 2.0,
        &[
            Sine { hertz: [500.0, 460.0], level: 0.5, seconds: 0.01 },
            Noise { hertz: 1700.0, width: 0.5, level: 0.35, seconds: 0.008 },
        ],
    ),
];

/// Kick, snare, cymbal, hi-hat, tom and rim shot. Allocates.
pub fn opna_drums() -> [Vec<i16>; 6] {
    let mut random = fastrand::Rng::with_seed(2608);
    DRUMS.map(|(frames, rate, ingredients)| {
        let mut sound = vec![0.0; frames];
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

/// White noise through a state-variable filter, with a root mean square of one.
fn band_of_noise(frames: usize, cycles_per_frame: f32, width: f32, random: &mut fastrand::Rng) -> Vec<f32> {
    let (tuning, mut band_state, mut low_state) = ((PI * cycles_per_frame).tan(), 0.0, 0.0);
    let next = |_| {
        let band =
            (band_state + tuning * (random.f32() - 0.5 - low_state)) / (1.0 + tuning * (tuning + width));
        (band_state, low_state) = (2.0 * band - band_state, low_state + 2.0 * tuning * band);
        band
    };
    let noise: Vec<f32> = (0..frames).map(next).collect();
    let size = (noise.iter().map(|value| value * value).sum::<f32>() / frames as f32).sqrt();
    noise.iter().map(|value| value / size).collect()
}
