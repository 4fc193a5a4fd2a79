//! Edits an Out Of Phase instrument's text, which is loaded again after each pause in typing.

use bellows_core::Document;
use egui::{ScrollArea, TextEdit, Ui};

const PAUSE_SECONDS: f64 = 0.3;

pub struct TextEditor {
    pub part: usize,
    pub instrument: usize,
    name: String,
    text: String,
    changed_at: Option<f64>,
}

impl TextEditor {
    pub fn new(document: &dyn Document, part: usize, instrument: usize) -> Option<Self> {
        let text = document.instrument_text(instrument)?.to_owned();
        let name = document.info().instruments.get(instrument)?.name.clone();
        Some(Self { part, instrument, name, text, changed_at: None })
    }

    /// Returns the text, when it is new.
    pub fn show(&mut self, ui: &mut Ui) -> Option<String> {
        let now = ui.input(|input| input.time);
        ui.weak(format!("{}: changes are heard at once and kept in the project, not on disk.", self.name));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let field = TextEdit::multiline(&mut self.text).code_editor().desired_width(f32::INFINITY);
            if ui.add(field).accessible_name("Instrument text").changed() {
                self.changed_at = Some(now);
            }
        });
        self.changed_at.take_if(|then| now - *then >= PAUSE_SECONDS)?;
        Some(self.text.clone())
    }
}
