//! Widgets that show a parameter and tell the host of each gesture.

use std::f32::consts::PI;

use egui::{
    Align2, Atom, Button, ComboBox, DragValue, FontId, Key, Sense, Shape, Stroke, TextStyle, Ui, Vec2,
    WidgetInfo, WidgetText, vec2,
};
use nice_plug::prelude::{BoolParam, Enum, EnumParam, Param, ParamSetter};

use super::theme;

const KNOB_SIZE: Vec2 = vec2(62.0, 66.0);
const KNOB_RADIUS: f32 = 15.0;
/// From straight up to either end.
const KNOB_SWING: f32 = 0.75 * PI;
/// The drag that turns a knob all the way, and how much finer it is with Shift.
const KNOB_TRAVEL: f32 = 160.0;
const FINE: f32 = 0.15;

pub fn set<P: Param>(setter: &ParamSetter, param: &P, value: P::Plain) {
    setter.begin_set_parameter(param);
    setter.set_parameter(param, value);
    setter.end_set_parameter(param);
}

pub fn switch(ui: &mut Ui, setter: &ParamSetter, param: &BoolParam, label: &str) {
    let mut value = param.value();
    if ui.checkbox(&mut value, label).changed() {
        set(setter, param, value);
    }
}

pub fn choice<T: Enum + PartialEq + 'static>(ui: &mut Ui, setter: &ParamSetter, param: &EnumParam<T>) {
    ComboBox::from_id_salt(param.name())
        .selected_text(param.to_string())
        .show_ui(ui, |ui| {
            for (index, name) in T::variants().iter().enumerate() {
                if ui.selectable_label(param.value().to_index() == index, *name).clicked() {
                    set(setter, param, T::from_index(index));
                }
            }
        })
        .response
        .accessible_name(param.name());
}

/// A number to drag or type. `per_point` is how much a drag changes it.
pub fn number<P: Param>(ui: &mut Ui, setter: &ParamSetter, param: &P, per_point: f64)
where
    P::Plain: egui::emath::Numeric,
{
    let mut value = param.modulated_plain_value();
    let (from_f64, to_f64) = (<P::Plain as egui::emath::Numeric>::from_f64, egui::emath::Numeric::to_f64);
    let range = param.preview_plain(0.0)..=param.preview_plain(1.0);
    let response = ui
        .add(
            DragValue::new(&mut value)
                .range(range)
                .speed(per_point)
                .custom_formatter(|number, _| {
                    param.normalized_value_to_string(param.preview_normalized(from_f64(number)), true)
                })
                .custom_parser(|text| {
                    param.string_to_normalized_value(text).map(|share| to_f64(param.preview_plain(share)))
                })
                .update_while_editing(false),
        )
        .accessible_name(param.name());
    if response.drag_started() {
        setter.begin_set_parameter(param);
    }
    if response.changed() && (response.dragged() || response.drag_stopped()) {
        setter.set_parameter(param, value);
    } else if response.changed() {
        set(setter, param, value);
    }
    if response.drag_stopped() {
        setter.end_set_parameter(param);
    }
}

/// Turns by dragging or with the arrow keys, and goes back to its default on a double click.
pub fn knob<P: Param>(ui: &mut Ui, setter: &ParamSetter, param: &P, label: &str) {
    let (rect, response) = ui.allocate_exact_size(KNOB_SIZE, Sense::click_and_drag());
    let (value, default) = (param.unmodulated_normalized_value(), param.default_normalized_value());
    response.widget_info(|| WidgetInfo::slider(true, value.into(), param.name()));
    let fine = ui.input(|input| input.modifiers.shift);
    if response.drag_started() {
        setter.begin_set_parameter(param);
        ui.data_mut(|data| data.insert_temp(response.id, value));
    }
    if response.dragged() {
        // Kept here, since a parameter rounds to its steps and may change only with the next block.
        let turn = -response.drag_delta().y / KNOB_TRAVEL * if fine { FINE } else { 1.0 };
        let turned = (ui.data(|data| data.get_temp(response.id)).unwrap_or(value) + turn).clamp(0.0, 1.0);
        ui.data_mut(|data| data.insert_temp(response.id, turned));
        setter.set_parameter_normalized(param, turned);
    }
    if response.drag_stopped() {
        setter.end_set_parameter(param);
    }
    let pressed = |key| response.has_focus() && ui.input(|input| input.key_pressed(key));
    if response.has_focus() {
        let filter = egui::EventFilter { vertical_arrows: true, ..egui::EventFilter::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
    }
    if response.double_clicked() {
        set(setter, param, param.default_plain_value());
    } else if pressed(Key::ArrowUp) {
        set(setter, param, param.next_step(param.unmodulated_plain_value(), fine));
    } else if pressed(Key::ArrowDown) {
        set(setter, param, param.previous_step(param.unmodulated_plain_value(), fine));
    }

    let (painter, centre) = (ui.painter(), rect.center());
    let at =
        |share: f32, radius: f32| centre + radius * Vec2::angled((2.0 * share - 1.0) * KNOB_SWING - PI / 2.0);
    let arc = |from: f32, to: f32, colour| {
        let points = (0..=24_u8).map(|step| at(egui::lerp(from..=to, f32::from(step) / 24.0), KNOB_RADIUS));
        Shape::line(points.collect(), Stroke::new(3.0, colour))
    };
    painter.add(arc(0.0, 1.0, theme::LIGHT_LEATHER));
    painter.add(arc(default, value, theme::BRASS));
    let is_lit = response.hovered() || response.has_focus();
    painter.circle_filled(
        centre,
        KNOB_RADIUS - 5.0,
        if is_lit { theme::DARK_BRASS } else { theme::LIGHT_LEATHER },
    );
    painter.line_segment([at(value, 3.0), at(value, KNOB_RADIUS - 5.0)], Stroke::new(2.0, theme::IVORY));
    let font = FontId::proportional(11.0);
    painter.text(rect.center_top(), Align2::CENTER_TOP, label, font.clone(), theme::DUST);
    painter.text(
        rect.center_bottom(),
        Align2::CENTER_BOTTOM,
        param.normalized_value_to_string(value, true),
        font,
        theme::IVORY,
    );
}

/// One line of a list, as wide as the list. True when clicked.
pub fn row(ui: &mut Ui, is_selected: bool, text: impl Into<WidgetText>) -> bool {
    let button = Button::selectable(is_selected, (text.into(), Atom::grow())).truncate();
    ui.add(button.min_size(vec2(ui.available_width(), row_height(ui)))).clicked()
}

pub fn row_height(ui: &Ui) -> f32 {
    ui.text_style_height(&TextStyle::Button) + 2.0 * ui.spacing().button_padding.y
}
