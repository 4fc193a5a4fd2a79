//! The user's SoundFont and ROM, which a project names and does not hold: one is too large, and the
//! other is not for passing on.

use std::path::Path;

use bellows_core::{LoadError, RhythmRom};
use bellows_general_midi::SoundFont;

use crate::project::Reference;
use crate::{guarded, read_limited};

pub fn open_soundfont(path: &Path) -> Result<SoundFont, LoadError> {
    read(path).map(|(soundfont, _)| soundfont)
}

pub fn open_rhythm_rom(path: &Path) -> Result<RhythmRom, LoadError> {
    read(path).map(|(rom, _)| rom)
}

pub(crate) trait Referenced: Sized {
    const KIND: &str;
    const MOST_BYTES: usize;

    /// Refuses a file before it is read.
    fn check_length(length: u64) -> Result<(), LoadError>;

    fn parse(bytes: &[u8]) -> Result<Self, LoadError>;

    /// Also gives what a project keeps to find and recognise it.
    fn open(path: &Path) -> Result<(Self, Reference), LoadError> {
        read(path).map(|(found, bytes)| (found, Reference::new(path, &bytes)))
    }

    /// What is at a saved place, and what the user must know if it is not what was saved.
    fn find(saved: &Reference) -> (Option<Self>, Option<String>) {
        let (found, problem) = match Self::open(Path::new(&saved.path)) {
            Ok((found, reference)) if reference.hash == saved.hash => (Some(found), None),
            Ok((found, _)) => (Some(found), Some("it has changed since the project was saved".to_owned())),
            Err(error) => (None, Some(format!("{error}; the built-in sounds play instead"))),
        };
        (found, problem.map(|problem| format!("{} {}: {problem}", Self::KIND, saved.path)))
    }
}

fn read<T: Referenced>(path: &Path) -> Result<(T, Vec<u8>), LoadError> {
    if let Some(metadata) = path.metadata().ok().filter(std::fs::Metadata::is_file) {
        T::check_length(metadata.len())?;
    }
    let bytes = read_limited(path, T::MOST_BYTES)?;
    Ok((guarded(|| T::parse(&bytes))?, bytes))
}

impl Referenced for SoundFont {
    const KIND: &str = "SoundFont";
    const MOST_BYTES: usize = Self::MAX_BYTES;

    fn check_length(length: u64) -> Result<(), LoadError> {
        if length > Self::MAX_BYTES as u64 {
            return Err(LoadError::new(format!(
                "too large: a SoundFont may hold {} MiB",
                Self::MAX_BYTES >> 20
            )));
        }
        Ok(())
    }

    fn parse(bytes: &[u8]) -> Result<Self, LoadError> {
        Self::read(bytes)
    }
}

impl Referenced for RhythmRom {
    const KIND: &str = "Rhythm ROM";
    const MOST_BYTES: usize = Self::BYTES;

    fn check_length(length: u64) -> Result<(), LoadError> {
        Self::check_length(length)
    }

    fn parse(bytes: &[u8]) -> Result<Self, LoadError> {
        Self::new(bytes)
    }
}
