//! Files inside the project, so that it opens on a machine that lacks them.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use bellows_core::LoadError;
use flate2::Compression;
use flate2::read::{ZlibDecoder, ZlibEncoder};
use serde::{Deserialize, Serialize};

use super::damaged;
use crate::files::{Files, MAX_FILE_BYTES, too_large};

/// Contents are zlib streams in base 64, made once so that saving is quick.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Embedded {
    pub name: String,
    pub path: Option<String>,
    content: Arc<str>,
    #[serde(default)]
    companions: BTreeMap<String, Arc<str>>,
}

impl Embedded {
    pub fn pack(files: &Files) -> Result<Self, LoadError> {
        let companions = files.companions.iter().map(|(name, bytes)| Ok((name.clone(), deflate(bytes)?)));
        Ok(Self {
            name: files.name.clone(),
            path: files.path.as_ref().map(|path| path.to_string_lossy().into_owned()),
            content: deflate(&files.bytes)?,
            companions: companions.collect::<Result<_, LoadError>>()?,
        })
    }

    /// Whether this is the same file as `old`, read again.
    pub fn replaces(&self, old: Option<&Self>) -> bool {
        old.is_some_and(|old| (&old.name, &old.path) == (&self.name, &self.path))
    }

    pub fn unpack(&self) -> Result<Files, LoadError> {
        let mut bytes_left = MAX_FILE_BYTES;
        let bytes = inflate(&self.content, &mut bytes_left)?;
        let companions =
            self.companions.iter().map(|(name, text)| Ok((name.clone(), inflate(text, &mut bytes_left)?)));
        Ok(Files {
            name: self.name.clone(),
            path: self.path.as_ref().map(PathBuf::from),
            bytes,
            companions: companions.collect::<Result<_, LoadError>>()?,
        })
    }
}

fn deflate(bytes: &[u8]) -> Result<Arc<str>, LoadError> {
    let mut packed = Vec::new();
    ZlibEncoder::new(bytes, Compression::default())
        .read_to_end(&mut packed)
        .map_err(|error| LoadError::new(format!("cannot be compressed: {error}")))?;
    Ok(BASE64_STANDARD.encode(packed).into())
}

fn inflate(text: &str, bytes_left: &mut usize) -> Result<Vec<u8>, LoadError> {
    let packed = BASE64_STANDARD.decode(text).map_err(|error| damaged(&error))?;
    let mut bytes = Vec::new();
    let mut decoder = ZlibDecoder::new(packed.as_slice()).take(*bytes_left as u64 + 1);
    decoder.read_to_end(&mut bytes).map_err(|error| damaged(&error))?;
    *bytes_left = bytes_left.checked_sub(bytes.len()).ok_or_else(too_large)?;
    Ok(bytes)
}
