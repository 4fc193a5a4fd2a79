//! A General MIDI sound set: 128 programs and a drum kit, each note on one FM channel of the YM2612.
//!
//! A [`Synth`] takes channel messages and renders each channel to a bus. What it is playing is a
//! [`State`], a small plain value that follows the same messages without sound. So a song jumps by
//! cloning a checkpoint, sending it the messages since, and handing it to [`Synth::restore`].

mod bus;
mod channel;
mod drums;
mod keyboard;
mod patch;
mod programs;
mod soundfont;
mod state;
mod synth;
mod voice;

pub use keyboard::{Keyboard, instruments};
pub use soundfont::SoundFont;
pub use state::{State, VOICES};
pub use synth::Synth;

/// For [`bellows_core::Info::chips`].
pub const CHIP_NAME: &str = "General MIDI on YM2612";

/// The samples a second of a Mega Drive's chip. Times within this crate count them.
const CHIP_RATE: u32 = 53_267;
