//! Widgets that show a parameter and tell the host of each gesture.

use egui::{Atom, Button, ComboBox, DragValue, TextStyle, Ui, WidgetText, vec2};
use nice_plug::prelude::{BoolParam, Enum, EnumParam, Param, ParamSetter};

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
    let range = param.preview_plain(0.0)..=param.preview_plain(1.0);
    let response = ui
        .add(
            DragValue::new(&mut value)
                .range(range)
                .speed(per_point)
                .suffix(param.unit())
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

/// One line of a list, as wide as the list. True when clicked.
pub fn row(ui: &mut Ui, is_selected: bool, text: impl Into<WidgetText>) -> bool {
    let button = Button::selectable(is_selected, (text.into(), Atom::grow())).truncate();
    ui.add(button.min_size(vec2(ui.available_width(), row_height(ui)))).clicked()
}

pub fn row_height(ui: &Ui) -> f32 {
    ui.text_style_height(&TextStyle::Button) + 2.0 * ui.spacing().button_padding.y
}
