//! The shapes in which audio travels.

/// Left and right.
pub type Frame = [f32; 2];

pub const SILENCE: Frame = [0.0; 2];

/// The most frames that a player is asked for at once, so that scratch space is a small array.
pub const MAX_BLOCK: usize = 256;

/// Room for one call's audio on one bus.
pub type Block = [Frame; MAX_BLOCK];

/// The sum of a chip's levels. Whoever makes a mix adds in this order, so that all get the same bits.
#[inline]
pub fn mix_of(levels: &[Frame]) -> Frame {
    let add = |sum: Frame, level: Frame| [sum[0] + level[0], sum[1] + level[1]];
    levels.iter().copied().reduce(add).unwrap_or(SILENCE)
}

#[inline]
pub fn scaled(level: Frame, gain: Frame) -> Frame {
    [level[0] * gain[0], level[1] * gain[1]]
}

/// Makes a filter's state zero once it is far below hearing, so that a tail ends and never turns denormal.
#[inline(always)]
pub fn floored(state: Frame) -> Frame {
    const FLOOR: f32 = 1e-7;
    let is_faint = |side: f32| side.abs() < FLOOR;
    if is_faint(state[0]) | is_faint(state[1]) {
        // As a branch, this stays out of the chain from one frame to the next.
        std::hint::cold_path();
        return state.map(|side| if is_faint(side) { 0.0 } else { side });
    }
    state
}

/// Takes the staircase that a chip's converters put out.
pub trait Sink {
    /// The chip's channels stand at `levels` for the next `clocks` cycles of its clock.
    fn hold(&mut self, levels: &[Frame], clocks: u32);

    /// Whether it would only add the levels up, so that a chip may give their sum as the only one.
    fn takes_mix(&self) -> bool {
        false
    }

    /// For a sink that takes the mix: each of its samples stands for `clocks`.
    fn hold_each(&mut self, mix: &[Frame], clocks: u32) {
        for sample in mix {
            self.hold(std::slice::from_ref(sample), clocks);
        }
    }
}
