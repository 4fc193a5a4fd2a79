//! A document's instruments as the keyboard plays them.

use crate::Frame;

/// How many free controls a note carries.
pub const ACCENTS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstrumentSetup {
    pub sample_rate: u32,
    pub voices: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    /// An index into [`crate::Info::instruments`]; one past the list makes no sound.
    pub instrument: usize,
    /// A MIDI key: 69 is 440 Hz.
    pub key: u8,
    /// From 0 to 1.
    pub velocity: f32,
}

/// What may change while a note sounds. The engine folds all controllers into these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Controls {
    /// Semitones from the note's key.
    pub bend: f32,
    /// Linear gain of the left and right side.
    pub gain: Frame,
    /// The meaning is the instrument's; 0 is neutral.
    pub accents: [f32; ACCENTS],
    /// From -1 to 1, with 0 as the instrument was made: modulator level, duty, cutoff or wave, or
    /// else a [`crate::Tilt`].
    pub brightness: f32,
}

impl Default for Controls {
    fn default() -> Self {
        Self { bend: 0.0, gain: [1.0; 2], accents: [0.0; ACCENTS], brightness: 0.0 }
    }
}

/// Numbered voices, each able to play any instrument of a document. The engine chooses the voice.
///
/// Every method is fit for the audio thread and acts from the next frame rendered. Neither the sound
/// nor `is_sounding` depends on how the frames are divided among calls to `render`.
pub trait Instrument: Send {
    /// Starts a note, in place of any that the voice holds.
    fn start(&mut self, voice: usize, note: Note, controls: &Controls);

    fn control(&mut self, voice: usize, controls: &Controls);

    /// The key was lifted.
    fn release(&mut self, voice: usize);

    /// Ends the note within a few milliseconds, without a click.
    fn cut(&mut self, voice: usize);

    /// Like [`Self::cut`], for the echoes of effects that no sounding voice feeds.
    fn cut_tails(&mut self) {}

    /// True from `start` until the note has died away after `release` or `cut`.
    fn is_sounding(&self, voice: usize) -> bool;

    /// How many steps a second the macros of an instrument without a song take, from the next note on.
    fn set_tick_rate(&mut self, _hertz: f32) {}

    /// Adds at most [`crate::MAX_BLOCK`] frames to `output`. Costs next to nothing in silence.
    fn render(&mut self, output: &mut [Frame]);
}
