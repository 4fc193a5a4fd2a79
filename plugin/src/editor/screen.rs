//! The editor's layout, and what happens when the user asks for something.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use bellows_engine::{Session, View};
use egui::{Button, CentralPanel, Panel, RichText, ScrollArea, Ui};
use nice_plug::prelude::ParamSetter;

use super::browser::Browser;
use super::panels::{Panels, SongEdit};
use super::{controls, theme};
use crate::params::BellowsParams;

const DEMO_NAME: &str = "Demo song.fur";
const SIDE_WIDTH: f32 = 220.0;
/// The playhead and the host's tempo change without any event.
const REFRESH_INTERVAL: Duration = Duration::from_millis(100);

pub struct Screen {
    params: Arc<BellowsParams>,
    buses: usize,
    /// Made when first shown, so that an instance without an open editor reads no folder.
    browser: Option<Browser>,
    is_loading: bool,
}

impl Screen {
    pub fn new(params: Arc<BellowsParams>, buses: usize) -> Self {
        Self { params, buses, browser: None, is_loading: false }
    }

    pub fn show(&mut self, ui: &mut Ui, setter: &ParamSetter) {
        let params = Arc::clone(&self.params);
        if self.is_loading && !params.worker().is_busy() {
            self.is_loading = false;
            self.mark_edited(setter);
        }
        let view = params.session().view();
        let panels = Panels { params: &params, setter, view: &view, buses: self.buses };

        Panel::top("header").show(ui, |ui| self.header(ui, setter, &view));
        Panel::left("files").default_size(SIDE_WIDTH).show(ui, |ui| self.files(ui, setter, &view));
        Panel::right("keyboard").default_size(SIDE_WIDTH).show(ui, |ui| panels.keyboard(ui));
        let edit = CentralPanel::default()
            .show(ui, |ui| ScrollArea::vertical().auto_shrink(false).show(ui, |ui| panels.song(ui)).inner);
        match edit.inner {
            Some(SongEdit::Subsong(subsong)) => {
                self.load(setter, move |session| session.select_subsong(subsong));
            }
            Some(SongEdit::Channel(channel, mix)) => {
                params.session().set_channel(channel, mix);
                self.mark_edited(setter);
            }
            None => {}
        }
        ui.request_repaint_after(REFRESH_INTERVAL);
    }

    fn header(&mut self, ui: &mut Ui, setter: &ParamSetter, view: &View) {
        ui.horizontal(|ui| {
            ui.label(RichText::new("Bellows").color(theme::BRASS).size(22.0));
            if ui.button("Load the demo song").clicked() {
                self.load(setter, |session| session.open_bytes(DEMO_NAME, bellows_furnace::demo_song()));
            }
            let path = loaded_path(view).map(Path::to_owned);
            if ui.add_enabled(path.is_some(), Button::new("Reload")).clicked()
                && let Some(path) = path
            {
                self.load(setter, move |session| session.open(&path));
            }
            if ui.add_enabled(view.project.file.is_some(), Button::new("Unload")).clicked() {
                self.load(setter, Session::close);
            }
            ui.label("Gain");
            controls::number(ui, setter, &self.params.gain, 0.1);
            if self.is_loading {
                ui.spinner();
                ui.label("Loading");
            }
        });
        ui.add_space(ui.spacing().item_spacing.y);
    }

    fn files(&mut self, ui: &mut Ui, setter: &ParamSetter, view: &View) {
        ui.label(theme::caption("Files"));
        let loaded = loaded_path(view);
        if let Some(path) = self.browser.get_or_insert_with(|| Browser::near(loaded)).show(ui, loaded) {
            self.load(setter, move |session| session.open(&path));
        }
    }

    /// The project is marked now, in case the window closes, and again once the state is the new one.
    fn load(&mut self, setter: &ParamSetter, job: impl FnOnce(&Session) + Send + 'static) {
        self.params.worker().run(job);
        self.is_loading = true;
        self.mark_edited(setter);
    }

    fn mark_edited(&self, setter: &ParamSetter) {
        controls::set(setter, &self.params.edited, !self.params.edited.value());
    }
}

fn loaded_path(view: &View) -> Option<&Path> {
    view.project.file.as_ref()?.path.as_ref().map(Path::new)
}
