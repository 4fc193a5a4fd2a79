//! The keyboard on the screen.

use bellows_engine::{Event, Exchange, Keys};
use egui::{Align2, EventFilter, FontId, Key, Pos2, Rect, Response, Sense, Ui, vec2};

use super::theme::{BRASS, DARK_BRASS, DARK_LEATHER, IVORY, VERDIGRIS};

/// C-1 to C-8.
const RANGE: std::ops::RangeInclusive<u8> = 24..=108;
const HEIGHT: f32 = 54.0;
const OCTAVE: u8 = 12;
const BLACK_KEYS: [u8; 5] = [1, 3, 6, 8, 10];
const BLACK_SIZE: egui::Vec2 = vec2(0.62, 0.6);
/// At the far end of a key; the near end gives full velocity.
const SOFTEST: f32 = 0.45;

const MIDDLE_C: u8 = 60;
const CURSOR_RADIUS: f32 = 3.5;

pub struct Keyboard {
    /// A part and a key.
    held: Option<(usize, u8)>,
    /// The key that the arrows have chosen, and that Enter plays.
    cursor: u8,
}

impl Default for Keyboard {
    fn default() -> Self {
        Self { held: None, cursor: MIDDLE_C }
    }
}

impl Keyboard {
    pub fn show(&mut self, ui: &mut Ui, part: usize, exchange: &Exchange) {
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::drag());
        let response = response.accessible_name("Keyboard");
        let keys = layout(rect);
        let under = |pointer: Pos2| {
            keys.iter()
                .rfind(|(_, shape)| shape.contains(pointer))
                .map(|&(key, shape)| (key, (pointer.y - shape.top()) / shape.height()))
        };
        let pressed =
            response.interact_pointer_pos().filter(|_| response.is_pointer_button_down_on()).and_then(under);
        let pressed = pressed.or(self.typed(ui, &response));
        let wanted = pressed.map(|(key, _)| (part, key));
        if wanted != self.held {
            if let Some((part, key)) = std::mem::replace(&mut self.held, wanted) {
                exchange.audition(part, Event::NoteOff(Keys::one(0, key)));
            }
            if let Some((key, depth)) = pressed {
                exchange.audition(
                    part,
                    Event::NoteOn { channel: 0, key, velocity: egui::lerp(SOFTEST..=1.0, depth) },
                );
            }
        }
        for (key, shape) in keys {
            let resting = if is_black(key) { DARK_LEATHER } else { IVORY };
            let is_down = self.held == Some((part, key)) || exchange.holds_key(part, key);
            let colour = if is_down { BRASS } else { resting };
            ui.painter().rect_filled(shape.shrink2(vec2(0.5, 0.0)), 2.0, colour);
            if response.has_focus() && key == self.cursor {
                ui.painter().circle_filled(shape.lerp_inside(vec2(0.5, 0.7)), CURSOR_RADIUS, VERDIGRIS);
            }
            if key % OCTAVE == 0 {
                let name = format!("C{}", key / OCTAVE - 1);
                ui.painter().text(
                    shape.center_bottom(),
                    Align2::CENTER_BOTTOM,
                    name,
                    FontId::proportional(9.0),
                    DARK_BRASS,
                );
            }
        }
    }

    /// The key that Enter holds down, and how near its front.
    fn typed(&mut self, ui: &Ui, response: &Response) -> Option<(u8, f32)> {
        if !response.has_focus() {
            return None;
        }
        let filter = EventFilter { horizontal_arrows: true, ..EventFilter::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
        ui.input(|input| {
            let step = if input.modifiers.shift { OCTAVE } else { 1 };
            let [down, up] =
                [Key::ArrowLeft, Key::ArrowRight].map(|key| step * u8::from(input.key_pressed(key)));
            self.cursor = (self.cursor + up - down).clamp(*RANGE.start(), *RANGE.end());
            input.key_down(Key::Enter).then_some((self.cursor, 1.0))
        })
    }
}

fn is_black(key: u8) -> bool {
    BLACK_KEYS.contains(&(key % OCTAVE))
}

/// White keys first, as the black ones lie on them.
fn layout(rect: Rect) -> Vec<(u8, Rect)> {
    let whites_below = |key: u8| (*RANGE.start()..key).filter(|&below| !is_black(below)).count() as f32;
    let white = vec2(rect.width() / whites_below(RANGE.end() + 1), rect.height());
    let shape = |key: u8| {
        let size = if is_black(key) { white * BLACK_SIZE } else { white };
        let left = whites_below(key) * white.x - if is_black(key) { size.x / 2.0 } else { 0.0 };
        (key, Rect::from_min_size(rect.min + vec2(left, 0.0), size))
    };
    let mut keys: Vec<_> = RANGE.map(shape).collect();
    keys.sort_by_key(|&(key, _)| is_black(key));
    keys
}
