//! The PC Engine's HuC6280: six waves of five bits. The last two can be noise, and the second can
//! bend the first.
//!
//! ```text
//! 0  the channel that 2 to 7 belong to    4  on, direct, - volume (5 bits)    7  noise, - - rate (5 bits)
//! 1  master volume, left and right        5  balance, left and right          8  LFO divider
//! 2, 3  period, low byte first, 12 bits   6  next step, or the direct level   9  halt LFO, - ... depth (2 bits)
//! ```

use bellows_core::{Frame, SILENCE};

use super::oscillator::WaveOscillator;
use super::{STEPS, nibbles, set_byte};
use crate::divider::DownCounter;
use crate::noise::{Noise, Parity};
use crate::staircase::{NEVER, Staircase, amplify, run_and_skip};
use crate::{Chip, SAMPLE_UNIT, bit};

const CHANNELS: usize = 6;
const FIRST_NOISE: usize = 4;
const CLOCKS_PER_COUNT: u32 = 2;
const LONGEST_PERIOD: u32 = 0x1000;
const TOP: u8 = 0x1f;
const FEEDBACK: Parity = Parity { width: 18, taps: &[0, 1, 11, 12, 17] };
const GAIN: f32 = 1024.0 / 3.0 * SAMPLE_UNIT;
/// Volume falls by 1.5 dB a step.
const STEPS_PER_HALVING: f32 = 4.0;
/// The attenuation of each balance, in those steps.
const BALANCES: [u8; 16] = [31, 28, 26, 24, 22, 20, 18, 16, 15, 12, 10, 8, 6, 4, 2, 0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PcEngineModel {
    HuC6280,
    /// Centres its waves on zero, so that changes of volume click less.
    HuC6280A,
}

impl PcEngineModel {
    pub const ALL: [Self; 2] = [Self::HuC6280, Self::HuC6280A];
}

#[derive(Clone, Debug, PartialEq)]
struct Channel {
    wave: WaveOscillator,
    period: u32,
    control: u8,
    is_on: bool,
    /// The level, while the processor sets it.
    direct: Option<u8>,
    is_noise: bool,
    volume: u8,
    balance: u8,
}

/// Its clock is twice the colour subcarrier.
#[derive(Clone, Debug, PartialEq)]
pub struct PcEngine {
    middle: f32,
    channels: [Channel; CHANNELS],
    gains: [Frame; CHANNELS],
    noises: [Noise<Parity>; CHANNELS - FIRST_NOISE],
    selected: usize,
    master_volume: u8,
    lfo_divider: u32,
    lfo_depth: u8,
    lfo_is_halted: bool,
}

impl PcEngine {
    pub fn new(model: PcEngineModel, clock_hz: u32) -> Self {
        let mut chip = Self {
            middle: if model == PcEngineModel::HuC6280A { f32::from(TOP) / 2.0 } else { 0.0 },
            channels: std::array::repeat(Channel {
                wave: WaveOscillator::new(STEPS, clock_hz),
                period: 0,
                control: 0,
                is_on: false,
                direct: None,
                is_noise: false,
                volume: 0,
                balance: 0,
            }),
            gains: [SILENCE; CHANNELS],
            noises: std::array::repeat(Noise::new(clock_hz, 1, FEEDBACK, noise_period(0))),
            selected: 0,
            master_volume: 0,
            lfo_divider: 1,
            lfo_depth: 0,
            lfo_is_halted: false,
        };
        (0..CHANNELS).for_each(|index| chip.retune(index));
        chip
    }

    fn write_channel(&mut self, register: u16, value: u8) {
        let index = self.selected;
        let channel = &mut self.channels[index];
        match register {
            2 | 3 => set_byte(&mut channel.period, register - 2, value, 12),
            // Samples repeat these two writes for every frame.
            4 if std::mem::replace(&mut channel.control, value) == value => return,
            6 => return channel.take_step(value & TOP),
            4 => channel.set_control(value),
            5 => channel.balance = value,
            _ if index >= FIRST_NOISE => {
                channel.is_noise = bit(value, 7);
                self.noises[index - FIRST_NOISE].set(FEEDBACK, noise_period(value));
            }
            _ => {}
        }
        if let 4 | 5 = register {
            self.set_gain(index);
        }
        self.retune(index);
    }

    fn set_gain(&mut self, index: usize) {
        let channel = &self.channels[index];
        let (master, balance) = (nibbles(self.master_volume), nibbles(channel.balance));
        self.gains[index] = [0, 1].map(|side| {
            let sides = BALANCES[usize::from(master[side])] + BALANCES[usize::from(balance[side])];
            let attenuation = TOP - channel.volume + sides;
            let is_heard = channel.is_on && attenuation < TOP;
            if is_heard { GAIN * (-f32::from(attenuation) / STEPS_PER_HALVING).exp2() } else { 0.0 }
        });
    }

    fn retune(&mut self, index: usize) {
        let (lfo_step, has_lfo) = (self.channels[1].level() as i32 - 16, self.lfo_depth > 0);
        let channel = &mut self.channels[index];
        let bend = if index == 0 && has_lfo { lfo_step << (2 * (self.lfo_depth - 1)) } else { 0 };
        let divider = if index == 1 && has_lfo { self.lfo_divider } else { 1 };
        // Period zero is the longest.
        let counts = channel.period.wrapping_add_signed(bend - 1) % LONGEST_PERIOD + 1;
        channel.wave.period = CLOCKS_PER_COUNT * divider * counts;
        channel.wave.is_running =
            channel.is_on && channel.direct.is_none() && !(index == 1 && self.lfo_is_halted);
    }
}

impl Channel {
    fn set_control(&mut self, value: u8) {
        let (is_on, is_direct) = (bit(value, 7), bit(value, 6));
        if self.direct.is_some() && !is_direct {
            self.rewind();
        }
        if is_on && !self.is_on && !is_direct {
            self.wave.go_to(self.wave.position() + 1);
        }
        self.direct = is_direct.then(|| self.direct.unwrap_or(self.wave.step() as u8));
        (self.is_on, self.volume) = (is_on, value & TOP);
    }

    fn take_step(&mut self, step: u8) {
        if let Some(level) = &mut self.direct {
            *level = step;
        } else {
            self.wave.set_step(self.wave.position(), step as i8);
            self.wave.go_to(self.wave.position() + usize::from(!self.is_on));
        }
    }

    fn rewind(&mut self) {
        self.wave.go_to(0);
        self.wave.counter = DownCounter::due_in(self.wave.period);
    }

    #[inline]
    fn level(&self) -> f32 {
        self.direct.map_or_else(|| self.wave.level(), f32::from)
    }
}

fn noise_period(register: u8) -> u32 {
    CLOCKS_PER_COUNT * (64 * u32::from(!register & TOP)).max(32)
}

impl Staircase<CHANNELS, CHANNELS> for PcEngine {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        let channel = &self.channels[source];
        let noise = || f32::from(TOP) * self.noises[source - FIRST_NOISE].level();
        (if channel.is_noise { noise() } else { channel.level() }) - self.middle
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match &self.channels[source] {
            _ if self.gains[source] == SILENCE => NEVER,
            channel if channel.is_noise => self.noises[source - FIRST_NOISE].steady_clocks(),
            channel => channel.wave.steady_clocks(),
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        self.channels[source].wave.advance(clocks);
        if let Some(noise) = source.checked_sub(FIRST_NOISE) {
            self.noises[noise].advance(clocks);
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; CHANNELS]) -> [Frame; CHANNELS] {
        amplify(outputs, &self.gains)
    }

    fn clocks_to_frame_step(&self) -> u32 {
        if self.lfo_depth > 0 { self.channels[1].wave.steady_clocks() } else { NEVER }
    }

    fn advance_frame(&mut self, _: u32) {
        if self.lfo_depth > 0 {
            self.retune(0);
        }
    }
}

impl Chip for PcEngine {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            0 => self.selected = usize::from(value & 7),
            1 => {
                self.master_volume = value;
                (0..CHANNELS).for_each(|index| self.set_gain(index));
            }
            2..=7 if self.selected < CHANNELS => self.write_channel(address, value),
            8 => self.lfo_divider = u32::from(value.wrapping_sub(1)) + 1,
            9 => {
                (self.lfo_depth, self.lfo_is_halted) = (value & 3, bit(value, 7));
                if self.lfo_is_halted {
                    self.channels[1].rewind();
                }
            }
            _ => {}
        }
        if self.lfo_depth > 0 || address == 9 {
            self.retune(1);
            self.retune(0);
        }
    }

    run_and_skip!();
}
