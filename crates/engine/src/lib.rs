//! Everything between the formats and a host. The command line and the plugin both drive one
//! [`Engine`]; in the plugin a [`Session`] feeds it from another thread.

mod engine;
mod exchange;
mod export;
mod files;
mod formats;
mod keyboard;
mod mix;
pub mod project;
mod seat;
mod session;
mod soundfont;
mod transport;
mod worker;

pub use bellows_general_midi::SoundFont;
pub use engine::{Engine, Layout, Settings};
pub use exchange::{Exchange, MAX_CHANNELS};
pub use export::export;
pub use files::{Files, MAX_FILE_BYTES, read_limited};
pub use formats::{Loaded, guarded, load, open};
pub use keyboard::{Event, KeyboardSettings, Keys, VOICES, Voices};
pub use mix::{audible_length, frames_in};
pub use session::{Session, View};
pub use soundfont::open_soundfont;
pub use transport::{HostTime, SongSettings, SyncMode};
pub use worker::Worker;
