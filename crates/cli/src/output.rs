//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

/// Written beside its place under another name, and removed unless it is finished.
pub struct Output {
    draft: NamedTempFile,
    path: PathBuf,
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

impl Output {
    /// `source` is the file being read, which must survive.
    pub fn create(path: &Path, source: &Path) -> Result<Self> {
        Self::draft(path, source).with_context(|| cannot_write(path))
    }

    fn draft(path: &Path, source: &Path) -> Result<Self> {
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        ensure!(path.is_file() || !path.exists(), "it is a folder or a device");
        ensure!(!fs::canonicalize(source).is_ok_and(|source| source == path), "it is the input");
        let folder = path.parent().filter(|folder| folder.is_dir()).context("its folder does not exist")?;
        // Opened by us, as a temporary file would be private to its owner.
        let draft =
            tempfile::Builder::new().prefix(".bellows-").make_in(folder, |path| File::create_new(path))?;
        Ok(Self { draft, path })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&mut self) -> &mut File {
        self.draft.as_file_mut()
    }

    pub fn finish(self) -> Result<()> {
        self.draft.persist(&self.path).with_context(|| cannot_write(&self.path))?;
        Ok(())
    }
}
