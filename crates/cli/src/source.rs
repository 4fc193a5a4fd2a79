//! How every subcommand reads a file.

use std::path::{Path, PathBuf};

use bellows_core::LoadError;
use bellows_engine::{Loaded, open_allowing};

#[derive(clap::Args)]
pub struct Reach {
    /// Let a file use others from under this folder, beside those under its own
    #[arg(long, value_name = "FOLDER")]
    allow: Vec<PathBuf>,
}

impl Reach {
    pub fn open(&self, file: &Path) -> Result<Loaded, LoadError> {
        open_allowing(file, &self.allow)
    }
}
