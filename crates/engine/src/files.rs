//! The bytes behind a document: a file and the companions that it asked for.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bellows_core::{Companions, LoadError};

const MEBIBYTE: usize = 1 << 20;
/// The most that a file and its companions may hold together.
pub const MAX_FILE_BYTES: usize = 128 * MEBIBYTE;
/// Why a companion is refused, for those who can offer to allow its folder.
pub const OUTSIDE_FOLDER: &str = "it is not under the document's own folder, or one that you have allowed";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Files {
    pub name: String,
    /// Where the file was read, unless it is built in.
    pub path: Option<PathBuf>,
    pub bytes: Vec<u8>,
    /// By the names that the document gave them.
    pub companions: BTreeMap<String, Vec<u8>>,
}

pub(crate) fn too_large() -> LoadError {
    LoadError::new(format!(
        "too large: a file and those it uses may hold {} MiB together",
        MAX_FILE_BYTES / MEBIBYTE
    ))
}

fn unreadable(error: &io::Error) -> LoadError {
    LoadError::new(match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        _ => format!("cannot be read: {error}"),
    })
}

/// Reads a plain file of at most `limit` bytes.
pub fn read_limited(path: &Path, limit: usize) -> Result<Vec<u8>, LoadError> {
    // Asked before opening, which would wait for ever on a pipe.
    let metadata = fs::metadata(path).map_err(|error| unreadable(&error))?;
    if !metadata.is_file() {
        return Err(LoadError::new("it is a folder or a device, not a file"));
    } else if metadata.len() > limit as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    let read = File::open(path).and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes));
    if read.map_err(|error| unreadable(&error))? > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Companions from the files already in hand and, if there is a folder, from under it.
pub(crate) struct Shelf<'a> {
    pub kept: &'a mut BTreeMap<String, Vec<u8>>,
    pub folder: Option<&'a Path>,
    /// Where names may lead beyond the folder.
    pub allowed: &'a [PathBuf],
    pub bytes_left: usize,
}

impl Companions for Shelf<'_> {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, LoadError> {
        if let Some(bytes) = self.kept.get(name) {
            return Ok(bytes.clone());
        }
        let bytes = self
            .folder
            .ok_or_else(|| LoadError::new("it was not saved with the project"))
            .and_then(|folder| read_limited(&find_under(folder, self.allowed, name)?, self.bytes_left))
            .map_err(|error| error.within(name))?;
        self.bytes_left -= bytes.len();
        self.kept.insert(name.to_owned(), bytes.clone());
        Ok(bytes)
    }
}

/// Takes either kind of slash and any letter case, since files travel between systems. A document
/// may not reach outside its folder unasked: what it reads ends up in projects that people share.
fn find_under(folder: &Path, allowed: &[PathBuf], name: &str) -> Result<PathBuf, LoadError> {
    const SLASHES: [char; 2] = ['/', '\\'];
    let folder = folder.canonicalize().map_err(|error| unreadable(&error))?;
    let start = if name.starts_with(SLASHES) { folder.ancestors().last() } else { None };
    let mut path = start.unwrap_or(&folder).to_owned();
    for part in name.split(SLASHES) {
        let exact = path.join(part);
        path = match part {
            ".." => path.parent().unwrap_or(&path).to_owned(),
            _ if exact.exists() => exact,
            _ => in_another_case(&path, part).unwrap_or(exact),
        };
    }
    let found = path.canonicalize();
    let mut roots = allowed.iter().filter_map(|root| root.canonicalize().ok()).chain([folder]);
    if !roots.any(|root| found.as_ref().unwrap_or(&path).starts_with(root)) {
        return Err(LoadError::new(OUTSIDE_FOLDER));
    }
    found.map_err(|error| unreadable(&error))
}

fn in_another_case(folder: &Path, name: &str) -> Option<PathBuf> {
    let wanted = name.to_lowercase();
    let entries = fs::read_dir(folder).ok()?.flatten();
    entries
        .filter(|entry| entry.file_name().to_string_lossy().to_lowercase() == wanted)
        .map(|entry| entry.path())
        .min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn companions_come_from_under_the_folder_and_are_kept() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("song");
        fs::create_dir_all(folder.join("Drums")).unwrap();
        fs::write(folder.join("Drums/Kick.WAV"), b"kick").unwrap();
        fs::write(folder.join("long"), b"1234567").unwrap();
        let private = root.path().join("private");
        fs::write(&private, b"no").unwrap();
        #[cfg(unix)]
        std::os::unix::fs::symlink(&private, folder.join("link")).unwrap();

        let mut kept = BTreeMap::new();
        let mut shelf = Shelf { kept: &mut kept, folder: Some(&folder), allowed: &[], bytes_left: 10 };
        assert_eq!(shelf.read("drums\\kick.wav").unwrap(), b"kick");
        for name in ["../private", "link", private.to_str().unwrap(), "Drums", "missing"] {
            assert_eq!(shelf.read(name).unwrap_err().within, [name]);
        }
        assert!(shelf.read("long").unwrap_err().cause.contains("too large"));

        let (mut more, allowed) = (BTreeMap::new(), [root.path().to_owned()]);
        let mut trusting =
            Shelf { kept: &mut more, folder: Some(&folder), allowed: &allowed, bytes_left: 10 };
        for name in ["../PRIVATE", private.to_str().unwrap()] {
            assert_eq!(trusting.read(name).unwrap(), b"no");
        }
        assert_eq!(trusting.read("../../other").unwrap_err().cause, OUTSIDE_FOLDER);

        let mut restored = Shelf { kept: &mut kept, folder: None, allowed: &[], bytes_left: 10 };
        assert_eq!(restored.read("drums\\kick.wav").unwrap(), b"kick");
        assert!(restored.read("long").is_err());
    }
}
