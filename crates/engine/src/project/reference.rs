//! A file that stays outside the project.

use std::path::Path;

use flate2::Crc;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reference {
    pub path: String,
    /// The length and CRC-32 of the contents, which tell an edited or a namesake file from the saved one.
    pub hash: String,
}

impl Reference {
    pub fn new(path: &Path, bytes: &[u8]) -> Self {
        let mut crc = Crc::new();
        crc.update(bytes);
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        Self { path: path.to_string_lossy().into_owned(), hash: format!("{}-{:08x}", bytes.len(), crc.sum()) }
    }
}
