//! A track's pitch slides and portamentos.

use super::Line;
use crate::command::{Command, Tone};
use crate::voice::pitch::HIGHEST_NOTE;

/// Where slides up end in songs that limit them: C-8.
const LIMITED_CEILING: i32 = 156;

#[derive(Clone, Debug)]
pub struct Slide {
    pub target: Tone,
    /// Zero when nothing moves.
    pub speed: u8,
    /// It heads for a note, so that further notes become its target and are not struck.
    pub gliding: bool,
    /// It came from E1xy or E2xy.
    pub shortcut: bool,
    /// The speed of the last 03xx, which 06xy goes on with.
    pub portamento_speed: u8,
    ends_at_note_off: bool,
    ends_at_next_note: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

impl Default for Slide {
    fn default() -> Self {
        Self {
            target: Tone::Key(0),
            speed: 0,
            gliding: false,
            shortcut: false,
            portamento_speed: 0,
            ends_at_note_off: false,
            ends_at_next_note: false,
        }
    }
}

impl Slide {
    pub fn stop(&mut self) {
        (self.speed, self.gliding) = (0, false);
    }

    /// Starts a slide with no note to reach, or with speed 0 ends any.
    pub fn run_free(&mut self, line: &mut Line, note: Tone, direction: Direction, speed: u8) {
        (self.speed, self.gliding) = (speed, false);
        if speed > 0 {
            self.target = end_of_range(line, note, direction);
            (self.shortcut, self.ends_at_note_off, self.ends_at_next_note) = (false, false, false);
        }
        if !line.compat.arpeggio_inhibits_portamento {
            line.send(Command::Slide { active: speed > 0, portamento: false });
        }
    }

    /// Moves once, and ends any slide.
    pub fn nudge(&mut self, line: &mut Line, note: Tone, direction: Direction, amount: u8) {
        self.run_free(line, note, direction, amount);
        self.advance(line, note);
        self.run_free(line, note, direction, 0);
    }

    pub fn aim(&mut self, line: &Line, target: Tone, speed: u8) {
        (self.target, self.speed) = (target, speed);
        (self.ends_at_note_off, self.ends_at_next_note) = (line.compat.note_off_stops_portamento, false);
    }

    /// Moves by a tick's worth, and tells whether the target was reached.
    pub fn advance(&mut self, line: &mut Line, note: Tone) -> bool {
        let linear = line.compat.linear_pitch && !note.is_raw();
        let factor = if linear { line.compat.pitch_slide_speed.into() } else { 1 };
        self.speed > 0 && line.unit.slide(line.channel, i32::from(self.speed) * factor, self.target)
    }

    /// Tells whether a note off affects this slide, which it then ends now or with the next note.
    pub fn note_off(&mut self, line: &Line) -> bool {
        let affected = self.gliding && line.compat.note_off_resets_slides;
        if affected {
            if std::mem::take(&mut self.ends_at_note_off) || line.rules().off_stops_slide {
                self.speed = 0;
            }
            self.ends_at_next_note = true;
        }
        affected
    }

    pub fn note_after_off(&mut self) {
        if std::mem::take(&mut self.ends_at_next_note) {
            self.stop();
        }
    }
}

fn end_of_range(line: &Line, note: Tone, direction: Direction) -> Tone {
    match (note, direction, line.compat.limit_slides) {
        (Tone::Raw(_), Direction::Up, _) => Tone::Raw(line.rules().max_raw),
        (Tone::Raw(_), Direction::Down, _) => Tone::Raw(0),
        (_, Direction::Up, true) => Tone::Key(LIMITED_CEILING),
        (_, Direction::Up, false) => Tone::Key(HIGHEST_NOTE),
        (_, Direction::Down, true) => Tone::Key(line.rules().slide_floor),
        (_, Direction::Down, false) => Tone::Key(0),
    }
}
