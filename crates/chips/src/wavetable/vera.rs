//! The Commander X16's VERA: 16 oscillators, and a converter for samples.
//!
//! ```text
//! 00..3F  four for each oscillator:
//!         0, 1  frequency, low byte first    2  right, left, volume (6 bits)    3  wave (2 bits), width (6 bits)
//! 40      - - - - sample volume (4 bits)     41..44  the sample's left and right, low bytes first
//! ```
//!
//! The last four stand in for the hardware's queue of samples.

use bellows_core::{Frame, SILENCE};

use super::set_byte;
use crate::sampled::{SampleSource, Sampled};
use crate::{SAMPLE_UNIT, bit};

const OSCILLATORS: usize = 16;
const CHANNELS: usize = OSCILLATORS + 1;
const CYCLE: u32 = 1 << 17;
const TOP: u32 = 0x3f;
const MIDDLE: f32 = 32.0;

const PULSE: u8 = 0;
const SAW: u8 = 1;
const TRIANGLE: u8 = 2;
const NOISE: u8 = 3;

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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Oscillator {
    phase: u32,
    frequency: u32,
    is_held: bool,
    gain: Frame,
    wave: u8,
    width: u32,
    /// The bits that are flipped in the saw and the triangle.
    folds: u32,
    noise: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Psg {
    model: VeraModel,
    oscillators: [Oscillator; OSCILLATORS],
    noise_position: usize,
    sample: [u32; 2],
    sample_gain: f32,
}

impl Vera {
    pub fn new(model: VeraModel) -> Self {
        let oscillators = [Oscillator::default(); OSCILLATORS];
        Psg { model, oscillators, noise_position: 0, sample: [0; 2], sample_gain: 0.0 }.into()
    }
}

impl Oscillator {
    fn write(&mut self, model: VeraModel, register: u16, value: u8) {
        let low_bits = u32::from(value) & TOP;
        match register {
            0 | 1 => set_byte(&mut self.frequency, register, value, u16::BITS),
            2 => {
                let (is_first, index) = (model == VeraModel::V0_3_1, low_bits as usize);
                let volume = if is_first { 8 * FIRST_VOLUMES[index] } else { VOLUMES[index] };
                self.gain =
                    [6, 7].map(|side| OSCILLATOR_GAIN * f32::from(volume * u16::from(bit(value, side))));
                self.is_held = !is_first && value >> 6 == 0;
            }
            _ => {
                (self.wave, self.width) = (value >> 6, low_bits);
                self.folds = if model >= VeraModel::V47_0_2 { low_bits ^ TOP } else { 0 };
            }
        }
    }

    #[inline]
    fn level(&self) -> Frame {
        let step = self.phase / (CYCLE / 128);
        let level = match self.wave {
            PULSE => TOP * u32::from(step <= self.width),
            SAW => (step / 2) ^ self.folds,
            TRIANGLE => step.min(2 * TOP + 1 - step) ^ self.folds,
            _ => self.noise.into(),
        };
        self.gain.map(|gain| gain * (f32::from(level as u8) - MIDDLE))
    }
}

impl SampleSource<CHANNELS> for Psg {
    const CLOCKS_PER_SAMPLE: u32 = 512;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            ..0x40 => self.oscillators[usize::from(address / 4)].write(self.model, address % 4, value),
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
        let noise_bits = CYCLE.ilog2() - u32::from(self.model != VeraModel::X16);
        for (index, oscillator) in self.oscillators.iter_mut().enumerate() {
            let from = u64::from(oscillator.phase);
            let to = if oscillator.is_held {
                0
            } else {
                from + u64::from(samples) * u64::from(oscillator.frequency)
            };
            oscillator.phase = to as u32 % CYCLE;
            if oscillator.wave == NOISE && to >> noise_bits > from >> noise_bits {
                let samples_since = oscillator.phase % (1 << noise_bits) / oscillator.frequency;
                let shifts = OSCILLATORS * (samples - samples_since - 1) as usize + index;
                oscillator.noise = NOISE_LEVELS[(self.noise_position + shifts) % NOISE_LENGTH];
            }
        }
        self.noise_position = (self.noise_position + OSCILLATORS * samples as usize) % NOISE_LENGTH;
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        let mut levels = [SILENCE; CHANNELS];
        for (level, oscillator) in levels.iter_mut().zip(&self.oscillators) {
            if oscillator.gain != SILENCE {
                *level = oscillator.level();
            }
        }
        levels[OSCILLATORS] = self.sample.map(|side| self.sample_gain * f32::from(side as i16));
        levels
    }

    fn is_silent(&self) -> bool {
        self.sample == [0; 2] && self.oscillators.iter().all(|oscillator| oscillator.gain == SILENCE)
    }
}
