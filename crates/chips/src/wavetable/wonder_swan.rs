//! The WonderSwan: four waves of four bits, which can also be a level, a sweep and a noise.
//!
//! ```text
//! 00..3F  the waves, low half first          8E  - - - shift noise, reset, length (3 bits)
//! 80..87  2048 - period, low byte first      90  noise, sweep, level, - enable channels 4 to 1
//! 88..8B  volumes; 89 is also the level      91  - - - - - the speaker's shift (2 bits), -
//! 8C, 8D  the sweep's step and period        94  - - - - the level's left: half, full; right: half, full
//! ```

use bellows_core::{Frame, SILENCE};

use super::oscillator::WaveOscillator;
use super::tapped_noise::TappedNoise;
use super::{STEPS, nibbles, set_byte};
use crate::block::Block;
use crate::divider::UpCounter;
use crate::sampled::{BLOCK, SampleSource, Sampled};
use crate::{SAMPLE_UNIT, bit};

const CHANNELS: usize = 4;
const LEVEL: usize = 1;
const SWEEP: usize = 2;
const NOISE: usize = 3;
const PITCH_BITS: u32 = 11;
const SWEEP_UNIT_SAMPLES: u32 = 64;
const HEADPHONE_GAIN: f32 = 32.0 * SAMPLE_UNIT;
const SPEAKER_GAIN: f32 = 256.0 * SAMPLE_UNIT;

pub type WonderSwan = Sampled<Swan, CHANNELS>;

#[derive(Clone, Debug, PartialEq)]
pub struct Swan {
    uses_speaker: bool,
    waves: [WaveOscillator<UpCounter>; CHANNELS],
    pitches: [u32; CHANNELS],
    volumes: [u8; CHANNELS],
    control: u8,
    level_volumes: u8,
    speaker_shift: u8,
    sweep_step: i8,
    sweep_samples: u32,
    sweep_counter: UpCounter,
    noise: TappedNoise,
    noise_shifts: bool,
}

impl WonderSwan {
    /// The speaker is mono, and wraps round at eight bits.
    pub fn new(uses_speaker: bool) -> Self {
        let mut swan = Swan {
            uses_speaker,
            waves: std::array::repeat(WaveOscillator::new(STEPS, 0)),
            pitches: [0; CHANNELS],
            volumes: [0; CHANNELS],
            control: 0,
            level_volumes: 0,
            speaker_shift: 0,
            sweep_step: 0,
            sweep_samples: SWEEP_UNIT_SAMPLES,
            sweep_counter: UpCounter::default(),
            noise: TappedNoise::new(0, false),
            noise_shifts: false,
        };
        (0..CHANNELS).for_each(|channel| swan.retune(channel));
        swan.into()
    }
}

impl Swan {
    fn retune(&mut self, channel: usize) {
        self.pitches[channel] %= 1 << PITCH_BITS;
        self.waves[channel].period = (1 << PITCH_BITS) - self.pitches[channel];
    }

    /// Whether the channel does its other job.
    #[inline]
    fn is_special(&self, channel: usize) -> bool {
        bit(self.control, 4 + channel as u8)
    }

    #[inline(always)]
    fn advance_wave(&mut self, channel: usize, samples: u32) {
        let steps = self.waves[channel].advance(samples * Self::CLOCKS_PER_SAMPLE);
        if channel == NOISE && self.noise_shifts {
            self.noise.shift(steps);
        }
    }

    #[inline(always)]
    fn headphone_level(&self, channel: usize) -> Frame {
        let [left, right] = self.output(channel);
        [HEADPHONE_GAIN * f32::from(left), HEADPHONE_GAIN * f32::from(right)]
    }

    #[inline(always)]
    fn output(&self, channel: usize) -> [u8; 2] {
        let (wave, volume) = (&self.waves[channel], self.volumes[channel]);
        let step = match channel {
            _ if !wave.is_running => 0,
            LEVEL if self.is_special(LEVEL) => {
                return [2, 0].map(|side| match self.level_volumes >> side & 3 {
                    0 => 0,
                    2 => volume / 2,
                    _ => volume,
                });
            }
            NOISE if self.is_special(NOISE) => 15 * u8::from(self.noise.is_high()),
            _ => wave.step() as u8,
        };
        nibbles(volume).map(|volume| volume * step)
    }
}

impl SampleSource<CHANNELS> for Swan {
    const CLOCKS_PER_SAMPLE: u32 = 128;

    fn write(&mut self, address: u16, value: u8) {
        let index = usize::from(address);
        match address {
            ..0x40 => {
                for (half, step) in nibbles(value).into_iter().rev().enumerate() {
                    self.waves[2 * index / STEPS].set_step(2 * index + half, step as i8);
                }
            }
            0x80..0x88 => {
                set_byte(&mut self.pitches[index / 2 % CHANNELS], address % 2, value, PITCH_BITS);
                self.retune(index / 2 % CHANNELS);
            }
            0x88..0x8c => self.volumes[index % CHANNELS] = value,
            0x8c => self.sweep_step = value as i8,
            0x8d => self.sweep_samples = SWEEP_UNIT_SAMPLES * (u32::from(value & 0x1f) + 1),
            0x8e => {
                self.noise_shifts = bit(value, 4);
                self.noise.set_length(value);
                if bit(value, 3) {
                    self.noise = TappedNoise::new(value, false);
                }
            }
            0x90 => {
                self.control = value;
                self.waves
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(wave, channel)| wave.is_running = bit(value, channel));
            }
            0x91 => self.speaker_shift = value >> 1 & 3,
            0x94 => self.level_volumes = value,
            _ => {}
        }
    }

    #[inline]
    fn advance(&mut self, mut samples: u32) {
        while samples > 0 {
            let sweeps = self.is_special(SWEEP);
            let span = if sweeps {
                samples.min(self.sweep_counter.clocks_to(1, self.sweep_samples))
            } else {
                samples
            };
            (0..CHANNELS).for_each(|channel| self.advance_wave(channel, span));
            if sweeps {
                let times = self.sweep_counter.advance(span, self.sweep_samples) as i32;
                self.pitches[SWEEP] =
                    self.pitches[SWEEP].wrapping_add_signed(times * i32::from(self.sweep_step));
                self.retune(SWEEP);
            }
            samples -= span;
        }
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        if !self.uses_speaker {
            return std::array::from_fn(|channel| self.headphone_level(channel));
        }
        let outputs: [u16; CHANNELS] =
            std::array::from_fn(|channel| self.output(channel).into_iter().map(u16::from).sum());
        match outputs.iter().sum::<u16>() {
            0 => [SILENCE; CHANNELS],
            sum => {
                let gain = SPEAKER_GAIN * f32::from((sum >> self.speaker_shift) as u8) / f32::from(sum);
                outputs.map(|output| [gain * f32::from(output); 2])
            }
        }
    }

    fn render(&mut self, block: &mut Block<CHANNELS, BLOCK>) {
        if self.uses_speaker || self.is_special(SWEEP) {
            return self.render_rows(block);
        }
        for channel in 0..CHANNELS {
            let mut levels = [SILENCE; BLOCK];
            for level in &mut levels[..block.len()] {
                self.advance_wave(channel, 1);
                *level = self.headphone_level(channel);
            }
            block.put(channel, levels.into_iter());
        }
    }

    fn is_silent(&self) -> bool {
        self.waves.iter().zip(self.volumes).all(|(wave, volume)| !wave.is_running || volume == 0)
    }
}
