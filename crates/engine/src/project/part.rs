//! What a part plays. How it plays is in the parameters.

use serde::{Deserialize, Serialize};

use super::Embedded;

/// Where a part's instruments come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Bank {
    /// The project's file, or [`Self::Chips`] if that has no instruments.
    #[default]
    Song,
    Chips,
    OutOfPhase,
    GeneralMidi,
    /// [`PartSetup::file`].
    File,
}

impl Bank {
    pub const ALL: [Self; 5] = [Self::Song, Self::Chips, Self::OutOfPhase, Self::GeneralMidi, Self::File];

    pub fn name(self) -> &'static str {
        match self {
            Self::Song => "Song",
            Self::Chips => "Chips",
            Self::OutOfPhase => "Out Of Phase",
            Self::GeneralMidi => "General MIDI",
            Self::File => "Own file",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct PartSetup {
    /// Not a parameter, as a part's voices exist only while it is on.
    pub enabled: bool,
    pub bank: Bank,
    /// Kept while another bank is chosen.
    pub file: Option<Embedded>,
    /// A [`bellows_core::SoundSource::id`]. Without one, each instrument plays on its natural source.
    pub source: Option<String>,
}
