//! Out Of Phase: wave table and sample synthesis described in text.
//!
//! A [`file`] is read, its [`formula`]s compute the [`assets`], and its instrument texts become
//! patches. The synthesizer plays those for the score or for the keyboard.

pub mod assets;
mod document;
pub mod file;
pub mod formula;
mod instrument;
mod keyboard;
mod score;
mod synth;
mod text;

use bellows_core::{Companions, Document, LoadError};

pub use text::builtin_instruments;

/// Loads a document or a plain text instrument. Gives `None` for a file that is neither.
pub fn load(
    name: &str,
    bytes: &[u8],
    companions: &mut dyn Companions,
) -> Option<Result<Box<dyn Document>, LoadError>> {
    let title = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let loaded = if file::recognises(bytes) {
        file::read(bytes).and_then(|file| document::Loaded::document(title, &file))
    } else {
        text::load(title, bytes, companions)?
    };
    Some(loaded.map(|loaded| Box::new(loaded) as _))
}
