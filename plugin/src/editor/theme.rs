//! Leather and brass.

use egui::{Color32, Context, RichText, Theme, Visuals, vec2};

pub const BRASS: Color32 = Color32::from_rgb(0xE3, 0xB0, 0x4B);
pub const DARK_BRASS: Color32 = Color32::from_rgb(0x6B, 0x4F, 0x1A);
pub const LEATHER: Color32 = Color32::from_rgb(0x20, 0x1B, 0x18);
pub const DARK_LEATHER: Color32 = Color32::from_rgb(0x15, 0x11, 0x0F);
pub const LIGHT_LEATHER: Color32 = Color32::from_rgb(0x3B, 0x32, 0x2C);
pub const IVORY: Color32 = Color32::from_rgb(0xE8, 0xDF, 0xD0);
pub const DUST: Color32 = Color32::from_rgb(0xA3, 0x96, 0x86);
pub const VERDIGRIS: Color32 = Color32::from_rgb(0x6F, 0xC7, 0xAE);
pub const ROUNDING: f32 = 4.0;
pub const EMBER: Color32 = Color32::from_rgb(0xFF, 0x8A, 0x70);

pub fn apply(context: &Context) {
    let mut visuals = Visuals::dark();
    visuals.panel_fill = LEATHER;
    visuals.window_fill = LEATHER;
    visuals.extreme_bg_color = DARK_LEATHER;
    visuals.error_fg_color = EMBER;
    visuals.warn_fg_color = BRASS;
    visuals.selection.bg_fill = DARK_BRASS;
    visuals.selection.stroke.color = IVORY;
    visuals.widgets.noninteractive.fg_stroke.color = IVORY;
    visuals.widgets.inactive.fg_stroke.color = IVORY;
    visuals.widgets.inactive.bg_fill = LIGHT_LEATHER;
    visuals.widgets.inactive.weak_bg_fill = LIGHT_LEATHER;
    visuals.widgets.noninteractive.bg_stroke.color = LIGHT_LEATHER;
    context.set_theme(Theme::Dark);
    context.all_styles_mut(|style| {
        style.visuals = visuals.clone();
        style.spacing.item_spacing = vec2(7.0, 5.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.interaction.selectable_labels = false;
    });
}

pub fn caption(text: &str) -> RichText {
    RichText::new(text.to_uppercase()).color(BRASS).size(11.0)
}

/// A dark window for a drawing, with a name in its corner. Returns the room below the name.
pub fn well(ui: &egui::Ui, rect: egui::Rect, name: &str) -> egui::Rect {
    let painter = ui.painter_at(rect.shrink(1.0));
    ui.painter().rect_filled(rect, ROUNDING, DARK_LEATHER);
    painter.text(
        rect.min + vec2(6.0, 3.0),
        egui::Align2::LEFT_TOP,
        name,
        egui::FontId::proportional(11.0),
        DUST,
    );
    egui::Rect::from_min_max(rect.min + vec2(6.0, 19.0), rect.max - vec2(6.0, 5.0))
}

/// The folds of a bellows, opening to the right.
pub fn logo(ui: &mut egui::Ui) {
    const FOLDS: u8 = 5;
    let (rect, _) = ui.allocate_exact_size(vec2(34.0, 26.0), egui::Sense::hover());
    for fold in 0..FOLDS {
        let share = f32::from(fold + 1) / f32::from(FOLDS);
        let centre = rect.lerp_inside(vec2(share - 0.1, 0.5));
        let (across, up) = (vec2(3.4, 0.0), vec2(0.0, rect.height() / 2.0 * (0.3 + 0.7 * share)));
        let corners = vec![centre - across, centre - up, centre + across, centre + up];
        ui.painter().add(egui::Shape::convex_polygon(corners, BRASS, egui::Stroke::NONE));
    }
    ui.label(RichText::new("Bellows").color(IVORY).size(22.0));
}
