//! Notices that a loaded file was saved again, so that one can compose elsewhere and listen here.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::Session;
use crate::project::{Bank, Embedded};

type Stamp = (SystemTime, u64);

/// The files as they were at the last look.
#[derive(Default)]
pub(crate) struct Watch(Vec<(PathBuf, Stamp)>);

impl Watch {
    /// A file that is caught half written fails to load, and is read again when it is finished.
    pub fn look(&mut self, session: &Session, is_on: bool) {
        let before = std::mem::take(&mut self.0);
        if !is_on {
            return;
        }
        let project = session.view().project;
        // Reloading a part switches it on and chooses its file.
        let in_use =
            project.parts.iter().enumerate().filter(|(_, setup)| setup.enabled && setup.bank == Bank::File);
        let parts = in_use.map(|(part, setup)| (Some(part), &setup.file));
        for (part, file) in parts.chain([(None, &project.file)]) {
            let Some((path, stamp)) = file.as_ref().and_then(stamped) else { continue };
            if before.iter().any(|(known, old)| known == path && *old != stamp) {
                match part {
                    Some(part) => session.reload_part(part),
                    None => session.open(path),
                }
            }
            self.0.push((path.to_owned(), stamp));
        }
    }
}

fn stamped(file: &Embedded) -> Option<(&Path, Stamp)> {
    let path = Path::new(file.path.as_ref()?);
    let metadata = path.metadata().ok()?;
    Some((path, (metadata.modified().ok()?, metadata.len())))
}

#[cfg(test)]
mod tests {
    use bellows_furnace::file::{Module, write_song};

    use super::*;

    #[test]
    fn reloads_a_changed_file_only_while_it_is_on() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("song.fur");
        let save = |title: &str| {
            std::fs::write(&path, write_song(&Module { title: title.into(), ..Module::default() })).unwrap();
        };
        let (session, mut watch) =
            (Session::new(bellows_furnace::default_instruments().into()), Watch::default());
        save("First");
        session.open(&path);
        for (title, is_on, heard) in
            [("The second draft", true, "The second draft"), ("3", false, "The second draft")]
        {
            watch.look(&session, is_on);
            save(title);
            watch.look(&session, is_on);
            assert_eq!(session.view().document.unwrap().info().title, heard);
        }
    }
}
