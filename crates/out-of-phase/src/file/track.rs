//! Tracks: a line of chords and commands for one instrument.

use super::{ACCENT_COUNT, Command, DetuneUnit, DurationMode, Note, NoteIndex, Origin};

#[derive(Clone, Debug, PartialEq)]
pub enum Frame {
    /// Notes and rests that start together.
    Chord(Vec<Note>),
    Command(Command),
}

impl From<Note> for Frame {
    fn from(note: Note) -> Self {
        Self::Chord(vec![note])
    }
}

impl From<Command> for Frame {
    fn from(command: Command) -> Self {
        Self::Command(command)
    }
}

impl Frame {
    /// Empty for a command.
    pub fn notes(&self) -> &[Note] {
        match self {
            Self::Chord(notes) => notes,
            Self::Command(_) => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    pub name: String,
    /// An instrument's name or, if `multi_instrument`, the text that lists key ranges.
    pub instrument: String,
    pub multi_instrument: bool,
    /// Whether the track is part of the piece.
    pub included: bool,
    /// An index into [`File::sections`](super::File::sections).
    pub section: Option<usize>,
    pub defaults: TrackDefaults,
    pub frames: Vec<Frame>,
}

impl Track {
    pub fn new(name: &str, instrument: &str, frames: impl IntoIterator<Item = impl Into<Frame>>) -> Self {
        Self {
            name: name.into(),
            instrument: instrument.into(),
            multi_instrument: false,
            included: true,
            section: None,
            defaults: TrackDefaults::default(),
            frames: frames.into_iter().map(Into::into).collect(),
        }
    }

    pub fn note(&self, index: NoteIndex) -> Option<&Note> {
        self.frames.get(index.frame)?.notes().get(index.note)
    }

    pub fn note_mut(&mut self, index: NoteIndex) -> Option<&mut Note> {
        match self.frames.get_mut(index.frame)? {
            Frame::Chord(notes) => notes.get_mut(index.note),
            Frame::Command(_) => None,
        }
    }
}

/// The values that a track starts with, and that "restore" commands return to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TrackDefaults {
    pub early_late: f64,
    pub release_points: [f64; 2],
    pub release_origins: [Origin; 2],
    pub loudness: f64,
    pub stereo_position: f64,
    pub surround_position: f64,
    pub accents: [f64; ACCENT_COUNT],
    pub displacement_depth: f64,
    pub displacement_rate: f64,
    pub displacement_start: f64,
    pub displacement_origin: Origin,
    pub hurry_up: f64,
    pub detune: f64,
    pub detune_unit: DetuneUnit,
    pub duration_adjust: f64,
    pub duration_mode: DurationMode,
}

impl Default for TrackDefaults {
    fn default() -> Self {
        Self {
            early_late: 0.0,
            release_points: [0.0; 2],
            release_origins: [Origin::End; 2],
            loudness: 1.0,
            stereo_position: 0.0,
            surround_position: 0.0,
            accents: [0.0; ACCENT_COUNT],
            displacement_depth: 1.0,
            displacement_rate: 1.0,
            displacement_start: 0.0,
            displacement_origin: Origin::Start,
            hurry_up: 1.0,
            detune: 0.0,
            detune_unit: DetuneUnit::HalfSteps,
            duration_adjust: 0.0,
            duration_mode: DurationMode::Additive,
        }
    }
}
