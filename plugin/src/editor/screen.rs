//! The editor's layout, and what happens when the user asks for something.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bellows_core::RhythmRom;
use bellows_engine::project::{ChannelMix, Embedded};
use bellows_engine::{OUTSIDE_FOLDER, Session, View};
use egui::{Align, Button, CentralPanel, Key, Layout, Panel, RichText, Ui};
use nice_plug::prelude::ParamSetter;

use super::browser::Browser;
use super::keys::Keyboard;
use super::monitor::{Monitor, Subject, Wish};
use super::parts::Part;
use super::song::SongPanel;
use super::text::TextEditor;
use super::{controls, header, lock, picture, theme};
use crate::params::BellowsParams;

const SOUNDFONT_EXTENSION: &str = "sf2";
const ROM_EXTENSIONS: [&str; 2] = ["bin", "rom"];
const SIDE_WIDTH: f32 = 226.0;
const PART_HEIGHT: f32 = 140.0;
const KNOBS_WIDTH: f32 = 206.0;
const RECENT_FILES: usize = 12;
/// The playhead and the host's tempo change without any event.
const REFRESH_WHILE_PLAYING: Duration = Duration::from_millis(33);
const REFRESH_WHILE_STOPPED: Duration = Duration::from_millis(100);

pub struct Screen {
    params: Arc<BellowsParams>,
    buses: usize,
    /// Made when first shown, so that an instance without an open editor reads no folder.
    browser: Option<Browser>,
    /// Chosen files go to the part and not the song.
    browses_for_part: bool,
    /// Where previous and next count from, even if it failed to load.
    last_chosen: Option<PathBuf>,
    part: usize,
    text: Option<TextEditor>,
    keyboard: Keyboard,
    monitor: Monitor,
    is_loading: bool,
}

/// What every panel works with during one frame.
pub struct Desk<'a> {
    pub params: &'a BellowsParams,
    pub setter: &'a ParamSetter<'a>,
    pub view: &'a View,
    is_loading: Cell<bool>,
    has_edits: Cell<bool>,
}

impl Desk<'_> {
    /// The project is marked now, in case the window closes, and again once the state is the new one.
    pub fn load(&self, job: impl FnOnce(&Session) + Send + 'static) {
        self.params.worker().run(job);
        self.is_loading.set(true);
        self.mark_as_changed();
    }

    pub fn is_loading(&self) -> bool {
        self.is_loading.get()
    }

    pub fn mark_as_changed(&self) {
        self.has_edits.set(true);
    }

    pub fn set_channel(&self, channel: usize, mix: ChannelMix) {
        self.params.session().set_channel(channel, mix);
        self.mark_as_changed();
    }
}

