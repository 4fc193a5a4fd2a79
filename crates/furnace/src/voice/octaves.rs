//! Frequencies that become a block and an F-number only when they are written, as on the OPL line.
//! In period pitch, slides and detune count in F-numbers, so they grow with the block.

use super::Voice;

const HIGHEST_BLOCK: u32 = 7;

#[derive(Clone, Copy, Debug)]
pub struct Octaves {
    /// Of the F-number.
    pub bits: u32,
    /// The lowest frequency that is not in block 0.
    pub second_block: i32,
    /// One more than the instrument's fixed block, or 0.
    pub fixed: u8,
    /// How many F-numbers a unit of detune is in period pitch.
    pub detune_factor: i32,
    /// In period pitch, a slide waits for a tick before it changes the block.
    pub slides_pause: bool,
}

impl Octaves {
    /// The block above the F-number.
    pub fn split(self, frequency: i32) -> u16 {
        let block = self.block(frequency).min(HIGHEST_BLOCK);
        (block << self.bits | (frequency >> block).clamp(0, (1 << self.bits) - 1) as u32) as u16
    }

    fn block(self, frequency: i32) -> u32 {
        let needed = (frequency / self.second_block).checked_ilog2().map_or(0, |below| below + 1);
        self.fixed.checked_sub(1).map_or(needed, u32::from).min(HIGHEST_BLOCK + 1)
    }
}

impl Voice {
    /// Takes an instrument's `block`.
    pub fn fix_octave(&mut self, fixed: u8) {
        if let Some(octaves) = &mut self.rules.octaves {
            octaves.fixed = fixed;
        }
    }

    /// The register value for a frequency of this voice.
    pub fn in_octaves(&self, frequency: i32) -> u16 {
        match self.rules.octaves {
            Some(_) if self.note.is_raw() => (frequency & self.rules.max_raw) as u16,
            Some(octaves) => octaves.split(frequency),
            None => frequency as u16,
        }
    }

    pub(super) fn octave_scale(&self, base: i32) -> i32 {
        self.rules.octaves.filter(|_| !self.law.is_linear()).map_or(1, |octaves| 1 << octaves.block(base))
    }

    pub(super) fn scaled_detune(&self) -> i32 {
        let factor =
            self.rules.octaves.filter(|_| !self.law.is_linear()).map_or(1, |octaves| octaves.detune_factor);
        self.detune * factor * self.octave_scale(self.base)
    }

    /// Tells whether a slide to `moved` has to wait for the next tick.
    pub(super) fn pauses_at_octave(&mut self, moved: i32) -> bool {
        if !self.rules.octaves.is_some_and(|octaves| octaves.slides_pause) {
            return false;
        }
        let has_paused = self.slide_resumes_at.take().is_some();
        let pauses = !has_paused && self.octave_scale(moved) != self.octave_scale(self.base);
        self.slide_resumes_at = pauses.then_some(moved);
        pauses
    }
}
