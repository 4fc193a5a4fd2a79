//! The VSU's envelope. Once it has ended it moves again only when its channel is restarted.

use super::super::nibbles;
use crate::bit;

const TOP: u8 = 15;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Progress {
    #[default]
    Moving,
    Ended,
    /// It was given a new level after its end, so that even repeating does not wake it.
    Stuck,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Envelope {
    level: u8,
    first_level: u8,
    rises: bool,
    period: u8,
    wait: u8,
    is_enabled: bool,
    repeats: bool,
    progress: Progress,
}

impl Envelope {
    pub fn level(&self) -> u8 {
        self.level
    }

    pub fn is_enabled(&self) -> bool {
        self.is_enabled
    }

    pub fn restart(&mut self) {
        (self.wait, self.progress) = (self.period, Progress::Moving);
        self.notice_end();
    }

    pub fn set_shape(&mut self, value: u8) {
        let [level, shape] = nibbles(value);
        (self.level, self.first_level, self.rises, self.period) = (level, level, bit(shape, 3), shape & 7);
        if self.progress == Progress::Ended {
            self.progress = Progress::Stuck;
        }
    }

    pub fn set_mode(&mut self, value: u8) {
        (self.is_enabled, self.repeats) = (bit(value, 0), bit(value, 1));
        self.notice_end();
    }

    pub fn tick(&mut self) {
        self.notice_end();
        if self.is_at_limit() && self.repeats && self.progress == Progress::Ended {
            self.progress = Progress::Moving;
        }
        if !self.is_enabled {
            return;
        }
        if self.wait == 0 && self.progress == Progress::Moving {
            self.level = match self.rises {
                _ if self.is_at_limit() => self.first_level,
                true => self.level + 1,
                false => self.level - 1,
            };
        }
        self.wait = self.wait.checked_sub(1).unwrap_or(self.period);
    }

    fn notice_end(&mut self) {
        if self.is_at_limit() && !self.repeats && self.progress == Progress::Moving {
            self.progress = Progress::Ended;
        }
    }

    fn is_at_limit(&self) -> bool {
        self.level == if self.rises { TOP } else { 0 }
    }
}
