//! Instruments that are plain text: a file with its WAV files beside it, or those that are built in.

mod builtin;
mod wav;

use std::collections::HashMap;
use std::sync::Arc;

use bellows_core::{Companions, LoadError, decode_text};

pub use builtin::builtin_instruments;

use crate::document::{Loaded, build_patch};
use crate::file::{MAX_TEXT_BYTES, Settings, Source, WaveTable};
use crate::formula::Library;
use crate::instrument::{Sample, Sounds, begins_an_instrument};

const WAV_SUFFIX: &str = ".wav";
/// Leaves room for chords.
const VOLUME_DIVISOR: f64 = 2.0;

fn settings() -> Settings {
    Settings { volume_divisor: VOLUME_DIVISOR, ..Settings::default() }
}

pub fn load(title: &str, bytes: &[u8], companions: &mut dyn Companions) -> Option<Result<Loaded, LoadError>> {
    let text = decode_text(&bytes[..bytes.len().min(MAX_TEXT_BYTES)]);
    if !begins_an_instrument(&text) {
        return None;
    }
    if bytes.len() > MAX_TEXT_BYTES {
        return Some(Err(LoadError::new(format!(
            "the text passes the limit of {} MiB",
            MAX_TEXT_BYTES >> 20
        ))));
    }
    let patch = build_patch(&text, &mut TextSounds::new(companions), &settings());
    Some(patch.map(|patch| {
        Loaded::instruments(
            "Out Of Phase instrument",
            title,
            settings(),
            vec![(Source::new(title, text), patch)],
        )
    }))
}

/// A name is that of a built-in sound, or else of a WAV file, whose suffix may be left out.
struct TextSounds<'a> {
    companions: &'a mut dyn Companions,
    functions: Library,
    samples: HashMap<String, Arc<Sample>>,
    wave_tables: HashMap<String, Arc<WaveTable>>,
}

impl<'a> TextSounds<'a> {
    fn new(companions: &'a mut dyn Companions) -> Self {
        Self {
            companions,
            functions: Library::default(),
            samples: HashMap::new(),
            wave_tables: HashMap::new(),
        }
    }
}

fn find<T>(
    known: &mut HashMap<String, Arc<T>>,
    companions: &mut dyn Companions,
    name: &str,
    builtin: fn(&str) -> Option<T>,
    decode: impl FnOnce(&[u8]) -> Result<T, LoadError>,
) -> Result<Arc<T>, LoadError> {
    let key = name.to_lowercase();
    if let Some(sound) = known.get(&key) {
        return Ok(Arc::clone(sound));
    }
    let sound = if let Some(sound) = builtin(&key) {
        sound
    } else {
        let file = if key.ends_with(WAV_SUFFIX) { name.into() } else { format!("{name}{WAV_SUFFIX}") };
        decode(&companions.read(&file)?).map_err(|error| error.within(file))?
    };
    Ok(Arc::clone(known.entry(key).or_insert(Arc::new(sound))))
}

impl Sounds for TextSounds<'_> {
    fn functions(&self) -> &Library {
        &self.functions
    }

    fn sample(&mut self, name: &str) -> Result<Arc<Sample>, LoadError> {
        let decode = |bytes: &[u8]| wav::sample(bytes).map(|sample| Sample::new(Arc::new(sample)));
        find(&mut self.samples, self.companions, name, builtin::sample, decode)
    }

    fn wave_table(&mut self, name: &str) -> Result<Arc<WaveTable>, LoadError> {
        find(&mut self.wave_tables, self.companions, name, builtin::wave_table, wav::wave_table)
    }
}
