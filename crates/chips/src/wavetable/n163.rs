//! The Namco 163: up to eight channels that share 128 bytes of waves and registers, and take turns
//! at one output.
//!
//! ```text
//! 00..7F  steps of four bits, low half first. Channel 1 has the last eight bytes, channel 2 those before:
//! 0, 2  frequency, low bytes    4  64 - length / 4 (6 bits), frequency, high bits
//! 6     first step              7  - channels - 1 (3 bits, channel 1 only), volume (4 bits)
//! ```

use bellows_core::{Frame, SILENCE};

use super::{NIBBLE_MIDDLE, nibbles};
use crate::SAMPLE_UNIT;
use crate::sampled::{SampleSource, Sampled};

const CHANNELS: usize = 8;
const MEMORY: usize = 128;
const REGISTERS: usize = 8;
const FRACTION_BITS: u32 = 16;
/// A phase beyond the wave's end keeps only these bits.
const WRAPPED_PHASE: u32 = (4 << FRACTION_BITS) - 1;
const GAIN: f32 = 128.0 * SAMPLE_UNIT;

pub type N163 = Sampled<Multiplexer, CHANNELS>;

#[derive(Clone, Debug, PartialEq)]
pub struct Multiplexer {
    takes_turns: bool,
    memory: [u8; MEMORY],
    phases: [u32; CHANNELS],
    outputs: [Frame; CHANNELS],
    /// The channel that had the last turn.
    turn: usize,
}

impl N163 {
    /// Without turns the channels are averaged, which spares the whine of switching between them.
    pub fn new(takes_turns: bool) -> Self {
        let (phases, outputs) = ([0; CHANNELS], [SILENCE; CHANNELS]);
        Multiplexer { takes_turns, memory: [0; MEMORY], phases, outputs, turn: CHANNELS - 1 }.into()
    }
}

impl Multiplexer {
    #[inline]
    fn count(&self) -> usize {
        usize::from(self.memory[MEMORY - 1] >> 4 & 7) + 1
    }

    #[inline]
    fn registers(&self, channel: usize) -> [u8; REGISTERS] {
        self.memory.as_chunks().0[MEMORY / REGISTERS - 1 - channel]
    }

    /// Gives the next channel this turn and `more` of its later ones.
    #[inline]
    fn serve_next(&mut self, more: u32) {
        self.turn = if self.turn + 1 < self.count() { self.turn + 1 } else { 0 };
        let [low, _, middle, _, high, _, start, volume] = self.registers(self.turn);
        let frequency = u32::from_le_bytes([low, middle, high & 3, 0]);
        let cycle = (256 - u32::from(high & !3)) << FRACTION_BITS;
        let mut phase = self.phases[self.turn] + frequency;
        if phase >= cycle {
            phase &= WRAPPED_PHASE;
        }
        if more > 0 {
            phase = ((u64::from(phase) + u64::from(more) * u64::from(frequency)) % u64::from(cycle)) as u32;
        }
        let address = usize::from(start.wrapping_add((phase >> FRACTION_BITS) as u8));
        let step = nibbles(self.memory[address / 2])[1 - address % 2] as i8 - NIBBLE_MIDDLE;
        let gain = if self.takes_turns { GAIN } else { GAIN / self.count() as f32 };
        self.phases[self.turn] = phase;
        self.outputs[self.turn] = [gain * f32::from(step * (volume & 0x0f) as i8); 2];
    }
}

impl SampleSource<CHANNELS> for Multiplexer {
    const CLOCKS_PER_SAMPLE: u32 = 15;

    fn write(&mut self, address: u16, value: u8) {
        if let Some(byte) = self.memory.get_mut(usize::from(address)) {
            *byte = value;
        }
        let count = self.count();
        self.outputs[count..].fill(SILENCE);
    }

    #[inline]
    fn advance(&mut self, mut samples: u32) {
        let count = self.count() as u32;
        if samples > count {
            (0..count).for_each(|_| self.serve_next(samples / count - 1));
            samples %= count;
        }
        (0..samples).for_each(|_| self.serve_next(0));
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        if !self.takes_turns {
            return self.outputs;
        }
        std::array::from_fn(|channel| if channel == self.turn { self.outputs[channel] } else { SILENCE })
    }

    fn is_silent(&self) -> bool {
        (0..self.count()).all(|channel| nibbles(self.registers(channel)[REGISTERS - 1])[1] == 0)
    }
}
