//! The ways in which one chip's channels differ from another's in Furnace. Songs rely on all of them.

use super::octaves::Octaves;
use super::pitch::C0;
use crate::file::Compat;

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub max_volume: i32,
    /// The top of the volume macro.
    pub macro_volume: i32,
    /// Added to the volume macro's values above zero.
    pub macro_volume_lift: i32,
    pub volume_curve: VolumeCurve,
    /// Volume slides start from what the macro left, once it has ended.
    pub slides_from_macro_volume: bool,
    /// Even in old songs, a volume column that changes nothing is passed on.
    pub repeats_volume: bool,
    /// The chip has a release of its own, which note off starts while the macros go on.
    pub has_release: bool,
    pub off_stops_arpeggio: bool,
    pub off_stops_slide: bool,
    /// The driver wants `NoteAhead`, and the note is never cut early for it.
    pub looks_ahead: bool,
    pub max_raw: i32,
    /// Where slides down end in songs that limit them.
    pub slide_floor: i32,
    /// Multiplies the speed of slides in period pitch.
    pub slide_factor: i32,
    /// The same in linear pitch.
    pub linear_slide_factor: i32,
    /// Multiplies slides and the pitch macro, whatever the pitch law.
    pub pitch_factor: i32,
    /// For a frequency that the driver divides between a block and an F-number.
    pub octaves: Option<Octaves>,
    pub slide_start: SlideStart,
    pub legato: Legato,
    pub arpeggio: Arpeggio,
    /// The note that a fixed arpeggio value of 0 means when it replaces the base.
    pub fixed_arpeggio_root: i32,
    /// Arpeggios that replace the base fold down by octaves from above this note.
    pub arpeggio_ceiling: i32,
    /// The base is a position in a list of noise rates, whatever the pitch law.
    pub notes_are_indices: bool,
}

impl Rules {
    /// What most tone generators follow.
    pub const fn with_volume(max_volume: i32, volume_curve: VolumeCurve) -> Self {
        Self {
            max_volume,
            macro_volume: max_volume,
            macro_volume_lift: 0,
            volume_curve,
            slides_from_macro_volume: false,
            repeats_volume: true,
            has_release: false,
            off_stops_arpeggio: false,
            off_stops_slide: false,
            looks_ahead: false,
            max_raw: 0xffff,
            slide_floor: C0,
            slide_factor: 1,
            linear_slide_factor: 1,
            pitch_factor: 1,
            octaves: None,
            slide_start: SlideStart::Settles,
            legato: Legato::AddsArpeggio,
            arpeggio: Arpeggio::Usual,
            fixed_arpeggio_root: C0,
            arpeggio_ceiling: i32::MAX,
            notes_are_indices: false,
        }
    }
}

/// How two volumes combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VolumeCurve {
    /// Amplitudes multiply.
    Linear,
    /// As `Linear`, but rounded down even in songs that ask otherwise.
    Truncated,
    /// Attenuations add.
    Logarithmic,
    /// Songs from before "new volume scaling" get the other curve.
    LinearUnlessOld,
    LogarithmicUnlessOld,
}

impl VolumeCurve {
    /// `volume` turned down by `by`, of which `full` leaves it unchanged.
    pub fn scale(self, compat: &Compat, volume: i32, by: i32, full: i32) -> i32 {
        let linear = match self {
            Self::Linear | Self::Truncated => true,
            Self::Logarithmic => false,
            Self::LinearUnlessOld => compat.new_volume_scaling,
            Self::LogarithmicUnlessOld => !compat.new_volume_scaling,
        };
        if !linear {
            return volume.saturating_add(by).saturating_sub(full).clamp(0, full);
        }
        let rounding = if compat.volume_scaling_rounds_up && self != Self::Truncated { full - 1 } else { 0 };
        (volume.saturating_mul(by).saturating_add(rounding) / full.max(1)).max(0)
    }
}

/// What the start of a slide does to the channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlideStart {
    /// Leaves the arpeggio macro's note for the written one, and restarts macros in songs that ask.
    Settles,
    /// Restarts macros in songs that ask, and otherwise is `Holds`.
    RestartsMacros,
    /// `Settles`, but never restarts macros.
    SettlesPitch,
    /// Only keeps the arpeggio macro from replacing the base.
    Holds,
    Ignored,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Legato {
    /// An arpeggio macro that replaces the base is applied to the new note at once.
    AddsArpeggio,
    Plain,
    /// The arpeggio macro goes on counting from the note that was struck.
    KeepsNote,
    Ignored,
}

/// How the arpeggio macro acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arpeggio {
    /// As an offset in linear pitch, and by replacing the base in period pitch and old songs.
    Usual,
    AlwaysReplacesBase,
    AlwaysOffsets,
}
