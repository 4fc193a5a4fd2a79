//! The AY's output stage: each volume step switches a resistor into a voltage divider.
//!
//! The resistances are those that MAME fitted to measurements of the chips, the AY-3-8910's by
//! Matthew Westcott.

use std::array;

use super::AyModel;
use crate::SAMPLE_UNIT;

const LOAD_OHMS: f32 = 1000.0;
const CHANNEL_PEAK: f32 = 8192.0 * SAMPLE_UNIT;
const JOINED_PEAK: f32 = 24_000.0 * SAMPLE_UNIT;

const GI_PULL_UP_OHMS: f32 = 800e3;
const GI_PULL_DOWN_OHMS: f32 = 8e6;
const GI_STEP_OHMS: [u32; 16] = [
    15_950, 15_350, 15_090, 14_760, 14_275, 13_620, 12_890, 11_370, 10_600, 8590, 7190, 5985, 4820, 3945,
    3017, 2345,
];
const YAMAHA_PULL_UP_OHMS: f32 = 630.0;
const YAMAHA_PULL_DOWN_OHMS: f32 = 801.0;
const YAMAHA_STEP_OHMS: [u32; 32] = [
    103_350, 73_770, 52_657, 37_586, 32_125, 27_458, 24_269, 21_451, 18_447, 15_864, 14_009, 12_371, 10_506,
    8922, 7787, 6796, 5689, 4763, 4095, 3521, 2909, 2403, 2043, 1737, 1397, 1123, 925, 762, 578, 438, 332,
    251,
];

/// Conductances are counted from that of step zero, so that silence is level zero.
pub struct Converter {
    fixed: [f32; 16],
    enveloped: [f32; 32],
    /// The conductance of the whole divider in silence.
    idle: f32,
    gain: f32,
    /// Whether the three channels share one divider.
    joined: bool,
}

impl Converter {
    #[inline]
    pub fn of(model: AyModel) -> &'static Self {
        static GI: Converter = Converter::general_instrument();
        static YAMAHA: Converter = Converter::yamaha(false);
        static SUNSOFT: Converter = Converter::yamaha(true);
        match model {
            AyModel::Ay8910 | AyModel::Ay8914 => &GI,
            AyModel::Ym2149 | AyModel::Ym2149HalfClock => &YAMAHA,
            AyModel::Sunsoft5B => &SUNSOFT,
        }
    }

    #[inline]
    pub fn fixed(&self, volume: u8) -> f32 {
        self.fixed[usize::from(volume) % self.fixed.len()]
    }

    #[inline]
    pub fn enveloped(&self, step: u8) -> f32 {
        self.enveloped[usize::from(step) % self.enveloped.len()]
    }

    /// The levels of channels that are switched on for the share `gates` of the time.
    #[inline]
    pub fn levels(&self, conductances: [f32; 3], gates: [f32; 3]) -> [f32; 3] {
        let mean: [f32; 3] = array::from_fn(|channel| conductances[channel] * gates[channel]);
        let total: f32 = mean.iter().sum();
        array::from_fn(|channel| {
            let others = if self.joined { total - mean[channel] } else { 0.0 };
            self.gain * mean[channel] / (self.idle + conductances[channel] + others)
        })
    }

    const fn general_instrument() -> Self {
        let mut converter = Self::new(&GI_STEP_OHMS, 1.0 / GI_PULL_UP_OHMS + 1.0 / GI_PULL_DOWN_OHMS, false);
        let mut volume = 1;
        while volume < converter.fixed.len() {
            // Fixed volume zero also disconnects the pull-up.
            converter.fixed[volume] = converter.enveloped[volume] + 1.0 / GI_PULL_UP_OHMS;
            volume += 1;
        }
        converter
    }

    const fn yamaha(joined: bool) -> Self {
        let mut converter =
            Self::new(&YAMAHA_STEP_OHMS, 1.0 / YAMAHA_PULL_UP_OHMS + 1.0 / YAMAHA_PULL_DOWN_OHMS, joined);
        let mut volume = 1;
        while volume < converter.fixed.len() {
            converter.fixed[volume] = converter.enveloped[2 * volume + 1] - converter.enveloped[1];
            volume += 1;
        }
        converter
    }

    /// All but the fixed volumes. `pulls` is the conductance of a channel's two constant resistors.
    const fn new(step_ohms: &[u32], pulls: f32, joined: bool) -> Self {
        let least = 1.0 / step_ohms[0] as f32;
        let mut enveloped = [0.0; 32];
        let mut step = 0;
        while step < step_ohms.len() {
            enveloped[step] = 1.0 / step_ohms[step] as f32 - least;
            step += 1;
        }
        let (channels, peak) = if joined { (3.0, JOINED_PEAK) } else { (1.0, CHANNEL_PEAK) };
        let idle = channels * (pulls + least) + 1.0 / LOAD_OHMS;
        let most = channels * enveloped[step - 1];
        Self { fixed: [0.0; 16], enveloped, idle, gain: peak * (idle + most) / most, joined }
    }
}
