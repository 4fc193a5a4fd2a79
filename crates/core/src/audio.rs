//! The shapes in which audio travels.

/// Left and right.
pub type Frame = [f32; 2];

pub const SILENCE: Frame = [0.0; 2];

/// The most frames that a player is asked for at once, so that scratch space is a small array.
pub const MAX_BLOCK: usize = 256;

/// Room for one call's audio on one bus.
pub type Block = [Frame; MAX_BLOCK];

/// Takes the staircase that a chip's converters put out.
pub trait Sink {
    /// The chip's channels stand at `levels` for the next `clocks` cycles of its clock.
    fn hold(&mut self, levels: &[Frame], clocks: u32);

    /// Whether it would only add the levels up, so that a chip may give their sum as the only one.
    fn takes_mix(&self) -> bool {
        false
    }
}
