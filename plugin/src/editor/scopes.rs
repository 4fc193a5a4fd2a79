//! The song at a glance, and an oscilloscope for each channel.

use egui::{Color32, Pos2, Rect, Sense, Shape, Stroke, Ui, vec2};

use super::monitor::{COLUMNS, Sights, TRACE_FRAMES, peak};
use super::theme::{self, BRASS, DARK_LEATHER, IVORY, VERDIGRIS};

const OVERVIEW_HEIGHT: f32 = 40.0;
/// A quiet channel is magnified up to the level that fills its scope.
const QUIETEST_FULL_SCALE: f32 = 0.06;

/// Runs from brass to verdigris across the channels.
pub fn colour_of(channel: usize, channels: usize) -> Color32 {
    BRASS.lerp_to_gamma(VERDIGRIS, channel as f32 / channels.saturating_sub(1).max(1) as f32)
}

/// A lane for each channel, lit where it sounds, under the playhead.
pub fn overview(ui: &mut Ui, sights: &Sights) {
    let (frame, _) = ui.allocate_exact_size(vec2(ui.available_width(), OVERVIEW_HEIGHT), Sense::hover());
    let (painter, rect) = (ui.painter(), frame.shrink(3.0));
    painter.rect_filled(frame, theme::ROUNDING, DARK_LEATHER);
    let loudest = sights.overview.iter().flatten().copied().fold(f32::MIN_POSITIVE, f32::max);
    let mut cells = egui::Mesh::default();
    for (column, peaks) in sights.overview.iter().enumerate() {
        let size = rect.size() / vec2(COLUMNS as f32, peaks.len() as f32);
        for (channel, peak) in peaks.iter().enumerate() {
            let cell = Rect::from_min_size(
                rect.min + size * vec2(column as f32, channel as f32),
                size * vec2(1.0, 0.8),
            );
            cells.add_colored_rect(
                cell,
                colour_of(channel, peaks.len()).gamma_multiply((peak / loudest).sqrt().max(0.0)),
            );
        }
    }
    painter.add(cells);
    if let Some(progress) = sights.progress {
        painter.vline(
            egui::lerp(rect.x_range(), progress.clamp(0.0, 1.0)),
            frame.y_range(),
            Stroke::new(2.0, IVORY),
        );
    }
}

pub fn trace(ui: &Ui, rect: Rect, levels: &[f32], colour: Color32) {
    const SHOWN: usize = TRACE_FRAMES / 2;
    let stroke = Stroke::new(1.2, colour);
    if levels.len() < TRACE_FRAMES {
        ui.painter().hline(rect.x_range(), rect.center().y, stroke);
        return;
    }
    // Starting from the steepest rise through zero holds a steady note still.
    let rise = |&frame: &usize| {
        if levels[frame] <= 0.0 && levels[frame + 1] > 0.0 { levels[frame + 1] - levels[frame] } else { 0.0 }
    };
    let start = (0..SHOWN).max_by(|a, b| rise(a).total_cmp(&rise(b))).unwrap_or(0);
    let scale = 2.0 * peak(levels).max(QUIETEST_FULL_SCALE);
    let point = |(frame, level): (usize, &f32)| -> Pos2 {
        rect.lerp_inside(vec2(frame as f32 / SHOWN as f32, 0.5 - level / scale))
    };
    let stride = (SHOWN as f32 / rect.width()).max(1.0) as usize;
    let points = levels[start..start + SHOWN].iter().enumerate().step_by(stride).map(point);
    ui.painter().add(Shape::line(points.collect(), stroke));
}
