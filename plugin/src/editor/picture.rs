//! Draws an instrument's portrait as a grid of small plates.

use bellows_core::{Curve, CurveKind, Portrait, Routing};
use egui::{Align2, FontId, Pos2, Rect, Sense, Shape, Stroke, Ui, vec2};

use super::theme::{self, BRASS, DARK_BRASS, DARK_LEATHER, DUST, IVORY, LIGHT_LEATHER, VERDIGRIS};

const GAP: f32 = 4.0;
const MOST_PLATES: usize = 10;
const OPERATOR_RADIUS: f32 = 9.0;

pub fn show(ui: &mut Ui, portrait: &Portrait) {
    let (mut rect, _) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
    if let Some(routing) = &portrait.routing {
        let plate;
        (plate, rect) = rect.split_left_right_at_fraction(0.22);
        rect.min.x += GAP;
        algorithm(ui, theme::well(ui, plate, "Algorithm"), routing);
    }
    let count = portrait.curves.len().min(MOST_PLATES);
    for (curve, plate) in portrait.curves.iter().zip(plates(rect, count, count.div_ceil(2).max(count.min(2))))
    {
        plot(ui, theme::well(ui, plate, &curve.name), curve);
    }
}

/// Divides `rect` among `count` plates, in rows of `columns`.
pub fn plates(rect: Rect, count: usize, columns: usize) -> impl Iterator<Item = Rect> {
    let columns = columns.max(1);
    let pitch = (rect.size() + vec2(GAP, GAP)) / vec2(columns as f32, count.div_ceil(columns).max(1) as f32);
    (0..count).map(move |index| {
        let corner = rect.min + pitch * vec2((index % columns) as f32, (index / columns) as f32);
        Rect::from_min_size(corner, pitch - vec2(GAP, GAP))
    })
}

fn plot(ui: &Ui, rect: Rect, curve: &Curve) {
    let (painter, steps) = (ui.painter(), curve.levels.len().max(1) as f32);
    let at =
        |step: usize, level: f32| rect.lerp_inside(vec2(step as f32 / steps, 1.0 - level.clamp(0.0, 1.0)));
    if let Some(step) = curve.release {
        painter.line_segment([at(step, 0.0), at(step, 1.0)], Stroke::new(1.0, LIGHT_LEATHER));
    }
    let levels = curve.levels.iter().copied().enumerate();
    if curve.kind == CurveKind::Macro {
        for (step, level) in levels {
            let colour = if curve.loop_start.is_some_and(|start| step >= start) { VERDIGRIS } else { BRASS };
            painter.rect_filled(
                Rect::from_two_pos(at(step, level), at(step + 1, 0.0)),
                0.0,
                colour.gamma_multiply(0.25),
            );
            painter.line_segment([at(step, level), at(step + 1, level)], Stroke::new(1.5, colour));
        }
    } else {
        let colour = if curve.kind == CurveKind::Wave { VERDIGRIS } else { BRASS };
        painter.add(Shape::line(
            levels.map(|(step, level)| at(step, level)).collect(),
            Stroke::new(1.4, colour),
        ));
    }
}

/// Carriers stand at the bottom, and each modulator a row above what it feeds.
fn algorithm(ui: &Ui, rect: Rect, routing: &Routing) {
    let mut heights = vec![0_usize; routing.operators];
    for operator in (0..routing.operators).rev() {
        let fed = routing.links.iter().filter(|&&(from, to)| from == operator && to > from);
        heights[operator] =
            fed.filter_map(|&(_, to)| heights.get(to)).map(|height| height + 1).max().unwrap_or(0);
    }
    let rows = heights.iter().max().map_or(1, |top| top + 1) as f32;
    let place = |operator: usize| -> Pos2 {
        let height = heights.get(operator).copied().unwrap_or(0);
        let peers =
            |up_to: usize| heights.iter().take(up_to).filter(|&&other| other == height).count() as f32;
        rect.lerp_inside(vec2(
            (peers(operator) + 0.5) / peers(usize::MAX),
            1.0 - (height as f32 + 0.5) / rows,
        ))
    };
    let (painter, wire) = (ui.painter(), Stroke::new(1.5, DUST));
    for &(from, to) in &routing.links {
        if from == to {
            painter.circle_stroke(place(from) + vec2(-OPERATOR_RADIUS, -4.0), OPERATOR_RADIUS * 0.7, wire);
        } else {
            painter.line_segment([place(from), place(to)], wire);
        }
    }
    for operator in 0..routing.operators {
        let (fill, ink) =
            if routing.carriers.contains(&operator) { (BRASS, DARK_LEATHER) } else { (DARK_BRASS, IVORY) };
        painter.circle_filled(place(operator), OPERATOR_RADIUS, fill);
        painter.text(place(operator), Align2::CENTER_CENTER, operator + 1, FontId::proportional(12.0), ink);
    }
}
