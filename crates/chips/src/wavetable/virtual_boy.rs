//! The Virtual Boy's VSU: five waves of six bits, the last with a sweep, and a noise.
//!
//! Every fourth address is in use.
//!
//! ```text
//! 000..27F  five waves    280..2FF  the modulation table    580  stop all channels
//! 400..57F  40 for each channel:
//! 00  play, - timed, length (5 bits)    10  envelope: level (4 bits), rises, period (3 bits)
//! 04  volume, left and right            14  - sweep mode or noise length (3 bits), - - repeat, enable envelope
//! 08, 0C  2048 - period, low first      18  wave    1C  sweep
//! ```

mod envelope;
mod sweep;

use bellows_core::{Frame, SILENCE, scaled};

use super::tapped_noise::TappedNoise;
use super::{STEPS, nibbles, set_byte};
use crate::block::Block;
use crate::divider::DownCounter;
use crate::sampled::{BLOCK, SampleSource, Sampled};
use crate::{SAMPLE_UNIT, bit};
use envelope::Envelope;
use sweep::Sweep;

const CHANNELS: usize = 6;
const SWEEP: usize = 4;
const NOISE: usize = 5;
const TOP: u8 = 0x3f;
const PITCH_BITS: u32 = 11;
const NOISE_DIVIDER: u32 = 10;
/// A channel's timers count from its start: the sweep's each beat, the others every so many.
const BEAT_SAMPLES: u32 = 40;
const LENGTH_BEATS: u8 = 4;
const ENVELOPE_BEATS: u8 = 16;

/// Channels: five waves, noise.
pub type VirtualBoy = Sampled<Vsu, CHANNELS>;

#[derive(Clone, Debug, Default, PartialEq)]
struct Channel {
    is_playing: bool,
    length_left: Option<u8>,
    volumes: [u8; 2],
    gain: Frame,
    envelope: Envelope,
    pitch: u32,
    wave: u8,
    counter: DownCounter,
    position: u32,
    beat: DownCounter,
    beats: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Vsu {
    channels: [Channel; CHANNELS],
    waves: [[u8; STEPS]; NOISE],
    sweep: Sweep,
    noise: TappedNoise,
    noise_length: u8,
}

impl Default for VirtualBoy {
    fn default() -> Self {
        Self::from(Vsu {
            channels: Default::default(),
            waves: Default::default(),
            sweep: Sweep::default(),
            noise: TappedNoise::new(0, true),
            noise_length: 0,
        })
    }
}

impl Channel {
    #[inline]
    fn period(&self, index: usize) -> u32 {
        ((1 << PITCH_BITS) - self.pitch) * if index == NOISE { NOISE_DIVIDER } else { 1 }
    }

    fn is_silent(&self) -> bool {
        self.gain == SILENCE && !self.envelope.is_enabled()
    }

    fn set_gain(&mut self) {
        self.gain = self.volumes.map(|volume| match volume * self.envelope.level() {
            product @ 1.. if self.is_playing => f32::from(product / 8 + 1) * SAMPLE_UNIT,
            _ => 0.0,
        });
    }
}

impl Vsu {
    fn write_channel(&mut self, index: usize, register: u16, value: u8) {
        let channel = &mut self.channels[index];
        match register {
            0 => {
                (channel.is_playing, channel.length_left) =
                    (bit(value, 7), bit(value, 5).then_some(value & 0x1f));
                (channel.counter, channel.position) = (DownCounter::due_in(channel.period(index)), 0);
                (channel.beat, channel.beats) = (DownCounter::due_in(BEAT_SAMPLES), 0);
                channel.envelope.restart();
            }
            1 => channel.volumes = nibbles(value),
            2 | 3 => set_byte(&mut channel.pitch, register - 2, value, PITCH_BITS),
            4 => channel.envelope.set_shape(value),
            5 => channel.envelope.set_mode(value),
            6 => channel.wave = value & 0x0f,
            _ => {}
        }
        channel.set_gain();
        match (index, register) {
            (SWEEP, _) => self.sweep.write(register, value),
            (NOISE, 0 | 5) => {
                self.noise_length = if register == 5 { value >> 4 } else { self.noise_length };
                self.noise = TappedNoise::new(self.noise_length, true);
            }
            _ => {}
        }
    }

