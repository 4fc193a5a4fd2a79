//! Plays a song at a steady speed, where there is no host to follow.

use crate::{Block, MAX_BLOCK, SILENCE, Song};

#[derive(Clone, Copy, Debug)]
pub struct Stepper {
    pub sample_rate: u32,
    /// Song seconds per real second.
    pub speed: f64,
    /// The most frames to render at once.
    pub block: usize,
    /// The next frame, counted from the song's start.
    pub frame: usize,
}

impl Stepper {
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, speed: 1.0, block: MAX_BLOCK, frame: 0 }
    }

    pub fn jump(&mut self, song: &mut dyn Song, frame: usize) {
        self.frame = frame;
        song.seek(frame as f64 / f64::from(self.sample_rate) * self.speed, self.speed);
    }

    /// `hear` gets the sound in pieces: the buses, and how many of their frames. Allocates nothing.
    pub fn play(
        &mut self,
        song: &mut dyn Song,
        buses: &mut [Block],
        frames: usize,
        mut hear: impl FnMut(&[Block], usize),
    ) {
        let end = self.frame + frames;
        while self.frame < end {
            let frame_of = |time: f64| (time / self.speed * f64::from(self.sample_rate)).round() as usize;
            let due = song.next_event().map_or(end, frame_of);
            if due <= self.frame {
                song.step(self.speed);
                continue;
            }
            let count = (due.min(end) - self.frame).min(self.block.clamp(1, MAX_BLOCK));
            for bus in &mut *buses {
                bus[..count].fill(SILENCE);
            }
            song.render(buses, count);
            hear(buses, count);
            self.frame += count;
        }
    }
}
