//! One cycle of a waveform.

pub const MAX_WAVETABLE_LENGTH: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wavetable {
    /// Up to 256 steps, perhaps none. They are meant to lie from 0 to `max`, but need not.
    pub values: Vec<i32>,
    /// The top of the range, from 0 to 255.
    pub max: i32,
}

impl Default for Wavetable {
    /// The ramp that plays in place of a missing wavetable.
    fn default() -> Self {
        Self { values: (0..32).collect(), max: 31 }
    }
}
