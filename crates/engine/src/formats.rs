//! Finds a file's format by its content.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bellows_core::{Companions, Document, LoadError};
use bellows_sequence::{nas, smf, tse3};

use crate::files::{Files, MAX_FILE_BYTES, Shelf, read_limited};

/// Gives `None` for a file of another format.
type Reader = fn(&str, &[u8], &mut dyn Companions) -> Option<Result<Box<dyn Document>, LoadError>>;

/// Tried in order, so formats with a signature come before those that must guess.
const FORMATS: &[(&str, Reader)] = &[
    ("Furnace", |name, bytes, _| bellows_furnace::load(name, bytes)),
    (smf::FORMAT, |name, bytes, _| smf::load(name, bytes)),
    (tse3::FORMAT, |name, bytes, _| tse3::load(name, bytes)),
    ("Out Of Phase", bellows_out_of_phase::load),
    ("Super ZZ Zero", bellows_sz0::load),
    (nas::FORMAT, nas::load),
];

pub struct Loaded {
    pub files: Files,
    pub document: Arc<dyn Document>,
}

/// Loads a file from disk, with its companions.
pub fn open(path: &Path) -> Result<Loaded, LoadError> {
    open_allowing(path, &[])
}

/// Like [`open`], but companions may also come from under the `allowed` folders.
pub fn open_allowing(path: &Path, allowed: &[PathBuf]) -> Result<Loaded, LoadError> {
    let bytes = read_limited(path, MAX_FILE_BYTES)?;
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    parse(Files { name, path: Some(path.clone()), bytes, ..Files::default() }, path.parent(), allowed)
}

/// Loads files that are already in hand, without touching the disk.
pub fn load(files: Files) -> Result<Loaded, LoadError> {
    parse(files, None, &[])
}

/// Runs a format's code so that a fault in it is an error and not the end of the host.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, LoadError>) -> Result<T, LoadError> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(LoadError::new(format!("this runs into a fault in Bellows: {}", text.unwrap_or("no details"))))
    })
}

fn parse(mut files: Files, folder: Option<&Path>, allowed: &[PathBuf]) -> Result<Loaded, LoadError> {
    let Files { name, bytes, companions, .. } = &mut files;
    if bytes.is_empty() {
        return Err(LoadError::new("the file is empty"));
    }
    let mut shelf =
        Shelf { kept: companions, folder, allowed, bytes_left: MAX_FILE_BYTES.saturating_sub(bytes.len()) };
    let document = guarded(|| {
        FORMATS.iter().find_map(|(_, read)| read(name, bytes, &mut shelf)).unwrap_or_else(|| {
            let known: Vec<&str> = FORMATS.iter().map(|&(format, _)| format).collect();
            Err(LoadError::new(format!("not in a format that Bellows reads ({})", known.join(", "))))
        })
    })?;
    Ok(Loaded { files, document: document.into() })
}
