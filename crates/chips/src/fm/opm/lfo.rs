//! The OPM's LFO: 256 steps of a saw, square, triangle or noise.

use super::NOISE_FEEDBACK;
use crate::bit;
use crate::noise::Wiring;
use crate::staircase::NEVER;

/// The rate's upper digit doubles the speed at which a divider of this many bits fills.
const DIVIDER_BITS: u32 = 18;
/// Each time it has, the position moves by one step and as many sixteenths as the lower digit says.
const STEP: u32 = 16;
const FULL_DEPTH_BITS: u32 = 7;
const FIRST_NOISE: u32 = 0x1_5a3c;

#[derive(Clone, Debug, PartialEq)]
pub struct Lfo {
    pub wave: u8,
    rate: u8,
    /// Of tremolo and of vibrato.
    depths: [u8; 2],
    /// Two registers can each keep it at its start.
    holds: [bool; 2],
    divider: u32,
    position: u32,
    noise: u32,
}

impl Default for Lfo {
    fn default() -> Self {
        Self {
            wave: 0,
            rate: 0,
            depths: [0; 2],
            holds: [false; 2],
            divider: 0,
            position: 0,
            noise: FIRST_NOISE,
        }
    }
}

impl Lfo {
    pub fn set_rate(&mut self, rate: u8, restarts_divider: bool) {
        self.rate = rate;
        self.divider *= u32::from(!restarts_divider);
    }

    pub fn set_depth(&mut self, register: u8) {
        self.depths[usize::from(bit(register, 7))] = register & 0x7f;
    }

    pub fn hold(&mut self, by: usize, is_held: bool) {
        self.holds[by] = is_held;
        self.position *= u32::from(!is_held);
    }

    /// Whether it has a depth of tremolo, and of vibrato.
    pub fn is_felt(&self) -> [bool; 2] {
        self.depths.map(|depth| depth > 0)
    }

    pub fn steady_samples(&self) -> u32 {
        if self.is_felt() == [false; 2] {
            return NEVER;
        }
        ((1 << DIVIDER_BITS) - self.divider).div_ceil(1 << (self.rate >> 4))
    }

    #[inline]
    pub fn advance(&mut self, samples: u32) {
        let total = self.divider + (samples << (self.rate >> 4));
        self.divider = total % (1 << DIVIDER_BITS);
        let times = if self.holds == [false; 2] { total >> DIVIDER_BITS } else { 0 };
        self.position = self.position.wrapping_add(times * (STEP + u32::from(self.rate & 0xf)));
        self.noise = NOISE_FEEDBACK.shift(self.noise, times * u8::BITS);
    }

    /// An attenuation up to 24 dB, and a bend up to two semitones in 64ths.
    pub fn tremolo_and_vibrato(&self) -> (u16, i32) {
        let step = (self.position / STEP) as u8;
        let (tremolo, vibrato) = match self.wave {
            0 => (!step, step as i8),
            1 if step < 128 => (u8::MAX, i8::MAX),
            1 => (0, -i8::MAX),
            2 => {
                let fall = if step < 128 { !(step << 1) } else { step << 1 };
                (fall, if bit(step, 6) { fall } else { !fall } as i8)
            }
            _ => (self.noise as u8, self.noise as i8),
        };
        let [tremolo_depth, vibrato_depth] = self.depths;
        (
            (u16::from(tremolo) * u16::from(tremolo_depth)) >> FULL_DEPTH_BITS,
            i32::from(vibrato) * i32::from(vibrato_depth) / (1 << FULL_DEPTH_BITS),
        )
    }
}
