//! The Commander X16's VERA: 16 oscillators, and a converter for samples.
//!
//! ```text
//! 00..3F  four for each oscillator:
//!         0, 1  frequency, low byte first    2  right, left, volume (6 bits)    3  wave (2 bits), width (6 bits)
//! 40      - - - - sample volume (4 bits)     41..44  the sample's left and right, low bytes first
//! ```
//!
//! The last four stand in for the hardware's queue of samples.

use bellows_core::{Frame, SILENCE, scaled, vectorized};

use super::set_byte;
use crate::block::Block;
use crate::sampled::{BLOCK, SampleSource, Sampled};
use crate::staircase::amplify;
use crate::{SAMPLE_UNIT, bit};

const OSCILLATORS: usize = 16;
const CHANNELS: usize = OSCILLATORS + 1;
const CYCLE: u32 = 1 << 17;
const STEPS: u32 = 128;
const TOP: u32 = 0x3f;
const MIDDLE: f32 = 32.0;

const PULSE: u32 = 0;
const SAW: u32 = 1;
const TRIANGLE: u32 = 2;
const NOISE: u32 = 3;

const VOLUMES: [u16; 64] = [
    0, 4, 8, 12, 16, 17, 18, 20, 21, 22, 23, 25, 26, 28, 30, 31, 33, 35, 37, 40, 42, 45, 47, 50, 53, 56, 60,
    63, 67, 71, 75, 80, 85, 90, 95, 101, 107, 113, 120, 127, 135, 143, 151, 160, 170, 180, 191, 202, 214,
    227, 241, 255, 270, 286, 303, 321, 341, 361, 382, 405, 429, 455, 482, 511,
];
/// These count in units eight times as large.
const FIRST_VOLUMES: [u16; 64] = [
    0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 6, 6, 7, 7, 7, 8, 8, 9, 9, 10, 11,
    11, 12, 13, 14, 14, 15, 16, 17, 18, 19, 21, 22, 23, 25, 26, 28, 29, 31, 33, 35, 37, 39, 42, 44, 47, 50,
    52, 56, 59, 63,
];
const SAMPLE_VOLUMES: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 8, 11, 14, 18, 23, 30, 38, 49, 64];
const OSCILLATOR_GAIN: f32 = SAMPLE_UNIT / 16.0;
const SAMPLE_GAIN: f32 = SAMPLE_UNIT / 128.0;

