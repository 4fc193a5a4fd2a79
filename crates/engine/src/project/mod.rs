//! What a DAW project keeps of an instance besides its parameters. Every version of this is read for
//! ever: add fields with defaults, and raise [`VERSION`] when an older Bellows would lose them.

mod embedded;
mod part;
pub mod preset;
mod reference;

use bellows_core::LoadError;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::embedded::Embedded;
pub use self::part::{Bank, PartSetup};
pub use self::reference::Reference;
use crate::PARTS;

/// Version 1 had one keyboard and no SoundFont, and 2 no ROM, which is what the defaults of the later
/// fields say.
pub const VERSION: u64 = 3;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Project {
    pub file: Option<Embedded>,
    pub subsong: usize,
    /// By the song's channel; those past the end have the default.
    pub channels: Vec<ChannelMix>,
    pub parts: [PartSetup; PARTS],
    /// What General MIDI songs play on, in place of the built-in sounds.
    pub soundfont: Option<Reference>,
    /// The YM2608's drums, in place of the synthesised ones.
    pub rhythm_rom: Option<Reference>,
}

impl Default for Project {
    fn default() -> Self {
        let parts = std::array::from_fn(|part| PartSetup { enabled: part == 0, ..PartSetup::default() });
        Self { file: None, subsong: 0, channels: Vec::new(), parts, soundfont: None, rhythm_rom: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ChannelMix {
    pub muted: bool,
    /// The bus, of which 0 is the main output. By default channel `n` takes bus `n + 1`, if there is one.
    pub output: Option<usize>,
    /// The part, from 0, whose instrument plays the channel's notes while that part is on.
    pub part: Option<usize>,
}

impl ChannelMix {
    pub fn bus(self, channel: usize) -> usize {
        self.output.unwrap_or(channel + 1)
    }
}

impl Project {
    pub fn channel(&self, channel: usize) -> ChannelMix {
        self.channels.get(channel).copied().unwrap_or_default()
    }

    /// The bus that a channel is heard on, unless it is muted or a part plays it.
    pub fn bus_of(&self, channel: usize) -> Option<usize> {
        let mix = self.channel(channel);
        (!mix.muted && self.part_of(channel).is_none()).then_some(mix.bus(channel))
    }

    /// The part that plays a channel's notes.
    pub fn part_of(&self, channel: usize) -> Option<usize> {
        let mix = self.channel(channel);
        mix.part.filter(|&part| !mix.muted && self.parts.get(part).is_some_and(|setup| setup.enabled))
    }

    pub fn to_json(&self) -> Value {
        let mut json = serde_json::json!(self);
        json["version"] = VERSION.into();
        json
    }

    pub fn from_text(text: &str) -> Result<Self, LoadError> {
        Self::from_json(&serde_json::from_str(text).map_err(|error| damaged(&error))?)
    }

    pub fn from_json(json: &Value) -> Result<Self, LoadError> {
        match json["version"].as_u64() {
            Some(1..=VERSION) => Self::deserialize(json).map_err(|error| damaged(&error)),
            Some(version) if version > VERSION => {
                Err(LoadError::new(format!("it was saved by a newer Bellows (state version {version})")))
            }
            _ => Err(damaged(&"it has no version")),
        }
    }
}

fn damaged(detail: &dyn std::fmt::Display) -> LoadError {
    LoadError::new(format!("the saved state is damaged: {detail}"))
}
