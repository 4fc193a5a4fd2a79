//! The Game Boy's volume envelope: `start volume (4 bits), rises, period (3 bits)`.

use super::GameBoyModel;
use crate::bit;

const FULL_VOLUME: u8 = 15;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Envelope {
    control: u8,
    volume: u8,
    wait: u8,
    is_due: bool,
    has_ended: bool,
}

const fn rises(control: u8) -> bool {
    bit(control, 3)
}

const fn period(control: u8) -> u8 {
    control & 7
}

impl Envelope {
    #[inline]
    pub fn volume(&self) -> u8 {
        self.volume
    }

    /// A write during a note disturbs the volume counter. Pan Docs calls this zombie mode, and
    /// drivers use it to change the volume without starting the note again.
    pub fn write(&mut self, new: u8, is_playing: bool, model: GameBoyModel) {
        let old = std::mem::replace(&mut self.control, new);
        if !is_playing {
            return;
        }
        let as_if_rising = rises(new) || matches!(model, GameBoyModel::Dmg | GameBoyModel::CgbC);
        let is_paused = period(old) == 0 && !self.has_ended;
        let nudge = match (as_if_rising, is_paused) {
            (true, true) => 1,
            (true, false) if !rises(old) => 2,
            (false, true) if period(new) > 0 && rises(old) => 1,
            (false, true) if period(new) > 0 => -1,
            _ => 0,
        };
        let nudged = self.volume.wrapping_add_signed(nudge);
        self.volume = if rises(old) == rises(new) { nudged } else { nudged.wrapping_neg() } & FULL_VOLUME;
    }

    pub fn restart(&mut self) {
        let control = self.control;
        *self =
            Self { control, volume: control >> 4, wait: period(control), is_due: false, has_ended: false };
    }

    pub fn count_down(&mut self) {
        self.wait = self.wait.wrapping_sub(1) % 8;
        if self.wait == 0 {
            (self.wait, self.is_due) = (period(self.control), true);
        }
    }

    pub fn step_if_due(&mut self) {
        if std::mem::take(&mut self.is_due) && !self.has_ended && period(self.control) > 0 {
            let moved = self.volume.wrapping_add_signed(if rises(self.control) { 1 } else { -1 });
            self.has_ended = moved > FULL_VOLUME;
            if !self.has_ended {
                self.volume = moved;
            }
        }
    }
}
