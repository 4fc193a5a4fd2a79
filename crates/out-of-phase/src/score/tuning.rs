//! The pitch of each of a track's twelve pitch classes.

use std::array;

use bellows_core::LoadError;

use super::sweep::{Multiplies, Sweep, Units};
use crate::file::{Change, MIDDLE_C, TuningChange};
use crate::formula::Library;
use crate::instrument::MIDDLE_C_HERTZ;

const CLASSES: usize = 12;
const CENTS_PER_HALF_STEP: f64 = 100.0;
const CENTS_PER_OCTAVE: f64 = 1200.0;

/// Cents above the tonic.
pub type Temperament = [f64; CLASSES];

/// Under the names that documents use for the historical temperaments.
#[rustfmt::skip]
const TEMPERAMENTS: [(&str, Temperament); 20] = [
    ("1/3 syntonic comma meantone",
        [0.0, 63.5, 189.57, 315.64, 379.14, 505.21, 568.72, 694.79, 758.29, 884.36, 1010.43, 1073.93]),
    ("1/4 syntonic comma meantone",
        [0.0, 76.05, 193.16, 310.26, 386.31, 503.42, 579.47, 696.58, 772.63, 889.74, 1006.84, 1082.89]),
    ("1/5 syntonic comma meantone",
        [0.0, 83.58, 195.31, 307.04, 390.61, 502.35, 585.92, 697.65, 781.23, 892.96, 1004.69, 1088.27]),
    ("1/6 Pythagorean comma",
        [0.0, 86.31, 196.09, 305.87, 392.18, 501.96, 588.27, 698.04, 784.36, 894.13, 1003.91, 1090.22]),
    ("1/6 syntonic comma meantone",
        [0.0, 88.59, 196.74, 304.89, 393.48, 501.63, 590.22, 698.37, 786.96, 895.11, 1003.26, 1091.85]),
    ("Bach 1722",
        [0.0, 98.04, 196.09, 298.04, 392.18, 501.96, 596.09, 698.04, 798.04, 894.13, 998.04, 1094.13]),
    ("equal temperament",
        [0.0, 100.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 900.0, 1000.0, 1100.0]),
    ("just",
        [0.0, 111.73, 203.91, 315.64, 386.31, 498.04, 590.22, 701.96, 813.69, 884.36, 1017.6, 1088.27]),
    ("Kirnberger 2",
        [0.0, 92.18, 203.91, 294.13, 386.31, 498.04, 590.22, 701.96, 794.13, 895.11, 996.09, 1088.27]),
    ("Kirnberger 3",
        [0.0, 90.22, 193.16, 294.13, 386.31, 498.04, 588.27, 696.58, 792.18, 889.74, 996.09, 1088.27]),
    ("Pythagorean",
        [0.0, 90.22, 203.91, 294.13, 407.82, 498.04, 588.27, 701.96, 792.18, 905.87, 996.09, 1109.78]),
    ("temperament ordinaire",
        [0.0, 86.8, 193.16, 296.09, 386.31, 503.42, 584.85, 696.58, 788.76, 889.74, 1005.21, 1082.89]),
    ("Vallotti",
        [0.0, 94.13, 196.09, 298.04, 392.18, 501.96, 592.18, 698.04, 796.09, 894.13, 1000.0, 1090.22]),
    ("Werckmeister III",
        [0.0, 90.22, 192.18, 294.13, 390.22, 498.04, 588.27, 696.09, 792.18, 888.27, 996.09, 1092.18]),
    ("Werckmeister IV",
        [0.0, 82.0, 196.0, 294.0, 392.0, 498.0, 588.0, 694.0, 784.0, 890.0, 1004.0, 1086.0]),
    ("Werckmeister IV monochord",
        [0.0, 85.8, 195.3, 295.0, 393.5, 498.0, 590.2, 693.3, 787.7, 891.6, 1003.8, 1088.3]),
    ("Werckmeister V",
        [0.0, 96.0, 204.0, 300.0, 396.0, 504.0, 600.0, 702.0, 792.0, 900.0, 1002.0, 1098.0]),
    ("Werckmeister VI",
        [0.0, 91.0, 196.0, 298.0, 395.0, 498.0, 595.0, 698.0, 793.0, 893.0, 1000.0, 1097.0]),
    ("Young 1",
        [6.2, 100.1, 202.1, 304.0, 397.9, 506.1, 598.2, 704.2, 802.1, 900.0, 1006.0, 1098.0]),
    ("Young 2",
        [0.0, 90.22, 196.09, 294.13, 392.18, 498.04, 588.27, 698.04, 792.18, 894.13, 996.09, 1090.22]),
];

