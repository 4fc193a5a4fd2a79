//! The Famicom Disk System: a wave of 64 steps whose pitch a second table bends, behind a low-pass.
//!
//! ```text
//! 4040..407F  the wave, 6 bits a step             4084  depth envelope     4088  the next bend
//! 4080  volume envelope                           4085  bend (7 bits)      4089  write wave, - ... master volume (2 bits)
//! 4082, 4083  frequency (12 bits); halt, halt envelopes                    408A  the envelopes' period
//! 4086, 4087  the modulator's frequency (12 bits); halt
//! ```

mod units;

use std::f64::consts::TAU;

use bellows_core::Frame;

use super::set_byte;
use crate::sampled::{SampleSource, Sampled};
use crate::{SAMPLE_UNIT, bit};
use units::{Envelope, FULL_GAIN, Modulator};

const STEPS: usize = 64;
const FRACTION_BITS: u32 = 16;
const FREQUENCY_BITS: u32 = 12;
const CLOCKS_PER_TICK: u32 = 16;
/// The filter leaves too little treble to need every tick.
const TICKS_PER_SAMPLE: u32 = 2;
const CUTOFF_HZ: f64 = 2000.0;
/// The filter remembers nothing from before this many of its time constants.
const MEMORY_TIME_CONSTANTS: f64 = 45.0;
const INAUDIBLE: f64 = 1e-3;
const GAIN: f32 = 2.906 * SAMPLE_UNIT;
/// What the console's start-up code leaves in 408A.
const USUAL_ENVELOPE_PERIOD: u8 = 0xe8;

pub type Fds = Sampled<DiskSound, 1>;

#[derive(Clone, Debug, PartialEq)]
pub struct DiskSound {
    wave: [u8; STEPS],
    is_writable: bool,
    is_halted: bool,
    envelopes_are_halted: bool,
    frequency: u32,
    /// What a tick adds to the phase.
    rate: u32,
    phase: u32,
    volume: Envelope,
    depth: Envelope,
    envelope_period: u8,
    modulator: Modulator,
    master_volume: f64,
    filtered: f64,
    /// The share of the way to its input that the filter goes in a tick.
    pull: f64,
    memory_ticks: u32,
}

impl Fds {
    pub fn new(clock_hz: u32) -> Self {
        let time_constant = f64::from(clock_hz / CLOCKS_PER_TICK) / (TAU * CUTOFF_HZ);
        Self::from(DiskSound {
            wave: [0; STEPS],
            is_writable: false,
            is_halted: true,
            envelopes_are_halted: false,
            frequency: 0,
            rate: 0,
            phase: 0,
            volume: Envelope::default(),
            depth: Envelope::default(),
            envelope_period: USUAL_ENVELOPE_PERIOD,
            modulator: Modulator::default(),
            master_volume: 1.0,
            filtered: 0.0,
            pull: 1.0 - (-1.0 / time_constant).exp(),
            memory_ticks: (MEMORY_TIME_CONSTANTS * time_constant) as u32 + 1,
        })
    }
}

impl DiskSound {
    fn retune(&mut self) {
        let bent = self.modulator.bend(self.frequency, self.depth.gain);
        self.rate = if self.is_halted { 0 } else { CLOCKS_PER_TICK * bent };
    }

    /// The period that both envelopes multiply, unless they stand still.
    #[inline]
    fn envelope_unit(&self) -> Option<u8> {
        Some(self.envelope_period)
            .filter(|&period| period > 0 && !self.is_halted && !self.envelopes_are_halted)
    }

    /// Only the last of these ticks may change the pitch.
    #[inline]
    fn pass(&mut self, ticks: u32) {
        let (clocks, old_rate) = (ticks * CLOCKS_PER_TICK, self.rate);
        let mut bends = self.modulator.advance(clocks);
        if let Some(unit) = self.envelope_unit() {
            self.volume.advance(clocks, unit);
            bends |= self.depth.advance(clocks, unit);
        }
        if bends {
            self.retune();
        }
        self.phase = self.phase.wrapping_add(old_rate.wrapping_mul(ticks - 1)).wrapping_add(self.rate);
    }

    fn pass_unheard(&mut self, mut ticks: u32) {
        while ticks > 0 {
            let depth_clocks = self.envelope_unit().and_then(|unit| self.depth.clocks_to_step(unit));
            let steady = [depth_clocks, self.modulator.clocks_to_step()].into_iter().flatten().min();
            let span = steady.map_or(ticks, |clocks| ticks.min(clocks.div_ceil(CLOCKS_PER_TICK)));
            self.pass(span);
            ticks -= span;
        }
    }
}

impl SampleSource<1> for DiskSound {
    const CLOCKS_PER_SAMPLE: u32 = CLOCKS_PER_TICK * TICKS_PER_SAMPLE;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            0x4040..0x4080 if self.is_writable => self.wave[usize::from(address) % STEPS] = value & 0x3f,
            0x4080 => self.volume.write(value),
            0x4082 => set_byte(&mut self.frequency, 0, value, FREQUENCY_BITS),
            0x4083 => {
                set_byte(&mut self.frequency, 1, value, FREQUENCY_BITS);
                (self.is_halted, self.envelopes_are_halted) = (bit(value, 7), bit(value, 6));
                self.phase = if self.is_halted { 0 } else { self.phase };
            }
            0x4084 => self.depth.write(value),
            0x4085..=0x4088 => self.modulator.write(address - 0x4085, value),
            0x4089 => {
                (self.is_writable, self.master_volume) = (bit(value, 7), 2.0 / f64::from(2 + (value & 3)));
            }
            0x408a => self.envelope_period = value,
            _ => {}
        }
        self.retune();
    }

    #[inline]
    fn advance(&mut self, samples: u32) {
        let ticks = samples * TICKS_PER_SAMPLE;
        let heard = if self.is_silent() { 0 } else { ticks.min(self.memory_ticks) };
        self.pass_unheard(ticks - heard);
        for _ in 0..heard {
            self.pass(1);
            let step = self.wave[(self.phase >> FRACTION_BITS) as usize % STEPS];
            let level = self.master_volume * f64::from(step) * f64::from(self.volume.gain.min(FULL_GAIN));
            let filtered = self.filtered + self.pull * (level - self.filtered);
            self.filtered = if filtered < INAUDIBLE { 0.0 } else { filtered };
        }
    }

    #[inline]
    fn levels(&self) -> [Frame; 1] {
        [[GAIN * self.filtered as f32; 2]]
    }

    #[inline]
    fn is_silent(&self) -> bool {
        self.filtered == 0.0 && self.volume.stays_at_zero()
    }
}
