//! The song: what it is, how it follows the host, and its channels.

use bellows_core::{Info, SubsongInfo};
use bellows_engine::PARTS;
use bellows_engine::project::ChannelMix;
use egui::{Button, ComboBox, Rect, RichText, Sense, Ui, vec2};

use super::monitor::{MOST_CHANNELS, Sights};
use super::screen::Desk;
use super::theme::{self, DUST};
use super::{controls, fonts, picture, scopes};
use crate::params::SyncChoice;

/// Scopes are laid out to come near this shape.
const SCOPE_ASPECT: f32 = 1.8;
const SWITCH_SIZE: egui::Vec2 = vec2(17.0, 15.0);
const FORMAT_WITH_HOST_VALUE: &str = "Super ZZ Zero";
const SHOWN_WARNINGS: usize = 3;

pub struct SongPanel<'a> {
    pub desk: &'a Desk<'a>,
    pub sights: &'a Sights,
    pub buses: usize,
}

impl SongPanel<'_> {
    pub fn show(&self, ui: &mut Ui) {
        let view = self.desk.view;
        let (Some(document), Some(file)) = (&view.document, &view.project.file) else {
            ui.add_space(ui.available_height() / 3.0);
            ui.vertical_centered(|ui| {
                ui.heading("No song loaded");
                ui.colored_label(
                    DUST,
                    "Choose a file on the left, or load the demo song. The keyboard plays meanwhile.",
                );
            });
            return;
        };
        let info = document.info();
        let title = if info.title.is_empty() { &file.name } else { &info.title };
        ui.horizontal(|ui| {
            for text in [title, &info.author] {
                fonts::provide_for(ui.ctx(), text);
            }
            ui.add(egui::Label::new(RichText::new(title).size(20.0)).truncate());
            ui.add(egui::Label::new(RichText::new(&info.author).color(theme::BRASS)).truncate());
        });
        let facts: Vec<&str> = [&info.format].into_iter().chain(&info.chips).map(String::as_str).collect();
        ui.add(egui::Label::new(RichText::new(facts.join("  ·  ")).color(DUST).size(11.0)).truncate());
        let (shown, more) = info.warnings.split_at(info.warnings.len().min(SHOWN_WARNINGS));
        for warning in shown {
            ui.colored_label(ui.visuals().warn_fg_color, warning);
        }
        if !more.is_empty() {
            ui.colored_label(DUST, format!("and {} more", more.len())).on_hover_text(more.join("\n"));
        }
        if let Some(subsong) = info.subsongs.get(view.project.subsong).or(info.subsongs.last()) {
            ui.horizontal_wrapped(|ui| self.transport(ui, info, subsong));
            scopes::overview(ui, self.sights);
            self.channels(ui, info);
        }
    }

    fn transport(&self, ui: &mut Ui, info: &Info, subsong: &SubsongInfo) {
        let Desk { params, setter, view, .. } = *self.desk;
        controls::switch(ui, setter, &params.song, "Play");
        controls::switch(ui, setter, &params.looping, "Loop");
        ui.scope(|ui| {
            ui.spacing_mut().combo_width = 48.0;
            controls::choice(ui, setter, &params.sync);
            controls::choice(ui, setter, &params.rate);
        })
        .response
        .on_hover_text(match params.sync.value() {
            SyncChoice::Lock => "Every beat falls on the host's.",
            SyncChoice::Scale => "The main tempo becomes the host's.",
            SyncChoice::Original => "The song keeps its own speed.",
        });
        ui.colored_label(DUST, "Start");
        controls::number(ui, setter, &params.start, 0.25);
        if info.format.starts_with(FORMAT_WITH_HOST_VALUE) {
            ui.colored_label(DUST, "Host value");
            controls::number(ui, setter, &params.host_value, 0.15);
        }
        if info.subsongs.len() > 1 {
            let mut chosen = view.project.subsong;
            let name =
                |index: usize| format!("{index}  {}", info.subsongs.get(index).unwrap_or(subsong).name);
            let menu = ComboBox::from_id_salt("subsong").truncate();
            if menu
                .show_index(ui, &mut chosen, info.subsongs.len(), name)
                .accessible_name("Subsong")
                .changed()
            {
                self.desk.load(move |session| session.select_subsong(chosen));
            }
        }
        let exchange = params.session().exchange();
        let host = exchange.host_tempo().map_or("unknown".to_owned(), |tempo| format!("{tempo:.2}"));
        ui.colored_label(DUST, format!("song {:.2}, host {host}", subsong.bpm));
        let position = self.sights.progress.map_or(0.0, |progress| f64::from(progress) * subsong.seconds);
        ui.label(format!("{} / {}", clock(position), clock(subsong.seconds)));
    }

    fn channels(&self, ui: &mut Ui, info: &Info) {
        let count = info.channels.len().min(MOST_CHANNELS);
        let (rect, _) = ui.allocate_exact_size(ui.available_size().max(vec2(1.0, 1.0)), Sense::hover());
        let rows = (count as f32 * SCOPE_ASPECT / rect.aspect_ratio()).sqrt().max(1.0) as usize;
        for ((channel, name), plate) in
            info.channels.iter().enumerate().zip(picture::plates(rect, count, count.div_ceil(rows)))
        {
            let mix = self.desk.view.project.channel(channel);
            let colour = if mix.muted { theme::LIGHT_LEATHER } else { scopes::colour_of(channel, count) };
            let levels = self.sights.traces.get(channel).map_or(&[][..], Vec::as_slice);
            scopes::trace(ui, theme::well(ui, plate, name), levels, colour);
            let response = ui.interact(plate, ui.make_persistent_id(channel), Sense::CLICK);
            response
                .on_hover_text("Right-click to route this channel")
                .context_menu(|ui| self.routes(ui, channel, mix));

            let is_solo = count > 1
                && (0..info.channels.len())
                    .all(|other| self.desk.view.project.channel(other).muted == (other != channel));
            let mut switch = |place: f32, letter: &str, verb: &str, is_on: bool| {
                let corner = plate.right_top() + vec2(-place * (SWITCH_SIZE.x + 2.0), 2.0);
                let button = Button::new(RichText::new(letter).size(10.0)).small().selected(is_on);
                let mut cell =
                    ui.new_child(egui::UiBuilder::new().max_rect(Rect::from_min_size(corner, SWITCH_SIZE)));
                cell.spacing_mut().button_padding = vec2(3.0, 1.0);
                cell.add(button.min_size(SWITCH_SIZE)).accessible_name(format!("{verb} {name}")).clicked()
            };
            if switch(2.0, "M", "Mute", mix.muted) {
                self.desk.set_channel(channel, ChannelMix { muted: !mix.muted, ..mix });
            }
            if switch(1.0, "S", "Solo", is_solo) {
                self.solo(info, Some(channel).filter(|_| !is_solo));
            }
        }
    }

    fn solo(&self, info: &Info, alone: Option<usize>) {
        for channel in 0..info.channels.len() {
            let muted = alone.is_some_and(|alone| alone != channel);
            self.desk.set_channel(channel, ChannelMix { muted, ..self.desk.view.project.channel(channel) });
        }
    }

    fn routes(&self, ui: &mut Ui, channel: usize, mix: ChannelMix) {
        let offer = |ui: &mut Ui, name: &str, is_chosen: bool, mix: ChannelMix| {
            if ui.selectable_label(is_chosen, name).clicked() {
                self.desk.set_channel(channel, mix);
            }
        };
        if self.buses > 1 {
            ui.menu_button("Output", |ui| {
                for (bus, name) in ["Main"].into_iter().chain(crate::AUXILIARY_NAMES).enumerate() {
                    offer(ui, name, mix.bus(channel) == bus, ChannelMix { output: Some(bus), ..mix });
                }
            });
        }
        ui.menu_button("Played by", |ui| {
            offer(ui, "The song", mix.part.is_none(), ChannelMix { part: None, ..mix });
            for part in (0..PARTS).filter(|&part| self.desk.view.project.parts[part].enabled) {
                offer(
                    ui,
                    &format!("Part {}", part + 1),
                    mix.part == Some(part),
                    ChannelMix { part: Some(part), ..mix },
                );
            }
        });
    }
}

fn clock(seconds: f64) -> String {
    let seconds = seconds as u64;
    format!("{}:{:02}", seconds / 60, seconds % 60)
}
