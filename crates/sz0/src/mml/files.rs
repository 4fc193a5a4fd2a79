//! The files that a text names.

use bellows_core::{Companions, decode_text};

const MOST_INCLUDES: usize = 1000;
const MOST_INCLUDE_DEPTH: usize = 32;
const LONGEST_FOLDER: usize = 1024;
const SLASHES: [char; 2] = ['/', '\\'];

pub struct Files<'a> {
    companions: &'a mut dyn Companions,
    /// The file that was loaded, then those that include one another.
    open: Vec<String>,
    folder: String,
    includes: usize,
}

impl<'a> Files<'a> {
    pub fn new(name: &str, companions: &'a mut dyn Companions) -> Self {
        Self { companions, open: vec![name.into()], folder: String::new(), includes: 0 }
    }

    pub fn change_folder(&mut self, name: &str) -> Result<(), String> {
        self.folder = self.path_to(name);
        if self.folder.len() > LONGEST_FOLDER {
            return Err(format!("the folder's path is longer than {LONGEST_FOLDER} characters"));
        }
        Ok(())
    }

    /// Gives the path and the contents.
    pub fn read(&mut self, name: &str) -> Result<(String, Vec<u8>), String> {
        let path = self.path_to(name);
        let bytes =
            self.companions.read(&path).map_err(|error| format!("cannot read {path}: {}", error.cause))?;
        Ok((path, bytes))
    }

    /// Gives the path and text of an include, which stays open until [`Self::close`].
    pub fn open(&mut self, name: &str) -> Result<(String, String), String> {
        let path = self.path_to(name);
        if let Some(first) = self.open.iter().position(|open| open.to_lowercase() == path.to_lowercase()) {
            let cycle = self.open[first..].join(", which includes ");
            return Err(format!("the includes form a cycle: {cycle}, which includes {path}"));
        } else if self.open.len() > MOST_INCLUDE_DEPTH {
            return Err(format!("includes are nested more than {MOST_INCLUDE_DEPTH} deep"));
        } else if self.includes == MOST_INCLUDES {
            return Err(format!("there are more than {MOST_INCLUDES} includes"));
        }
        let (path, bytes) = self.read(name)?;
        self.includes += 1;
        self.open.push(path.clone());
        Ok((path, decode_text(&bytes)))
    }

    pub fn close(&mut self) {
        self.open.pop();
    }

    /// From the song's own folder, without steps back where they can be left out.
    fn path_to(&self, name: &str) -> String {
        let folder = if name.starts_with(SLASHES) { "" } else { &self.folder };
        let root = if name.starts_with(SLASHES) || folder.starts_with(SLASHES) { "/" } else { "" };
        let mut parts = Vec::new();
        for part in folder.split(SLASHES).chain(name.split(SLASHES)) {
            match part {
                "" | "." => {}
                ".." if parts.last().is_some_and(|&last| last != "..") => drop(parts.pop()),
                _ => parts.push(part),
            }
        }
        format!("{root}{}", parts.join("/"))
    }
}
