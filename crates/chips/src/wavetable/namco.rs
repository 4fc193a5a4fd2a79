//! Namco's arcade wave generators, all behind the registers of the last of them, the C30.
//!
//! ```text
//! 000..0FF  eight waves, 4 bits a step      100..13F  eight for each channel:
//! 0  left volume    1  - wave (3 bits), frequency, high bits    2, 3  frequency, high byte first
//! 4  the next channel is noise, - - - right volume
//! ```

use bellows_core::{Frame, SILENCE, scaled};

use super::{NIBBLE_MIDDLE, STEPS, set_byte};
use crate::block::Block;
use crate::noise::{Feedback, Wiring};
use crate::sampled::{BLOCK, SampleSource, Sampled};
use crate::{SAMPLE_UNIT, bit};

const CHANNELS: usize = 8;
const FREQUENCY_BITS: u32 = 20;
const FRACTION_BITS: u32 = 16;
/// Noise takes the frequency's low byte as its shifts in this many samples.
const NOISE_SAMPLES: u64 = 512;
const FEEDBACK: Feedback = Feedback::white(17, 0, 2);
const SEED: u32 = 0x8001;
const NOISE_PEAK: i8 = 7;
/// The channels share this equally.
const GAIN: f32 = 256.0 * SAMPLE_UNIT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NamcoModel {
    /// Three channels, of which the last two lack the frequency's lowest four bits.
    Wsg,
    /// Stereo, with 16 bits of frequency.
    PolePosition,
    C15,
    /// Stereo, with noise.
    C30,
}

impl NamcoModel {
    pub const ALL: [Self; 4] = [Self::Wsg, Self::PolePosition, Self::C15, Self::C30];

    pub const fn channels(self) -> usize {
        if matches!(self, Self::Wsg) { 3 } else { CHANNELS }
    }

    pub const fn is_stereo(self) -> bool {
        matches!(self, Self::PolePosition | Self::C30)
    }

    pub const fn frequency_bits(self) -> u32 {
        if matches!(self, Self::PolePosition) { u16::BITS } else { FREQUENCY_BITS }
    }
}

pub type Namco = Sampled<Wsg, CHANNELS>;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Channel {
    frequency: u32,
    phase: u32,
    wave: u8,
    volumes: [u8; 2],
    gain: Frame,
    is_noise: bool,
    noise: u32,
    noise_phase: u64,
}

impl Channel {
    /// It stands still while it is silent.
    #[inline(always)]
    fn advance(&mut self, samples: u32) {
        if self.volumes == [0; 2] {
            return;
        }
        if self.is_noise {
            let phase = self.noise_phase + u64::from(samples) * u64::from(self.frequency as u8);
            self.noise = FEEDBACK.shift(self.noise, (phase / NOISE_SAMPLES) as u32);
            self.noise_phase = phase % NOISE_SAMPLES;
        } else {
            self.phase = self.phase.wrapping_add(samples.wrapping_mul(self.frequency));
        }
    }

    #[inline(always)]
    fn step(&self, waves: &[[i8; STEPS]; CHANNELS]) -> i8 {
        if self.is_noise {
            NOISE_PEAK - 2 * NOISE_PEAK * (self.noise & 1) as i8
        } else {
            waves[usize::from(self.wave) % CHANNELS][(self.phase >> FRACTION_BITS) as usize % STEPS]
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Wsg {
    model: NamcoModel,
    waves: [[i8; STEPS]; CHANNELS],
    channels: [Channel; CHANNELS],
}

impl Namco {
    pub fn new(model: NamcoModel) -> Self {
        let channels = [Channel { noise: SEED, ..Channel::default() }; CHANNELS];
        Wsg { model, waves: [[-NIBBLE_MIDDLE; STEPS]; CHANNELS], channels }.into()
    }
}

impl Wsg {
    fn write_channel(&mut self, index: usize, register: u16, value: u8) {
        let (model, channel, next) = (self.model, &mut self.channels[index], (index + 1) % CHANNELS);
        match register {
            0 if model.is_stereo() => channel.volumes[0] = value & 0x0f,
            0 => channel.volumes = [value & 0x0f; 2],
            1..=3 => {
                let is_coarse = model == NamcoModel::Wsg && index > 0 && register == 3;
                let byte = if is_coarse { value & 0xf0 } else { value };
                set_byte(&mut channel.frequency, 3 - register, byte, model.frequency_bits());
                channel.wave = if register == 1 { value >> 4 } else { channel.wave };
            }
            4 if model.is_stereo() => {
                channel.volumes[1] = value & 0x0f;
                self.channels[next].is_noise = model == NamcoModel::C30 && bit(value, 7);
            }
            _ => {}
        }
        for channel in [index, next] {
            let Channel { volumes, gain, is_noise, .. } = &mut self.channels[channel];
            let step = GAIN / model.channels() as f32;
            *gain = [0, 1].map(|side| step * f32::from(volumes[side] >> u8::from(*is_noise)));
        }
    }
}

impl SampleSource<CHANNELS> for Wsg {
    const CLOCKS_PER_SAMPLE: u32 = 32;

    fn write(&mut self, address: u16, value: u8) {
        let index = usize::from(address);
        match index.checked_sub(CHANNELS * STEPS).map(|register| register / 8) {
            None => self.waves[index / STEPS][index % STEPS] = (value & 0x0f) as i8 - NIBBLE_MIDDLE,
            Some(channel) if channel < self.model.channels() => {
                self.write_channel(channel, address % 8, value);
            }
            _ => {}
        }
    }

    #[inline]
    fn advance(&mut self, samples: u32) {
        self.channels.iter_mut().for_each(|channel| channel.advance(samples));
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        let mut levels = [SILENCE; CHANNELS];
        for (level, channel) in levels.iter_mut().zip(&self.channels) {
            *level = scaled([channel.step(&self.waves).into(); 2], channel.gain);
        }
        levels
    }

    fn render(&mut self, block: &mut Block<CHANNELS, BLOCK>) {
        for (index, kept) in self.channels.iter_mut().enumerate().filter(|(_, it)| it.volumes != [0; 2]) {
            // A copy stays in registers.
            let (mut channel, mut steps) = (*kept, [0; BLOCK]);
            for step in &mut steps[..block.len()] {
                channel.advance(1);
                *step = channel.step(&self.waves).into();
            }
            block.put_samples(index, &steps, channel.gain);
            *kept = channel;
        }
    }

    fn is_silent(&self) -> bool {
        self.channels.iter().all(|channel| channel.gain == SILENCE)
    }
}
