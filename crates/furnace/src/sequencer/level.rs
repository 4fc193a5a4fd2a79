//! A track's volume, with its slides and tremolo.

use super::oscillators::Wobble;
use super::{Line, codes};
use crate::command::{Command, Effect};

/// Volume is kept in 256ths of the chip's steps.
const STEP: i32 = 256;
/// What one unit of the plain volume slide moves in a tick.
const SLIDE_UNIT: i32 = STEP / 4;

#[derive(Clone, Debug)]
pub struct Level {
    value: i32,
    max: i32,
    speed: i32,
    target: Option<i32>,
    tremolo: Wobble,
}

impl Level {
    pub fn new(max_volume: i32) -> Self {
        let max = (max_volume + 1) * STEP - 1;
        Self { value: max, max, speed: 0, target: None, tremolo: Wobble::default() }
    }

    /// Takes a volume column.
    pub fn write(&mut self, line: &mut Line, volume: u8) {
        let unchanged = self.value.min(self.max) / STEP == i32::from(volume);
        if !(unchanged && line.compat.old_always_set_volume && !line.rules().repeats_volume) {
            self.set(line, i32::from(volume) * STEP);
        }
    }

    pub fn set(&mut self, line: &mut Line, value: i32) {
        self.value = value;
        line.send(Command::Volume(value / STEP));
    }

    /// Whether an old-style slide has fallen through zero to just above the top.
    pub fn has_wrapped(&self) -> bool {
        self.value == self.max + 1
    }

    /// Brings a volume above the top back to it.
    pub fn limit(&mut self, line: &mut Line) {
        if self.value > self.max {
            self.set(line, self.max);
        }
    }

    /// `column` is the row's volume, which the volume portamentos head for.
    pub fn effect(&mut self, line: &mut Line, effect: Effect, column: Option<u8>) {
        let value = i32::from(effect.value);
        match effect.code {
            codes::VOLUME_SLIDE | codes::VIBRATO_AND_VOLUME_SLIDE | codes::PORTAMENTO_AND_VOLUME_SLIDE => {
                self.slide_by_digits(effect, SLIDE_UNIT);
            }
            codes::FAST_VOLUME_SLIDE => self.slide_by_digits(effect, STEP),
            codes::FINE_VOLUME_SLIDE_UP => self.slide(value, None),
            codes::FINE_VOLUME_SLIDE_DOWN => self.slide(-value, None),
            codes::VOLUME_PORTAMENTO => self.slide_to(column, value),
            codes::FAST_VOLUME_PORTAMENTO => self.slide_to(column, value * STEP),
            codes::VOLUME_UP | codes::VOLUME_DOWN => {
                self.halt();
                let up = (self.value + value * STEP).min(self.max);
                let down = (self.value - value * STEP).max(0);
                self.set(line, if effect.code == codes::VOLUME_UP { up } else { down });
            }
            codes::TREMOLO => {
                self.tremolo.start(effect);
                if self.tremolo.is_on() {
                    self.halt();
                } else {
                    self.set(line, self.value);
                }
            }
            _ => {}
        }
    }

    pub fn tick(&mut self, line: &mut Line) {
        if self.speed != 0 {
            self.move_one_tick(line);
        } else if self.tremolo.is_on() {
            self.tremolo.advance();
            line.send(Command::Volume((self.value - self.tremolo.tremolo_dip()).max(0) / STEP));
        }
    }

    fn move_one_tick(&mut self, line: &mut Line) {
        // Instruments can set the channel's volume, so the whole steps come from there.
        let from = line.unit.voice(line.channel).sliding_volume() * STEP + self.value % STEP;
        let moved = from + self.speed;
        let stopped = match self.target {
            Some(target) if self.speed > 0 && moved >= target => Some(target.max(from).min(self.max)),
            Some(target) if self.speed < 0 && moved <= target => Some(target.min(from).min(self.max)),
            _ if moved > self.max => Some(self.max),
            _ if moved < 0 => Some(if line.compat.legacy_volume_slides { self.max + 1 } else { 0 }),
            _ => None,
        };
        if stopped.is_some() && !line.compat.volume_slide_survives_limit {
            self.halt();
        }
        self.set(line, stopped.unwrap_or(moved));
    }

    fn slide_by_digits(&mut self, effect: Effect, unit: i32) {
        match (effect.x(), effect.y()) {
            (0, 0) => self.halt(),
            (up, 0) => self.slide(i32::from(up) * unit, None),
            (_, down) => self.slide(-i32::from(down) * unit, None),
        }
    }

    fn slide_to(&mut self, column: Option<u8>, speed: i32) {
        let target = column.map(|volume| i32::from(volume) * STEP);
        self.slide(target.map_or(0, |target| if target > self.value { speed } else { -speed }), target);
    }

    fn slide(&mut self, speed: i32, target: Option<i32>) {
        (self.speed, self.target, self.tremolo.depth) = (speed, target, 0);
    }

    fn halt(&mut self) {
        (self.speed, self.target) = (0, None);
    }
}
