//! Furnace's dummy system: any number of plain saws, with one sample for each clock.
//!
//! ```text
//! 0, 1  frequency    2, 3  amplitude, of 10 bits
//! ```

use bellows_core::Frame;

use crate::SAMPLE_UNIT;
use crate::sampled::{SampleSource, Sampled};
use crate::wavetable::set_byte;

const REGISTERS: u16 = 4;
const AMPLITUDE_BITS: u32 = 10;
const GAIN: f32 = SAMPLE_UNIT / 4096.0;

pub type Saws<const CHANNELS: usize> = Sampled<Ramps<CHANNELS>, CHANNELS>;

#[derive(Clone, Debug, PartialEq)]
pub struct Ramps<const CHANNELS: usize> {
    frequencies: [u32; CHANNELS],
    amplitudes: [u32; CHANNELS],
    phases: [i16; CHANNELS],
}

impl<const CHANNELS: usize> Default for Saws<CHANNELS> {
    fn default() -> Self {
        Ramps { frequencies: [0; _], amplitudes: [0; _], phases: [0; _] }.into()
    }
}

impl<const CHANNELS: usize> SampleSource<CHANNELS> for Ramps<CHANNELS> {
    const CLOCKS_PER_SAMPLE: u32 = 1;

    fn write(&mut self, address: u16, value: u8) {
        match (usize::from(address / REGISTERS), address % REGISTERS) {
            (channel, _) if channel >= CHANNELS => {}
            (channel, byte @ ..2) => set_byte(&mut self.frequencies[channel], byte, value, u16::BITS),
            (channel, byte) => set_byte(&mut self.amplitudes[channel], byte % 2, value, AMPLITUDE_BITS),
        }
    }

    #[inline]
    fn advance(&mut self, samples: u32) {
        for (phase, frequency) in self.phases.iter_mut().zip(&self.frequencies) {
            *phase = phase.wrapping_add(frequency.wrapping_mul(samples) as i16);
        }
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        let level = |channel: usize| i32::from(self.phases[channel]) * self.amplitudes[channel] as i32;
        std::array::from_fn(|channel| [level(channel) as f32 * GAIN; 2])
    }

    fn is_silent(&self) -> bool {
        self.amplitudes.iter().all(|&amplitude| amplitude == 0)
    }
}
