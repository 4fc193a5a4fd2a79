//! A sample whose settings are known to be playable.

use std::sync::Arc;

use bellows_core::Frame;

use super::RELEASES;
use crate::file;

const NATURAL_HERTZ: (f64, f64) = (0.01, 1e6);
const LOWEST_RATE: u32 = 100;

/// The frames from `start` up to, but without, `end`.
#[derive(Clone, Copy)]
pub struct Loop {
    pub start: usize,
    pub end: usize,
    pub bidirectional: bool,
}

pub struct Sample {
    stored: Arc<file::Sample>,
    pub frames: usize,
    pub loops: [Option<Loop>; RELEASES],
    pub origin: f64,
    pub rate: f64,
    pub natural_frequency: f64,
}

impl Sample {
    pub fn new(stored: Arc<file::Sample>) -> Self {
        let playback = stored.playback;
        let frames = stored.data.len() >> usize::from(stored.stereo);
        let loops = playback.loops.map(|written| {
            let [start, end] = [written.start, written.end].map(|frame| frame.max(0) as usize);
            let end = end.min(frames.saturating_sub(1));
            let bidirectional = written.bidirectional;
            (end > start + usize::from(bidirectional)).then_some(Loop { start, end, bidirectional })
        });
        Self {
            stored,
            frames,
            loops,
            origin: playback.origin.into(),
            rate: playback.sample_rate.max(LOWEST_RATE).into(),
            natural_frequency: playback.natural_frequency.clamp(NATURAL_HERTZ.0, NATURAL_HERTZ.1),
        }
    }

    /// A frame and the next. The last frame goes on for ever.
    pub fn pair(&self, frame: usize) -> [Frame; 2] {
        let right = usize::from(self.stored.stereo);
        [frame, frame + 1].map(|frame| {
            let left = frame.min(self.frames - 1) << right;
            [self.stored.data[left], self.stored.data[left + right]]
        })
    }
}
