//! The AY-3-8910 and its relatives: three squares, each gated by noise, and one envelope.
//!
//! ```text
//! 0..5    the periods of A, B and C, low byte first, 12 bits
//! 6       noise period, 5 bits
//! 7       - - noise off C B A, tone off C B A
//! 8..10   - - e e v v v v   envelope (the upper bit on the AY-3-8914 only), volume
//! 11, 12  envelope period, low byte first
//! 13      - - - - continue, attack, alternate, hold
//! ```

mod converter;
mod envelope;
mod expanded;

use std::array;

use bellows_core::Frame;

use crate::divider::UpCounter;
use crate::noise::{Feedback, Noise};
use crate::staircase::{NEVER, Staircase, run_and_skip, shortest_audible_cycle};
use crate::{Chip, bit};
use converter::Converter;
use envelope::Envelope;
pub use expanded::Ay8930;

/// The sources that follow the three tones.
const NOISE: usize = 3;
const ENVELOPE: usize = 4;

/// Furnace shifts noise that nobody hears once in two pieces of its output, which comes to this rate.
const IDLE_NOISE_HZ: u32 = 74;
const NOISE_FEEDBACK: Feedback = Feedback::white(17, 0, 3);
const NOISE_PERIOD: u16 = 6;
const MIXER: u16 = 7;
const VOLUME_A: u16 = 8;
const VOLUME_C: u16 = 10;
const ENVELOPE_FINE: u16 = 11;
const ENVELOPE_COARSE: u16 = 12;
const ENVELOPE_SHAPE: u16 = 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AyModel {
    Ay8910,
    /// Its envelope can be played at a half or a quarter. Registers keep the AY-3-8910's numbers.
    Ay8914,
    Ym2149,
    /// A YM2149 with its clock select pin low.
    Ym2149HalfClock,
    /// A YM2149 at half clock whose channels load one output, and so compress each other.
    Sunsoft5B,
}

impl AyModel {
    pub const ALL: [Self; 5] =
        [Self::Ay8910, Self::Ay8914, Self::Ym2149, Self::Ym2149HalfClock, Self::Sunsoft5B];

    /// The clocks in one unit of a tone period, which is half a square wave's cycle.
    pub const fn divider(self) -> u32 {
        if matches!(self, Self::Ym2149HalfClock | Self::Sunsoft5B) { 16 } else { 8 }
    }