/// One register serves all oscillators and shifts once for each, so its states are looked up.
const NOISE_LENGTH: usize = u16::MAX as usize;
const NOISE_TAPS: u16 = 1 << 1 | 1 << 2 | 1 << 4 | 1 << 15;
#[allow(clippy::large_stack_arrays, reason = "it is filled while compiling")]
static NOISE_LEVELS: [u8; NOISE_LENGTH] = {
    let (mut levels, mut bits, mut index) = ([0; NOISE_LENGTH], 1_u16, 0);
    while index < NOISE_LENGTH {
        levels[index] = (bits & TOP as u16) as u8;
        bits = bits << 1 | (bits & NOISE_TAPS).count_ones() as u16 & 1;
        index += 1;
    }
    levels
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum VeraModel {
    V0_3_1,
    /// Has finer volumes, and rewinds an oscillator that is off on both sides.
    V47_0_0,
    /// The width also folds the saw and the triangle.
    V47_0_2,
    /// Takes a new noise level once a cycle instead of twice.
    X16,
}

impl VeraModel {
    pub const ALL: [Self; 4] = [Self::V0_3_1, Self::V47_0_0, Self::V47_0_2, Self::X16];
}

/// Channels: 16 oscillators, samples.
pub type Vera = Sampled<Psg, CHANNELS>;

/// A value for each oscillator. They are kept side by side so that all are worked out at once.
type Lanes<T> = [T; OSCILLATORS];

#[derive(Clone, Debug, PartialEq)]
pub struct Psg {
    model: VeraModel,
    phases: Lanes<u32>,
    frequencies: Lanes<u32>,
    /// The bits of the phase that are kept: none while it is held.
    phase_masks: Lanes<u32>,
    waves: Lanes<u32>,
    widths: Lanes<u32>,
    noises: Lanes<u32>,
    gains: Lanes<Frame>,
    /// A bit for each oscillator that plays noise.
    noisy: u16,
    noise_position: usize,
    sample: [u32; 2],
    sample_gain: f32,
}

impl Vera {
    pub fn new(model: VeraModel) -> Self {
        let zeros = [0; OSCILLATORS];
        Self::from(Psg {
            model,
            phases: zeros,
            frequencies: zeros,
            phase_masks: [CYCLE - 1; OSCILLATORS],
            waves: zeros,
            widths: zeros,
            noises: zeros,
            gains: [SILENCE; OSCILLATORS],
            noisy: 0,
            noise_position: 0,
            sample: [0; 2],
            sample_gain: 0.0,
        })
    }
}

impl Psg {
    fn write_oscillator(&mut self, index: usize, register: u16, value: u8) {
        let (high_bits, low_bits) = (u32::from(value >> 6), u32::from(value) & TOP);
        match register {
            0 | 1 => set_byte(&mut self.frequencies[index], register, value, u16::BITS),
            2 => {
                let (is_first, step) = (self.model == VeraModel::V0_3_1, low_bits as usize);
                let volume = if is_first { 8 * FIRST_VOLUMES[step] } else { VOLUMES[step] };
                self.gains[index] =
                    [6, 7].map(|side| OSCILLATOR_GAIN * f32::from(volume * u16::from(bit(value, side))));
                self.phase_masks[index] = if is_first || high_bits != 0 { CYCLE - 1 } else { 0 };
            }
            _ => {
                (self.waves[index], self.widths[index]) = (high_bits, low_bits);
                self.noisy = self.noisy & !(1 << index) | u16::from(high_bits == NOISE) << index;
            }
        }
    }

    /// Takes the level that the noise will have when the oscillator last asks for one. It starts with
    /// the phase `from`, so many samples `ahead` of the chip.
    #[inline]
    fn draw_noise(&mut self, index: usize, from: u32, ahead: usize, samples: u32) {
        let bits = CYCLE.ilog2() - u32::from(self.model != VeraModel::X16);
        let (from, frequency) = (u64::from(from), self.frequencies[index]);
        let to = from + u64::from(samples) * u64::from(frequency);
        if to >> bits > from >> bits && self.phase_masks[index] != 0 {
            let samples_since = if samples == 1 { 0 } else { to as u32 % (1 << bits) / frequency };
            let shifts = OSCILLATORS * (ahead + (samples - samples_since - 1) as usize) + index;
            self.noises[index] = NOISE_LEVELS[(self.noise_position + shifts) % NOISE_LENGTH].into();
        }
    }

    #[inline(always)]
    fn phase_after(&self, index: usize, samples: u32) -> u32 {
        self.phases[index].wrapping_add(samples.wrapping_mul(self.frequencies[index]))
            & self.phase_masks[index]
    }

    #[inline(always)]
    fn advance_phases(&mut self, samples: u32) {
        self.phases = std::array::from_fn(|index| self.phase_after(index, samples));
        self.noise_position = (self.noise_position + OSCILLATORS * samples as usize) % NOISE_LENGTH;
    }

    /// Has no branches, so that oscillators or samples can be worked out side by side.
    #[inline(always)]
    fn output(&self, index: usize, phase: u32) -> f32 {
        let only_if = |condition: bool, level: u32| level & u32::from(condition).wrapping_neg();
        let (step, wave, width) = (phase / (CYCLE / STEPS), self.waves[index], self.widths[index]);
        let folds = only_if(self.model >= VeraModel::V47_0_2, !width & TOP);
        let level = only_if(wave == PULSE, only_if(step <= width, TOP))
            | only_if(wave == SAW, (step / 2) ^ folds)
            | only_if(wave == TRIANGLE, step ^ only_if(step > TOP, STEPS - 1) ^ folds)
            | only_if(wave == NOISE, self.noises[index]);
        level as i32 as f32 - MIDDLE
    }

    #[inline]
    fn sample_level(&self) -> Frame {
        self.sample.map(|side| self.sample_gain * f32::from(side as i16))
    }

    #[inline(always)]
    fn render_oscillator(&mut self, index: usize, block: &mut Block<CHANNELS, BLOCK>) {
        let (gain, samples) = (self.gains[index], block.len());
        if gain == SILENCE && self.waves[index] == NOISE {
            self.draw_noise(index, self.phases[index], 0, samples as u32);
        } else if self.waves[index] == NOISE {
            let levels = (0..samples).map(|at| {
                self.draw_noise(index, self.phase_after(index, at as u32), at, 1);
                scaled([self.output(index, 0); 2], gain)
            });
            block.put(index, levels);
        } else if gain != SILENCE {
            let mut outputs = [0.0; BLOCK];
            for (at, output) in outputs[..samples].iter_mut().enumerate() {
                *output = self.output(index, self.phase_after(index, at as u32 + 1));
            }
            block.put(index, outputs.iter().map(|&output| scaled([output; 2], gain)));
        }
    }
}

impl SampleSource<CHANNELS> for Psg {
    const CLOCKS_PER_SAMPLE: u32 = 512;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            ..0x40 => self.write_oscillator(usize::from(address / 4), address % 4, value),
            0x40 => self.sample_gain = SAMPLE_GAIN * f32::from(SAMPLE_VOLUMES[usize::from(value & 0x0f)]),
            0x41..0x45 => {
                let byte = address - 0x41;
                set_byte(&mut self.sample[usize::from(byte / 2)], byte % 2, value, u16::BITS);
            }
            _ => {}
        }
    }

    #[inline]
    fn advance(&mut self, samples: u32) {
        let mut noisy = self.noisy;
        while noisy != 0 {
            let index = noisy.trailing_zeros() as usize;
            self.draw_noise(index, self.phases[index], 0, samples);
            noisy &= noisy - 1;
        }
        self.advance_phases(samples);
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        let mut outputs = [0.0; OSCILLATORS];
        for (index, output) in outputs.iter_mut().enumerate() {
            *output = self.output(index, self.phases[index]);
        }
        let mut levels = [self.sample_level(); CHANNELS];
        levels[..OSCILLATORS].copy_from_slice(&amplify(&outputs, &self.gains));
        levels
    }

    fn render(&mut self, block: &mut Block<CHANNELS, BLOCK>) {
        vectorized(
            #[inline(always)]
            || {
                for index in 0..OSCILLATORS {
                    self.render_oscillator(index, block);
                }
            },
        );
        block.put(OSCILLATORS, std::iter::repeat(self.sample_level()));
        self.advance_phases(block.len() as u32);
    }

    fn is_silent(&self) -> bool {
        self.sample == [0; 2] && self.gains == [SILENCE; OSCILLATORS]
    }
}
