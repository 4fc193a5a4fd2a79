//! An envelope of the MSM5232: a capacitor that is charged and drained through switched resistors.

use super::{CLOCKS_PER_FRAME, Msm5232};

const ATTACK_OHMS: f32 = 1400.0;
const DECAY_OHMS: f32 = 28_750.0;
/// How much slower the upper eight decays are.
const LONG_DECAY: f32 = 6.25;
/// Where an attack without sustain turns to decay.
const PEAK: f32 = 0.8;
const SILENT: f32 = 1.0 / 2048.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Attack,
    Decay,
    Release,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Envelope {
    pub level: f32,
    pub stage: Stage,
    farads: f32,
    /// For each stage, the share of the way to its goal that a frame covers.
    rates: [f32; 3],
}

impl Envelope {
    pub fn new(farads: f32) -> Self {
        let mut envelope = Self { level: 0.0, stage: Stage::Release, farads, rates: [0.0; 3] };
        envelope.rates = [ATTACK_OHMS, DECAY_OHMS, DECAY_OHMS].map(|ohms| envelope.rate(ohms));
        envelope
    }

    pub fn set_attack(&mut self, value: u8) {
        self.rates[Stage::Attack as usize] = self.rate(ATTACK_OHMS * f32::from(1_u8 << (value & 7)));
    }

    pub fn set_decay(&mut self, value: u8) {
        let ohms = DECAY_OHMS * if value & 8 == 0 { 1.0 } else { LONG_DECAY };
        self.rates[Stage::Decay as usize] = self.rate(ohms * f32::from(1_u8 << (value & 7)));
    }

    #[inline]
    pub fn step(&mut self, sustains: bool) {
        let rate = self.rates[self.stage as usize];
        if self.stage != Stage::Attack {
            self.level = if self.level < SILENT { 0.0 } else { self.level - self.level * rate };
            return;
        }
        self.level += (1.0 - self.level) * rate;
        if !sustains && self.level >= PEAK {
            self.stage = Stage::Decay;
        }
    }

    fn rate(self, ohms: f32) -> f32 {
        -(-(CLOCKS_PER_FRAME as f32) / (ohms * self.farads * Msm5232::CLOCK_HZ as f32)).exp_m1()
    }
}
