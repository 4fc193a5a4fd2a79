//! The SNES's echo: a stereo delay with a filter in its feedback path.

use bellows_core::{Frame, SILENCE};

use super::fraction;

const TAPS: usize = 8;
/// Rounding down leaves this much going round for ever, so it counts as silence.
const RESIDUE: u16 = 32;
const DELAY_UNIT: usize = 512;
const LONGEST_DELAY: u8 = 15;
const ROOM: usize = LONGEST_DELAY as usize * DELAY_UNIT;

/// Volumes, feedback and filter count in 128ths.
#[derive(Clone, Debug, PartialEq)]
pub struct SnesEcho {
    pub is_on: bool,
    /// In steps of 16 ms, up to 15.
    pub delay: u8,
    pub volume: [i8; 2],
    pub feedback: i8,
    /// From the oldest sample to the newest.
    pub filter: [i8; TAPS],
    line: [[i16; 2]; ROOM],
    length: usize,
    position: usize,
    recent: [[i16; 2]; TAPS],
    /// The line is emptied after this many more samples of silence.
    ringing: usize,
}

impl Default for SnesEcho {
    #[expect(clippy::large_stack_arrays, reason = "a checkpoint may own nothing on the heap")]
    fn default() -> Self {
        Self {
            is_on: false,
            delay: 0,
            volume: [0; 2],
            feedback: 0,
            filter: [0; TAPS],
            line: [[0; 2]; ROOM],
            length: 0,
            position: 0,
            recent: [[0; 2]; TAPS],
            ringing: 0,
        }
    }
}

impl SnesEcho {
    pub(super) fn clear(&mut self) {
        if std::mem::take(&mut self.ringing) > 0 {
            self.line.fill([0; 2]);
            self.recent.fill([0; 2]);
        }
    }

    /// Turns what is sent into what returns, or tells that nothing does.
    #[inline(always)]
    pub(super) fn process(&mut self, sound: &mut [Frame]) -> bool {
        let length = (usize::from(self.delay & LONGEST_DELAY) * DELAY_UNIT).max(1);
        if length < std::mem::replace(&mut self.length, length) {
            // What a longer delay left behind must not return.
            self.line[length..].fill([0; 2]);
            self.position %= length;
        }
        if !self.is_on || (self.ringing == 0 && sound.iter().all(|&level| level == SILENCE)) {
            self.clear();
            self.position = (self.position + sound.len()) % length;
            return false;
        }
        let volume = self.volume.map(fraction);
        for level in sound {
            if *level != SILENCE {
                self.ringing = ROOM + TAPS;
            }
            let cell = self.line[self.position];
            self.recent.copy_within(1.., 0);
            self.recent[TAPS - 1] = [cell[0] >> 1, cell[1] >> 1];
            let filtered = [self.filtered(0), self.filtered(1)];
            let fed = |side: usize| {
                let returned = ((filtered[side] * i32::from(self.feedback)) >> 7) as i16;
                (level[side].floor() as i16).saturating_add(returned) & !1
            };
            let cell = [fed(0), fed(1)];
            self.line[self.position] = cell;
            *level = [filtered[0] as f32 * volume[0], filtered[1] as f32 * volume[1]];
            if cell.iter().any(|side| side.unsigned_abs() > RESIDUE) {
                self.ringing = ROOM + TAPS;
            } else if self.ringing == 1 {
                self.clear();
            }
            self.ringing = self.ringing.saturating_sub(1);
            self.position = if self.position + 1 == length { 0 } else { self.position + 1 };
        }
        true
    }

    /// The sum wraps around until the last tap, which saturates. Songs make tones of that.
    #[inline(always)]
    fn filtered(&self, side: usize) -> i32 {
        let term =
            |tap: usize| ((i32::from(self.recent[tap][side]) * i32::from(self.filter[tap])) >> 6) as i16;
        ((0..TAPS - 1).map(term).fold(0, i16::wrapping_add).saturating_add(term(TAPS - 1)) & !1).into()
    }
}
