//! The music and instruments that Bellows carries.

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
    let module = file::Module { title: "Built-in instruments".to_owned(), ..demo::module() };
    instrument_document(module, "Furnace instrument")
}
