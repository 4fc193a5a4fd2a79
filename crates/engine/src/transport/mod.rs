//! Keeps a song in time with the host: the [`Playhead`] says where the host is, a [`pace::Pace`] turns
//! that into song time, and the [`Deck`] carries out the song's events on their frames.

mod deck;
mod pace;
mod playhead;
mod tail;

pub use deck::Deck;
pub use playhead::{HostTime, Playhead};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SyncMode {
    /// Every song beat falls on a host beat.
    #[default]
    Lock,
    /// The song's prevailing tempo becomes the host's.
    Scale,
    /// The song keeps its own speed.
    Original,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SongSettings {
    pub enabled: bool,
    pub sync: SyncMode,
    /// Multiplies the speed that `sync` gives; above zero.
    pub rate: f64,
    /// The host beat on which the song starts.
    pub start_beat: f64,
    /// How often a looping song repeats after its first pass; `None` is for ever.
    pub loops: Option<u32>,
    /// See [`bellows_core::Song::set_host_value`].
    pub host_value: u16,
}

impl Default for SongSettings {
    fn default() -> Self {
        Self {
            enabled: true,
            sync: SyncMode::default(),
            rate: 1.0,
            start_beat: 0.0,
            loops: None,
            host_value: 0,
        }
    }
}
