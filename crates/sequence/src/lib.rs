//! Songs that are lists of MIDI events: Note as Sequence, TSE3MDL and Standard MIDI Files. Each reader
//! fills in a draft, and one player gives them all the General MIDI sound set.
//!
//! Every `load` gives `None` for a file of another format.

mod document;
mod draft;
pub mod nas;
mod player;
pub mod smf;
pub mod tse3;

use std::path::Path;

use bellows_core::{Document, LoadError, Place};

type Outcome = Option<Result<Box<dyn Document>, LoadError>>;

fn has_extension(name: &str, wanted: &str) -> bool {
    Path::new(name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// Where a byte offset lies in a text.
fn place_in(text: &str, offset: usize) -> Place {
    let before = &text[..text.floor_char_boundary(offset)];
    let line_start = before.rfind('\n').map_or(0, |end| end + 1);
    Place::Text {
        line: before.matches('\n').count() + 1,
        column: before[line_start..].chars().count() + 1,
        source_line: text[line_start..].lines().next().unwrap_or_default().to_owned(),
    }
}
