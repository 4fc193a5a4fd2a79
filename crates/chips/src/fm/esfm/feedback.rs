//! The feedback of an ESFM channel's first operator.
//!
//! The chip keeps no past outputs. For every sample it plays the last 28 again, starting from rest. A
//! weak loop forgets its start sooner than that, so it is run once and carried on. A strong one does
//! not, which is why it stays pitched where an OPL3's turns to noise.

use crate::fm::BLOCK;
use crate::fm::operator::{Lane, PHASE_FRACTION};
use crate::fm::wave::Tables;

const REPLAYED_SAMPLES: u32 = 28;
const HALVING: u16 = Tables::damping(64);
/// The damping at which the deepest feedback swings the phase by 1.6 radians.
const WEAK_DAMPING: u16 = 3 * HALVING;
/// The loop adds two outputs, and takes a quarter of that.
const SUM_SHIFT: u8 = 2;
/// This many samples are replayed side by side.
const GROUP: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FeedbackLoop {
    /// The latest first.
    history: [i32; 2],
}

impl FeedbackLoop {
    /// The operator's phase starts the block at `start`. `input_shift` is at least 1.
    pub fn render(&mut self, lane: &Lane, (start, step): (u32, u32), input_shift: u8, output: &mut [i16]) {
        let (tables, shift) = (Tables::shared(), input_shift + SUM_SHIFT);
        let wave = tables.wave(lane.waveform);
        let weak = WEAK_DAMPING.saturating_sub(u16::from(input_shift - 1) * HALVING);
        let onward = |[last, earlier]: [i32; 2], phase: u32, damping: u16| {
            [
                tables.sample(wave, (phase >> PHASE_FRACTION) as i32 + ((last + earlier) >> shift), damping),
                last,
            ]
        };
        let mut history = self.history;
        for (first, group) in (0..BLOCK).step_by(GROUP).zip(output.chunks_mut(GROUP)) {
            let phase_at = |offset: usize| start.wrapping_add(step.wrapping_mul((first + offset) as u32));
            let dampings = &lane.dampings[first..first + GROUP];
            let mut replays = [[0; 2]; GROUP];
            if dampings.iter().any(|&damping| damping < weak) {
                let mut phase = phase_at(0).wrapping_sub(step.wrapping_mul(REPLAYED_SAMPLES - 1));
                for _ in 0..REPLAYED_SAMPLES {
                    for (offset, replay) in replays.iter_mut().enumerate() {
                        *replay = onward(*replay, phase.wrapping_add(step * offset as u32), dampings[offset]);
                    }
                    phase = phase.wrapping_add(step);
                }
            }
            for (offset, sample) in group.iter_mut().enumerate() {
                let (phase, damping) = (phase_at(offset), dampings[offset]);
                history = if damping < weak { replays[offset] } else { onward(history, phase, damping) };
                *sample = onward(history, phase, damping)[0] as i16;
            }
        }
        self.history = history;
    }
}
