//! Samples as a chip holds them.

use bellows_chips::pcm::Tape;

use crate::file::{LoopMode, Sample};

#[derive(Clone, Debug, Default)]
pub struct Clip {
    pub frames: Vec<i16>,
    pub loop_start: Option<usize>,
}

impl Clip {
    pub fn cycle(frames: impl Iterator<Item = i16>) -> Self {
        Self { frames: frames.collect(), loop_start: Some(0) }
    }

    /// The whole sequence of a shift register that feeds its lowest bit back to `taps`.
    pub fn noise(seed: u16, taps: u16, level: impl Fn(u16) -> i16) -> Self {
        let shifted = |&bits: &u16| Some(bits >> 1 ^ ((bits & 1) * taps)).filter(|&bits| bits != seed);
        Self::cycle(std::iter::successors(Some(seed), shifted).map(level))
    }

    pub fn tape(&self, loop_shift: u32) -> Tape<'_> {
        Tape::new(&self.frames, self.loop_start.map(|start| start + loop_shift as usize))
    }

    pub fn last_frame(&self) -> u32 {
        self.frames.len().saturating_sub(1) as u32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loops {
    Never,
    /// A loop's start and length are rounded down to this many frames.
    Forward(usize),
    /// Backward and ping-pong as well.
    AnyWay,
}

/// Lengths count in frames.
#[derive(Clone, Copy, Debug)]
pub struct Storage {
    pub bits: u32,
    pub loops: Loops,
    pub longest: usize,
    pub room: usize,
    /// Each sample takes a multiple of this.
    pub alignment: usize,
    /// Which of the chip's memories this is.
    pub memory: usize,
}

impl Storage {
    /// For 8-bit samples with forward loops.
    pub const fn bytes(longest: usize, room: usize) -> Self {
        Self { bits: 8, loops: Loops::Forward(1), longest, room, alignment: 1, memory: 0 }
    }

    pub const fn with_loops(self, loops: Loops) -> Self {
        Self { loops, ..self }
    }

    pub const fn with_bits(self, bits: u32) -> Self {
        Self { bits, ..self }
    }

    /// Like [`Self::clip`], for frames that are already as the chip plays them.
    pub fn keep(&mut self, mut frames: Vec<i16>, loop_start: Option<usize>) -> Clip {
        frames.truncate(self.reserve(frames.len()));
        Clip { frames, loop_start }
    }

    /// Tells for how many of so many frames there is room.
    fn reserve(&mut self, frames: usize) -> usize {
        let kept = frames.min(self.longest).min(self.room);
        self.room = self.room.saturating_sub(kept.next_multiple_of(self.alignment));
        kept
    }

    /// Cuts a sample to the room that is left, and takes that room.
    pub fn clip(&mut self, sample: &Sample) -> Clip {
        let range = sample.loop_range.clone().and_then(|range| match self.loops {
            Loops::Never => None,
            Loops::Forward(unit) => {
                Some(range.start / unit * unit..range.start / unit * unit + range.len() / unit * unit)
            }
            Loops::AnyWay => Some(range),
        });
        let end = self.reserve(range.as_ref().map_or(sample.frame_count(), |range| range.end));
        let mask = -1 << (i16::BITS - self.bits);
        let mut frames: Vec<i16> = if self.bits <= i8::BITS {
            sample.pcm8.iter().take(end).map(|&frame| i16::from(frame) << i8::BITS & mask).collect()
        } else {
            sample.pcm16.iter().take(end).map(|frame| frame & mask).collect()
        };
        let (end, mut loop_start) = (frames.len(), range.map(|range| range.start));
        if let Some(start) = loop_start.filter(|&start| start < end)
            && self.loops == Loops::AnyWay
            && sample.loop_mode != LoopMode::Forward
        {
            frames.extend_from_within(start..);
            frames[end..].reverse();
            loop_start = Some(if sample.loop_mode == LoopMode::Backward { end } else { start });
        }
        Clip { frames, loop_start }
    }
}
