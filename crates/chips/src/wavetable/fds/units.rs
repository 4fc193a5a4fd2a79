//! The Famicom Disk System's envelopes and its pitch modulator.

use super::super::set_byte;
use super::{FRACTION_BITS, FREQUENCY_BITS, STEPS};
use crate::bit;
use crate::divider::UpCounter;

pub const FULL_GAIN: u8 = 32;
const CLOCKS_PER_PERIOD: u32 = 8;
const WHOLE_STEP: u32 = 1 << FRACTION_BITS;
/// What each entry of the table adds to the bend; the fifth clears it.
const MOVES: [Option<i8>; 8] = [Some(0), Some(1), Some(2), Some(4), None, Some(-4), Some(-2), Some(-1)];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Envelope {
    pub gain: u8,
    is_moving: bool,
    rises: bool,
    period: u8,
    counter: UpCounter,
}

impl Envelope {
    /// `fixed, rises, gain or period (6 bits)`
    pub fn write(&mut self, value: u8) {
        let (is_moving, period) = (!bit(value, 7), value & 0x3f);
        let gain = if is_moving { self.gain } else { period };
        *self = Self { gain, is_moving, rises: bit(value, 6), period, counter: UpCounter::default() };
    }

    pub fn stays_at_zero(&self) -> bool {
        self.gain == 0 && !(self.is_moving && self.rises)
    }

    pub fn clocks_to_step(&self, unit: u8) -> Option<u32> {
        self.has_way_to_go().then(|| self.counter.clocks_to(1, self.step_clocks(unit)))
    }

    /// Tells whether it took a step.
    #[inline]
    pub fn advance(&mut self, clocks: u32, unit: u8) -> bool {
        if !self.has_way_to_go() {
            return false;
        }
        let steps = self.counter.advance(clocks, self.step_clocks(unit)).min(u8::MAX.into()) as u8;
        self.gain = if self.rises {
            self.gain.saturating_add(steps).min(FULL_GAIN)
        } else {
            self.gain.saturating_sub(steps)
        };
        steps > 0
    }

    #[inline]
    fn has_way_to_go(&self) -> bool {
        self.is_moving && if self.rises { self.gain < FULL_GAIN } else { self.gain > 0 }
    }

    #[inline]
    fn step_clocks(&self, unit: u8) -> u32 {
        CLOCKS_PER_PERIOD * u32::from(unit) * (u32::from(self.period) + 1)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Modulator {
    table: [u8; STEPS],
    is_running: bool,
    frequency: u32,
    phase: u32,
    /// Seven bits with a sign.
    bend: i8,
}

impl Default for Modulator {
    fn default() -> Self {
        Self { table: [0; STEPS], is_running: false, frequency: 0, phase: 0, bend: 0 }
    }
}

impl Modulator {
    /// Counts its registers from 4085.
    pub fn write(&mut self, register: u16, value: u8) {
        match register {
            0 => self.set_bend(value as i8),
            1 => set_byte(&mut self.frequency, 0, value, FREQUENCY_BITS),
            2 => {
                set_byte(&mut self.frequency, 1, value, FREQUENCY_BITS);
                self.is_running = !bit(value, 7);
                self.phase -= if self.is_running { 0 } else { self.phase % WHOLE_STEP };
            }
            _ if self.is_running => {}
            // Each entry lasts two steps.
            _ => {
                for _ in 0..2 {
                    self.table[self.position()] = value;
                    self.phase = self.phase.wrapping_add(WHOLE_STEP);
                }
            }
        }
    }

    pub fn clocks_to_step(&self) -> Option<u32> {
        (self.is_running && self.frequency > 0)
            .then(|| (WHOLE_STEP - self.phase % WHOLE_STEP).div_ceil(self.frequency))
    }

    /// Goes no further than into the next step, and tells whether it got there.
    #[inline]
    pub fn advance(&mut self, clocks: u32) -> bool {
        let position = self.position();
        if self.is_running {
            self.phase = self.phase.wrapping_add(clocks * self.frequency);
        }
        let has_stepped = position != self.position();
        if has_stepped {
            let movement = MOVES[usize::from(self.table[position]) % MOVES.len()];
            self.set_bend(movement.map_or(0, |movement| self.bend + movement));
        }
        has_stepped
    }

    /// The frequency in 64ths of itself, rounded and wrapped as the hardware does.
    pub fn bend(&self, frequency: u32, depth: u8) -> u32 {
        let product = i32::from(self.bend) * i32::from(depth);
        let rounds = product % 16 != 0 && !bit((product >> 4) as u8, 7);
        let rounding = if product < 0 { -1 } else { 2 };
        let parts = ((product >> 4) + i32::from(rounds) * rounding + 64) as u8;
        (frequency * u32::from(parts) + 32) / 64
    }

    fn set_bend(&mut self, bend: i8) {
        self.bend = bend << 1 >> 1;
    }

    #[inline]
    fn position(&self) -> usize {
        (self.phase >> FRACTION_BITS) as usize % STEPS
    }
}
