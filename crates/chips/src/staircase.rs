//! Runs a pulse, noise or wave chip from one change of its output to the next.

use bellows_core::{Frame, Sink};

/// The time to the next change of something that stands still.
pub const NEVER: u32 = u32::MAX;

const ULTRASONIC_HZ: u32 = 22_000;

/// A wave whose cycle takes fewer clocks than this cannot be heard, and is replaced by its average.
pub const fn shortest_audible_cycle(clock_hz: u32) -> u32 {
    clock_hz.div_ceil(ULTRASONIC_HZ)
}

pub trait Staircase<const CHANNELS: usize> {
    fn levels(&self) -> [Frame; CHANNELS];

    /// The levels hold for at least this many clocks, and never for none.
    fn steady_clocks(&self) -> u32;

    /// Moves on by any number of clocks but zero. `memory` holds samples, for a chip that plays them.
    fn advance(&mut self, clocks: u32, memory: &[u8]);

    fn climb(&mut self, mut clocks: u32, memory: &[u8], sink: &mut impl Sink) {
        while clocks > 0 {
            let span = self.steady_clocks().min(clocks);
            sink.hold(&self.levels(), span);
            self.advance(span, memory);
            clocks -= span;
        }
    }

    fn leap(&mut self, clocks: u32, memory: &[u8]) {
        if clocks > 0 {
            self.advance(clocks, memory);
        }
    }
}

/// The steps from `position` until a repeating pattern of eight bits changes, at most eight.
pub fn steps_to_edge(pattern: u8, position: u8) -> u32 {
    let ahead = pattern.rotate_right(position.into());
    ahead.trailing_zeros().max(ahead.trailing_ones())
}
