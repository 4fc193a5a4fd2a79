//! A sample of few bits that plays once, whatever its loop says.

use std::ops::Range;

use crate::drivers::Context;

#[derive(Clone, Debug)]
pub struct OneShot {
    /// The clocks in a frame; never zero.
    pub period: u32,
    sample: Option<u16>,
    frames: Range<usize>,
    elapsed: u32,
}

impl OneShot {
    pub fn new(period: u32) -> Self {
        Self { period, sample: None, frames: 0..0, elapsed: 0 }
    }

    pub fn start(&mut self, sample: Option<u16>, frames: Range<usize>) {
        (self.sample, self.frames, self.elapsed) = (sample, frames, 0);
    }

    pub fn stop(&mut self) {
        self.sample = None;
    }

    /// Divides `clocks` into stretches in which the frames give one `level`, or the sample is over.
    pub fn play(
        &mut self,
        cx: &Context,
        mut clocks: u32,
        level: impl Fn(i8) -> u8,
        mut hold: impl FnMut(Option<u8>, u32),
    ) {
        let sample = self.sample.and_then(|number| cx.module.samples.get(usize::from(number)));
        let frames = sample.map_or(&[][..], |sample| &sample.pcm8[..self.frames.end.min(sample.pcm8.len())]);
        self.elapsed = self.elapsed.min(self.period - 1);
        while clocks > 0 {
            let Some([first, rest @ ..]) = frames.get(self.frames.start..) else { return hold(None, clocks) };
            let within_reach = rest.iter().take((clocks / self.period) as usize);
            let alike = within_reach.take_while(|&&frame| level(frame) == level(*first)).count() as u32;
            let span = clocks.min((alike + 1).saturating_mul(self.period) - self.elapsed);
            hold(Some(level(*first)), span);
            self.frames.start += ((self.elapsed + span) / self.period) as usize;
            (self.elapsed, clocks) = ((self.elapsed + span) % self.period, clocks - span);
        }
    }
}
