//! The editor's window. What it shows is in [`Screen`], which needs no window.

mod browser;
mod controls;
mod fonts;
mod header;
mod keys;
mod monitor;
mod parts;
mod picture;
mod scopes;
mod screen;
mod song;
#[cfg(test)]
mod tests;
mod text;
mod theme;

use std::sync::Arc;

use bellows_engine::lock;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::ResizeHint;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, RepaintNotifier,
    create_egui_editor,
};

use self::screen::Screen;
use crate::params::BellowsParams;

const FIRST_SIZE: LogicalSize<f32> = LogicalSize::new(1200.0, 700.0);
const SMALLEST_SIZE: egui::Vec2 = egui::vec2(1040.0, 600.0);
const LARGEST_SIZE: egui::Vec2 = egui::Vec2::splat(4096.0);

pub struct Window {
    params: Arc<BellowsParams>,
    screen: Screen,
    /// The size from the project, until the open window has been asked to take it.
    restored_size: Option<egui::Vec2>,
}

pub fn create(title: &str, params: Arc<BellowsParams>, buses: usize) -> Option<EguiEditor<Window>> {
    let resize =
        ResizeHint::resizable().with_min_logical_size(LogicalSize::new(SMALLEST_SIZE.x, SMALLEST_SIZE.y));
    create_egui_editor(
        EguiEditorState::from_size(FIRST_SIZE, 1.0),
        RepaintNotifier::new(),
        EguiNiceSettings::new().with_tile(title).with_resize_hint(resize),
        Window { screen: Screen::new(Arc::clone(&params), buses), params, restored_size: None },
    )
}

impl NiceEguiApp for Window {
    fn build(&mut self, context: egui::Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        theme::apply(&context);
        // Kept with the window and not with us: it refers to the plugin, which owns us.
        context.data_mut(|data| data.insert_temp(egui::Id::NULL, host));
        let saved = *lock(&self.params.window);
        self.restored_size = saved.map(|size| egui::Vec2::from(size).clamp(SMALLEST_SIZE, LARGEST_SIZE));
        // The host's own shortcuts would zoom as well.
        context.options_mut(|options| options.zoom_with_keyboard = false);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        let Some(host) = ui.data(|data| data.get_temp::<GuiContext>(egui::Id::NULL)) else { return };
        // A size is in zoomed points, so it waits for the zoom.
        let zoom = header::nearest_zoom(*lock(&self.params.zoom));
        if ui.zoom_factor() != zoom {
            self.restored_size.get_or_insert(ui.viewport_rect().size());
            ui.set_zoom_factor(zoom);
        } else if let Some(size) = self.restored_size.take() {
            ui.send_viewport_cmd(egui::ViewportCommand::InnerSize(size));
        }
        if !ui.text_edit_focused() {
            // Or the host's play key would also press whichever button was clicked last.
            ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, egui::Key::Space));
        }
        ResizableWindow::new("window").min_size(SMALLEST_SIZE).show(ui, |ui| {
            self.screen.show(ui, &host.param_setter());
        });
        // Keys reach the host as well, except while text is typed.
        let is_typing = ui.text_edit_focused();
        frame.set_key_capture(if is_typing { KeyCapture::CaptureAll } else { KeyCapture::IgnoreAll });
    }

    fn resized(&mut self, size: WindowSize) {
        *lock(&self.params.window) = Some([size.logical.width as f32, size.logical.height as f32]);
    }
}
