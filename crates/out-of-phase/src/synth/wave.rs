//! Reading wave tables.

use crate::file::WaveTable;

/// A position in a period, which wraps by itself.
pub type Phase = u32;

const PERIOD: f64 = (1_u64 << Phase::BITS) as f64;
/// An `f32` holds this many bits of a phase.
const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS;

/// Whole periods are dropped.
pub fn phase_of(periods: f64) -> Phase {
    (periods * PERIOD) as i64 as Phase
}

/// From 0 up to 1.
pub fn fraction(phase: Phase) -> f32 {
    (phase >> (Phase::BITS - FRACTION_BITS)) as i32 as f32 / (1 << FRACTION_BITS) as f32
}

pub fn mix(from: f32, to: f32, share: f32) -> f32 {
    from + share * (to - from)
}

/// The wave at one index of a table: two neighbours, and how much of the second.
#[derive(Clone, Copy)]
pub struct Wave<'a> {
    lower: &'a [f32],
    upper: &'a [f32],
    share: f32,
    frame_bits: u32,
}

impl<'a> Wave<'a> {
    /// `index` runs from 0 at the first wave to 1 at the last.
    pub fn new(table: &'a WaveTable, index: f32, cross_fade: bool) -> Self {
        let frame_bits = table.frames.trailing_zeros();
        let last = (table.data.len() >> frame_bits) - 1;
        let wave = |number: usize| &table.data[number << frame_bits..][..table.frames];
        let position = index.clamp(0.0, 1.0) * last as f32;
        let lower = (position as usize).min(last);
        Self {
            lower: wave(lower),
            upper: wave((lower + 1).min(last)),
            share: if cross_fade { position - lower as f32 } else { 0.0 },
            frame_bits,
        }
    }

    pub fn at(&self, phase: Phase) -> f32 {
        let frame = (phase >> (Phase::BITS - self.frame_bits)) as usize;
        let between = fraction(phase << self.frame_bits);
        let read = |wave: &[f32]| mix(wave[frame], wave[(frame + 1) & (wave.len() - 1)], between);
        if self.share == 0.0 { read(self.lower) } else { mix(read(self.lower), read(self.upper), self.share) }
    }

    pub fn frame(&self, frame: usize) -> f32 {
        mix(self.lower[frame], self.upper[frame], self.share)
    }
}
