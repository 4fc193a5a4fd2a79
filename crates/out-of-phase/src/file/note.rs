//! Notes and their parameters.

pub const ACCENT_COUNT: usize = 8;
/// Pitches are half steps from 0 up to this.
pub const PITCH_COUNT: i16 = 384;
pub const MIDDLE_C: i16 = 192;
/// Every duration is a whole number of these.
pub const WHOLE_NOTE_UNITS: u32 = 13_440;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoteValue {
    SixtyFourth,
    ThirtySecond,
    Sixteenth,
    Eighth,
    Quarter,
    Half,
    Whole,
    Double,
    Quadruple,
}

/// What a note's length is divided by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    One = 1,
    Three = 3,
    Five = 5,
    Seven = 7,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duration {
    pub value: NoteValue,
    pub division: Division,
    pub dotted: bool,
}

impl Duration {
    /// The length, of which a whole note has [`WHOLE_NOTE_UNITS`].
    pub fn units(self) -> u32 {
        let plain = (WHOLE_NOTE_UNITS / 64) << self.value as u32;
        let dotted = if self.dotted { plain * 3 / 2 } else { plain };
        dotted / self.division as u32
    }
}

impl From<NoteValue> for Duration {
    fn from(value: NoteValue) -> Self {
        Self { value, division: Division::One, dotted: false }
    }
}

/// The end of a note that a point within it is measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Start,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DetuneUnit {
    HalfSteps,
    Hertz,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DurationMode {
    Additive,
    Multiplicative,
}

/// A note's place in its track.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NoteIndex {
    pub frame: usize,
    pub note: usize,
}

/// A note or rest. An origin, unit or mode of `None` stands for the track's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub pitch: i16,
    pub duration: Duration,
    pub rest: bool,
    /// The note that continues this one. It is in a later frame, and no other note is tied to it.
    pub tie: Option<NoteIndex>,
    pub retrigger_on_tie: bool,
    /// In beats.
    pub portamento: f64,
    pub portamento_unit: DetuneUnit,
    /// The glide ends on this note instead of starting with it.
    pub portamento_leads: bool,
    pub early_late: f64,
    pub duration_adjust: f64,
    pub duration_mode: Option<DurationMode>,
    /// Release points 1 and 2, as fractions of the length.
    pub release_points: [f64; 2],
    pub release_origins: [Option<Origin>; 2],
    pub release_3_origin: Origin,
    pub loudness: f64,
    pub stereo_position: f64,
    pub surround_position: f64,
    pub accents: [f64; ACCENT_COUNT],
    /// The pitch that chooses among an oscillator's samples in place of the real one.
    pub false_pitch: Option<i16>,
    pub displacement_depth: f64,
    pub displacement_rate: f64,
    pub displacement_start: f64,
    pub displacement_origin: Option<Origin>,
    pub hurry_up: f64,
    pub detune: f64,
    pub detune_unit: Option<DetuneUnit>,
}

impl Note {
    /// A note that leaves everything else to its track.
    pub fn new(pitch: i16, duration: impl Into<Duration>) -> Self {
        Self {
            pitch,
            duration: duration.into(),
            rest: false,
            tie: None,
            retrigger_on_tie: false,
            portamento: 0.0,
            portamento_unit: DetuneUnit::HalfSteps,
            portamento_leads: false,
            early_late: 0.0,
            duration_adjust: 0.0,
            duration_mode: None,
            release_points: [0.0; 2],
            release_origins: [None; 2],
            release_3_origin: Origin::End,
            loudness: 1.0,
            stereo_position: 0.0,
            surround_position: 0.0,
            accents: [0.0; ACCENT_COUNT],
            false_pitch: None,
            displacement_depth: 1.0,
            displacement_rate: 1.0,
            displacement_start: 0.0,
            displacement_origin: None,
            hurry_up: 1.0,
            detune: 0.0,
            detune_unit: None,
        }
    }

    pub fn rest(duration: impl Into<Duration>) -> Self {
        Self { rest: true, ..Self::new(MIDDLE_C, duration) }
    }
}
