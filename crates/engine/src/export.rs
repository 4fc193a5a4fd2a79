//! Writes a document in another format.

use bellows_core::{Document, LoadError};

use crate::guarded;

/// The bytes of a file with this extension: MIDI for any song, or a form of the document's own format.
pub fn export(document: &dyn Document, subsong: usize, extension: &str) -> Result<Vec<u8>, LoadError> {
    guarded(|| match extension.to_lowercase().as_str() {
        "mid" | "midi" if document.info().subsongs.is_empty() => {
            Err(LoadError::new("it holds no song, so there are no notes to export"))
        }
        "mid" | "midi" => bellows_sequence::smf::export(document, subsong),
        other => document.export(other).ok_or_else(|| {
            LoadError::new(format!(
                "it cannot be exported as \".{other}\": any song can be .mid, and Super ZZ Zero music .bgm"
            ))
        }),
    })
}
