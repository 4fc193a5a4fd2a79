//! A position that moves through a sample.

use super::interpolation::{Interpolation, between};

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
        self.loop_start.map_or(0, |start| self.frames[start + (index - start) % (self.frames.len() - start)])
    }

    #[inline(always)]
    pub(super) fn window<const WIDTH: usize>(self, index: usize) -> [f32; WIDTH] {
        match self.frames.get(index..).and_then(<[i16]>::first_chunk::<WIDTH>) {
            Some(frames) => std::array::from_fn(|ahead| frames[ahead].into()),
            None => std::array::from_fn(|ahead| self.at(index + ahead).into()),
        }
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

    pub fn frame(&self) -> usize {
        (self.position >> FRACTION_BITS) as usize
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
        self.fill_varying(tape, interpolation, sound, |_| step)
    }

    /// Like [`fill`](Self::fill), with the speed of each sample multiplied by `factor`.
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
            Interpolation::Nearest => self.sweep(tape, sound, step, |index, _| tape.at(index).into()),
            Interpolation::Held if width <= ONE_FRAME => {
                self.sweep(tape, sound, step, between::held_slowly(tape, width))
            }
            Interpolation::Held => {
                self.sweep(tape, sound, step, |index, at| between::held(tape, index, at, width))
            }
            Interpolation::Linear => self.sweep(tape, sound, step, between::linear(tape)),
            Interpolation::Cubic => self.sweep(tape, sound, step, between::cubic(tape)),
            Interpolation::Gaussian => self.sweep(tape, sound, step, between::gaussian(tape)),
            Interpolation::Sinc => self.sweep(tape, sound, step, between::sinc(tape)),
        }
    }

    #[inline]
    fn sweep(
        &mut self,
        tape: Tape,
        sound: &mut [f32],
        step: impl Fn(usize) -> i64,
        read: impl Fn(usize, u32) -> f32,
    ) -> usize {
        // A copy stays in registers.
        let mut head = *self;
        head.travel(tape, 0);
        let (mut played, end) = (0, tape.frames.len() as i64 * ONE_FRAME);
        while head.is_playing && played < sound.len() {
            sound[played] = read(head.frame(), head.position as u32);
            let ahead = head.position + step(played);
            if ahead < end && !head.backward {
                head.position = ahead;
            } else {
                head.travel(tape, step(played));
            }
            played += 1;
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
