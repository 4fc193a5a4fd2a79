//! The commands that stand between a track's notes. Accents and releases are counted from 0.

use super::{DetuneUnit, DurationMode, Origin};

/// A `target` is the name of a track or group, or `*` for all tracks.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Change(Parameter, Change),
    SetOrigin(Point, Origin),
    SetDetuneUnit(DetuneUnit),
    SetDurationMode(DurationMode),
    /// In half steps.
    SetTranspose(i32),
    AdjustTranspose(i32),
    SwitchEffects {
        level: EffectLevel,
        enabled: bool,
    },
    /// Retunes one pitch class, where C is 0. Classes outside 0 to 11 have no effect.
    Tune {
        pitch_class: i32,
        change: TuningChange,
    },
    /// The whole part of `tonic`'s magnitude is a pitch class. If it is negative, the new tuning
    /// keeps the tonic's present pitch.
    LoadTuning {
        name: String,
        tonic: f64,
    },
    BeginSequence(String),
    EndSequence,
    /// A deferred jump waits for the end of the present sequence.
    Jump {
        sequence: String,
        target: String,
        deferred: bool,
    },
    EndSequencing {
        target: String,
    },
    Redirect {
        target: String,
    },
    EndRedirect,
    /// Fires release 0, 1 or 2 of every sounding note.
    ReleaseAll(usize),
    Skip {
        beats: f64,
    },
    IgnoreNextCommand {
        probability: f64,
    },
    SetMeter {
        numerator: i32,
        denominator: i32,
    },
    SetMeasureNumber(i32),
    Comment(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// Beats a minute, shared by all tracks.
    Tempo,
    StereoPosition,
    SurroundPosition,
    Volume,
    ReleasePoint(usize),
    Accent(usize),
    DisplacementDepth,
    DisplacementRate,
    DisplacementStart,
    HurryUp,
    Detune,
    EarlyLate,
    DurationAdjust,
    Portamento,
    /// These cannot be restored.
    EffectAccent(EffectLevel, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Restore,
    Set(f64),
    Adjust(f64),
    SweepTo { value: f64, beats: f64 },
    SweepBy { amount: f64, beats: f64 },
}

/// A moment within a note.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    Release(usize),
    DisplacementStart,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EffectLevel {
    Track,
    Section,
    Score,
}

/// A pitch class's frequency relative to the C below it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TuningChange {
    /// Back to the tuning last loaded.
    Reset,
    SetRatio(f64),
    MultiplyRatio(f64),
    SetCents(f64),
    AdjustCents(f64),
    SweepToCents {
        cents: f64,
        beats: f64,
    },
    SweepByCents {
        cents: f64,
        beats: f64,
    },
}
