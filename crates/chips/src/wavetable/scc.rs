//! Konami's SCC and SCC+: five signed waves of 32 steps.
//!
//! ```text
//! 00..9F  the waves; the SCC's last two channels share the fourth
//! then, from 80 on the SCC and from A0 on the SCC+:
//! 0..9  periods, low byte first, 12 bits    A..E  volumes    F  - - - enable channels 5 to 1
//! ```

use super::oscillator::WaveBank;
use super::{STEPS, set_byte};
use crate::divider::DownCounter;
use crate::staircase::run_and_skip;
use crate::{Chip, SAMPLE_UNIT, bit};

const CHANNELS: usize = 5;
const GAIN: f32 = 2.0 * SAMPLE_UNIT;
/// Below this a channel stands still.
const SHORTEST_PERIOD: u32 = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SccModel {
    Scc,
    SccPlus,
}

impl SccModel {
    pub const ALL: [Self; 2] = [Self::Scc, Self::SccPlus];

    /// The address that follows the waves.
    pub const fn first_register(self) -> u16 {
        if matches!(self, Self::Scc) { 0x80 } else { 0xa0 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Scc {
    model: SccModel,
    bank: WaveBank<CHANNELS>,
    periods: [u32; CHANNELS],
    volumes: [u8; CHANNELS],
    enabled: u8,
}

impl Scc {
    pub fn new(model: SccModel, clock_hz: u32) -> Self {
        let bank = WaveBank::new([STEPS; CHANNELS], clock_hz);
        Self { model, bank, periods: [0; CHANNELS], volumes: [0; CHANNELS], enabled: 0 }
    }
}

impl Chip for Scc {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        match address.checked_sub(self.model.first_register()) {
            None => {
                let channel = usize::from(address) / STEPS;
                let last = if (self.model, channel) == (SccModel::Scc, 3) { 4 } else { channel };
                for oscillator in &mut self.bank.oscillators[channel..=last] {
                    oscillator.set_step(address.into(), value as i8);
                }
                return;
            }
            Some(register @ ..10) => {
                let channel = usize::from(register / 2);
                set_byte(&mut self.periods[channel], register % 2, value, 12);
                let (period, oscillator) = (self.periods[channel], &mut self.bank.oscillators[channel]);
                (oscillator.period, oscillator.is_running) = (period + 1, period >= SHORTEST_PERIOD);
                oscillator.counter = DownCounter::due_in(oscillator.period);
            }
            Some(register @ 10..15) => self.volumes[usize::from(register - 10)] = value & 0x0f,
            Some(15) => self.enabled = value,
            _ => {}
        }
        for (channel, volume) in self.volumes.into_iter().enumerate() {
            self.bank
                .set_gain(channel, GAIN * f32::from(volume * u8::from(bit(self.enabled, channel as u8))));
        }
    }

    run_and_skip!(bank);
}
