//! The SNES's echo: a stereo delay with a filter in its feedback path.

use bellows_core::{Frame, SILENCE};

use super::fraction;
use crate::pcm::{BLOCK, scaled, sum};

const TAPS: usize = 8;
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
    recent: [Frame; TAPS - 1],
    /// For at most this many more samples, something may come out of the line.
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
            recent: [SILENCE; TAPS - 1],
            ringing: 0,
        }
    }
}

impl SnesEcho {
    pub(super) fn clear(&mut self) {
        if std::mem::take(&mut self.ringing) > 0 {
            self.line.fill([0; 2]);
            self.recent.fill(SILENCE);
        }
    }

    /// Turns what is sent into what returns, or tells that nothing does.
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
        let (filter, volume, feedback) =
            (self.filter.map(fraction), self.volume.map(fraction), fraction(self.feedback));
        let mut delayed = [SILENCE; BLOCK + TAPS - 1];
        delayed[..TAPS - 1].copy_from_slice(&self.recent);
        for (at, level) in sound.iter_mut().enumerate() {
            let cell = &mut self.line[self.position];
            delayed[at + TAPS - 1] = cell.map(f32::from);
            let taps = delayed[at..at + TAPS].iter().zip(filter);
            let filtered = taps.fold(SILENCE, |total, (&frame, tap)| sum(total, scaled(frame, tap)));
            let filtered = filtered.map(|side| side.clamp(i16::MIN.into(), i16::MAX.into()));
            *cell = sum(*level, scaled(filtered, feedback)).map(|side| side as i16);
            *level = [filtered[0] * volume[0], filtered[1] * volume[1]];
            self.ringing = if *cell == [0; 2] { self.ringing.saturating_sub(1) } else { ROOM + TAPS };
            self.position = if self.position + 1 == length { 0 } else { self.position + 1 };
        }
        self.recent.copy_from_slice(&delayed[sound.len()..][..TAPS - 1]);
        true
    }
}
