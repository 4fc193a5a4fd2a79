//! PowerNoise, of the Hexheld fantasy console: three shift registers with any taps, and a slope.
//!
//! ```text
//! 0      e - - - - v v v   enable; master volume
//! Then eight for each voice. The slope's 0, 1 and 4 to 6 are its own.
//! 1      e - - - - - g b   enable; gate the slope; use the second tap
//! 2, 3   the count from which 12 bits run up, below an octave
//! 4, 5   shift register    6  two taps    7  left and right volume
//! ```

mod slope;

use bellows_core::{Frame, SILENCE};

use crate::divider::DownCounter;
use crate::noise::{Feedback, Noise};
use crate::staircase::{NEVER, Staircase, run_and_skip};
use crate::wavetable::nibbles;
use crate::{Chip, bit};
use slope::Slope;

const VOICES: usize = 4;
const SLOPE: usize = 3;
const COUNTS: u32 = 1 << 12;
/// Eight seconds, which keeps a whole register's time within 32 bits.
const LONGEST_PERIOD: u32 = 1 << 27;
/// The 16 bits in reverse, above the one that was last shifted out.
const WIDTH: u8 = 17;
const LOUDEST: u8 = 7;
const VOLUME_STEP: f32 = 2.0 / 63.0 / LOUDEST as f32;

const ENABLE: u8 = 7;
const GATE: u8 = 1;

#[derive(Clone, Debug, PartialEq)]
pub struct PowerNoise {
    registers: [[u8; Self::STRIDE as usize]; VOICES],
    noises: [Noise; SLOPE],
    slope: Slope,
    gains: [Frame; SLOPE],
    /// What each of the slope's 16 heights gives.
    slope_levels: [Frame; 16],
}

impl PowerNoise {
    pub const MASTER: u16 = 0;
    pub const STRIDE: u16 = 8;
    /// On the slope only.
    pub const HEIGHT: u16 = 0;
    pub const CONTROL: u16 = 1;
    pub const PITCH: u16 = 2;
    /// The slope has the lengths of its two portions here, and their steps in place of the taps.
    pub const BITS: u16 = 4;
    pub const TAPS: u16 = 6;
    pub const VOLUMES: u16 = 7;

    pub fn new(clock_hz: u32) -> Self {
        let registers = [[0; _]; VOICES];
        let noise = Noise::new(clock_hz, 0, feedback(registers[0]), period(registers[0]));
        let mut slope = Slope::default();
        slope.set_period(period(registers[SLOPE]));
        let noises = std::array::from_fn(|_| noise.clone());
        Self { registers, noises, slope, gains: [SILENCE; _], slope_levels: [SILENCE; _] }
    }

    #[inline]
    fn has(&self, voice: usize, switch: u8) -> bool {
        bit(self.registers[voice][Self::CONTROL as usize], switch)
    }

    #[inline]
    fn is_running(&self, voice: usize) -> bool {
        bit(self.registers[0][Self::MASTER as usize], ENABLE) && self.has(voice, ENABLE)
    }

    fn set_gains(&mut self, voice: usize) {
        let master = self.registers[0][Self::MASTER as usize] & LOUDEST;
        let step = f32::from(master * u8::from(self.is_running(voice))) * VOLUME_STEP;
        let volumes = nibbles(self.registers[voice][Self::VOLUMES as usize]);
        if let Some(gains) = self.gains.get_mut(voice) {
            *gains = volumes.map(|volume| f32::from(volume) * step);
            return;
        }
        // A volume shifts the height down to its own width, and masks it.
        for (levels, height) in self.slope_levels.iter_mut().zip(0_u8..) {
            *levels = volumes.map(|volume| f32::from(height >> (3 - (volume | 1).ilog2()) & volume) * step);
        }
    }
}

fn octave(registers: [u8; 8]) -> u8 {
    registers[PowerNoise::PITCH as usize + 1] >> 4
}

fn period(registers: [u8; 8]) -> u32 {
    let [_, _, low, high, ..] = registers;
    let count = u32::from(u16::from_le_bytes([low, high])) % COUNTS;
    ((COUNTS - count) << (octave(registers) + 1)).min(LONGEST_PERIOD)
}

fn feedback(registers: [u8; 8]) -> Feedback {
    let [first, second] = nibbles(registers[PowerNoise::TAPS as usize]).map(|tap| WIDTH - 1 - tap);
    let white = Feedback::white(WIDTH, first.min(second), first.max(second));
    let has_two_taps = bit(registers[PowerNoise::CONTROL as usize], 0);
    if has_two_taps { white } else { Feedback { tap: first, second_tap: None, white: false, ..white } }
}

/// Keeps the counts that are left when their length changes.
fn change_octave(counter: &mut DownCounter, from: u8, to: u8) {
    if from != to {
        let counts = counter.clocks_to(1, 1).div_ceil(2 << from).min(COUNTS);
        *counter = DownCounter::due_in((counts << (to + 1)).min(LONGEST_PERIOD));
    }
}

impl Staircase<VOICES, VOICES> for PowerNoise {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        self.noises.get(source).map_or_else(|| self.slope.level().into(), Noise::level)
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match self.noises.get(source) {
            _ if !self.is_running(source) => NEVER,
            Some(noise) if self.gains[source] != SILENCE || self.has(source, GATE) => noise.steady_clocks(),
            None if self.registers[SLOPE][Self::VOLUMES as usize] != 0 => self.slope.steady_clocks(),
            _ => NEVER,
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        if self.is_running(source) {
            match self.noises.get_mut(source) {
                Some(noise) => noise.advance(clocks),
                None => self.slope.advance(clocks),
            }
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; VOICES]) -> [Frame; VOICES] {
        let gate: f32 =
            (0..SLOPE).filter(|&noise| self.has(noise, GATE)).map(|noise| outputs[noise]).product();
        std::array::from_fn(|voice| match self.gains.get(voice) {
            Some(gains) => gains.map(|gain| gain * outputs[voice]),
            None => self.slope_levels[outputs[SLOPE] as usize % 16].map(|level| level * gate),
        })
    }
}

impl Chip for PowerNoise {
    const CHANNELS: usize = VOICES;

    fn write(&mut self, address: u16, value: u8) {
        let (voice, register) = (usize::from(address / Self::STRIDE), address % Self::STRIDE);
        let Some(registers) = self.registers.get_mut(voice) else { return };
        let old_octave = octave(*registers);
        registers[usize::from(register)] = value;
        let registers = *registers;
        if let Some(noise) = self.noises.get_mut(voice) {
            if let Some(byte @ ..2) = register.checked_sub(Self::BITS) {
                let place = u32::from(WIDTH) - u8::BITS * u32::from(byte + 1);
                noise.load(noise.bits() & !(0xff << place) | u32::from(value.reverse_bits()) << place);
            }
            noise.set(feedback(registers), period(registers));
            change_octave(&mut noise.counter, old_octave, octave(registers));
        } else {
            self.slope.write(register, value);
            self.slope.set_period(period(registers));
            change_octave(&mut self.slope.counter, old_octave, octave(registers));
        }
        match (address, register) {
            (Self::MASTER, _) => (0..VOICES).for_each(|voice| self.set_gains(voice)),
            (_, Self::CONTROL | Self::VOLUMES) => self.set_gains(voice),
            _ => {}
        }
    }

    run_and_skip!();
}
