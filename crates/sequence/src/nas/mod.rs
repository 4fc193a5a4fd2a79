//! Note as Sequence, the language of NASequencer. Text is preprocessed, parsed into patterns of
//! statements, and performed.

mod cursor;
mod parse;
mod perform;
mod pieces;
mod preprocess;
mod sources;
mod statement;

use bellows_core::{Companions, LoadError};

use crate::document::document;
use crate::draft::Draft;
use crate::{Outcome, has_extension};

pub const FORMAT: &str = "Note as Sequence";
const EXTENSION: &str = "nas";
/// A larger file of another name is not tried.
const LARGEST_GUESS: usize = 1 << 20;
/// Of includes, of macros, of pattern definitions and of expansions.
const DEEPEST: usize = 64;

/// Something wrong at an offset of the preprocessed text.
struct Fault {
    offset: usize,
    cause: String,
}

/// The language has no signature, so a file of another name counts only if it plays without fault.
pub fn load(name: &str, bytes: &[u8], companions: &mut dyn Companions) -> Outcome {
    let draft = if has_extension(name, EXTENSION) {
        read(name, bytes, companions)
    } else if bytes.len() <= LARGEST_GUESS {
        Ok(read(name, bytes, companions).ok().filter(Draft::has_notes)?)
    } else {
        return None;
    };
    Some(draft.and_then(|draft| document(FORMAT, name, draft)))
}

fn read(name: &str, bytes: &[u8], companions: &mut dyn Companions) -> Result<Draft, LoadError> {
    let expanded = preprocess::preprocess(name, bytes, companions)?;
    let draft = parse::parse(&expanded.text).and_then(perform::perform);
    draft.map_err(|fault| expanded.error(fault.offset, fault.cause))
}
