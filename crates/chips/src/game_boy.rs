//! The Game Boy's sound: two pulses, a wavetable and noise. Addresses are the low bytes of FFxx.
//!
//! ```text
//! 10..23  five for each channel: sweep or wave control, length, volume, period, start
//! 24      - left volume (3 bits), - right volume    25  left 3..0, right 3..0    26  power, - ...
//! 30..3F  the wave, upper nibble first
//! ```

mod envelope;
mod noise_channel;
mod pulse;
mod sweep;
mod wave;

use std::array;

use bellows_core::Frame;

use crate::divider::DownCounter;
use crate::staircase::{NEVER, Staircase, amplify, run_and_skip, shortest_audible_cycle};
use crate::{Chip, SAMPLE_UNIT, bit};
use envelope::Envelope;
use noise_channel::NoiseChannel;
use pulse::Pulse;
use sweep::Sweep;
use wave::Wave;

const WAVE: usize = 2;
const NOISE: usize = 3;
const FIRST_REGISTER: u16 = 0x10;
const REGISTERS_PER_CHANNEL: u16 = 5;
const MASTER_VOLUME: u16 = 0x24;
const PANNING: u16 = 0x25;
const POWER: u16 = 0x26;
const WAVE_MEMORY: u16 = 0x30;
/// The frame sequencer steps at 512 Hz.
const FRAME_STEP_CLOCKS: u32 = 8192;
const PERIOD_RANGE: u16 = 2048;
const HIGHEST_SAMPLE: f32 = 15.0;
const LEVEL_UNIT: f32 = 34.0 * SAMPLE_UNIT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GameBoyModel {
    Dmg,
    CgbC,
    CgbE,
    /// Mixes digitally, inverts the wave, and has two wave banks and a wave volume of 75 %.
    Agb,
}

impl GameBoyModel {
    /// In the order of Furnace's chip types.
    pub const ALL: [Self; 4] = [Self::Dmg, Self::CgbC, Self::CgbE, Self::Agb];
}

/// What every channel has. The wave leaves the envelope at rest.
#[derive(Clone, Debug, Default, PartialEq)]
struct Channel {
    is_playing: bool,
    has_converter_on: bool,
    counts_length: bool,
    length: u16,
    envelope: Envelope,
}

impl Channel {
    fn tick_length(&mut self) {
        if self.counts_length && self.length > 0 {
            self.length -= 1;
            self.is_playing &= self.length > 0;
        }
    }

    fn switch_converter(&mut self, on: bool) {
        self.has_converter_on = on;
        self.is_playing &= on;
    }

    #[inline]
    fn volume(&self) -> f32 {
        if self.is_playing { self.envelope.volume().into() } else { 0.0 }
    }
}

/// Channels: two pulses, wave, noise. It starts switched off, as register 26 leaves it.
#[derive(Clone, Debug, PartialEq)]
pub struct GameBoy {
    model: GameBoyModel,
    clock_hz: u32,
    is_on: bool,
    channels: [Channel; 4],
    pulses: [Pulse; 2],
    sweep: Sweep,
    wave: Wave,
    noise: NoiseChannel,
    master_volume: u8,
    panning: u8,
    gains: [Frame; 4],
    frame_counter: DownCounter,
    frame_step: u8,
}

impl GameBoy {
    pub fn new(model: GameBoyModel, clock_hz: u32) -> Self {
        Self {
            model,
            clock_hz,
            is_on: false,
            channels: Default::default(),
            pulses: array::repeat(Pulse::new(shortest_audible_cycle(clock_hz))),
            sweep: Sweep::default(),
            wave: Wave::new(model, shortest_audible_cycle(clock_hz)),
            noise: NoiseChannel::new(clock_hz),
            master_volume: 0,
            panning: 0,
            gains: [[0.0; 2]; 4],
            frame_counter: DownCounter::due_in(FRAME_STEP_CLOCKS),
            frame_step: 0,
        }
    }

    fn write_channel(&mut self, index: usize, register: u16, value: u8) {
        let channel = &mut self.channels[index];
        match (index, register) {
            (0, 0) => channel.is_playing &= self.sweep.write(value),
            (WAVE, 0) => {
                channel.switch_converter(bit(value, 7));
                self.wave.select_banks(value);
            }
            (_, 0) => {}
            (WAVE, 1) => channel.length = full_length(index) - u16::from(value),
            (_, 1) => {
                channel.length = full_length(index) - u16::from(value & 0x3f);
                if let Some(pulse) = self.pulses.get_mut(index) {
                    pulse.set_duty(value >> 6);
                }
            }
            (WAVE, 2) => self.wave.set_volume(value),
            (_, 2) => {
                channel.switch_converter(value >> 3 != 0);
                channel.envelope.write(value, channel.is_playing, self.model);
            }
            (NOISE, 3) => self.noise.write(value),
            (NOISE, _) => self.write_control(index, value),
            (_, 3) => {
                let period = self.period(index);
                *period = *period & 0x700 | u16::from(value);
            }
            _ => {
                let period = self.period(index);
                *period = *period & 0xff | u16::from(value & 7) << 8;
                self.write_control(index, value);
            }
        }
    }

