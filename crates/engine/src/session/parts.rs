//! Choosing what the parts play. They count from 0. A change that fails is reported in
//! [`View::error`], and the part plays on as it was.

use std::path::Path;
use std::sync::Arc;

use bellows_core::{Document, LoadError};

use super::{PartView, Session, TRIAL_LAYOUT, View, lock, name_of};
use crate::project::{Bank, Embedded, PartSetup};
use crate::{Files, Layout, Loaded, PARTS, guarded, load};

impl Session {
    pub fn enable_part(&self, part: usize, enabled: bool) {
        self.change_part(part, &part_name(part), |setup, _, _| {
            setup.enabled = enabled;
            Ok(())
        });
    }

    /// Also goes back to each instrument's natural sound source.
    pub fn set_part_bank(&self, part: usize, bank: Bank) {
        self.change_part(part, &part_name(part), |setup, shown, view| {
            (setup.bank, setup.source) = (bank, None);
            *shown = PartView { instruments: Some(self.bank_of(setup, view)?), error: None };
            Ok(())
        });
    }

    /// Takes a [`bellows_core::SoundSource::id`], or `None` for each instrument's natural source.
    pub fn set_part_source(&self, part: usize, source: Option<String>) {
        self.change_part(part, &part_name(part), |setup, _, _| {
            setup.source = source;
            Ok(())
        });
    }

    /// Gives the part a file of its own, and switches it on. The same file again keeps its sound source.
    pub fn open_part(&self, part: usize, path: &Path) {
        self.adopt_part(part, &name_of(path), || self.read(path));
    }

    /// Like [`Self::open_part`], for files that are in hand.
    pub fn open_part_files(&self, part: usize, files: Files) {
        self.adopt_part(part, &files.name.clone(), || load(files));
    }

    /// Reads the part's own file again, if it came from disk.
    pub fn reload_part(&self, part: usize) {
        let path =
            lock(&self.view).project.parts.get(part).and_then(|setup| setup.file.as_ref()?.path.clone());
        if let Some(path) = path {
            self.open_part(part, Path::new(&path));
        }
    }

    /// The instruments of a bank that needs no file.
    pub fn built_in(&self, bank: Bank) -> Option<Arc<dyn Document>> {
        match bank {
            Bank::Song | Bank::File => None,
            Bank::Chips => Some(Arc::clone(&self.built_in.chips)),
            Bank::OutOfPhase => Some(Arc::clone(&self.built_in.out_of_phase)),
            Bank::GeneralMidi => Some(Arc::clone(&self.built_in.general_midi)),
        }
    }

    /// Loads the banks of a restored project. One that fails leaves the other parts alone.
    pub(super) fn load_parts(&self, view: &mut View) {
        for part in 0..PARTS {
            view.parts[part] = match self.bank_of(&view.project.parts[part], view) {
                Ok(instruments) => PartView { instruments: Some(instruments), error: None },
                Err(error) => PartView { instruments: None, error: Some(error.to_string()) },
            };
        }
    }

    /// Sends the voices of the parts that do not depend on the project's file.
    pub(super) fn install_other_parts(&self, view: &mut View, layout: Layout) {
        for part in 0..PARTS {
            if view.project.parts[part].bank != Bank::Song {
                let voices = view.voices(part, layout);
                let voices = voices.inspect_err(|error| view.parts[part].error = Some(error.to_string()));
                self.exchange.send_part(part, voices.unwrap_or(None));
            }
        }
    }

    fn bank_of(&self, setup: &PartSetup, view: &View) -> Result<Arc<dyn Document>, LoadError> {
        match (setup.bank, &setup.file) {
            (Bank::File, Some(file)) => {
                let loaded = file.unpack().and_then(load).map_err(|error| error.within(&file.name))?;
                Ok(loaded.document)
            }
            (Bank::File, None) => Err(LoadError::new("it has no file of its own yet")),
            (bank, _) => guarded(|| Ok(self.built_in(bank).unwrap_or_else(|| Arc::clone(&view.instruments)))),
        }
    }

    fn adopt_part(&self, part: usize, name: &str, load: impl FnOnce() -> Result<Loaded, LoadError>) {
        self.change_part(part, name, |setup, shown, _| {
            let Loaded { files, document } = load()?;
            if document.info().instruments.is_empty() {
                return Err(LoadError::new("it holds no instruments"));
            }
            let file = Embedded::pack(&files)?;
            let is_reload = setup.bank == Bank::File && file.replaces(setup.file.as_ref());
            let source = setup.source.take().filter(|_| is_reload);
            *setup = PartSetup { enabled: true, bank: Bank::File, file: Some(file), source };
            *shown = PartView { instruments: Some(document), error: None };
            Ok(())
        });
    }

    fn change_part(
        &self,
        part: usize,
        name: &str,
        change: impl FnOnce(&mut PartSetup, &mut PartView, &View) -> Result<(), LoadError>,
    ) {
        let layout = lock(&self.layout);
        let mut wanted = self.view();
        let Some(mut setup) = wanted.project.parts.get(part).cloned() else { return };
        let mut shown = wanted.parts[part].clone();
        let changed = change(&mut setup, &mut shown, &wanted);
        (wanted.project.parts[part], wanted.parts[part]) = (setup.clone(), shown.clone());
        match changed.and_then(|()| wanted.voices(part, layout.unwrap_or(TRIAL_LAYOUT))) {
            Ok(voices) => {
                if layout.is_some() {
                    self.exchange.send_part(part, voices);
                }
                let mut view = lock(&self.view);
                (view.project.parts[part], view.parts[part]) = (setup, shown);
                (view.error, view.unreadable_state) = (None, None);
                self.route(&view.project);
            }
            Err(error) => self.report(name, &error),
        }
    }
}

fn part_name(part: usize) -> String {
    format!("Part {}", part + 1)
}
