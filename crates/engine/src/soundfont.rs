//! The user's SoundFont, which is too large to be kept in a project.

use std::path::Path;

use bellows_core::LoadError;
use bellows_general_midi::SoundFont;

use crate::{guarded, read_limited};

pub fn open_soundfont(path: &Path) -> Result<SoundFont, LoadError> {
    if path.metadata().is_ok_and(|metadata| metadata.len() > SoundFont::MAX_BYTES as u64) {
        return Err(LoadError::new(format!(
            "too large: a SoundFont may hold {} MiB",
            SoundFont::MAX_BYTES >> 20
        )));
    }
    let bytes = read_limited(path, SoundFont::MAX_BYTES)?;
    guarded(|| SoundFont::read(&bytes))
}
