//! The sound cards that a channel can be.

mod chip;
mod midi;
pub mod models;
mod mt32;

use bellows_core::{Block, MidiQueue, SongSetup};

pub use mt32::BEND_RANGE as MT32_BEND_RANGE;

/// Each has the number that ends its OID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CardKind {
    Saa1099 = 1,
    Opl2,
    Opl3,
    Sn76496,
    Mt32,
    Sid,
    Midi,
    Esfm,
}

impl CardKind {
    pub const ALL: [Self; 8] =
        [Self::Saa1099, Self::Opl2, Self::Opl3, Self::Sn76496, Self::Mt32, Self::Sid, Self::Midi, Self::Esfm];

    /// As `#EX-` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Saa1099 => "SAA1099",
            Self::Opl2 => "OPL2",
            Self::Opl3 => "OPL3",
            Self::Sn76496 => "SN76496",
            Self::Mt32 => "MT32",
            Self::Sid => "SID",
            Self::Midi => "MIDI",
            Self::Esfm => "ESFM",
        }
    }

    pub fn takes_midi(self) -> bool {
        matches!(self, Self::Midi | Self::Mt32)
    }
}

pub struct Model {
    /// How many can be muted and routed apart.
    pub voices: usize,
    pub build: fn(&CardSetup) -> Box<dyn Card>,
}

pub struct CardSetup {
    pub song: SongSetup,
    pub clock_multiplier: f64,
    pub voices: usize,
    /// The place of its first voice among the song's channels.
    pub first_track: usize,
}

/// Only `add_checkpoint` allocates. A jump is a `restore`, then writes without a MIDI queue and calls
/// to `pass`, and then `arrive`.
pub trait Card: Send {
    fn write(&mut self, port: u16, value: u16, midi: Option<&mut MidiQueue>);
    fn send(&mut self, _byte: u8, _midi: Option<&mut MidiQueue>) {}
    fn end_frame(&mut self, _midi: &mut MidiQueue) {}

    /// Keeps the present state under the next number, from 0.
    fn add_checkpoint(&mut self);
    fn checkpoint_bytes(&self) -> usize;
    fn restore(&mut self, checkpoint: usize);
    fn pass(&mut self, seconds: f64);
    fn arrive(&mut self, midi: &mut MidiQueue);

    /// Ends all notes.
    fn stop(&mut self, midi: &mut MidiQueue);
    fn route(&mut self, voice: usize, bus: Option<usize>);
    fn render(&mut self, buses: &mut [Block], frames: usize, gain: f32);
}