pub struct Tuning {
    /// Each class's frequency over that of the C below it.
    pub ratios: [Sweep; CLASSES],
}

fn ratio(cents: f64) -> f64 {
    (cents / CENTS_PER_OCTAVE).exp2()
}

impl Tuning {
    pub fn equal() -> Self {
        let equal = |class| Sweep::new(ratio(class as f64 * CENTS_PER_HALF_STEP), Multiplies::Always);
        Self { ratios: array::from_fn(equal) }
    }

    pub fn hertz(&self, pitch: i16, now: Units) -> f64 {
        let octave = pitch / CLASSES as i16 - MIDDLE_C / CLASSES as i16;
        MIDDLE_C_HERTZ * self.ratios[pitch as usize % CLASSES].at(now) * f64::from(octave).exp2()
    }

    pub fn change(&mut self, class: i32, change: TuningChange, now: Units) {
        let change = match change {
            TuningChange::Reset => Change::Restore,
            TuningChange::SetRatio(ratio) => Change::Set(ratio),
            TuningChange::MultiplyRatio(ratio) => Change::Adjust(ratio),
            TuningChange::SetCents(cents) => Change::Set(ratio(cents)),
            TuningChange::AdjustCents(cents) => Change::Adjust(ratio(cents)),
            TuningChange::SweepToCents { cents, beats } => Change::SweepTo { value: ratio(cents), beats },
            TuningChange::SweepByCents { cents, beats } => Change::SweepBy { amount: ratio(cents), beats },
        };
        if let Some(sweep) = self.ratios.get_mut(class as usize) {
            sweep.change(change, now);
        }
    }

    /// A negative `tonic` keeps that class at its present pitch.
    pub fn load(&mut self, cents: &Temperament, tonic: f64, now: Units) {
        let root = tonic.abs() as usize % CLASSES;
        let base =
            if tonic < 0.0 { self.ratios[root].at(now) } else { ratio(root as f64 * CENTS_PER_HALF_STEP) };
        for (step, &cents) in cents.iter().enumerate() {
            let (octave, class) = ((root + step) / CLASSES, (root + step) % CLASSES);
            self.ratios[class] =
                Sweep::new(base * ratio(cents - octave as f64 * CENTS_PER_OCTAVE), Multiplies::Always);
        }
    }
}

/// `!name` stands for the cents that a function gives, and `+!name` for their distance from equal
/// temperament.
pub fn temperament(name: &str, functions: &Library) -> Result<Temperament, LoadError> {
    let Some((sign @ ("" | "+"), function)) = name.split_once('!') else {
        let known = TEMPERAMENTS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        return known
            .map(|&(_, cents)| cents)
            .ok_or_else(|| LoadError::new(format!("there is no tuning {name:?}")));
    };
    let mut cents = Temperament::default();
    for (step, value) in cents.iter_mut().enumerate() {
        let computed = functions.constant(&format!("var cents:doublearray = {function}(); cents[{step}]"));
        let base = if sign == "+" { step as f64 * CENTS_PER_HALF_STEP } else { 0.0 };
        *value = base + computed.map_err(|error| error.within(format!("tuning {name:?}")))?;
    }
    Ok(cents)
}
