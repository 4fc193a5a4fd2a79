//! What an Out Of Phase document holds, and its binary forms "Syn1", "Syn2" and "Syn3".
//! Window positions and other editor state are not kept.

mod command;
mod layout;
mod note;
mod opcode;
mod read;
mod read_track;
mod reader;
mod sound;
mod track;
mod write;

pub use command::{Change, Command, EffectLevel, Parameter, Point, TuningChange};
pub use note::{
    ACCENT_COUNT, DetuneUnit, Division, Duration, DurationMode, MIDDLE_C, Note, NoteIndex, NoteValue, Origin,
    PITCH_COUNT, WHOLE_NOTE_UNITS,
};
pub use read::{MAX_FILE_BYTES, MAX_NOTES, MAX_OBJECTS, MAX_TEXT_BYTES, read, recognises};
pub use sound::{AlgorithmicSample, AlgorithmicWaveTable, Loop, Playback, Sample, WaveTable};
pub use track::{Frame, Track, TrackDefaults};
pub use write::write;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct File {
    /// 1 for Syn1, 2 for Syn2, and 3 to 6 for Syn3.
    pub version: u8,
    pub comment: String,
    pub settings: Settings,
    /// The text of the effects on the whole mix.
    pub score_effects: String,
    /// Each holds the text of the effects on the tracks that name it.
    pub sections: Vec<Source>,
    /// The text that puts tracks into groups.
    pub sequencer: String,
    pub tracks: Vec<Track>,
    /// Modules of the formula language.
    pub functions: Vec<Source>,
    pub instruments: Vec<Source>,
    pub samples: Vec<Sample>,
    pub algorithmic_samples: Vec<AlgorithmicSample>,
    pub wave_tables: Vec<WaveTable>,
    pub algorithmic_wave_tables: Vec<AlgorithmicWaveTable>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub stereo: bool,
    pub sample_rate: u32,
    /// Control ticks a second.
    pub envelope_rate: u32,
    pub beats_per_minute: f64,
    /// The mix is divided by this.
    pub volume_divisor: f64,
    /// At least 1.
    pub oversampling: u8,
    /// How far ahead the score is read, so that notes can start early.
    pub scanning_gap_seconds: f64,
    /// The seed of a document that asks for the same random numbers on every run.
    pub seed: Option<i32>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            stereo: true,
            sample_rate: 44_100,
            envelope_rate: 441,
            beats_per_minute: 120.0,
            volume_divisor: 1.0,
            oversampling: 1,
            scanning_gap_seconds: 0.0,
            seed: None,
        }
    }
}

/// A named text in one of the languages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }
}
