//! The music and instruments that Bellows carries.

mod bank;
mod demo;
mod patches;

use bellows_core::Document;

use crate::document::instrument_document;
use crate::file;

/// A short song, as a .fur file.
pub fn demo_song() -> Vec<u8> {
    file::write_song(&demo::module())
}

/// What answers the keyboard before any file is loaded.
pub fn default_instruments() -> Box<dyn Document> {
    instrument_document(bank::module(), "Furnace instrument")
}
