//! The sound of Sharp's SM8521: two waves and a noise, whose sum clips at eight bits.
//!
//! ```text
//! 40  output on, - - - - enable noise, wave 2, wave 1    42, 44, 4A  volumes, 5 bits
//! 46, 48, 4C  periods, high byte first, 12 bits          60..7F  the waves, signed, low half first
//! ```

use bellows_core::Frame;

use super::oscillator::WaveOscillator;
use super::{STEPS, set_byte};
use crate::divider::UpCounter;
use crate::noise::{Noise, Parity};
use crate::staircase::{NEVER, Staircase, run_and_skip};
use crate::{Chip, SAMPLE_UNIT, bit};

const NOISE: usize = 2;
const CLOCKS_PER_COUNT: u32 = 2;
/// The hardware's sequence is not known; this is the one that Furnace gives it.
const FEEDBACK: Parity = Parity { width: 32, taps: &[0, 5, 8, 13] };
const SEED: u32 = 0x89ab_cdef;
/// Of a step times its volume.
const LIMITS: (f32, f32) = (-256.0, 254.0);
const GAIN: f32 = 32.0 * SAMPLE_UNIT;

/// Channels: two waves, noise.
#[derive(Clone, Debug, PartialEq)]
pub struct Sm8521 {
    waves: [WaveOscillator<UpCounter>; 2],
    noise: Noise<Parity>,
    periods: [u32; 3],
    volumes: [u8; 3],
    enabled: u8,
}

impl Sm8521 {
    pub fn new(clock_hz: u32) -> Self {
        Self {
            waves: std::array::repeat(WaveOscillator::new(STEPS, clock_hz)),
            noise: Noise::new(clock_hz, SEED, FEEDBACK, CLOCKS_PER_COUNT),
            periods: [0; 3],
            volumes: [0; 3],
            enabled: 0,
        }
    }

    fn set_period(&mut self, channel: usize, address: u16, value: u8) {
        set_byte(&mut self.periods[channel], 1 - address % 2, value, 12);
        let period = CLOCKS_PER_COUNT * (self.periods[channel] + 1);
        if channel == NOISE {
            self.noise.set(FEEDBACK, period);
        } else {
            self.waves[channel].period = period;
        }
    }

    #[inline]
    fn volume(&self, channel: usize) -> u8 {
        if bit(self.enabled, channel as u8) { self.volumes[channel] } else { 0 }
    }
}

impl Staircase<3, 3> for Sm8521 {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        let step =
            self.waves.get(source).map_or_else(|| 15.0 * self.noise.level() - 8.0, WaveOscillator::level);
        step * f32::from(self.volume(source))
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match source {
            _ if self.volume(source) == 0 => NEVER,
            NOISE => self.noise.steady_clocks(),
            _ => self.waves[source].steady_clocks(),
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        if let Some(wave) = self.waves.get_mut(source) {
            wave.advance(clocks);
        } else if bit(self.enabled, NOISE as u8) {
            self.noise.advance(clocks);
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; 3]) -> [Frame; 3] {
        let sum: f32 = outputs.iter().sum();
        let clipped = sum.clamp(LIMITS.0, LIMITS.1);
        let gain = if clipped == sum { GAIN } else { GAIN * clipped / sum };
        outputs.map(|output| [gain * output; 2])
    }
}

impl Chip for Sm8521 {
    const CHANNELS: usize = 3;

    fn write(&mut self, address: u16, value: u8) {
        let index = usize::from(address);
        match address {
            0x40 => {
                self.enabled = if bit(value, 7) { value } else { 0 };
                self.waves.iter_mut().zip(0..).for_each(|(wave, at)| wave.is_running = bit(self.enabled, at));
            }
            0x42 | 0x44 => self.volumes[(index - 0x42) / 2] = value & 0x1f,
            0x4a => self.volumes[NOISE] = value & 0x1f,
            0x46..=0x49 => self.set_period((index - 0x46) / 2, address, value),
            0x4c | 0x4d => self.set_period(NOISE, address, value),
            0x60..0x80 => {
                let wave = &mut self.waves[index / (STEPS / 2) % 2];
                if !wave.is_running {
                    wave.set_step(2 * index, (value << 4) as i8 >> 4);
                    wave.set_step(2 * index + 1, value as i8 >> 4);
                }
            }
            _ => {}
        }
    }

    run_and_skip!();
}
