//! Finds the loop of a piece whose sequences never end.

use std::collections::HashMap;

use crate::score::Tick;

/// The first pass may differ from the later ones in what rings into it, and the last is read only to
/// complete the ties and early notes at the end of the one before.
const PASSES: usize = 3;

/// The moment of a jump.
#[derive(Clone, Copy)]
pub struct Milestone {
    pub tick: Tick,
    pub exact_tick: f64,
    pub beat: f64,
}

#[derive(Default)]
pub struct Repetition {
    seen: HashMap<u64, Vec<Milestone>>,
    confirmed: Option<[Milestone; 2]>,
}

impl Repetition {
    pub fn note(&mut self, fingerprint: u64, milestone: Milestone) {
        let visits = self.seen.entry(fingerprint).or_default();
        visits.push(milestone);
        if visits.len() > PASSES && visits[2].tick > visits[1].tick {
            self.confirmed = Some([visits[1], visits[2]]);
        }
    }

    pub fn is_confirmed(&self) -> bool {
        self.confirmed.is_some()
    }

    /// The beginning and end of the loop's second pass.
    pub fn finish(self) -> Option<[Milestone; 2]> {
        self.confirmed
    }
}
