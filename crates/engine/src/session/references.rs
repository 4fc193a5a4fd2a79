//! Choosing the SoundFont and the ROM. Choosing one is also how a missing one is located.

use std::path::Path;

use bellows_core::RhythmRom;

use super::{Session, View, lock, name_of};
use crate::SoundFont;
use crate::project::Reference;
use crate::referenced::Referenced;

impl Session {
    /// General MIDI songs play on this SoundFont from now on.
    pub fn open_soundfont(&self, path: &Path) {
        match SoundFont::open(path) {
            Ok((soundfont, reference)) => self.change_song(&name_of(path), |view| {
                (view.soundfont, view.soundfont_problem) = (Some(soundfont.clone()), None);
                view.project.soundfont = Some(reference.clone());
            }),
            Err(error) => self.report(&name_of(path), &error),
        }
    }

    pub fn close_soundfont(&self) {
        self.change_song("the General MIDI set", |view| {
            (view.soundfont, view.soundfont_problem, view.project.soundfont) = (None, None, None);
        });
    }

    /// Every YM2608, in the song and in the parts, has these drums from now on.
    pub fn open_rhythm_rom(&self, path: &Path) {
        match RhythmRom::open(path) {
            Ok(found) => self.change_rhythm_rom(Some(found)),
            Err(error) => self.report(&name_of(path), &error),
        }
    }

    pub fn close_rhythm_rom(&self) {
        self.change_rhythm_rom(None);
    }

    fn change_rhythm_rom(&self, found: Option<(RhythmRom, Reference)>) {
        let layout = lock(&self.layout);
        let mut view = View { error: None, unreadable_state: None, rhythm_rom_problem: None, ..self.view() };
        (view.rhythm_rom, view.project.rhythm_rom) = found.unzip();
        self.replace_all(view, *layout);
    }

    /// The project's references stay as they are, whatever is found.
    pub(super) fn find_references(&self, view: &mut View) {
        if let Some(saved) = &view.project.rhythm_rom {
            (view.rhythm_rom, view.rhythm_rom_problem) = RhythmRom::find(saved);
        }
        let Some(saved) = &view.project.soundfont else { return };
        let before = self.view();
        // Hosts restore for every undo, and a SoundFont may take seconds to read.
        if before.project.soundfont.as_ref() == Some(saved) && before.soundfont_problem.is_none() {
            view.soundfont = before.soundfont;
        } else {
            (view.soundfont, view.soundfont_problem) = SoundFont::find(saved);
        }
    }
}
