//! The sixteen parts: which is chosen, what it plays and how.

use bellows_core::{Document, SoundSource};
use bellows_engine::PARTS;
use bellows_engine::project::Bank;
use egui::{Button, ComboBox, Grid, RichText, ScrollArea, Ui, vec2};

use super::screen::Desk;
use super::{controls, fonts, theme};
use crate::params::{LAST_INSTRUMENT, PartParams};

const TAB_SIZE: egui::Vec2 = vec2(30.0, 22.0);
const CHOICE_WIDTH: f32 = 150.0;
const NATURAL: &str = "Its own chip";

/// The chosen part.
pub struct Part<'a> {
    pub desk: &'a Desk<'a>,
    pub number: usize,
}

impl Part<'_> {
    /// The document that the part plays from, and the instrument's number in it.
    pub fn instrument(&self) -> Option<(&std::sync::Arc<dyn Document>, usize)> {
        let document = self.desk.view.parts[self.number].instruments.as_ref()?;
        let last = document.info().instruments.len().checked_sub(1)?;
        Some((document, (self.params().instrument.value() as usize).min(last)))
    }

    /// Returns the part that the user chose.
    pub fn tabs(&self, ui: &mut Ui) -> Option<usize> {
        let mut chosen = None;
        ui.label(theme::caption("Parts"));
        ui.spacing_mut().item_spacing.x = 3.0;
        for part in 0..PARTS {
            let colour = match self.desk.view.project.parts[part].enabled {
                _ if self.desk.params.session().exchange().held_notes(part) > 0 => theme::VERDIGRIS,
                true => theme::IVORY,
                false => theme::DUST.gamma_multiply(0.6),
            };
            let tab = Button::new(RichText::new((part + 1).to_string()).color(colour))
                .selected(part == self.number);
            if ui.add(tab.min_size(TAB_SIZE)).accessible_name(format!("Part {}", part + 1)).clicked() {
                chosen = Some(part);
            }
        }
        ui.spacing_mut().item_spacing.x = 10.0;
        ui.separator();
        let (number, mut enabled) = (self.number, self.desk.view.project.parts[self.number].enabled);
        if ui.checkbox(&mut enabled, "Part on").changed() {
            self.desk.load(move |session| session.enable_part(number, enabled));
        }
        let (params, setter) = (self.params(), self.desk.setter);
        controls::switch(ui, setter, &params.mono, "Mono");
        controls::switch(ui, setter, &params.authentic, "Chip's voice count");
        controls::switch(ui, setter, &params.mpe, "MPE");
        chosen
    }

    pub fn routing(&self, ui: &mut Ui) {
        let (params, setter) = (self.params(), self.desk.setter);
        let number = |ui: &mut Ui, label: &str, param| {
            ui.colored_label(theme::DUST, label);
            controls::number(ui, setter, param, 0.15);
        };
        Grid::new("routing").num_columns(4).min_col_width(46.0).show(ui, |ui| {
            let lines = [
                [("Channel", &params.channel), ("Voices", &params.voices)],
                [("Keys", &params.lowest_key), ("to", &params.highest_key)],
                [("Transpose", &params.transpose), ("Bend", &params.bend_range)],
                [("Output", &params.output), ("Ticks", &params.tick_rate)],
            ];
            for line in lines {
                for (label, param) in line {
                    number(ui, label, param);
                }
                ui.end_row();
            }
        });
        ui.horizontal(|ui| {
            ui.colored_label(theme::DUST, "Aftertouch");
            controls::choice(ui, setter, &params.aftertouch);
        });
    }

    pub fn knobs(&self, ui: &mut Ui) {
        let (params, setter) = (self.params(), self.desk.setter);
        let rows = [
            [("Level", &params.level), ("Pan", &params.pan), ("Brightness", &params.brightness)],
            [("Attack", &params.attack), ("Release", &params.release), ("Glide", &params.glide)],
        ];
        for row in rows {
            ui.horizontal(|ui| {
                for (label, param) in row {
                    controls::knob(ui, setter, param, label);
                }
            });
        }
    }

    pub fn accents(&self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            for (accent, number) in self.params().accents.iter().zip(1..) {
                controls::knob(ui, self.desk.setter, &accent.amount, &format!("Accent {number}"));
            }
        });
    }

    pub fn instruments(&self, ui: &mut Ui) {
        ui.label(theme::caption(&format!("Instrument of part {}", self.number + 1)));
        Grid::new("choices").num_columns(2).show(ui, |ui| {
            self.bank(ui);
            ui.end_row();
            self.source(ui);
        });
        if let Some(error) = &self.desk.view.parts[self.number].error {
            ui.colored_label(theme::EMBER, error);
        }
        let Some((document, playing)) = self.instrument() else { return };
        let instruments = &document.info().instruments;
        let count = instruments.len().min(LAST_INSTRUMENT as usize + 1);
        ScrollArea::vertical().auto_shrink(false).show_rows(
            ui,
            controls::row_height(ui),
            count,
            |ui, rows| {
                for (index, instrument) in rows.clone().zip(&instruments[rows]) {
                    fonts::provide_for(ui.ctx(), &instrument.name);
                    if controls::row(ui, index == playing, format!("{index:02}   {}", instrument.name)) {
                        controls::set(self.desk.setter, &self.params().instrument, index as i32);
                    }
                }
            },
        );
    }

    fn bank(&self, ui: &mut Ui) {
        let (number, setup) = (self.number, &self.desk.view.project.parts[self.number]);
        ui.colored_label(theme::DUST, "Bank");
        let choices = ComboBox::from_id_salt("bank")
            .width(CHOICE_WIDTH)
            .selected_text(setup.bank.name())
            .show_ui(ui, |ui| {
                for bank in Bank::ALL.into_iter().filter(|&bank| bank != Bank::File || setup.file.is_some()) {
                    if ui.selectable_label(bank == setup.bank, bank.name()).clicked() {
                        self.desk.load(move |session| session.set_part_bank(number, bank));
                    }
                }
            });
        choices.response.accessible_name("Bank");
    }

    fn source(&self, ui: &mut Ui) {
        let Some((document, instrument)) = self.instrument() else { return };
        let (number, chosen) = (self.number, self.desk.view.project.parts[self.number].source.as_ref());
        let name = |source: &SoundSource| format!("{}: {}", source.chip, source.voice);
        let in_use = chosen
            .and_then(|id| document.sound_sources(instrument).into_iter().find(|source| source.id == *id));
        let shown =
            in_use.as_ref().map_or_else(|| document.info().instruments[instrument].kind.clone(), name);
        ui.colored_label(theme::DUST, "Chip");
        let menu = ComboBox::from_id_salt("source").width(CHOICE_WIDTH).truncate().selected_text(shown);
        let choices = menu.show_ui(ui, |ui| {
            let others = document.sound_sources(instrument).into_iter();
            let others = others.map(|source| (name(&source), Some(source.id)));
            for (name, id) in [(NATURAL.to_owned(), None)].into_iter().chain(others) {
                if ui.selectable_label(id.as_ref() == chosen, name).clicked() {
                    self.desk.load(move |session| session.set_part_source(number, id));
                }
            }
        });
        choices.response.accessible_name("Chip");
    }

    fn params(&self) -> &PartParams {
        &self.desk.params.parts[self.number]
    }
}
