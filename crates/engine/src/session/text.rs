//! Editing an instrument's text. The project's copy of its file changes, and never the one on disk.

use bellows_core::LoadError;
use bellows_out_of_phase::with_instrument_text;

use super::Session;
use crate::Files;
use crate::project::{Bank, Embedded};

impl Session {
    /// Gives one of a part's instruments new [`bellows_core::Document::instrument_text`]. One that is
    /// built in becomes the part's own file. Text with an error is reported, and the old one plays on.
    pub fn edit_instrument(&self, part: usize, instrument: usize, text: &str) {
        let view = self.view();
        let Some((setup, shown)) = view.project.parts.get(part).zip(view.parts.get(part)) else { return };
        // A built-in instrument's copy is alone in its file, and plays under any number.
        let count = shown.instruments.as_ref().map_or(0, |document| document.info().instruments.len());
        let instrument = instrument.min(count.saturating_sub(1));
        let editable =
            shown.instruments.as_ref().filter(|document| document.instrument_text(instrument).is_some());
        let Some(info) = editable.and_then(|document| document.info().instruments.get(instrument)) else {
            return;
        };
        let file = match setup.bank {
            Bank::Song => view.project.file.as_ref(),
            Bank::File => setup.file.as_ref(),
            _ => None,
        };
        let copy = || Ok(Files { name: format!("{}.txt", info.name), ..Files::default() });
        let edited = |files: Files| -> Result<Files, LoadError> {
            Ok(Files { bytes: with_instrument_text(&files.bytes, instrument, text)?, ..files })
        };
        match file.map_or_else(copy, Embedded::unpack).and_then(edited) {
            Ok(files) if setup.bank == Bank::Song => self.open_files(files),
            Ok(files) => self.open_part_files(part, files),
            Err(error) => self.report(&info.name, &error),
        }
    }
}
