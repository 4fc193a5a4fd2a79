//! The sound of the Casio PV-1000's µPD65010G031: three squares of fixed, unequal levels.

use std::array::from_fn;

use bellows_core::Frame;

use crate::divider::UpCounter;
use crate::staircase::{NEVER, Staircase, run_and_skip};
use crate::{Chip, SAMPLE_UNIT, bit};

const CHANNELS: usize = 3;
const SWINGS: [f32; CHANNELS] = [7680.0, 10_240.0, 16_384.0];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Square {
    counter: UpCounter,
    /// Zero stops it.
    period: u32,
    is_high: bool,
}

/// Addresses 0 to 2 hold the value from which each channel counts to `REST`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pv1000 {
    squares: [Square; CHANNELS],
    is_on: bool,
    rings: bool,
}

impl Pv1000 {
    pub const CLOCKS_PER_COUNT: u32 = 1024;
    pub const REST: u8 = 0x3f;
    /// Bit 1 turns the sound on. Bit 0 has each channel modulated by the next.
    pub const CONTROL: u16 = 3;

    fn running(&self, source: usize) -> Option<&Square> {
        Some(&self.squares[source]).filter(|square| self.is_on && square.period > 0)
    }
}

impl Staircase<CHANNELS, CHANNELS> for Pv1000 {
    fn output(&self, source: usize) -> f32 {
        self.running(source).is_some_and(|square| square.is_high).into()
    }

    fn steady_clocks(&self, source: usize) -> u32 {
        self.running(source).map_or(NEVER, |square| square.counter.clocks_to(1, square.period))
    }

    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        if self.running(source).is_some() {
            let square = &mut self.squares[source];
            square.is_high ^= square.counter.advance(clocks, square.period) % 2 == 1;
        }
    }

    fn mix(&self, outputs: &[f32; CHANNELS]) -> [Frame; CHANNELS] {
        from_fn(|channel| {
            let modulator = outputs.get(channel + 1).filter(|_| self.rings).unwrap_or(&0.0);
            [(outputs[channel] - modulator).abs() * SWINGS[channel] * SAMPLE_UNIT; 2]
        })
    }
}

impl Chip for Pv1000 {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        if let Some(square) = self.squares.get_mut(usize::from(address)) {
            let period = u32::from(!value & Self::REST) * Self::CLOCKS_PER_COUNT;
            square.is_high ^= period == 0 && square.period > 0;
            square.period = period;
        } else if address == Self::CONTROL {
            (self.is_on, self.rings) = (bit(value, 1), bit(value, 0));
        }
    }

    run_and_skip!();
}
