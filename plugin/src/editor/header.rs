//! The top line: what concerns the whole instance.

use std::path::Path;
use std::sync::atomic::Ordering;

use bellows_engine::{Session, lock};
use egui::{Align, Button, Layout, Ui};

use super::screen::{Desk, path_of};
use super::{controls, theme};

const DEMO_NAME: &str = "Demo song.fur";
const LOGO_GAP: f32 = 12.0;
const ZOOMS: [f32; 5] = [1.0, 1.25, 1.5, 1.75, 2.0];

/// A state may hold any number.
pub fn nearest_zoom(wanted: f32) -> f32 {
    ZOOMS.into_iter().rfind(|&zoom| zoom <= wanted).unwrap_or(ZOOMS[0])
}

pub fn show(ui: &mut Ui, desk: &Desk) {
    let Desk { params, setter, view, .. } = *desk;
    ui.add_space(ui.spacing().item_spacing.y);
    ui.horizontal(|ui| {
        theme::logo(ui);
        ui.add_space(LOGO_GAP);
        if ui.button("Load the demo song").clicked() {
            desk.load(|session| session.open_bytes(DEMO_NAME, bellows_furnace::demo_song()));
        }
        if ui.add_enabled(view.project.file.is_some(), Button::new("Unload")).clicked() {
            desk.load(Session::close);
        }
        let path = path_of(view.project.file.as_ref()).map(Path::to_owned);
        if ui.add_enabled(path.is_some(), Button::new("Reload")).clicked()
            && let Some(path) = path
        {
            desk.load(move |session| session.open(&path));
        }
        let mut watches = params.watch.load(Ordering::Relaxed);
        if ui.checkbox(&mut watches, "Reload when saved").changed() {
            params.watch.store(watches, Ordering::Relaxed);
            desk.mark_as_changed();
        }
        if view.project.soundfont.is_some() && ui.button("Remove SoundFont").clicked() {
            desk.load(Session::close_soundfont);
        }
        if view.project.rhythm_rom.is_some() && ui.button("Remove ROM").clicked() {
            desk.load(Session::close_rhythm_rom);
        }
        if desk.is_loading() {
            ui.spinner();
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            zoom_menu(ui, desk);
            for (label, param) in [("Gain", &params.gain), ("Tuning", &params.tuning)] {
                controls::number(ui, setter, param, 0.1);
                ui.colored_label(theme::DUST, label);
            }
            controls::switch(ui, setter, &params.midi_output, "MIDI out");
        });
    });
    ui.add_space(2.0);
}

fn zoom_menu(ui: &mut Ui, desk: &Desk) {
    let mut chosen = lock(&desk.params.zoom);
    ui.menu_button("Zoom", |ui| {
        for zoom in ZOOMS {
            if ui.selectable_value(&mut *chosen, zoom, format!("{} %", zoom * 100.0)).changed() {
                desk.mark_as_changed();
            }
        }
    });
}
