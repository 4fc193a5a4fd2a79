//! The user's copy of the YM2608's drums, which are not ours to ship.

use std::sync::Arc;

use crate::LoadError;

/// Six drums in ADPCM-A, one after another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RhythmRom(Arc<[u8]>);

impl RhythmRom {
    pub const BYTES: usize = 8192;

    pub fn new(bytes: &[u8]) -> Result<Self, LoadError> {
        Self::check_length(bytes.len() as u64)?;
        Ok(Self(bytes.into()))
    }

    /// The length is all that tells such an image from another file.
    pub fn check_length(length: u64) -> Result<(), LoadError> {
        if length == Self::BYTES as u64 {
            return Ok(());
        }
        Err(LoadError::new(format!(
            "not a YM2608 rhythm ROM: it has {length} bytes instead of {}",
            Self::BYTES
        )))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }
}