    #[inline]
    fn advance_channel(&mut self, index: usize, mut samples: u32) {
        while samples > 0 && self.channels[index].is_playing {
            let channel = &mut self.channels[index];
            let span = samples.min(channel.beat.clocks_to(1, BEAT_SAMPLES));
            let steps = channel.counter.advance(span * Self::CLOCKS_PER_SAMPLE, channel.period(index));
            channel.position = channel.position.wrapping_add(steps);
            if index == NOISE {
                self.noise.shift(steps);
            }
            if channel.beat.advance(span, BEAT_SAMPLES) > 0 {
                self.beat(index);
            }
            samples -= span;
        }
    }

    #[inline]
    fn level(&self, index: usize) -> Frame {
        let channel = &self.channels[index];
        let step = match self.waves.get(usize::from(channel.wave)) {
            _ if index == NOISE => TOP * u8::from(self.noise.is_high()),
            Some(wave) => wave[channel.position as usize % STEPS],
            None => 0,
        };
        scaled([step.into(); 2], channel.gain)
    }

    /// Fills as much of `levels` as a wave channel plays before the sample of its next beat.
    fn render_wave(&mut self, index: usize, levels: &mut [Frame]) -> usize {
        let channel = &mut self.channels[index];
        let Some(wave) = self.waves.get(usize::from(channel.wave)).filter(|_| index != NOISE) else {
            return 0;
        };
        let samples = levels.len().min(channel.beat.clocks_to(1, BEAT_SAMPLES) as usize - 1);
        let (mut counter, mut position) = (channel.counter, channel.position);
        let mut steps = counter.strider(Self::CLOCKS_PER_SAMPLE, channel.period(index));
        for level in &mut levels[..samples] {
            position = position.wrapping_add(steps());
            *level = scaled([wave[position as usize % STEPS].into(); 2], channel.gain);
        }
        drop(steps);
        (channel.counter, channel.position) = (counter, position);
        channel.beat.advance(samples as u32, BEAT_SAMPLES);
        samples
    }

    fn beat(&mut self, index: usize) {
        let channel = &mut self.channels[index];
        channel.beats = channel.beats.wrapping_add(1);
        if let Some(left) = channel.length_left.filter(|_| channel.beats.is_multiple_of(LENGTH_BEATS)) {
            (channel.is_playing, channel.length_left) = (left > 0, left.checked_sub(1));
        }
        if channel.beats.is_multiple_of(ENVELOPE_BEATS) {
            channel.envelope.tick();
        }
        if index == SWEEP {
            channel.is_playing &= self.sweep.tick(&mut channel.pitch);
        }
        channel.set_gain();
    }
}

impl SampleSource<CHANNELS> for Vsu {
    const CLOCKS_PER_SAMPLE: u32 = 120;

    fn write(&mut self, address: u16, value: u8) {
        let word = usize::from(address / 4);
        self.sweep.unlock();
        match address {
            _ if !address.is_multiple_of(4) => {}
            ..0x280 => self.waves[word / STEPS][word % STEPS] = value & TOP,
            0x280..0x300 => self.sweep.table[word % STEPS] = value as i8,
            0x400..0x580 => self.write_channel(word / 16 % 16, address / 4 % 16, value),
            0x580 if bit(value, 0) => {
                for channel in &mut self.channels {
                    (channel.is_playing, channel.gain) = (false, SILENCE);
                }
            }
            _ => {}
        }
    }

    #[inline]
    fn advance(&mut self, samples: u32) {
        (0..CHANNELS).for_each(|index| self.advance_channel(index, samples));
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        std::array::from_fn(|index| self.level(index))
    }

    fn render(&mut self, block: &mut Block<CHANNELS, BLOCK>) {
        for index in 0..CHANNELS {
            if self.channels[index].is_silent() {
                self.advance_channel(index, block.len() as u32);
                continue;
            }
            let (levels, mut done) = (&mut [SILENCE; BLOCK][..block.len()], 0);
            while done < levels.len() && self.channels[index].is_playing {
                self.advance_channel(index, 1);
                levels[done] = self.level(index);
                done += 1;
                if self.channels[index].is_playing {
                    done += self.render_wave(index, &mut levels[done..]);
                }
            }
            block.put(index, levels.iter().copied());
        }
    }

    fn is_silent(&self) -> bool {
        self.channels.iter().all(Channel::is_silent)
    }
}
