//! What an LFO does to a channel within one block, on a chip where it can move every few samples.

use arrayvec::ArrayVec;

use super::BLOCK;
use super::envelope::SILENT;
use super::operator::{Lane, Operator, sweep};
use super::wave::Tables;

/// Two LFOs that each move as often as every eight samples.
const MOST_STRETCHES: usize = 2 * (BLOCK / 8 + 1);

#[derive(Clone, Copy, PartialEq)]
pub struct Bearing {
    pub steps: [u32; 4],
    pub tremolos: [u16; 4],
}

/// Without a stretch it leaves the channel alone.
#[derive(Default)]
pub struct Sway {
    /// Each with its number of samples.
    stretches: ArrayVec<(Bearing, u32), MOST_STRETCHES>,
    first_phases: [u32; 4],
}

impl Sway {
    pub fn begin<const TICK: u32>(&mut self, operators: &[Operator<TICK>; 4]) {
        self.first_phases = operators.each_ref().map(|operator| operator.phase);
    }

    pub fn extend(&mut self, bearing: Bearing, samples: u32) {
        let is_full = self.stretches.is_full();
        match self.stretches.last_mut() {
            Some((last, length)) if *last == bearing || is_full => *length += samples,
            _ => self.stretches.push((bearing, samples)),
        }
    }

    /// Replaces the phases of an operator's lane, and adds to its dampings.
    #[inline(always)]
    pub fn paint(&self, operator: usize, lane: &mut Lane) {
        let (mut phase, mut start) = (self.first_phases[operator], 0);
        for (bearing, samples) in &self.stretches {
            let end = BLOCK.min(start + *samples as usize);
            phase = sweep(phase, bearing.steps[operator], &mut lane.phases[start..end]);
            if bearing.tremolos[operator] > 0 {
                let tremolo = Tables::damping(bearing.tremolos[operator]);
                for damping in &mut lane.dampings[start..end] {
                    *damping = damping.saturating_add(tremolo).min(Tables::damping(SILENT));
                }
            }
            start = end;
        }
    }

    /// Puts the phases where the block has taken them, heard or not.
    pub fn end<const TICK: u32>(&self, operators: &mut [Operator<TICK>; 4]) {
        if self.stretches.is_empty() {
            return;
        }
        for (number, operator) in operators.iter_mut().enumerate() {
            let travels =
                self.stretches.iter().map(|(bearing, samples)| bearing.steps[number].wrapping_mul(*samples));
            operator.phase = travels.fold(self.first_phases[number], u32::wrapping_add);
        }
    }
}
