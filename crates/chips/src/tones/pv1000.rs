//! The sound of the Casio PV-1000's µPD65010G031: three squares of fixed, unequal levels.

use std::array::from_fn;

use bellows_core::Frame;

use crate::divider::UpCounter;
use crate::sampled::{SampleSource, Sampled};
use crate::{SAMPLE_UNIT, bit};

const CHANNELS: usize = 3;
const SWINGS: [f32; CHANNELS] = [7680.0, 10_240.0, 16_384.0];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Square {
    counter: UpCounter,
    /// Zero stops it.
    period: u32,
    is_high: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Squares {
    squares: [Square; CHANNELS],
    is_on: bool,
    rings: bool,
}

/// Addresses 0 to 2 hold the value from which each channel counts to `REST`.
pub type Pv1000 = Sampled<Squares, CHANNELS>;

impl Pv1000 {
    pub const CLOCKS_PER_COUNT: u32 = 1024;
    pub const REST: u8 = 0x3f;
    /// Bit 1 turns the sound on. Bit 0 has each channel modulated by the next.
    pub const CONTROL: u16 = 3;
}

impl Default for Pv1000 {
    fn default() -> Self {
        Squares::default().into()
    }
}

impl SampleSource<CHANNELS> for Squares {
    const CLOCKS_PER_SAMPLE: u32 = Pv1000::CLOCKS_PER_COUNT;

    fn write(&mut self, address: u16, value: u8) {
        if let Some(square) = self.squares.get_mut(usize::from(address)) {
            let period = u32::from(!value & Pv1000::REST);
            square.is_high ^= period == 0 && square.period > 0;
            square.period = period;
        } else if address == Pv1000::CONTROL {
            (self.is_on, self.rings) = (bit(value, 1), bit(value, 0));
        }
    }

    fn advance(&mut self, counts: u32) {
        for square in self.squares.iter_mut().filter(|square| self.is_on && square.period > 0) {
            square.is_high ^= square.counter.advance(counts, square.period) % 2 == 1;
        }
    }

    fn levels(&self) -> [Frame; CHANNELS] {
        let outputs = self.squares.map(|square| self.is_on && square.period > 0 && square.is_high);
        from_fn(|channel| {
            let is_inverted = self.rings && outputs.get(channel + 1) == Some(&true);
            [f32::from(outputs[channel] != is_inverted) * SWINGS[channel] * SAMPLE_UNIT; 2]
        })
    }

    fn is_silent(&self) -> bool {
        !self.is_on || self.squares.iter().all(|square| square.period == 0)
    }
}
