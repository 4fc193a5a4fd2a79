//! The sound of the Atari TIA: two dividers, each stepping through one of a few bit patterns.
//!
//! ```text
//! 15, 16   - - - - p p g g   the pattern; what lets it step: anything, 2 steps in 31, or 5-bit noise
//! 17, 18   divider, less one (5 bits)
//! 19, 1A   volume (4 bits)
//! ```

use bellows_core::Frame;

use crate::Chip;
use crate::divider::WrapCounter;
use crate::polynomial::{POLY_4, POLY_5, POLY_9};
use crate::staircase::{NEVER, Staircase, run_and_skip};

/// Half a line of the picture.
const CLOCKS_PER_TICK: u32 = 114;
const MAX_VOLUME: f32 = 15.0;
/// The load on the output, in the unit of one volume step's conductance.
const LOAD: f32 = 30.0;
/// Two of every 31 steps, 13 and 18 apart.
const SLOW_GATE: u32 = 1 | 1 << 13;
/// Every pattern has repeated after this many steps.
const COMMON_CYCLE: u32 = 2 * 15 * 31 * 511;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TiaMixing {
    /// The channels load one output, and so distort each other.
    Joined,
    Summed,
    Stereo,
}

impl TiaMixing {
    /// In the order of Furnace's mixing types.
    pub const ALL: [Self; 3] = [Self::Joined, Self::Summed, Self::Stereo];
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Channel {
    shape: u8,
    divider: u8,
    volume: u8,
    counter: WrapCounter<{ 32 * CLOCKS_PER_TICK }>,
    steps: u32,
}

impl Channel {
    fn period(&self) -> u32 {
        (u32::from(self.divider) + 1) * CLOCKS_PER_TICK
    }

    fn is_high(&self) -> bool {
        let gated = |gate: u32| {
            let (rounds, rest) = (self.steps / POLY_5.length, self.steps % POLY_5.length);
            rounds * gate.count_ones() + (gate & ((1 << rest) - 1)).count_ones()
        };
        let position = match self.shape & 3 {
            2 => gated(SLOW_GATE),
            3 => gated(POLY_5.words[0]),
            _ => self.steps,
        };
        match self.shape {
            0 | 11 => true,
            1..=3 => POLY_4.at(position.into()),
            4..=7 | 10 => position % 2 == 0,
            8 => POLY_9.at(position.into()),
            9 => POLY_5.at(position.into()),
            _ => position % 6 < 3,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tia {
    mixing: TiaMixing,
    channels: [Channel; 2],
}

impl Tia {
    pub const SHAPE: u16 = 0x15;
    pub const DIVIDER: u16 = 0x17;
    pub const VOLUME: u16 = 0x19;

    pub fn new(mixing: TiaMixing) -> Self {
        Self { mixing, channels: Default::default() }
    }
}

impl Staircase<2, 2> for Tia {
    fn output(&self, source: usize) -> f32 {
        let channel = &self.channels[source];
        if channel.is_high() { channel.volume.into() } else { 0.0 }
    }

    fn steady_clocks(&self, source: usize) -> u32 {
        let channel = &self.channels[source];
        if channel.volume == 0 { NEVER } else { channel.counter.clocks_to_match(channel.period()) }
    }

    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        let channel = &mut self.channels[source];
        let steps = channel.counter.advance(clocks, channel.period());
        // Shape 0 fills the shift registers, so the next pattern begins at its start.
        let is_filled = channel.shape == 0 && steps > 0;
        channel.steps = if is_filled { 0 } else { (channel.steps + steps) % COMMON_CYCLE };
    }

    fn mix(&self, outputs: &[f32; 2]) -> [Frame; 2] {
        let gain = |volume: f32, full: f32| (LOAD + full) / (full * (LOAD + volume));
        let apart = || outputs.map(|volume| volume * gain(volume, MAX_VOLUME));
        match self.mixing {
            TiaMixing::Joined => {
                let gain = gain(outputs[0] + outputs[1], 2.0 * MAX_VOLUME);
                outputs.map(|volume| [volume * gain; 2])
            }
            TiaMixing::Summed => apart().map(|level| [level / 2.0; 2]),
            TiaMixing::Stereo => {
                let [left, right] = apart();
                [[left, 0.0], [0.0, right]]
            }
        }
    }
}

impl Chip for Tia {
    const CHANNELS: usize = 2;

    fn write(&mut self, address: u16, value: u8) {
        let index = address.wrapping_sub(Self::SHAPE) % 2;
        let channel = &mut self.channels[usize::from(index)];
        match address.wrapping_sub(index) {
            Self::SHAPE => channel.shape = value & 0x0f,
            Self::DIVIDER => channel.divider = value & 0x1f,
            Self::VOLUME => channel.volume = value & 0x0f,
            _ => {}
        }
    }

    run_and_skip!();
}
