//! The fifth channel's sweep, which can also add a table to the pitch.
//!
//! ```text
//! 14  - enable, repeat, modulate, - ...    1C  slow, interval (3 bits), up, shift (3 bits)
//! ```

use super::super::{STEPS, set_byte};
use super::PITCH_BITS;
use crate::bit;

const HIGHEST_PITCH: u32 = (1 << PITCH_BITS) - 1;
const SLOW_BEATS: u8 = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sweep {
    pub table: [i8; STEPS],
    mode: u8,
    control: u8,
    written_pitch: u32,
    /// While the chip's latest write is to a byte of the pitch, modulation spares those bits.
    locked_bits: u32,
    beats_to_count: u8,
    counts_to_step: u8,
    position: usize,
    has_been_round: bool,
    /// Modulating a second time round keeps the sweep from working until a restart.
    is_spent: bool,
}

impl Sweep {
    pub fn unlock(&mut self) {
        self.locked_bits = 0;
    }

    /// Sees the writes to its channel.
    pub fn write(&mut self, register: u16, value: u8) {
        match register {
            0 => {
                (self.beats_to_count, self.counts_to_step) = (self.beats_per_count(), self.interval());
                (self.position, self.has_been_round, self.is_spent) = (0, false, false);
            }
            2 | 3 => {
                set_byte(&mut self.written_pitch, register - 2, value, PITCH_BITS);
                set_byte(&mut self.locked_bits, register - 2, u8::MAX, PITCH_BITS);
            }
            5 => self.mode = value,
            7 => self.control = value,
            _ => {}
        }
    }

    /// Tells whether the channel plays on. An overflow stops it even while the sweep is off.
    pub fn tick(&mut self, pitch: &mut u32) -> bool {
        let change = *pitch >> (self.control & 7);
        let swept = if bit(self.control, 3) { *pitch + change } else { *pitch - change };
        let modulates = bit(self.mode, 4);
        if self.is_due() {
            if modulates {
                self.modulate(pitch);
            } else if !self.is_spent {
                *pitch = swept.min(HIGHEST_PITCH);
            }
            self.position = (self.position + 1) % STEPS;
            self.has_been_round |= self.position == 0;
        }
        modulates || swept <= HIGHEST_PITCH
    }

    fn modulate(&mut self, pitch: &mut u32) {
        if !self.has_been_round || bit(self.mode, 5) {
            *pitch = self.written_pitch.wrapping_add_signed(self.table[self.position].into()) & HIGHEST_PITCH;
        }
        *pitch = *pitch & !self.locked_bits | self.written_pitch & self.locked_bits;
        self.is_spent |= self.has_been_round;
    }

    fn is_due(&mut self) -> bool {
        let beats = self.beats_per_count();
        count_down(&mut self.beats_to_count, beats) && self.interval() > 0 && bit(self.mode, 6) && {
            let interval = self.interval();
            count_down(&mut self.counts_to_step, interval)
        }
    }

    fn beats_per_count(&self) -> u8 {
        if bit(self.control, 7) { SLOW_BEATS } else { 1 }
    }

    fn interval(&self) -> u8 {
        self.control >> 4 & 7
    }
}

fn count_down(count: &mut u8, period: u8) -> bool {
    let runs_out = *count <= 1;
    *count = if runs_out { period } else { *count - 1 };
    runs_out
}
