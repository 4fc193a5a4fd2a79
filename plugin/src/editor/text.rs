//! Edits an Out Of Phase instrument's text, which is loaded again after each pause in typing.

use bellows_core::{Document, decode_text};
use bellows_engine::Files;
use bellows_engine::project::Embedded;
use egui::{ScrollArea, TextEdit, Ui};

const FORMAT: &str = "Out Of Phase instrument";
const PAUSE_SECONDS: f64 = 0.3;

pub struct TextEditor {
    /// The part whose own file this is, or none for the project's.
    pub part: Option<usize>,
    files: Files,
    text: String,
    changed_at: Option<f64>,
}

impl TextEditor {
    pub fn can_edit(document: &dyn Document) -> bool {
        document.info().format == FORMAT
    }

    pub fn new(file: &Embedded, part: Option<usize>) -> Option<Self> {
        let files = file.unpack().ok()?;
        Some(Self { part, text: decode_text(&files.bytes), files, changed_at: None })
    }

    /// Returns the files to load, when there is new text.
    pub fn show(&mut self, ui: &mut Ui) -> Option<Files> {
        let now = ui.input(|input| input.time);
        ui.weak(format!(
            "{}: changes are heard at once and kept in the project, not on disk.",
            self.files.name
        ));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let field = TextEdit::multiline(&mut self.text).code_editor().desired_width(f32::INFINITY);
            if ui.add(field).accessible_name("Instrument text").changed() {
                self.changed_at = Some(now);
            }
        });
        self.changed_at.take_if(|then| now - *then >= PAUSE_SECONDS)?;
        Some(Files { bytes: self.text.clone().into_bytes(), ..self.files.clone() })
    }
}
