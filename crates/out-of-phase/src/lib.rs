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

/// The bytes of a document or a text instrument, with new text for one of its instruments.
pub fn with_instrument_text(bytes: &[u8], instrument: usize, text: &str) -> Result<Vec<u8>, LoadError> {
    if file::recognises(bytes) {
        let mut file = file::read(bytes)?;
        let source = file.instruments.get_mut(instrument);
        let source = source.ok_or_else(|| LoadError::new(format!("there is no instrument {instrument}")))?;
        text.clone_into(&mut source.text);
        file::write(&file)
    } else if instrument::begins_an_instrument(text) {
        Ok(text.into())
    } else {
        Err(LoadError::new("the text must begin with \"instrument (\""))
    }
}
