//! The formula language, from its manual to the audio thread.

mod effects;
mod language;
mod manual;
mod random_programs;
mod sounds;

use bellows_core::{LoadError, Place};
use bellows_out_of_phase::file::{File, Source};
use bellows_out_of_phase::formula::{Clock, Library};

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

const CLOCK: Clock = Clock { seconds: 0.0, beats_per_minute: 120.0 };

fn try_library(module: &str) -> Result<Library, LoadError> {
    Library::new(&File { functions: vec![Source::new("module", module)], ..File::default() })
}

fn library(module: &str) -> Library {
    try_library(module).unwrap_or_else(|error| panic!("{error}"))
}

fn line_and_column(error: &LoadError) -> (usize, usize) {
    match error.place {
        Some(Place::Text { line, column, .. }) => (line, column),
        _ => panic!("no place in: {error}"),
    }
}
