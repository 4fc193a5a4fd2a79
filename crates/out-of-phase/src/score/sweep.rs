//! A value that commands set and sweep.

use std::hash::{Hash, Hasher};

use crate::file::{Change, WHOLE_NOTE_UNITS};

/// Musical time, of which a whole note has [`WHOLE_NOTE_UNITS`].
pub type Units = i64;

pub const UNITS_PER_BEAT: f64 = WHOLE_NOTE_UNITS as f64 / 4.0;

/// Which of the relative changes multiply, where the others add.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Multiplies {
    #[default]
    Never,
    OnAdjusting,
    Always,
}

#[derive(Clone, Copy, Default)]
pub struct Sweep {
    /// What "restore" returns to.
    pub default: f64,
    multiplies: Multiplies,
    goal: f64,
    end: Units,
    /// The distance from the goal for each unit before the end.
    slope: f64,
}

impl Sweep {
    pub fn new(default: f64, multiplies: Multiplies) -> Self {
        Self { default, multiplies, goal: default, end: 0, slope: 0.0 }
    }

    pub fn adding(default: f64) -> Self {
        Self::new(default, Multiplies::Never)
    }

    pub fn at(&self, now: Units) -> f64 {
        self.goal + self.slope * (self.end - now).max(0) as f64
    }

    pub fn end(&self) -> Units {
        self.end
    }

    pub fn change(&mut self, change: Change, now: Units) {
        let present = self.at(now);
        let (goal, beats) = match change {
            Change::Restore => (self.default, 0.0),
            Change::Set(value) => (value, 0.0),
            Change::Adjust(amount) if self.multiplies == Multiplies::Never => (present + amount, 0.0),
            Change::Adjust(factor) => (present * factor, 0.0),
            Change::SweepTo { value, beats } => (value, beats),
            Change::SweepBy { amount, beats } if self.multiplies == Multiplies::Always => {
                (present * amount, beats)
            }
            Change::SweepBy { amount, beats } => (present + amount, beats),
        };
        let length = ((beats * UNITS_PER_BEAT) as Units).max(0);
        (self.goal, self.end) = (goal, now + length);
        self.slope = if length > 0 { (present - goal) / length as f64 } else { 0.0 };
    }

    /// Hashes all that matters from `now` on.
    pub fn hash_future(&self, now: Units, hasher: &mut impl Hasher) {
        // Changes that undo each other do so only to the precision of a single.
        let values = [self.default, self.goal, self.at(now)].map(|value| (value as f32 + 1.0).to_bits());
        (values, (self.end - now).max(0)).hash(hasher);
    }
}
