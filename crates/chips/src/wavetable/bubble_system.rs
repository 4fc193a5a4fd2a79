//! The K005289 of Konami's Bubble System, with the wave ROM and the volumes around it.
//!
//! ```text
//! 00..3F  the two waves, 4 bits a step    40..43  4096 - period, low byte first    44, 45  volumes
//! ```

use super::oscillator::WaveBank;
use super::{NIBBLE_MIDDLE, STEPS, set_byte};
use crate::staircase::run_and_skip;
use crate::{Chip, SAMPLE_UNIT};

const PITCH_BITS: u32 = 12;
const GAIN: f32 = 64.0 * SAMPLE_UNIT;

#[derive(Clone, Debug, PartialEq)]
pub struct BubbleSystem {
    bank: WaveBank<2>,
    pitches: [u32; 2],
}

impl BubbleSystem {
    pub fn new(clock_hz: u32) -> Self {
        let mut bank = WaveBank::new([STEPS; 2], clock_hz);
        for oscillator in &mut bank.oscillators {
            (oscillator.period, oscillator.is_running) = (1 << PITCH_BITS, true);
        }
        Self { bank, pitches: [0; 2] }
    }
}

impl Chip for BubbleSystem {
    const CHANNELS: usize = 2;

    fn write(&mut self, address: u16, value: u8) {
        let index = usize::from(address);
        match address {
            ..0x40 => {
                self.bank.oscillators[index / STEPS].set_step(index, (value & 0x0f) as i8 - NIBBLE_MIDDLE);
            }
            0x40..0x44 => {
                let channel = index / 2 % 2;
                set_byte(&mut self.pitches[channel], address % 2, value, PITCH_BITS);
                self.bank.oscillators[channel].period = (1 << PITCH_BITS) - self.pitches[channel];
            }
            0x44 | 0x45 => self.bank.set_gain(index % 2, GAIN * f32::from(value & 0x0f)),
            _ => {}
        }
    }

    run_and_skip!(bank);
}
