//! Sample maps, and samples that a driver feeds to a chip by hand.

use super::Voice;
use crate::command::Tone;
use crate::drivers::Context;
use crate::file::{Sample, SampleMapEntry};

/// The rates against which Furnace has measured a sample's C-4.
const OLD_CENTER_RATE: f64 = 8363.0;
const CENTER_RATE: f64 = 8372.0;

/// The sample that a channel's last note chose.
#[derive(Clone, Copy, Debug, Default)]
pub struct SampleChoice {
    /// Always one that the song has.
    pub number: Option<u16>,
    /// The note that chose it, which a retrigger uses again.
    pub written: Option<Tone>,
}

impl SampleChoice {
    /// Looks a note up in the instrument's map and returns the note at which the sample sounds.
    pub fn choose(&mut self, cx: &Context, voice: &mut Voice, tone: Option<Tone>) -> Option<Tone> {
        self.written = tone.or(self.written);
        let written = self.written?;
        let entry = Self::entry(cx, voice, written);
        self.number = entry.sample.filter(|&number| usize::from(number) < cx.module.samples.len());
        voice.transposition = entry.key.saturating_sub(written.number());
        Some(written.plus(voice.transposition))
    }

    /// For a channel that goes back to its own oscillator.
    pub fn forget(&mut self, voice: &mut Voice) {
        (self.written, voice.transposition) = (None, 0);
    }

    pub fn entry(cx: &Context, voice: &Voice, tone: Tone) -> SampleMapEntry {
        let patch = &cx.instrument(voice.instrument).sample;
        match tone {
            Tone::Key(key) => patch.entry(key),
            Tone::Raw(key) => SampleMapEntry { sample: patch.sample, key, dpcm_rate: None, dpcm_level: None },
        }
    }

    pub fn get<'a>(&self, cx: &Context<'a>) -> Option<&'a Sample> {
        cx.module.samples.get(usize::from(self.number?))
    }

    /// By how much the sample's own rate multiplies the pitch law.
    pub fn rate_ratio(&self, cx: &Context) -> f64 {
        let center = if cx.compat.old_center_rate { OLD_CENTER_RATE } else { CENTER_RATE };
        let rate = self.get(cx).map(|sample| sample.center_rate).filter(|&rate| rate > 0);
        rate.map_or(1.0, |rate| f64::from(rate) / center)
    }
}

/// Reads a sample at `rate` frames for every `clock` clocks, without interpolation.
#[derive(Clone, Copy, Debug, Default)]
pub struct SampleStream {
    pub choice: SampleChoice,
    pub rate: u32,
    pub position: u32,
    pub backward: bool,
    clock: u64,
    /// Progress to the next frame, of which `clock` is whole.
    phase: u64,
    /// A sample offset effect holds for the next note.
    keeps_position: bool,
}

impl SampleStream {
    pub fn new(clock: u32) -> Self {
        Self { clock: clock.max(1).into(), ..Self::default() }
    }

    pub fn restart(&mut self) {
        self.phase = 0;
        if !std::mem::take(&mut self.keeps_position) {
            self.position = 0;
        }
    }

    pub fn set_position(&mut self, position: u32) {
        (self.position, self.keeps_position) = (position, true);
    }

    pub fn stop(&mut self) {
        self.choice.number = None;
    }

    pub fn is_playing(&self) -> bool {
        self.choice.number.is_some()
    }

    pub fn clocks_to_next_frame(&self) -> Option<u32> {
        let moves = self.is_playing() && self.rate > 0;
        moves.then(|| (self.clock - self.phase).div_ceil(self.rate.into()) as u32)
    }

    /// The 8-bit frame at the present position.
    pub fn frame(&self, sample: &Sample) -> Option<i8> {
        let position = self.position as usize;
        let index = if self.backward { sample.frame_count().checked_sub(position + 1)? } else { position };
        sample.pcm8.get(index).copied()
    }

    /// Moves on, and returns the frame that was left behind if there was one.
    #[inline]
    pub fn advance(&mut self, cx: &Context, clocks: u32) -> Option<i8> {
        let sample = self.choice.get(cx)?;
        self.phase += u64::from(clocks) * u64::from(self.rate);
        if self.phase < self.clock {
            return None;
        }
        let frame = self.frame(sample);
        let mut position = u64::from(self.position) + self.phase / self.clock;
        self.phase %= self.clock;
        if let Some(range) = sample.loop_range.as_ref().filter(|_| !self.backward)
            && let Some(past) = position.checked_sub(range.end as u64)
        {
            position = range.start as u64 + past % range.len().max(1) as u64;
        }
        self.position = position as u32;
        if frame.is_none() || position >= sample.frame_count() as u64 {
            self.stop();
        }
        frame
    }

    /// Like `advance`, but ends on the last frame of a long stretch rather than the first.
    pub fn skip(&mut self, cx: &Context, clocks: u32) -> Option<i8> {
        let sample = self.choice.get(cx)?;
        self.advance(cx, clocks)?;
        self.frame(sample).or(sample.pcm8.last().copied())
    }
}
