//! Namco's arcade wave generators, all behind the registers of the last of them, the C30.
//!
//! ```text
//! 000..0FF  eight waves, 4 bits a step      100..13F  eight for each channel:
//! 0  left volume    1  - wave (3 bits), frequency, high bits    2, 3  frequency, high byte first
//! 4  the next channel is noise, - - - right volume
//! ```

use bellows_core::{Frame, SILENCE};

use super::{NIBBLE_MIDDLE, STEPS, set_byte};
use crate::noise::{Feedback, Wiring};
use crate::sampled::{SampleSource, Sampled};
use crate::{SAMPLE_UNIT, bit};

const CHANNELS: usize = 8;
const FREQUENCY_BITS: u32 = 20;
const FRACTION_BITS: u32 = 16;
/// Noise takes the frequency's low byte as its shifts in this many samples.
const NOISE_SAMPLES: u64 = 512;
const FEEDBACK: Feedback = Feedback::white(17, 0, 2);
const SEED: u32 = 0x8001;
const NOISE_PEAK: f32 = 7.0;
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
            *gain = volumes
                .map(|volume| GAIN * f32::from(volume >> u8::from(*is_noise)) / model.channels() as f32);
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

    /// A channel stands still while it is silent.
    #[inline]
    fn advance(&mut self, samples: u32) {
        for channel in self.channels.iter_mut().filter(|channel| channel.volumes != [0; 2]) {
            if channel.is_noise {
                let phase = channel.noise_phase + u64::from(samples) * u64::from(channel.frequency as u8);
                channel.noise = FEEDBACK.shift(channel.noise, (phase / NOISE_SAMPLES) as u32);
                channel.noise_phase = phase % NOISE_SAMPLES;
            } else {
                channel.phase = channel.phase.wrapping_add(samples.wrapping_mul(channel.frequency));
            }
        }
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        self.channels.each_ref().map(|channel| {
            let wave = &self.waves[usize::from(channel.wave) % CHANNELS];
            let level = if channel.is_noise {
                NOISE_PEAK - 2.0 * NOISE_PEAK * f32::from(channel.noise as u8 & 1)
            } else {
                wave[(channel.phase >> FRACTION_BITS) as usize % STEPS].into()
            };
            channel.gain.map(|gain| gain * level)
        })
    }

    fn is_silent(&self) -> bool {
        self.channels.iter().all(|channel| channel.gain == SILENCE)
    }
}
