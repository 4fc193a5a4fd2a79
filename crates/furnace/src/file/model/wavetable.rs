//! One cycle of a waveform.

pub const MAX_WAVETABLE_LENGTH: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wavetable {
    /// Up to 256 steps, perhaps none. They are meant to lie from 0 to `max`, but need not.
    pub values: Vec<i32>,
    /// The top of the range, from 0 to 255.
    pub max: i32,
}

impl Wavetable {
    /// A step, rescaled to lie from 0 to `height`.
    pub fn scaled(&self, index: usize, height: u8) -> u8 {
        let (value, height) = (self.values.get(index).copied().unwrap_or(0), i32::from(height));
        value.saturating_mul(height).checked_div(self.max).unwrap_or(0).clamp(0, height) as u8
    }

    /// The whole cycle in `width` steps from 0 to `height`.
    pub fn fitted(&self, width: usize, height: u8) -> impl Iterator<Item = u8> {
        (0..width).map(move |index| self.scaled(index * self.values.len() / width, height))
    }
}

impl Default for Wavetable {
    /// The ramp that plays in place of a missing wavetable.
    fn default() -> Self {
        Self { values: (0..32).collect(), max: 31 }
    }
}
