//! The instruments that need no file, and the sounds that every text instrument can name.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use bellows_core::{Companions, Document, LoadError};

use super::{TextSounds, settings};
use crate::document::{Loaded, build_patch};
use crate::file::{self, Loop, Playback, Source, WaveTable};
use crate::instrument::Sample;

const INSTRUMENTS: [(&str, &str); 6] = [
    ("Tine Piano", include_str!("tine-piano.txt")),
    ("Reed Organ", include_str!("reed-organ.txt")),
    ("Round Bass", include_str!("round-bass.txt")),
    ("Slow Strings", include_str!("slow-strings.txt")),
    ("Glass Bell", include_str!("glass-bell.txt")),
    ("Breath Flute", include_str!("breath-flute.txt")),
];

const WAVE_FRAMES: usize = 1024;
/// The waves of a table have 1, 2, 4 and so on up to 64 harmonics.
const WAVES: u32 = 7;
const NOISE_FRAMES: usize = 1 << 18;
const NOISE_SEED: u64 = 1;

struct NoFiles;

impl Companions for NoFiles {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, LoadError> {
        Err(LoadError::new(format!("there is no built-in sound {name:?}")))
    }
}

/// # Panics
/// If one of the texts has an error, which the tests rule out.
pub fn builtin_instruments() -> Box<dyn Document> {
    let mut no_files = NoFiles;
    let mut sounds = TextSounds::new(&mut no_files);
    let patches = INSTRUMENTS.map(|(name, text)| match build_patch(text, &mut sounds, &settings()) {
        Ok(patch) => (Source::new(name, text), patch),
        Err(error) => panic!("{}", error.within(name)),
    });
    Box::new(Loaded::instruments("Built-in instruments", "Bellows", settings(), patches.into()))
}

pub fn wave_table(name: &str) -> Option<WaveTable> {
    let amplitude: fn(f64) -> f64 = match name {
        "sine" => |harmonic| if harmonic == 1.0 { 1.0 } else { 0.0 },
        "saw" => |harmonic| 2.0 / PI / harmonic,
        "square" => |harmonic| 4.0 / PI * (harmonic % 2.0) / harmonic,
        "triangle" => |harmonic| 8.0 / (PI * harmonic).powi(2) * (harmonic * PI / 2.0).sin(),
        _ => return None,
    };
    let waves = if name == "sine" { 1 } else { WAVES };
    let value = move |harmonics: u32, frame: usize| {
        let angle = TAU * frame as f64 / WAVE_FRAMES as f64;
        (1..=harmonics)
            .map(f64::from)
            .map(|harmonic| amplitude(harmonic) * (harmonic * angle).sin())
            .sum::<f64>() as f32
    };
    let data = (0..waves).flat_map(|wave| (0..WAVE_FRAMES).map(move |frame| value(1 << wave, frame)));
    Some(WaveTable { name: name.into(), frames: WAVE_FRAMES, data: data.collect() })
}

pub fn sample(name: &str) -> Option<Sample> {
    (name == "noise").then(|| {
        let mut random = fastrand::Rng::with_seed(NOISE_SEED);
        let data = (0..NOISE_FRAMES).map(|_| 2.0 * random.f32() - 1.0).collect();
        // The second half is what a release is left with.
        let mut playback = Playback::default();
        playback.loops[0] = Loop { start: 0, end: NOISE_FRAMES as i32 / 2, bidirectional: false };
        Sample::new(Arc::new(file::Sample { name: name.into(), playback, stereo: false, data }))
    })
}
