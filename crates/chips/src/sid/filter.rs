//! The SID's filter and output stage. The figures are fitted to Furnace's default export core.

use std::f32::consts::TAU;

use super::{SidModel, ladder};
use crate::state_variable::{Passes, StateVariable, Tuning};
use crate::{SAMPLE_UNIT, bit};

/// Cutoffs in hertz are those at this clock.
const NOMINAL_CLOCK: f32 = 1e6;
const HERTZ_PER_STEP_8580: f32 = 7.1;
const HERTZ_PER_STEP_SID2: f32 = 3.15;

/// The 6581 tunes each integrator with a transistor, beside a fixed resistor that gives this cutoff.
const LOWEST_HERTZ: f32 = 270.0;
/// What a volt of the transistor's overdrive adds to it.
const HERTZ_PER_VOLT: f32 = 36_300.0;
/// The overdrive as a polynomial in the cutoff register, from 0 to 1.
const OVERDRIVE: [f32; 3] = [-0.173, 0.992, -0.315];
/// What the second integrator loses of it for each filtered voice, and for a full voice at its output.
const SAG_PER_VOICE: f32 = 0.021;
const SAG_PER_LEVEL: f32 = 0.043;
/// A full voice at each integrator's input, of which the transistor's gate follows a share.
const VOICE_VOLTS: [f32; 2] = [0.43, 0.475];
const GATE_SHARE: f32 = 0.67;
/// The 6581's weak amplifiers lose level, and let each output leak into the one before.
const GAINS_6581: Passes = [0.76, 0.68, 0.49];
const LEAK_6581: f32 = 0.2;
/// What each input of its mixer takes from the gain.
const MIXER_LOAD: f32 = 0.196;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Filter {
    tuning: Tuning,
    taken: Passes,
    damping: f32,
    radians_per_hertz: f32,
    overdrives: Option<[f32; 2]>,
}

impl Filter {
    /// `mode` has low, band and high pass in its low bits. `voices` pass through the filter.
    pub fn new(
        model: SidModel,
        cutoff: u16,
        resonance: u8,
        mode: u8,
        voices: usize,
        clocks_per_sample: u32,
    ) -> Self {
        let [low, band, high] = [0, 1, 2].map(|pass| f32::from(bit(mode, pass)));
        let (steps, resonance) = (f32::from(cutoff), f32::from(resonance));
        let (mut taken, mut overdrives) = ([-low, band, -high], None);
        let (hertz, damping) = match model {
            SidModel::Mos8580 => (HERTZ_PER_STEP_8580 * steps.max(0.5), (0.5 - resonance / 8.0).exp2()),
            SidModel::Sid2 => (HERTZ_PER_STEP_SID2 * steps, 1.0 / (0.707 + 2.5 * resonance / 255.0)),
            SidModel::Mos6581 => {
                let position = ladder(cutoff.into(), 11);
                let overdrive = OVERDRIVE[0] + position * (OVERDRIVE[1] + position * OVERDRIVE[2]);
                overdrives = Some([overdrive, overdrive - SAG_PER_VOICE * voices as f32]);
                let band = band - LEAK_6581 * high;
                taken =
                    [(LEAK_6581 * band - low) * GAINS_6581[0], band * GAINS_6581[1], -high * GAINS_6581[2]];
                (LOWEST_HERTZ, 1.43 - resonance * (0.051 + 0.00085 * resonance))
            }
        };
        let radians_per_hertz = TAU * clocks_per_sample as f32 / NOMINAL_CLOCK;
        let tuning = Tuning::new([hertz * radians_per_hertz; 2], damping);
        Self { tuning, taken, damping, radians_per_hertz, overdrives }
    }

    /// On the 6581 the signal itself moves the cutoff. Every voice has a state of its own, for its
    /// stem, and it is their sum that counts.
    #[inline]
    pub fn follow(&mut self, input: f32, states: &[StateVariable]) {
        let Some([first, second]) = self.overdrives else { return };
        let (band, low) =
            states.iter().fold((0.0, 0.0), |sum, state| (sum.0 + state.band, sum.1 + state.low));
        let integrators = [
            (first, (low + self.damping * band - input) * VOICE_VOLTS[0]),
            (second - SAG_PER_LEVEL * low, band * VOICE_VOLTS[1]),
        ];
        let cutoffs = integrators.map(|(overdrive, volts)| {
            let ends = [GATE_SHARE, GATE_SHARE - 1.0].map(|share| (overdrive + share * volts).max(0.0));
            // By the square law, the conductance is the mean overdrive times the share that conducts.
            let conducting = if ends[0].min(ends[1]) > 0.0 {
                1.0
            } else {
                (ends[0] + ends[1]) / volts.abs().max(f32::EPSILON)
            };
            (LOWEST_HERTZ + HERTZ_PER_VOLT * ends[0].midpoint(ends[1]) * conducting) * self.radians_per_hertz
        });
        self.tuning = Tuning::new(cutoffs, self.damping);
    }

    #[inline]
    pub fn apply(&self, input: f32, state: &mut StateVariable) -> f32 {
        state.filter(input, &self.tuning, &self.taken)
    }
}

/// The share of full level at a volume from 0 to 15.
pub fn volume_gain(model: SidModel, volume: u8) -> f32 {
    let bend = if model == SidModel::Mos6581 { 0.195 } else { 0.0 };
    let share = f32::from(volume) / 15.0;
    share * (1.0 + bend) / (1.0 + bend * share)
}

/// The level of one voice at full volume, when the mixer has so many inputs.
pub fn voice_level(model: SidModel, inputs: usize) -> f32 {
    SAMPLE_UNIT
        * match model {
            SidModel::Mos8580 => 1560.0,
            SidModel::Mos6581 => 2950.0 * (1.0 + 4.0 * MIXER_LOAD) / (1.0 + (inputs + 1) as f32 * MIXER_LOAD),
            SidModel::Sid2 => 5934.0,
        }
}

/// The steady level at full volume, by which the volume register plays samples.
pub fn offset(model: SidModel, direct_voices: usize, filtered_voices: usize, mode: u8) -> f32 {
    let (own, direct, filtered, passes) = match model {
        SidModel::Mos8580 => (0.0, -167.0, 167.0, [0.0; 3]),
        SidModel::Mos6581 => (1250.0, 1570.0, -1600.0, [-500.0, -180.0, -500.0]),
        SidModel::Sid2 => return 0.0,
    };
    let taken: f32 = (0..).zip(passes).filter(|&(pass, _)| bit(mode, pass)).map(|(_, level)| level).sum();
    let through_filter = if bit(mode, 0) { filtered * filtered_voices as f32 } else { 0.0 };
    (own + direct * direct_voices as f32 + through_filter + taken) * SAMPLE_UNIT
}
