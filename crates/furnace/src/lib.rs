//! Furnace's songs, instruments and wavetables: reading them, and playing them as Furnace does.
//!
//! A sequencer turns rows into commands, a driver turns commands and macros into register writes, and
//! a chip turns those into sound. The keyboard sends the same commands as the sequencer.

mod built_in;
mod command;
mod document;
mod drivers;
pub mod file;
mod keyboard;
mod mixer;
pub mod notation;
mod player;
mod portrait;
mod sequencer;
mod transcript;
mod unit;
mod voice;

pub use built_in::{default_instruments, demo_song};
pub use document::{load, playable_chips, song_document};
