//! Leather and brass.

use egui::{Color32, Context, RichText, Theme, Visuals, vec2};

pub const BRASS: Color32 = Color32::from_rgb(0xE3, 0xB0, 0x4B);
const DARK_BRASS: Color32 = Color32::from_rgb(0x6B, 0x4F, 0x1A);
const LEATHER: Color32 = Color32::from_rgb(0x20, 0x1B, 0x18);
const DARK_LEATHER: Color32 = Color32::from_rgb(0x15, 0x11, 0x0F);
const LIGHT_LEATHER: Color32 = Color32::from_rgb(0x3B, 0x32, 0x2C);
const IVORY: Color32 = Color32::from_rgb(0xE8, 0xDF, 0xD0);
const EMBER: Color32 = Color32::from_rgb(0xFF, 0x8A, 0x70);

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
    context.set_theme(Theme::Dark);
    context.all_styles_mut(|style| {
        style.visuals = visuals.clone();
        style.spacing.item_spacing = vec2(8.0, 6.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.interaction.selectable_labels = false;
    });
}

pub fn caption(text: &str) -> RichText {
    RichText::new(text.to_uppercase()).color(BRASS).size(11.0)
}
