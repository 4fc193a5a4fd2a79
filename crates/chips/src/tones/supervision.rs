//! The Watara Supervision: two pulses, four bits of sampled sound, and noise.
//!
//! ```text
//! 10, 11, 14, 15   period    12, 16   - - w w v v v v   width; volume
//! 1B   - - - - l r - -       1D  the present frame, which the hardware fetches itself
//! 28   r r r r v v v v   rate; volume    29  restarts the noise's timer
//! 2A   - - - e l r - w   enable; sides; 15 bits rather than 7
//! ```

use bellows_core::{Frame, SILENCE};

use super::pulse_timer::PulseTimer;
use crate::divider::DownCounter;
use crate::noise::{Feedback, Noise};
use crate::staircase::{NEVER, Staircase, amplify, run_and_skip};
use crate::wavetable::{nibbles, set_byte};
use crate::{Chip, SAMPLE_UNIT, bit};

const CHANNELS: usize = 4;
const SAMPLER: usize = 2;
const NOISE: usize = 3;
/// As in Furnace, pulses and noise change only at multiples of this.
const STEP_CLOCKS: u32 = 64;
const PERIOD_BITS: u32 = 11;
const HIGH_EIGHTHS: [u32; 4] = [7, 6, 4, 2];
const VOLUME_STEP: f32 = 768.0 * SAMPLE_UNIT;

#[derive(Clone, Debug, PartialEq)]
struct Pulse {
    timer: PulseTimer,
    count: u32,
    control: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Supervision {
    pulses: [Pulse; SAMPLER],
    /// Has the first pulse on the right and the second on the left, rather than both on both sides.
    has_stereo_pulses: bool,
    frame: u8,
    noise: Noise,
    noise_rate: u8,
    noise_control: u8,
    gains: [Frame; CHANNELS],
}

impl Supervision {
    pub const PULSES: [u16; 2] = [0x10, 0x14];
    pub const SAMPLE_SIDES: u16 = 0x1b;
    pub const FRAME: u16 = 0x1d;
    pub const NOISE_RATE: u16 = 0x28;
    pub const NOISE_LENGTH: u16 = 0x29;
    pub const NOISE_CONTROL: u16 = 0x2a;

    pub fn new(has_stereo_pulses: bool, clock_hz: u32) -> Self {
        let pulse = Pulse { timer: PulseTimer::new(clock_hz, 1.0), count: 0, control: 0 };
        Self {
            pulses: [pulse.clone(), pulse],
            has_stereo_pulses,
            frame: 0,
            noise: Noise::new(clock_hz, 0, feedback(0), STEP_CLOCKS),
            noise_rate: 0,
            noise_control: 0,
            gains: [SILENCE; CHANNELS],
        }
    }

    fn write_pulse(&mut self, index: usize, register: u16, value: u8) {
        let Pulse { timer, count, control } = &mut self.pulses[index];
        match register {
            ..2 => set_byte(count, register, value, PERIOD_BITS),
            2 => *control = value,
            _ => {}
        }
        let steps = count.div_ceil(2).max(1);
        timer.period = steps * STEP_CLOCKS;
        timer.low_clocks = (steps - steps * HIGH_EIGHTHS[usize::from(*control >> 4 & 3)] / 8) * STEP_CLOCKS;
        timer.is_running = *count > 0;
        let sides = if self.has_stereo_pulses { 1 << (2 + index) } else { u8::MAX };
        self.gains[index] = gains(sides, *control & 0x0f);
    }

    fn write_noise(&mut self, address: u16, value: u8) {
        match address {
            Self::NOISE_RATE => self.noise_rate = value,
            Self::NOISE_CONTROL => self.noise_control = value,
            _ => {}
        }
        // Every second or fourth bit of this noise is the same noise again.
        let [rate, volume] = nibbles(self.noise_rate);
        let period = (8 << rate).max(STEP_CLOCKS);
        self.noise.set(feedback(self.noise_control), period);
        self.noise.counter = DownCounter::due_in(period);
        if address == Self::NOISE_CONTROL {
            self.noise.load(0b10 | self.noise.bits() & 1);
        }
        self.gains[NOISE] = gains(self.noise_control, volume * u8::from(bit(self.noise_control, 4)));
    }
}

/// The register lies above the bit that it last shifted out.
fn feedback(control: u8) -> Feedback {
    Feedback { white: false, ..Feedback::white(if bit(control, 0) { 16 } else { 8 }, 1, 2) }
}

fn gains(sides: u8, volume: u8) -> Frame {
    [3, 2].map(|side| f32::from(volume * u8::from(bit(sides, side))) * VOLUME_STEP)
}

impl Staircase<CHANNELS, CHANNELS> for Supervision {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        match source {
            ..SAMPLER => self.pulses[source].timer.output(0),
            SAMPLER => self.frame.into(),
            _ => self.noise.level(),
        }
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match source {
            _ if source == SAMPLER || self.gains[source] == SILENCE => NEVER,
            ..SAMPLER => self.pulses[source].timer.steady_clocks(0),
            _ => self.noise.steady_clocks(),
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, memory: &[u8]) {
        match source {
            0 | 1 => self.pulses[source].timer.advance(0, clocks, memory),
            NOISE if bit(self.noise_control, 4) => self.noise.advance(clocks),
            _ => {}
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; CHANNELS]) -> [Frame; CHANNELS] {
        amplify(outputs, &self.gains)
    }
}

impl Chip for Supervision {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            0x10..0x18 => self.write_pulse(usize::from(address / 4 % 2), address % 4, value),
            Self::SAMPLE_SIDES => self.gains[SAMPLER] = gains(value, 1),
            Self::FRAME => self.frame = value & 0x0f,
            Self::NOISE_RATE..=Self::NOISE_CONTROL => self.write_noise(address, value),
            _ => {}
        }
    }

    run_and_skip!();
}
