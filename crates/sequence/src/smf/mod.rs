//! Standard MIDI Files, read as songs and written from any song.

mod read;
mod write;

use bellows_core::LoadError;

pub use crate::draft::Event;
pub use write::export;

use crate::Outcome;
use crate::document::document;

pub const FORMAT: &str = "Standard MIDI File";
const MICROSECONDS_PER_MINUTE: f64 = 60e6;

pub fn load(name: &str, bytes: &[u8]) -> Outcome {
    let is_wrapped = bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"RMID");
    (is_wrapped || bytes.starts_with(b"MThd")).then(|| document(FORMAT, name, read::read(bytes)?))
}

/// A file's channel messages in order, and its length in seconds.
pub fn events(bytes: &[u8]) -> Result<(Vec<Event>, f64), LoadError> {
    let sequence = read::read(bytes)?.arrange()?;
    Ok((sequence.events, sequence.timeline.seconds()))
}
