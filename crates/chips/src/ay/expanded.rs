//! The AY8930 in its expanded mode: longer periods, pulse widths, an envelope for each channel, and
//! noise with masks.
//!
//! ```text
//! bank A  0..5  tone periods, 16 bits    8..10  - - envelope, volume (5 bits)    13  - - - bank, shape of envelope A
//!         6  noise period    7  mixer    11, 12  period of envelope A
//! bank B  0..3  periods of envelopes B and C    4, 5  their shapes    6..8  widths    9, 10  noise AND, OR
//! ```

mod masked_noise;

use std::array;

use bellows_core::Frame;

use super::converter::Converter;
use super::envelope::Envelope;
use super::{
    AyModel, ENVELOPE_COARSE, ENVELOPE_FINE, ENVELOPE_SHAPE, MIXER, NOISE, NOISE_PERIOD, VOLUME_A, VOLUME_C,
};
use crate::divider::UpCounter;
use crate::staircase::{NEVER, Staircase, run_and_skip, shortest_audible_cycle};
use crate::{Chip, bit};
use masked_noise::MaskedNoise;

const FIRST_ENVELOPE: usize = NOISE + 1;
const SOURCES: usize = FIRST_ENVELOPE + 3;
const STEPS: u32 = 32;
const WIDTHS: [u32; 9] = [1, 2, 4, 8, 16, 24, 28, 30, 31];
/// A tone's steps are timed in these parts of a clock.
const PARTS: u32 = 4;

#[derive(Clone, Debug, PartialEq)]
struct Channel {
    period: [u8; 2],
    step_parts: u32,
    counter: UpCounter,
    position: u32,
    width: u32,
    has_tone: bool,
    has_noise: bool,
    /// Or the envelope's.
    volume: Option<u8>,
    envelope: Envelope,
    envelope_period: [u8; 2],
}

/// Channels: A, B and C, each the same on both sides.
#[derive(Clone, Debug, PartialEq)]
pub struct Ay8930 {
    divider: u32,
    shortest_audible_cycle: u32,
    is_bank_b: bool,
    channels: [Channel; 3],
    noise: MaskedNoise,
}

impl Ay8930 {
    /// The clocks in one unit of a tone period, which is half a cycle.
    pub const fn divider(half_clock: bool) -> u32 {
        if half_clock { 8 } else { 4 }
    }

    pub fn new(half_clock: bool, clock_hz: u32) -> Self {
        let divider = Self::divider(half_clock);
        let mut chip = Self {
            divider,
            shortest_audible_cycle: shortest_audible_cycle(clock_hz),
            is_bank_b: false,
            channels: array::repeat(Channel {
                period: [0; 2],
                step_parts: 1,
                counter: UpCounter::default(),
                position: STEPS - 1,
                width: WIDTHS[0],
                has_tone: true,
                has_noise: true,
                volume: Some(0),
                envelope: Envelope::new(STEPS as u8),
                envelope_period: [0; 2],
            }),
            noise: MaskedNoise::new(clock_hz, divider),
        };
        chip.retune();
        chip
    }

    fn retune(&mut self) {
        let clocks = |period| 2 * self.divider * u32::from(u16::from_le_bytes(period).max(1));
        for channel in &mut self.channels {
            channel.step_parts = clocks(channel.period) * PARTS / STEPS;
            channel.envelope.step_clocks = clocks(channel.envelope_period);
        }
    }

    #[inline]
    fn is_ultrasonic(&self, channel: &Channel) -> bool {
        channel.step_parts * (STEPS / PARTS) < self.shortest_audible_cycle
    }

    #[inline]
    fn noise_is_heard(&self) -> bool {
        self.channels.iter().any(|channel| channel.has_noise && channel.volume != Some(0))
    }
}

impl Staircase<SOURCES, 3> for Ay8930 {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        match self.channels.get(source) {
            Some(channel) if !channel.has_tone => 1.0,
            Some(channel) if self.is_ultrasonic(channel) => channel.width as f32 / STEPS as f32,
            Some(channel) => (channel.position < channel.width).into(),
            None if source == NOISE => self.noise.level(),
            None => self.channels[source - FIRST_ENVELOPE].envelope.step().into(),
        }
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match self.channels.get(source) {
            Some(channel)
                if channel.has_tone && channel.volume != Some(0) && !self.is_ultrasonic(channel) =>
            {
                let edge = if channel.position < channel.width { channel.width } else { STEPS };
                channel.counter.clocks_to(edge - channel.position, channel.step_parts).div_ceil(PARTS)
            }
            None if source == NOISE && self.noise_is_heard() => self.noise.steady_clocks(),
            None if source != NOISE && self.channels[source - FIRST_ENVELOPE].volume.is_none() => {
                self.channels[source - FIRST_ENVELOPE].envelope.steady_clocks()
            }
            _ => NEVER,
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        if let Some(channel) = self.channels.get_mut(source) {
            let steps = channel.counter.advance(clocks.saturating_mul(PARTS), channel.step_parts);
            channel.position = channel.position.wrapping_add(steps) % STEPS;
        } else if source != NOISE {
            self.channels[source - FIRST_ENVELOPE].envelope.advance(clocks);
        } else if self.noise_is_heard() {
            self.noise.advance(clocks);
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; SOURCES]) -> [Frame; 3] {
        let converter = Converter::of(AyModel::Ym2149);
        let step =
            |index: usize| self.channels[index].volume.unwrap_or(outputs[FIRST_ENVELOPE + index] as u8);
        let gate =
            |index: usize| outputs[index] * if self.channels[index].has_noise { outputs[NOISE] } else { 1.0 };
        let conductances = array::from_fn(|index| converter.enveloped(step(index)));
        converter.levels(conductances, array::from_fn(gate)).map(|level| [level; 2])
    }
}

impl Chip for Ay8930 {
    const CHANNELS: usize = 3;

    fn write(&mut self, address: u16, value: u8) {
        let index = usize::from(address);
        match (self.is_bank_b, address) {
            (_, ENVELOPE_SHAPE) => {
                self.is_bank_b = bit(value, 4);
                self.channels[0].envelope.restart(value);
            }
            (false, ..NOISE_PERIOD) => self.channels[index / 2].period[index % 2] = value,
            (false, NOISE_PERIOD) => self.noise.set_period(self.divider * u32::from(value.max(1))),
            (false, MIXER) => {
                for (channel, at) in self.channels.iter_mut().zip(0..) {
                    (channel.has_tone, channel.has_noise) = (!bit(value, at), !bit(value, at + 3));
                }
            }
            (false, VOLUME_A..=VOLUME_C) => {
                self.channels[usize::from(address - VOLUME_A)].volume =
                    (!bit(value, 5)).then_some(value & 0x1f);
            }
            (false, ENVELOPE_FINE | ENVELOPE_COARSE) => {
                self.channels[0].envelope_period[usize::from(address - ENVELOPE_FINE)] = value;
            }
            (true, ..4) => self.channels[1 + index / 2].envelope_period[index % 2] = value,
            (true, 4 | 5) => self.channels[index - 3].envelope.restart(value),
            (true, 6..=8) => {
                self.channels[index - 6].width = WIDTHS[usize::from(value & 0x0f).min(WIDTHS.len() - 1)];
            }
            (true, 9) => self.noise.and_mask = value,
            (true, 10) => self.noise.or_mask = value,
            _ => {}
        }
        self.retune();
    }

    run_and_skip!();
}
