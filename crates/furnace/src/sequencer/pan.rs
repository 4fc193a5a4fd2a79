//! A track's panning, with its slide and panbrello.

use super::oscillators::Wobble;
use super::{Line, codes};
use crate::command::{Command, Effect};

const FULL: u8 = u8::MAX;
/// Turns a digit into a byte.
const DIGIT_SCALE: u8 = 0x11;
const FULL_DEPTH: u16 = 15;
/// The panbrello's cycle dips the left side and then the right, each down and up again.
const QUARTER_CYCLE: u8 = 64;

#[derive(Clone, Debug)]
pub struct Pan {
    left: u8,
    right: u8,
    /// Positive toward the right.
    speed: i8,
    panbrello: Wobble,
    changed: bool,
}

impl Default for Pan {
    fn default() -> Self {
        Self { left: FULL, right: FULL, speed: 0, panbrello: Wobble::default(), changed: false }
    }
}

impl Pan {
    pub fn effect(&mut self, effect: Effect) {
        match effect.code {
            codes::PAN_SIDES => self.set(effect.x() * DIGIT_SCALE, effect.y() * DIGIT_SCALE),
            codes::PAN => self.set((FULL - effect.value).saturating_mul(2), effect.value.saturating_mul(2)),
            codes::PAN_LEFT => self.set(effect.value, self.right),
            codes::PAN_RIGHT => self.set(self.left, effect.value),
            codes::PAN_SLIDE => {
                self.speed = if effect.y() > 0 { effect.y() as i8 } else { -(effect.x() as i8) };
                if self.speed != 0 {
                    self.panbrello = Wobble::default();
                }
            }
            codes::PANBRELLO => {
                self.panbrello.start(effect);
                if self.panbrello.is_on() {
                    self.speed = 0;
                }
            }
            _ => {}
        }
    }

    pub fn tick(&mut self, line: &mut Line) {
        // A slide raises the side that it heads for, and then lowers the other.
        let step = self.speed.unsigned_abs();
        match self.speed.signum() {
            1 if self.right == FULL => self.set(self.left.saturating_sub(step), FULL),
            1 => self.set(self.left, self.right.saturating_add(step)),
            -1 if self.left == FULL => self.set(FULL, self.right.saturating_sub(step)),
            -1 => self.set(self.left.saturating_add(step), self.right),
            _ if self.panbrello.is_on() => self.swing(),
            _ => {}
        }
        self.send(line);
    }

    pub fn send(&mut self, line: &mut Line) {
        if std::mem::take(&mut self.changed) {
            line.send(Command::Pan { left: self.left, right: self.right });
        }
    }

    fn swing(&mut self) {
        self.panbrello.advance();
        let Wobble { phase, depth, .. } = self.panbrello;
        let (quarter, ramp) = (phase / QUARTER_CYCLE, phase % QUARTER_CYCLE * 4);
        let dip = if quarter % 2 == 0 { ramp } else { FULL - ramp };
        let lowered = FULL - (u16::from(dip) * u16::from(depth) / FULL_DEPTH) as u8;
        if quarter < 2 { self.set(lowered, FULL) } else { self.set(FULL, lowered) }
    }

    fn set(&mut self, left: u8, right: u8) {
        (self.left, self.right, self.changed) = (left, right, true);
    }
}
