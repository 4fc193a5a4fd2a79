//! Everything between the formats and a host. The command line and the plugin both drive one
//! [`Engine`]; in the plugin a [`Session`] feeds it from another thread.

mod engine;
mod exchange;
mod export;
mod files;
mod formats;
mod guard;
mod keyboard;
mod mix;
mod part;
pub mod project;
mod referenced;
mod relay;
mod seat;
mod session;
mod transport;
mod watch;
mod worker;

pub use bellows_general_midi::SoundFont;
pub use engine::{Engine, Layout, Settings};
pub use exchange::{Exchange, MAX_CHANNELS};
pub use export::export;
pub use files::{Files, MAX_FILE_BYTES, OUTSIDE_FOLDER, read_limited};
pub use formats::{Loaded, guarded, load, open, open_allowing};
pub use guard::CEILING;
pub use keyboard::{Event, Expression, KeyboardSettings, Keys, PressureTarget, VOICES, Voices};
pub use mix::{audible_length, frames_in};
pub use part::{PARTS, PartSettings, voices_of_part};
pub use referenced::{open_rhythm_rom, open_soundfont};
pub use session::{PartView, Session, View, lock};
pub use transport::{HostTime, SongSettings, SyncMode};
pub use worker::Worker;