    const fn is_yamaha(self) -> bool {
        !matches!(self, Self::Ay8910 | Self::Ay8914)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Volume {
    Fixed(u8),
    /// The envelope's step, shifted right.
    Envelope(u8),
}

#[derive(Clone, Debug, PartialEq)]
struct Channel {
    period: [u8; 2],
    half_cycle: u32,
    counter: UpCounter,
    high: bool,
    has_tone: bool,
    has_noise: bool,
    volume: Volume,
}

/// Channels: A, B and C, each the same on both sides.
#[derive(Clone, Debug, PartialEq)]
pub struct Ay {
    model: AyModel,
    shortest_audible_cycle: u32,
    channels: [Channel; 3],
    noise: Noise,
    idle_counter: UpCounter,
    idle_period: u32,
    envelope: Envelope,
    envelope_period: [u8; 2],
}

impl Ay {
    pub fn new(model: AyModel, clock_hz: u32) -> Self {
        let mut chip = Self {
            model,
            shortest_audible_cycle: shortest_audible_cycle(clock_hz),
            channels: array::repeat(Channel {
                period: [0; 2],
                half_cycle: model.divider(),
                counter: UpCounter::default(),
                high: false,
                has_tone: true,
                has_noise: true,
                volume: Volume::Fixed(0),
            }),
            noise: Noise::new(clock_hz, 1, NOISE_FEEDBACK, 2 * model.divider()),
            idle_counter: UpCounter::default(),
            idle_period: (clock_hz / IDLE_NOISE_HZ).max(1),
            envelope: Envelope::new(if model.is_yamaha() { 32 } else { 16 }),
            envelope_period: [0; 2],
        };
        chip.write(ENVELOPE_FINE, 0);
        chip
    }

    fn clocks(&self, period: u16) -> u32 {
        u32::from(period.max(1)) * self.model.divider()
    }

    #[inline]
    fn is_audible(&self, channel: &Channel) -> bool {
        match channel.volume {
            Volume::Fixed(volume) => volume > 0,
            Volume::Envelope(_) => !self.envelope.has_died(),
        }
    }

    /// Depends on registers alone, so that it cannot change in the middle of a run.
    #[inline]
    fn noise_is_heard(&self) -> bool {
        self.channels.iter().any(|channel| channel.has_noise && channel.volume != Volume::Fixed(0))
    }

    #[inline]
    fn is_ultrasonic(&self, channel: &Channel) -> bool {
        2 * channel.half_cycle < self.shortest_audible_cycle
    }
}

impl Staircase<5, 3> for Ay {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        match source {
            NOISE => self.noise.level(),
            ENVELOPE => self.envelope.step().into(),
            _ if !self.channels[source].has_tone => 1.0,
            _ if self.is_ultrasonic(&self.channels[source]) => 0.5,
            _ => self.channels[source].high.into(),
        }
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        let any = |uses: fn(&Channel) -> bool| {
            self.channels.iter().any(|channel| uses(channel) && self.is_audible(channel))
        };
        match self.channels.get(source) {
            Some(channel) if channel.has_tone && self.is_audible(channel) && !self.is_ultrasonic(channel) => {
                channel.counter.clocks_to(1, channel.half_cycle)
            }
            None if source == NOISE && self.noise_is_heard() => self.noise.steady_clocks(),
            None if source == ENVELOPE && any(|channel| matches!(channel.volume, Volume::Envelope(_))) => {
                self.envelope.steady_clocks()
            }
            _ => NEVER,
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        let shifts = source == NOISE && self.noise_is_heard();
        match self.channels.get_mut(source) {
            Some(channel) => channel.high ^= channel.counter.advance(clocks, channel.half_cycle) & 1 != 0,
            None if shifts => self.noise.advance(clocks),
            None if source == NOISE => self.noise.step(self.idle_counter.advance(clocks, self.idle_period)),
            None => self.envelope.advance(clocks),
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; 5]) -> [Frame; 3] {
        let converter = Converter::of(self.model);
        let (mut conductances, mut gates) = ([0.0; 3], [0.0; 3]);
        for (index, channel) in self.channels.iter().enumerate() {
            conductances[index] = match channel.volume {
                Volume::Fixed(volume) => converter.fixed(volume),
                Volume::Envelope(shift) => converter.enveloped(outputs[ENVELOPE] as u8 >> shift),
            };
            gates[index] = outputs[index] * if channel.has_noise { outputs[NOISE] } else { 1.0 };
        }
        let [a, b, c] = converter.levels(conductances, gates);
        [[a; 2], [b; 2], [c; 2]]
    }
}

impl Chip for Ay {
    const CHANNELS: usize = 3;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            ..NOISE_PERIOD => {
                let index = usize::from(address / 2);
                self.channels[index].period[usize::from(address % 2)] = value;
                let period = u16::from_le_bytes(self.channels[index].period) & 0x0fff;
                self.channels[index].half_cycle = self.clocks(period);
            }
            NOISE_PERIOD => {
                self.noise.set(NOISE_FEEDBACK, 2 * self.clocks(u16::from(value & 0x1f)));
                self.noise.hasten();
            }
            MIXER => {
                for (channel, index) in self.channels.iter_mut().zip(0..) {
                    channel.has_tone = !bit(value, index);
                    channel.has_noise = !bit(value >> 3, index);
                }
            }
            VOLUME_A..=VOLUME_C => {
                self.channels[usize::from(address - VOLUME_A)].volume = match (self.model, value >> 4 & 3) {
                    (AyModel::Ay8914, mode @ 1..) => Volume::Envelope(3 - mode),
                    (_, 1 | 3) => Volume::Envelope(0),
                    _ => Volume::Fixed(value & 0x0f),
                };
            }
            ENVELOPE_FINE | ENVELOPE_COARSE => {
                self.envelope_period[usize::from(address - ENVELOPE_FINE)] = value;
                let clocks = self.clocks(u16::from_le_bytes(self.envelope_period));
                // A ramp takes equally long in 16 steps and in 32.
                self.envelope.step_clocks = if self.model.is_yamaha() { clocks } else { 2 * clocks };
            }
            ENVELOPE_SHAPE => self.envelope.restart(value),
            _ => {}
        }
    }

    run_and_skip!();
}
