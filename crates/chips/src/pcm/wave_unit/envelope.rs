//! A wave voice's envelope, as attenuation in steps of 3/32 dB. It glides where the chip's makes steps.

use super::SILENT;

const INSTANT: u8 = 63;
/// Rates above this are no faster.
const FASTEST: u8 = 60;
const NO_CORRECTION: u8 = 15;
/// The attenuation of 3 dB, which is a step of the decay level.
const THREE_DB: f32 = 32.0;
/// An attack falls by a sixteenth for each unit of speed, toward this far beyond zero.
const ATTACK_OVERSHOOT: f32 = 9.0;
const ATTACK_TIME_CONSTANT: f32 = 15.5;
const DAMP_RATE: u8 = 48;
const DAMP_KNEE: f32 = 4.0 * THREE_DB;
const REVERB_RATE: u8 = 20;
const REVERB_KNEE: f32 = 6.0 * THREE_DB;

/// The numbers go from 0 to 15.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WaveShape {
    pub attack_rate: u8,
    pub decay_rate: u8,
    pub decay_level: u8,
    pub decay2_rate: u8,
    pub release_rate: u8,
    /// Added to the octave, which speeds all rates up; 15 switches that off.
    pub rate_correction: u8,
    /// Fades the voice within 12 ms.
    pub damp: bool,
    /// Slows the fall from 18 dB down.
    pub pseudo_reverb: bool,
}

impl WaveShape {
    pub(super) fn key_scaling(self, octave: i8, number: u16) -> u8 {
        match self.rate_correction {
            NO_CORRECTION.. => 0,
            correction => 2 * correction.saturating_add_signed(octave).min(15) + u8::from(number >= 512),
        }
    }
}

fn rate(register: u8, key_scaling: u8) -> u8 {
    match register {
        0 => 0,
        15.. => INSTANT,
        _ => (4 * register + key_scaling).min(INSTANT),
    }
}

/// Steps for each sample: one at rate 52, and twice as many four rates higher.
fn speed(rate: u8) -> f32 {
    let rate = u32::from(rate.min(FASTEST));
    if rate == 0 { 0.0 } else { ((4 + rate % 4) << (rate / 4)) as f32 / (4 << 13) as f32 }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Attack,
    Decay,
    SecondDecay,
    Release,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Envelope {
    stage: Stage,
    level: f32,
}

impl Default for Envelope {
    fn default() -> Self {
        Self { stage: Stage::Release, level: SILENT.into() }
    }
}

impl Envelope {
    pub fn key_on(&mut self, shape: WaveShape, key_scaling: u8) {
        let is_instant = rate(shape.attack_rate, key_scaling) == INSTANT;
        (self.stage, self.level) =
            if is_instant { (Stage::Decay, 0.0) } else { (Stage::Attack, SILENT.into()) };
    }

    pub fn key_off(&mut self) {
        self.stage = Stage::Release;
    }

    pub fn attenuation(self) -> u16 {
        self.level as u16
    }

    pub fn is_over(self) -> bool {
        self.stage != Stage::Attack && self.attenuation() >= SILENT
    }

    /// Stops at the end of a stage.
    pub fn advance(&mut self, shape: WaveShape, key_scaling: u8, samples: u32) {
        let knee =
            if shape.decay_level < 15 { THREE_DB * f32::from(shape.decay_level) } else { SILENT.into() };
        if self.stage == Stage::Decay && self.level >= knee {
            self.stage = Stage::SecondDecay;
        }
        let (register, goal) = match self.stage {
            Stage::Attack => {
                return self.attack(speed(rate(shape.attack_rate, key_scaling)) * samples as f32);
            }
            Stage::Decay => (shape.decay_rate, knee),
            Stage::SecondDecay => (shape.decay2_rate, SILENT.into()),
            Stage::Release => (shape.release_rate, SILENT.into()),
        };
        let rate = match self.level {
            ..DAMP_KNEE if shape.damp => DAMP_RATE,
            _ if shape.damp => INSTANT,
            REVERB_KNEE.. if shape.pseudo_reverb => REVERB_RATE,
            _ => rate(register, key_scaling),
        };
        self.level = (self.level + speed(rate) * samples as f32).min(goal);
    }

    fn attack(&mut self, steps: f32) {
        self.level =
            (self.level + ATTACK_OVERSHOOT) * (-steps / ATTACK_TIME_CONSTANT).exp() - ATTACK_OVERSHOOT;
        if self.level <= 0.0 {
            (self.stage, self.level) = (Stage::Decay, 0.0);
        }
    }
}