    fn period(&mut self, index: usize) -> &mut u16 {
        self.pulses.get_mut(index).map_or(&mut self.wave.period, |pulse| &mut pulse.period)
    }

    /// `start, count length, - ...`
    fn write_control(&mut self, index: usize, value: u8) {
        let channel = &mut self.channels[index];
        // A length counter that is started in the first half of its period counts at once.
        let counts_early = bit(self.frame_step, 0);
        let was_counting = std::mem::replace(&mut channel.counts_length, bit(value, 6));
        if counts_early && !was_counting {
            channel.tick_length();
        }
        if !bit(value, 7) {
            return;
        }
        if channel.length == 0 {
            channel.length = full_length(index) - u16::from(counts_early && channel.counts_length);
        }
        channel.envelope.restart();
        match index {
            WAVE => self.wave.restart(),
            NOISE => self.noise.restart(),
            _ => self.pulses[index].restart(channel.is_playing),
        }
        let is_in_range = index != 0 || self.sweep.restart(self.pulses[0].period);
        channel.is_playing = channel.has_converter_on && is_in_range;
    }

    fn update_gains(&mut self) {
        self.gains = array::from_fn(|channel| {
            [4, 0].map(|side| {
                let volume = (self.master_volume >> side & 7) + 1;
                f32::from(volume * (self.panning >> side >> channel & 1)) * LEVEL_UNIT
            })
        });
    }

    fn step_frame(&mut self) {
        self.frame_step = (self.frame_step + 1) % 8;
        for channel in &mut self.channels {
            if self.frame_step % 2 == 1 {
                channel.tick_length();
            }
            match self.frame_step {
                7 if channel.is_playing => channel.envelope.count_down(),
                0 => channel.envelope.step_if_due(),
                _ => {}
            }
        }
        if self.frame_step % 4 == 3 {
            self.channels[0].is_playing &= self.sweep.tick(&mut self.pulses[0].period);
        }
    }

    #[inline]
    fn is_audible(&self, index: usize) -> bool {
        let channel = &self.channels[index];
        channel.is_playing
            && (index == WAVE || channel.envelope.volume() > 0)
            && self.panning >> index & 0x11 != 0
    }
}

const fn full_length(channel: usize) -> u16 {
    if channel == WAVE { 256 } else { 64 }
}

impl Staircase<4, 4> for GameBoy {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        let channel = &self.channels[source];
        let sample = match source {
            WAVE => f32::from(channel.is_playing) * self.wave.level(),
            NOISE => channel.volume() * self.noise.level(),
            _ => channel.volume() * self.pulses[source].level(),
        };
        match self.model {
            GameBoyModel::Agb if source == WAVE => 2.0 * sample,
            GameBoyModel::Agb => channel.volume() - 2.0 * sample,
            _ if channel.has_converter_on => HIGHEST_SAMPLE - 2.0 * sample,
            _ => 0.0,
        }
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match source {
            _ if !self.is_audible(source) => NEVER,
            WAVE => self.wave.steady_clocks(),
            NOISE => self.noise.steady_clocks(),
            _ => self.pulses[source].steady_clocks(),
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        match source {
            _ if !self.channels[source].is_playing => {}
            WAVE => self.wave.advance(clocks),
            NOISE => self.noise.advance(clocks),
            _ => self.pulses[source].advance(clocks),
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; 4]) -> [Frame; 4] {
        amplify(outputs, &self.gains)
    }

    #[inline]
    fn clocks_to_frame_step(&self) -> u32 {
        self.frame_counter.clocks_to(1, FRAME_STEP_CLOCKS)
    }

    #[inline]
    fn advance_frame(&mut self, clocks: u32) {
        if self.frame_counter.advance(clocks, FRAME_STEP_CLOCKS) > 0 && self.is_on {
            self.step_frame();
        }
    }
}

impl Chip for GameBoy {
    const CHANNELS: usize = 4;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            WAVE_MEMORY..=0x3f => {
                self.wave.write_memory(
                    usize::from(address - WAVE_MEMORY),
                    value,
                    self.channels[WAVE].is_playing,
                );
            }
            POWER if bit(value, 7) => self.is_on = true,
            POWER => {
                let memory = self.wave.memory;
                *self = Self::new(self.model, self.clock_hz);
                self.wave.memory = memory;
            }
            _ if !self.is_on => {}
            FIRST_REGISTER..MASTER_VOLUME => {
                let offset = address - FIRST_REGISTER;
                self.write_channel(
                    (offset / REGISTERS_PER_CHANNEL).into(),
                    offset % REGISTERS_PER_CHANNEL,
                    value,
                );
            }
            MASTER_VOLUME => {
                self.master_volume = value;
                self.update_gains();
            }
            PANNING => {
                self.panning = value;
                self.update_gains();
            }
            _ => {}
        }
    }

    run_and_skip!();
}
