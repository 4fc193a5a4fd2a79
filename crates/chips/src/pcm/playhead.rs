//! A position that moves through a sample.

use bellows_core::vectorized;

use super::BLOCK;
use super::interpolation::{Interpolation, Kernel, between};

pub const FRACTION_BITS: u32 = 32;
pub const ONE_FRAME: i64 = 1 << FRACTION_BITS;
/// In frames for each sample.
const FASTEST: f64 = 4096.0;

/// A sample that ends, or loops, at its last frame. Other kinds of loop are written out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tape<'a> {
    frames: &'a [i16],
    loop_start: Option<usize>,
}

impl<'a> Tape<'a> {
    /// A loop that starts past the end is none.
    pub fn new(frames: &'a [i16], loop_start: Option<usize>) -> Self {
        Self { frames, loop_start: loop_start.filter(|&start| start < frames.len()) }
    }

    /// Beyond the end come the loop's frames, or silence.
    #[inline]
    pub fn at(self, index: usize) -> i16 {
        self.frames.get(index).copied().unwrap_or_else(|| self.beyond_end(index))
    }

    #[cold]
    fn beyond_end(self, index: usize) -> i16 {
        self.loop_start.map_or(0, |start| {
            let (past, length) = (index - self.frames.len(), self.frames.len() - start);
            self.frames[start + if past < length { past } else { past % length }]
        })
    }

    /// The frames from `index` on, if the end does not cut them.
    #[inline(always)]
    fn window<const WIDTH: usize>(self, index: usize) -> Option<[i16; WIDTH]> {
        self.frames.get(index..index + WIDTH)?.try_into().ok()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Playhead {
    position: i64,
    step: i64,
    pub backward: bool,
    is_playing: bool,
}

impl Playhead {
    pub fn start(&mut self, frame: u32) {
        (self.position, self.is_playing) = (i64::from(frame.min(i32::MAX as u32 / 2)) * ONE_FRAME, true);
    }

    pub fn stop(&mut self) {
        self.is_playing = false;
    }

    pub fn is_playing(&self) -> bool {
        self.is_playing
    }

    #[inline]
    pub fn frame(&self) -> usize {
        (self.position as u64 >> FRACTION_BITS) as usize
    }

    /// In frames for each sample.
    pub fn set_speed(&mut self, speed: f64) {
        self.step = (speed.clamp(0.0, FASTEST) * ONE_FRAME as f64) as i64;
    }

    pub fn speed(&self) -> f64 {
        self.step as f64 / ONE_FRAME as f64
    }

    /// Ends where [`fill`](Self::fill) would.
    pub fn skip(&mut self, tape: Tape, samples: u32) {
        if self.is_playing {
            self.travel(tape, self.step.saturating_mul(samples.into()).min(i64::MAX / 4));
        }
    }

    /// Writes `sound` as far as the tape reaches, and tells how far that is.
    pub fn fill(&mut self, tape: Tape, interpolation: Interpolation, sound: &mut [f32]) -> usize {
        let step = self.step;
        sound.chunks_mut(BLOCK).map(|block| self.fill_varying(tape, interpolation, block, |_| step)).sum()
    }

    /// Like [`fill`](Self::fill) for one block, with the speed of each sample multiplied by `factor`.
    pub(super) fn fill_modulated(
        &mut self,
        tape: Tape,
        interpolation: Interpolation,
        sound: &mut [f32],
        factor: impl Fn(usize) -> f32,
    ) -> usize {
        let step = self.step as f32;
        self.fill_varying(tape, interpolation, sound, |sample| (step * factor(sample).max(0.0)) as i64)
    }

    #[inline]
    fn fill_varying(
        &mut self,
        tape: Tape,
        interpolation: Interpolation,
        sound: &mut [f32],
        step: impl Fn(usize) -> i64,
    ) -> usize {
        let width = self.step;
        match interpolation {
            Interpolation::Nearest => {
                self.sweep(tape, sound.len(), step, |at, [frame], _| sound[at] = frame.into())
            }
            Interpolation::Held if width <= ONE_FRAME => {
                self.blend(tape, sound, step, between::held_slowly(width))
            }
            Interpolation::Held => self.sweep(tape, sound.len(), step, |at, [_], position| {
                sound[at] = between::held(tape, (position >> FRACTION_BITS) as usize, position as u32, width);
            }),
            Interpolation::Linear => self.blend(tape, sound, step, between::linear),
            Interpolation::Cubic => self.weigh(tape, sound, step, between::cubic()),
            Interpolation::Gaussian => self.weigh(tape, sound, step, between::gaussian()),
            Interpolation::Sinc => self.weigh(tape, sound, step, between::sinc()),
        }
    }

    /// Gathers pairs of frames first, so that the arithmetic vectorises. `share` is the second's.
    #[inline(always)]
    fn blend(
        &mut self,
        tape: Tape,
        sound: &mut [f32],
        step: impl Fn(usize) -> i64,
        share: impl Fn(u32) -> f32,
    ) -> usize {
        let (mut pairs, mut fractions) = ([[0; 2]; BLOCK], [0; BLOCK]);
        let played = self.sweep(tape, sound.len(), step, |at, pair, position| {
            (pairs[at % BLOCK], fractions[at % BLOCK]) = (pair, position as u32);
        });
        vectorized(
            #[inline(always)]
            || {
                for ((level, &[this, next]), &fraction) in
                    sound[..played].iter_mut().zip(&pairs).zip(&fractions)
                {
                    *level = f32::from(this) + (f32::from(next) - f32::from(this)) * share(fraction);
                }
            },
        );
        played
    }

    #[inline(always)]
    fn weigh<const WIDTH: usize>(
        &mut self,
        tape: Tape,
        sound: &mut [f32],
        step: impl Fn(usize) -> i64,
        kernel: &Kernel<WIDTH>,
    ) -> usize {
        self.sweep(tape, sound.len(), step, |at, frames, position| {
            sound[at] = between::weighted(kernel, frames, position as u32);
        })
    }

    /// Tells `read` each sample's number, the frames from the playhead on, and the position.
    #[inline(always)]
    fn sweep<const WIDTH: usize>(
        &mut self,
        tape: Tape,
        samples: usize,
        step: impl Fn(usize) -> i64,
        mut read: impl FnMut(usize, [i16; WIDTH], i64),
    ) -> usize {
        // A copy stays in registers.
        let (mut head, mut played, samples) = (*self, 0, samples.min(BLOCK));
        head.travel(tape, 0);
        while head.is_playing && played < samples {
            if head.backward || tape.window::<WIDTH>(head.frame()).is_none() {
                read(played, std::array::from_fn(|ahead| tape.at(head.frame() + ahead)), head.position);
                head.travel(tape, step(played));
                played += 1;
                continue;
            }
            while let Some(frames) = tape.window(head.frame()).filter(|_| played < samples) {
                read(played, frames, head.position);
                (head.position, played) = (head.position + step(played), played + 1);
            }
            head.travel(tape, 0);
        }
        *self = head;
        played
    }

    #[inline]
    fn travel(&mut self, tape: Tape, distance: i64) {
        let end = tape.frames.len() as i64 * ONE_FRAME;
        let start = tape.loop_start.unwrap_or(0) as i64 * ONE_FRAME;
        self.position += if self.backward { -distance } else { distance };
        if self.position >= end || (self.backward && self.position < start) {
            std::hint::cold_path();
            if tape.loop_start.is_some() {
                self.position = start + (self.position - start).rem_euclid(end - start);
            } else {
                (self.position, self.is_playing) = (0, false);
            }
        }
    }
}
