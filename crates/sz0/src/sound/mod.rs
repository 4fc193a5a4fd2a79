//! The two kinds of instrument: a sample, and a sample that feeds a delay line.

mod delay_line;
mod period;
mod sample;
mod sinc;

pub use delay_line::{Line, LineControls};
pub use sample::{Cursor, Sample};
pub use sinc::prepare;

use crate::bank::Sound;
use crate::music::NOMINAL_RATE;

/// Runaway feedback or volume stops 12 dB above full scale, where the original clips at it.
const LOUDEST: f32 = 4.0;
/// Far beyond hearing. It keeps a sample's position finite.
const FASTEST_STEP: f64 = 65_536.0;

/// Keeps a level within bounds, and makes it zero if it is no number.
pub fn limited(level: f32) -> f32 {
    if level.is_nan() { 0.0 } else { level.clamp(-LOUDEST, LOUDEST) }
}

/// How a note reads its sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Playback {
    pub cursor: Cursor,
    /// See [`Sound::unit_step`].
    pub step: f64,
    pub is_held: bool,
}

impl Playback {
    pub fn set_step(&mut self, step: f64) {
        self.step = if step > 0.0 { step.min(FASTEST_STEP) } else { 0.0 };
    }

    /// Fills the start of `output` with a sampled instrument. Returns how much, which is less than
    /// all only if the sample has ended.
    pub fn play(&mut self, sound: &Sound, sample_rate: f64, output: &mut [f32]) -> usize {
        let step = self.step * NOMINAL_RATE / sample_rate;
        sound
            .sample
            .read(&mut self.cursor, step, self.is_held, output.len(), |index, level| output[index] = level)
    }

    /// Whether a sampled instrument has more to play.
    pub fn goes_on(&self, sound: &Sound) -> bool {
        sound.sample.has_more(self.cursor, self.is_held)
    }

    /// Lets a sampled instrument's time go by without sound.
    pub fn skip(&mut self, sound: &Sound, seconds: f64) {
        sound.sample.advance(&mut self.cursor, self.step * NOMINAL_RATE * seconds, self.is_held);
    }
}