impl Screen {
    pub fn new(params: Arc<BellowsParams>, buses: usize) -> Self {
        Self {
            params,
            buses,
            browser: None,
            browses_for_part: false,
            last_chosen: None,
            part: 0,
            text: None,
            keyboard: Keyboard::default(),
            monitor: Monitor::default(),
            is_loading: false,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let params = Arc::clone(&self.params);
        let has_loaded = self.is_loading && !params.worker().is_busy();
        let (view, exchange) = (params.session().view(), params.session().exchange());
        let (is_loading, has_edits) = (Cell::new(self.is_loading && !has_loaded), Cell::new(has_loaded));
        let desk = Desk { params: &params, setter, view: &view, is_loading, has_edits };
        let part = Part { desk: &desk, number: self.part };
        self.monitor.follow(&Wish {
            song: view.document.clone().map(|document| Subject(document, view.project.subsong)),
            song_time: exchange.song_time(),
            instrument: part.instrument().map(|(document, number)| Subject(Arc::clone(document), number)),
        });

        Panel::top("header").show(ui, |ui| header::show(ui, &desk));
        Panel::bottom("part").resizable(false).show(ui, |ui| self.part_panel(ui, &part));
        Panel::left("files").default_size(SIDE_WIDTH).show(ui, |ui| self.files(ui, &desk));
        Panel::right("instruments").default_size(SIDE_WIDTH).show(ui, |ui| part.instruments(ui));
        CentralPanel::default().show(ui, |ui| self.middle(ui, &desk));

        self.is_loading = desk.is_loading.get();
        if desk.has_edits.get() {
            controls::set(setter, &params.edited, !params.edited.value());
        }
        let is_playing = exchange.song_time().is_some();
        ui.request_repaint_after(if is_playing { REFRESH_WHILE_PLAYING } else { REFRESH_WHILE_STOPPED });
    }

    fn middle(&mut self, ui: &mut Ui, desk: &Desk) {
        if let Some(error) = &desk.view.error {
            // A fixed pitch keeps the mark under the place of an error in text.
            ui.label(RichText::new(error).monospace().color(ui.visuals().error_fg_color));
            ui.separator();
        }
        for problem in desk.view.soundfont_problem.iter().chain(&desk.view.rhythm_rom_problem) {
            ui.colored_label(ui.visuals().warn_fg_color, problem);
        }
        let Some(editor) = &mut self.text else {
            return SongPanel { desk, sights: &self.monitor.sights(), buses: self.buses }.show(ui);
        };
        if let Some(text) = editor.show(ui) {
            let (part, instrument) = (editor.part, editor.instrument);
            desk.load(move |session| session.edit_instrument(part, instrument, &text));
        }
    }

    fn part_panel(&mut self, ui: &mut Ui, part: &Part) {
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            self.part = part.tabs(ui).unwrap_or(self.part);
            ui.menu_button("Accents", |ui| part.accents(ui));
            self.text_switch(ui, part);
        });
        ui.allocate_ui_with_layout(
            egui::vec2(ui.available_width(), PART_HEIGHT),
            Layout::left_to_right(Align::Min),
            |ui| {
                ui.vertical(|ui| part.routing(ui));
                let room =
                    egui::vec2(ui.available_width() - KNOBS_WIDTH - ui.spacing().item_spacing.x, PART_HEIGHT);
                ui.allocate_ui(room, |ui| picture::show(ui, &self.monitor.sights().portrait));
                ui.vertical(|ui| part.knobs(ui));
            },
        );
        self.keyboard.show(ui, part.number, part.desk.params.session().exchange());
        ui.add_space(4.0);
    }

    fn text_switch(&mut self, ui: &mut Ui, part: &Part) {
        let editable =
            part.instrument().filter(|(document, number)| document.instrument_text(*number).is_some());
        let button = Button::new("Edit text").selected(self.text.is_some());
        if (editable.is_some() || self.text.is_some()) && ui.add(button).clicked() {
            let opened = editable.filter(|_| self.text.is_none());
            self.text =
                opened.and_then(|(document, number)| TextEditor::new(&**document, part.number, number));
        }
    }

    fn files(&mut self, ui: &mut Ui, desk: &Desk) {
        ui.horizontal(|ui| {
            ui.label(theme::caption("Load into"));
            ui.selectable_value(&mut self.browses_for_part, false, "Song");
            ui.selectable_value(&mut self.browses_for_part, true, format!("Part {}'s file", self.part + 1));
        });
        let project = &desk.view.project;
        let loaded = path_of(
            if self.browses_for_part { &project.parts[self.part].file } else { &project.file }.as_ref(),
        );
        let browser = self.browser.get_or_insert_with(|| Browser::near(loaded));
        let mut chosen = None;
        ui.horizontal(|ui| {
            for (label, key, step) in [("Previous", Key::PageUp, -1), ("Next", Key::PageDown, 1)] {
                if ui.button(label).clicked()
                    || !ui.text_edit_focused() && ui.input(|input| input.key_pressed(key))
                {
                    chosen = browser.neighbour(self.last_chosen.as_deref().or(loaded), step);
                }
            }
            ui.menu_button("Recent", |ui| {
                for path in lock(&desk.params.recent).iter().map(Path::new) {
                    if ui.button(path.file_name().unwrap_or_default().to_string_lossy()).clicked() {
                        *browser = Browser::near(Some(path));
                        chosen = Some(path.to_owned());
                    }
                }
            });
        });
        offer_to_allow(ui, desk, browser.folder());
        if let Some(path) = browser.show(ui, loaded).or(chosen) {
            self.open(desk, path);
        }
    }

    fn open(&mut self, desk: &Desk, path: PathBuf) {
        let mut recent = lock(&desk.params.recent);
        let name = path.to_string_lossy().into_owned();
        recent.retain(|old| *old != name);
        recent.insert(0, name);
        recent.truncate(RECENT_FILES);
        (self.last_chosen, self.text) = (Some(path.clone()), None);
        let part = self.browses_for_part.then_some(self.part);
        desk.load(move |session| match part {
            _ if has_extension(&path, SOUNDFONT_EXTENSION) => session.open_soundfont(&path),
            _ if is_rom(&path) => session.open_rhythm_rom(&path),
            Some(part) => session.open_part(part, &path),
            None => session.open(&path),
        });
    }
}

/// Appears once a file has asked for another outside its own folder.
fn offer_to_allow(ui: &mut Ui, desk: &Desk, folder: &Path) {
    let session = desk.params.session();
    let mut is_allowed = session.allows(folder);
    let is_wanted = desk.view.error.as_ref().is_some_and(|error| error.contains(OUTSIDE_FOLDER));
    if (is_wanted || is_allowed) && ui.checkbox(&mut is_allowed, "Allow files under this folder").changed() {
        session.allow(folder, is_allowed);
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn is_rom(path: &Path) -> bool {
    ROM_EXTENSIONS.iter().any(|extension| has_extension(path, extension))
        && path.metadata().is_ok_and(|file| RhythmRom::check_length(file.len()).is_ok())
}

pub fn path_of(file: Option<&Embedded>) -> Option<&Path> {
    file?.path.as_ref().map(Path::new)
}
