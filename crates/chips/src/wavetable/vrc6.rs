//! Konami's VRC6: two pulses from 9000 and A000, and a saw from B000.
//!
//! ```text
//! 0  pulse: always high, duty (3 bits), volume (4 bits); saw: - - rise (6 bits)
//! 1  period, low byte    2  enable, - - - period, high bits
//! ```

use super::oscillator::WaveBank;
use super::set_byte;
use crate::staircase::run_and_skip;
use crate::{Chip, SAMPLE_UNIT, bit};

const SAW: usize = 2;
const LENGTHS: [usize; 3] = [16, 16, 14];
const GAIN: f32 = 512.0 * SAMPLE_UNIT;

/// Channels: two pulses, saw.
#[derive(Clone, Debug, PartialEq)]
pub struct Vrc6 {
    bank: WaveBank<3>,
    periods: [u32; 3],
    volumes: [u8; 3],
    shapes: [Option<u8>; 3],
}

impl Vrc6 {
    pub fn new(clock_hz: u32) -> Self {
        Self { bank: WaveBank::new(LENGTHS, clock_hz), periods: [0; 3], volumes: [0; 3], shapes: [None; 3] }
    }

    fn set_control(&mut self, channel: usize, value: u8) {
        let (shape, volume) = if channel == SAW { (value & 0x3f, 1) } else { (value >> 4, value & 0x0f) };
        self.volumes[channel] = volume;
        if self.shapes[channel].replace(shape) != Some(shape) {
            self.bank.oscillators[channel].draw(|step| match channel {
                // Steep saws overflow their eight bits.
                SAW => (shape.wrapping_mul(step / 2) >> 3) as i8,
                // As in Furnace, the duty is the low part of the cycle.
                _ => (bit(shape, 3) || step > shape).into(),
            });
        }
    }
}

impl Chip for Vrc6 {
    const CHANNELS: usize = 3;

    fn write(&mut self, address: u16, value: u8) {
        let (page @ 9..=11, register @ ..3) = (address >> 12, address & 0xfff) else { return };
        let channel = usize::from(page - 9);
        if register == 0 {
            self.set_control(channel, value);
        } else {
            set_byte(&mut self.periods[channel], register - 1, value, 12);
        }
        let oscillator = &mut self.bank.oscillators[channel];
        oscillator.period = self.periods[channel] + 1;
        if register == 2 {
            oscillator.is_running = bit(value, 7);
        }
        let volume = if oscillator.is_running {
            self.volumes[channel]
        } else {
            oscillator.go_to(0);
            0
        };
        self.bank.set_gain(channel, GAIN * f32::from(volume));
    }

    run_and_skip!(bank);
}
