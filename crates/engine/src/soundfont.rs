//! The user's SoundFont, which is too large to be kept in a project.

use std::path::Path;

use bellows_core::LoadError;
use bellows_general_midi::SoundFont;

use crate::project::Reference;
use crate::{guarded, read_limited};

pub fn open_soundfont(path: &Path) -> Result<SoundFont, LoadError> {
    let bytes = read(path)?;
    guarded(|| SoundFont::read(&bytes))
}

/// The SoundFont, and what a project keeps to find and recognise it.
pub(crate) fn open_referenced(path: &Path) -> Result<(SoundFont, Reference), LoadError> {
    let bytes = read(path)?;
    Ok((guarded(|| SoundFont::read(&bytes))?, Reference::new(path, &bytes)))
}

fn read(path: &Path) -> Result<Vec<u8>, LoadError> {
    if path.metadata().is_ok_and(|metadata| metadata.len() > SoundFont::MAX_BYTES as u64) {
        return Err(LoadError::new(format!(
            "too large: a SoundFont may hold {} MiB",
            SoundFont::MAX_BYTES >> 20
        )));
    }
    read_limited(path, SoundFont::MAX_BYTES)
}
