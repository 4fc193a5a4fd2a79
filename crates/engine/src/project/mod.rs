//! What a DAW project keeps of an instance besides its parameters. Every version of this is read for
//! ever: add fields with defaults, and raise [`VERSION`] only when the meaning of an old one changes.

mod embedded;
pub mod preset;

use bellows_core::LoadError;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::embedded::Embedded;

pub const VERSION: u64 = 1;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Project {
    pub file: Option<Embedded>,
    pub subsong: usize,
    /// By the song's channel; those past the end have the default.
    pub channels: Vec<ChannelMix>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ChannelMix {
    pub muted: bool,
    /// The bus, of which 0 is the main output. By default channel `n` takes bus `n + 1`, if there is one.
    pub output: Option<usize>,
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

    /// The bus that a channel is heard on, unless it is muted.
    pub fn bus_of(&self, channel: usize) -> Option<usize> {
        let mix = self.channel(channel);
        (!mix.muted).then_some(mix.bus(channel))
    }

    pub fn to_json(&self) -> Value {
        let mut json = serde_json::json!(self);
        json["version"] = VERSION.into();
        json
    }

    pub fn from_json(json: &Value) -> Result<Self, LoadError> {
        match json["version"].as_u64() {
            Some(VERSION) => Self::deserialize(json).map_err(|error| damaged(&error)),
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
