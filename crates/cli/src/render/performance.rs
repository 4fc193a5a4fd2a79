//! What is played on the keyboard: one note, or a MIDI file.

use std::path::Path;

use anyhow::Result;
use bellows_engine::{Event, Keys, MAX_FILE_BYTES, read_limited};
use bellows_sequence::smf;

/// Events in order, each with its time in seconds.
pub type Performance = Vec<(f64, Event)>;

pub fn one_note(key: u8, seconds: f64) -> Performance {
    vec![
        (0.0, Event::NoteOn { channel: 0, key, velocity: 1.0 }),
        (seconds, Event::NoteOff(Keys::one(0, key))),
    ]
}

pub fn read_midi(path: &Path) -> Result<Performance> {
    let (events, seconds) = smf::events(&read_limited(path, MAX_FILE_BYTES)?)?;
    let played =
        events.iter().map(|timed| (timed.seconds, Event::from_message(timed.channel, timed.message)));
    Ok(played.chain([(seconds, Event::NoteOff(Keys::default()))]).collect())
}
