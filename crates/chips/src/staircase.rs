//! Runs a pulse, noise or wave chip from one change of its output to the next.

use bellows_core::{Frame, Sink};

/// The time to the next change of something that stands still.
pub const NEVER: u32 = u32::MAX;

const ULTRASONIC_HZ: u32 = 22_000;

/// A wave whose cycle takes fewer clocks than this cannot be heard, and is replaced by its average.
pub const fn shortest_audible_cycle(clock_hz: u32) -> u32 {
    clock_hz.div_ceil(ULTRASONIC_HZ)
}

/// A chip whose channels are mixed from sources that run on their own: oscillators, noise, envelopes.
/// Only a frame step, on a chip that has them, lets anything else affect a source.
pub trait Staircase<const SOURCES: usize, const CHANNELS: usize> {
    fn output(&self, source: usize) -> f32;

    /// For at least this many clocks, and never for none, the source changes no level.
    fn steady_clocks(&self, source: usize) -> u32;

    /// Moves a source on by any number of clocks but zero. `memory` holds the chip's samples.
    fn advance(&mut self, source: usize, clocks: u32, memory: &[u8]);

    fn mix(&self, outputs: &[f32; SOURCES]) -> [Frame; CHANNELS];

    fn clocks_to_frame_step(&self) -> u32 {
        NEVER
    }

    /// Moves on as far as the next frame step at most, and carries it out if it is reached.
    fn advance_frame(&mut self, _clocks: u32) {}

    fn climb(&mut self, mut clocks: u32, memory: &[u8], sink: &mut impl Sink) {
        while clocks > 0 {
            let span = clocks.min(self.clocks_to_frame_step());
            self.climb_within_frame(span, memory, sink);
            self.advance_frame(span);
            clocks -= span;
        }
    }

    /// Touches a source only when it is due, so a silent one costs nothing and a slow one little.
    fn climb_within_frame(&mut self, end: u32, memory: &[u8], sink: &mut impl Sink) {
        // The time above the source's number, so that one minimum finds both without a branch.
        let entry = |time: u32, source: usize| u64::from(time) << u32::BITS | source as u64;
        let (mut outputs, mut due, mut reached) = ([0.0; SOURCES], [0; SOURCES], [0; SOURCES]);
        for source in 0..SOURCES {
            outputs[source] = self.output(source);
            due[source] = entry(self.steady_clocks(source).min(end), source);
        }
        let mut now = 0;
        loop {
            let soonest = due.iter().fold(u64::MAX, |soonest, &due| soonest.min(due));
            let (next, source) = ((soonest >> u32::BITS) as u32, (soonest as u32 as usize).min(SOURCES - 1));
            if next > now {
                sink.hold(&self.mix(&outputs), next - now);
            }
            now = next;
            if now == end {
                break;
            }
            self.advance(source, now - reached[source], memory);
            (outputs[source], reached[source]) = (self.output(source), now);
            due[source] = entry(now + self.steady_clocks(source).min(end - now), source);
        }
        for (source, reached) in reached.into_iter().enumerate() {
            self.advance(source, end - reached, memory);
        }
    }

    fn leap(&mut self, mut clocks: u32, memory: &[u8]) {
        while clocks > 0 {
            let span = clocks.min(self.clocks_to_frame_step());
            (0..SOURCES).for_each(|source| self.advance(source, span, memory));
            self.advance_frame(span);
            clocks -= span;
        }
    }
}

/// Gives a [`Staircase`] without sample memory the two methods of [`crate::Chip`] that pass time.
macro_rules! run_and_skip {
    ($($field:ident)?) => {
        fn run(&mut self, clocks: u32, sink: &mut impl bellows_core::Sink) {
            crate::staircase::Staircase::climb(&mut (*self)$(.$field)?, clocks, &[], sink);
        }

        fn skip(&mut self, clocks: u32) {
            crate::staircase::Staircase::leap(&mut (*self)$(.$field)?, clocks, &[]);
        }
    };
}
pub(crate) use run_and_skip;

/// The steps from `position` until a repeating pattern of eight bits changes, at most eight.
#[inline]
pub fn steps_to_edge(pattern: u8, position: u8) -> u32 {
    let ahead = pattern.rotate_right(position.into());
    ahead.trailing_zeros().max(ahead.trailing_ones())
}

/// Mixes a chip each of whose sources is a channel with a gain for each side.
#[inline]
pub fn amplify<const N: usize>(outputs: &[f32; N], gains: &[Frame; N]) -> [Frame; N] {
    let mut levels = *gains;
    for (level, output) in levels.iter_mut().zip(outputs) {
        *level = [level[0] * output, level[1] * output];
    }
    levels
}
