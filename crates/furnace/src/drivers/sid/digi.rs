//! Samples of four bits, which a program plays on the 6581's volume register.

use crate::command::Command;
use crate::drivers::Context;
use crate::voice::Voice;
use crate::voice::sample::SampleStream;

/// The program writes on every other line of the picture.
const WRITES_PER_SECOND: u32 = 7840;
/// The pitch counts pairs of frames.
const FRAMES_PER_UNIT: u32 = 2;

#[derive(Clone)]
pub struct Digi {
    stream: SampleStream,
    interval: u32,
    /// The clocks since the last write.
    elapsed: u32,
    /// What stands in for the volume.
    pub level: Option<u8>,
}

impl Digi {
    pub fn new(clock: u32) -> Self {
        let interval = (clock / WRITES_PER_SECOND).max(1);
        Self { stream: SampleStream::new(clock), interval, elapsed: 0, level: None }
    }

    pub fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        match command {
            Command::NoteOn(tone) => {
                let tone = self.stream.choice.choose(cx, voice, tone);
                let factor = self.stream.choice.rate_ratio(cx) / f64::from(FRAMES_PER_UNIT);
                voice.law = cx.tuning().frequency(factor, voice.rules.max_raw);
                self.stream.restart();
                return voice.obey(cx, Command::NoteOn(tone));
            }
            Command::NoteOff => self.stream.stop(),
            _ => {}
        }
        voice.obey(cx, command);
    }

    pub fn tune(&mut self, voice: &mut Voice) {
        if voice.take_pending().pitch {
            self.stream.rate = voice.pitch().clamp(0, voice.rules.max_raw) as u32 * FRAMES_PER_UNIT;
        }
    }

    pub fn steady_clocks(&self) -> u32 {
        if self.is_idle() { u32::MAX } else { self.interval - self.elapsed }
    }

    /// Tells whether it is time for a write.
    pub fn advance(&mut self, cx: &Context, clocks: u32) -> bool {
        if self.is_idle() {
            return false;
        }
        let total = self.elapsed.saturating_add(clocks);
        self.elapsed = total % self.interval;
        if total >= self.interval {
            self.stream.advance(cx, total - self.elapsed);
            let frame = self.stream.choice.get(cx).and_then(|sample| self.stream.frame(sample));
            self.level = frame.map(|frame| (frame as u8 ^ 0x80) >> 4);
        }
        total >= self.interval
    }

    fn is_idle(&self) -> bool {
        !self.stream.is_playing() && self.level.is_none()
    }
}
