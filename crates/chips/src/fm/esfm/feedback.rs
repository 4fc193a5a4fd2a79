//! The feedback of an ESFM channel's first operator.
//!
//! The chip keeps no past outputs. For every sample it plays the last 28 again, starting from rest. A
//! weak loop forgets its start sooner than that, so it is run once and carried on. A strong one does
//! not, which is why it stays pitched where an OPL3's turns to noise.

use crate::fm::operator::{Lane, PHASE_FRACTION};
use crate::fm::wave::{Rounding, Tables};
use crate::fm::{BLOCK, Waveform};

const REPLAYED_SAMPLES: usize = 28;
const HALVING: u16 = Tables::damping(64);
/// The damping at which the deepest feedback swings the phase by 1.8 radians. From 2 on it is unstable.
const WEAK_DAMPING: u16 = 3 * HALVING - HALVING / 5;
/// The loop adds two outputs, and takes a quarter of that.
const SUM_SHIFT: u8 = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FeedbackLoop {
    /// The latest first.
    history: [i16; 2],
}

impl FeedbackLoop {
    /// The operator's phase starts the block at `start`. `input_shift` is at least 1.
    pub fn render(&mut self, lane: &Lane, (start, step): (u32, u32), input_shift: u8, output: &mut [i16]) {
        let (tables, shift) = (Tables::of(Rounding::Esfm), input_shift + SUM_SHIFT);
        let wave = tables.wave(lane.waveform);
        let weak = WEAK_DAMPING.saturating_sub(u16::from(input_shift - 1) * HALVING);
        let dampings = &lane.dampings[..output.len()];
        let mut replays = [[0; BLOCK]; 2];
        if dampings.iter().any(|&damping| damping < weak) {
            replay(lane.waveform, dampings, (start, step), shift, &mut replays);
        }
        let [mut last, mut earlier] = self.history.map(i32::from);
        for (index, (sample, &damping)) in output.iter_mut().zip(dampings).take(BLOCK).enumerate() {
            let phase = i32::from(lane.phases[index]);
            (last, earlier) = if damping < weak {
                (replays[0][index].into(), replays[1][index].into())
            } else {
                (tables.sample(wave, phase + ((last + earlier) >> shift), damping), last)
            };
            *sample = tables.sample(wave, phase + ((last + earlier) >> shift), damping) as i16;
        }
        self.history = [last as i16, earlier as i16];
    }
}

/// Plays the past of all the samples side by side, and leaves the last two outputs of each.
fn replay(
    waveform: Waveform,
    dampings: &[u16],
    (start, step): (u32, u32),
    shift: u8,
    replays: &mut [[i16; BLOCK]; 2],
) {
    let oldest = start.wrapping_sub(step.wrapping_mul(REPLAYED_SAMPLES as u32 - 1));
    let phases: [i16; BLOCK + REPLAYED_SAMPLES] = std::array::from_fn(|index| {
        (oldest.wrapping_add(step.wrapping_mul(index as u32)) >> PHASE_FRACTION) as i16
    });
    let [mut last, mut earlier] = replays.each_mut().map(|outputs| &mut outputs[..dampings.len()]);
    for age in 0..REPLAYED_SAMPLES {
        for ((earlier, last), phase) in earlier.iter_mut().zip(&*last).zip(&phases[age..]) {
            *earlier = phase.wrapping_add((*earlier + last) >> shift);
        }
        Tables::of(Rounding::Esfm).look_up(waveform, dampings, earlier);
        (last, earlier) = (earlier, last);
    }
}
