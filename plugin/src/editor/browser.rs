//! A file browser of our own, as the window is given neither dropped files nor the system's dialog.

use std::fs;
use std::path::{Path, PathBuf};

use egui::{Button, Key, RichText, ScrollArea, TextEdit, Ui};

use super::controls;
use super::theme::BRASS;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    is_file: bool,
    /// The name in lower case, to sort by.
    order: String,
    name: String,
    path: PathBuf,
}

pub struct Browser {
    folder: PathBuf,
    typed: String,
    entries: Result<Vec<Entry>, String>,
}

impl Browser {
    /// Starts beside `file`, or else in the user's home.
    pub fn near(file: Option<&Path>) -> Self {
        let beside = file.and_then(Path::parent).filter(|folder| folder.is_dir()).map(Path::to_owned);
        Self::at(beside.or_else(std::env::home_dir).unwrap_or_else(|| "/".into()))
    }

    fn at(folder: PathBuf) -> Self {
        let entries = list(&folder).map_err(|error| format!("This folder cannot be read: {error}"));
        Self { typed: folder.display().to_string(), folder, entries }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Returns the file that the user chose.
    pub fn show(&mut self, ui: &mut Ui, loaded: Option<&Path>) -> Option<PathBuf> {
        let chosen = self.address_bar(ui).or(self.listing(ui, loaded))?;
        if chosen.is_dir() {
            *self = Self::at(chosen);
            return None;
        }
        Some(chosen)
    }

    /// The file so many places on from `loaded` in this folder, round the ends.
    pub fn neighbour(&self, loaded: Option<&Path>, step: isize) -> Option<PathBuf> {
        let files: Vec<&Entry> = self.entries.as_ref().ok()?.iter().filter(|entry| entry.is_file).collect();
        let place = files.iter().position(|entry| loaded == Some(&entry.path));
        let wanted = place.map_or(step.min(0), |place| place as isize + step);
        Some(files[wanted.checked_rem_euclid(files.len() as isize)? as usize].path.clone())
    }

    fn address_bar(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let mut chosen = None;
        ui.horizontal(|ui| {
            if ui.add_enabled(self.folder.parent().is_some(), Button::new("Up")).clicked() {
                chosen = self.folder.parent().map(Path::to_owned);
            }
            let field = ui
                .add(TextEdit::singleline(&mut self.typed).desired_width(ui.available_width()))
                .accessible_name("Folder or file");
            if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                // Windows puts quotes round a copied path.
                chosen = Some(self.folder.join(self.typed.trim().trim_matches('"')));
            }
        });
        chosen
    }

    fn listing(&self, ui: &mut Ui, loaded: Option<&Path>) -> Option<PathBuf> {
        let entries = self.entries.as_ref().inspect_err(|error| drop(ui.label(*error))).ok()?;
        let mut chosen = None;
        let area = ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false);
        area.show_rows(ui, controls::row_height(ui), entries.len(), |ui, rows| {
            for entry in &entries[rows] {
                super::fonts::provide_for(ui.ctx(), &entry.name);
                let text = if entry.is_file {
                    RichText::new(&entry.name)
                } else {
                    RichText::new(format!("{}/", entry.name)).color(BRASS)
                };
                if controls::row(ui, loaded == Some(&entry.path), text) {
                    chosen = Some(entry.path.clone());
                }
            }
        });
        chosen
    }
}

/// Folders first, without what is hidden. Every file is offered, since formats are told by content.
fn list(folder: &Path) -> std::io::Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)?.flatten() {
        let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        if !name.starts_with('.') {
            let is_folder =
                entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && path.is_dir());
            entries.push(Entry { is_file: !is_folder, order: name.to_lowercase(), name, path });
        }
    }
    entries.sort();
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_folders_first_in_any_letter_case_and_hides_dot_files() {
        let folder = tempfile::tempdir().unwrap();
        for file in ["b.fur", "A.fur", ".hidden", "曲.fur"] {
            fs::write(folder.path().join(file), "").unwrap();
        }
        fs::create_dir(folder.path().join("songs")).unwrap();
        let entries = Browser::near(Some(&folder.path().join("A.fur"))).entries.unwrap();
        let names: Vec<_> = entries.iter().map(|entry| entry.name.as_str()).collect();
        assert_eq!(names, ["songs", "A.fur", "b.fur", "曲.fur"]);
        assert!(Browser::at(folder.path().join("missing")).entries.is_err());
    }
}
