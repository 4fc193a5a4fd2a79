//! The song and the keyboard, as the session and the parameters have them now.

use bellows_core::{Info, SubsongInfo};
use bellows_engine::project::ChannelMix;
use bellows_engine::{MAX_CHANNELS, View};
use egui::{ComboBox, Grid, RichText, ScrollArea, Ui};
use nice_plug::prelude::ParamSetter;

use super::{controls, theme};
use crate::params::{BellowsParams, LAST_INSTRUMENT, SyncChoice};

/// A change to the state, which is not a parameter's to make.
pub enum SongEdit {
    Subsong(usize),
    Channel(usize, ChannelMix),
}

pub struct Panels<'a> {
    pub params: &'a BellowsParams,
    pub setter: &'a ParamSetter<'a>,
    pub view: &'a View,
    pub buses: usize,
}

impl Panels<'_> {
    pub fn song(&self, ui: &mut Ui) -> Option<SongEdit> {
        if let Some(error) = &self.view.error {
            // A fixed pitch keeps the mark under the place of an error in text.
            ui.label(RichText::new(error).monospace().color(ui.visuals().error_fg_color));
            ui.separator();
        }
        let (Some(document), Some(file)) = (&self.view.document, &self.view.project.file) else {
            ui.heading("No song loaded");
            ui.label("Choose a file on the left, or load the demo song. The keyboard plays meanwhile.");
            return None;
        };
        let info = document.info();
        ui.heading(if info.title.is_empty() { &file.name } else { &info.title });
        if !info.author.is_empty() {
            ui.label(&info.author);
        }
        ui.weak(format!("{}: {}", info.format, file.name));
        ui.weak(info.chips.join(", "));
        for warning in &info.warnings {
            ui.colored_label(ui.visuals().warn_fg_color, warning);
        }
        let subsong = info.subsongs.get(self.view.project.subsong).or(info.subsongs.last())?;
        ui.separator();
        ui.label(theme::caption("Song"));
        let chosen = Grid::new("song").num_columns(2).show(ui, |ui| self.transport(ui, info, subsong)).inner;
        ui.separator();
        ui.label(theme::caption("Channels"));
        chosen.or(self.channels(ui, info))
    }

    pub fn keyboard(&self, ui: &mut Ui) {
        let [part, ..] = &self.params.parts;
        ui.label(theme::caption("Keyboard"));
        ui.horizontal(|ui| {
            controls::switch(ui, self.setter, &part.mono, "Mono");
            ui.label("Bend");
            controls::number(ui, self.setter, &part.bend_range, 0.1);
        });
        let instruments = &self.view.instruments.info().instruments;
        let count = instruments.len().min(LAST_INSTRUMENT as usize + 1);
        let playing = (part.instrument.value() as usize).min(count.saturating_sub(1));
        ScrollArea::vertical().auto_shrink(false).show_rows(
            ui,
            controls::row_height(ui),
            count,
            |ui, rows| {
                for (index, instrument) in rows.clone().zip(&instruments[rows]) {
                    let text = format!("{index}  {} ({})", instrument.name, instrument.kind);
                    if controls::row(ui, index == playing, text) {
                        controls::set(self.setter, &part.instrument, index as i32);
                    }
                }
            },
        );
    }

    fn transport(&self, ui: &mut Ui, info: &Info, subsong: &SubsongInfo) -> Option<SongEdit> {
        let Self { params, setter, .. } = *self;
        let exchange = params.session().exchange();
        let mut chosen = self.view.project.subsong;
        line(ui, "Play", |ui| {
            controls::switch(ui, setter, &params.song, "With the host");
            controls::switch(ui, setter, &params.looping, "Loop");
        });
        if info.subsongs.len() > 1 {
            line(ui, "Subsong", |ui| {
                let name =
                    |index: usize| format!("{index}  {}", info.subsongs.get(index).unwrap_or(subsong).name);
                ComboBox::from_id_salt("subsong")
                    .truncate()
                    .show_index(ui, &mut chosen, info.subsongs.len(), name)
                    .accessible_name("Subsong");
            });
        }
        line(ui, "Sync", |ui| {
            controls::choice(ui, setter, &params.sync);
            controls::choice(ui, setter, &params.rate);
        });
        line(ui, "", |ui| {
            ui.weak(match params.sync.value() {
                SyncChoice::Lock => "Every beat falls on the host's.",
                SyncChoice::Scale => "The main tempo becomes the host's.",
                SyncChoice::Original => "The song keeps its own speed.",
            });
        });
        line(ui, "Start at", |ui| controls::number(ui, setter, &params.start, 0.25));
        line(ui, "Tempo", |ui| {
            let host = exchange.host_tempo().map_or("unknown".to_owned(), |tempo| format!("{tempo:.2}"));
            ui.label(format!("song {:.2}, host {host}", subsong.bpm));
        });
        line(ui, "Time", |ui| {
            let position = exchange.song_time().map_or("stopped".to_owned(), clock);
            ui.label(format!("{position}, one pass is {}", clock(subsong.seconds)));
        });
        (chosen != self.view.project.subsong).then_some(SongEdit::Subsong(chosen))
    }

    fn channels(&self, ui: &mut Ui, info: &Info) -> Option<SongEdit> {
        let mut edit = None;
        let columns = if self.buses > 1 { 1 } else { 2 };
        Grid::new("channels").show(ui, |ui| {
            for (channel, name) in info.channels.iter().enumerate().take(MAX_CHANNELS) {
                let before = self.view.project.channel(channel);
                let mut is_heard = !before.muted;
                ui.checkbox(&mut is_heard, name);
                let mix = ChannelMix { muted: !is_heard, output: self.output(ui, channel, before), ..before };
                if mix != before {
                    edit = Some(SongEdit::Channel(channel, mix));
                }
                if (channel + 1).is_multiple_of(columns) {
                    ui.end_row();
                }
            }
        });
        edit
    }

    /// Offers the outputs, where there are several.
    fn output(&self, ui: &mut Ui, channel: usize, mix: ChannelMix) -> Option<usize> {
        if self.buses == 1 {
            return mix.output;
        }
        let mut bus = Some(mix.bus(channel)).filter(|&bus| bus < self.buses).unwrap_or(0);
        let name = |bus: usize| bus.checked_sub(1).map_or("Main", |index| crate::AUXILIARY_NAMES[index]);
        let response = ComboBox::from_id_salt(("output", channel))
            .show_index(ui, &mut bus, self.buses, name)
            .accessible_name(format!("Output of channel {}", channel + 1));
        if response.changed() { Some(bus) } else { mix.output }
    }
}

fn line(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui)) {
    ui.label(label);
    ui.horizontal(contents);
    ui.end_row();
}

fn clock(seconds: f64) -> String {
    let seconds = seconds as u64;
    format!("{}:{:02}", seconds / 60, seconds % 60)
}
