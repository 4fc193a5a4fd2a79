//! Averages a wave over one sample, which keeps its edges from aliasing. A cycle is all of `u32`.

pub const HALF_CYCLE: u32 = 1 << 31;

/// The mean of a wave that jumps at phase 0 and at `edge`. It is read in the middle of each piece
/// between the jumps, and no piece exceeds `longest`, which is not zero.
#[inline]
pub fn mean(mut phase: u32, step: u32, edge: u32, longest: u32, level: impl Fn(u32) -> f32) -> f32 {
    let room = |phase: u32| (if phase < edge { edge - phase - 1 } else { !phase }).min(longest - 1) + 1;
    if step <= room(phase) {
        return level(phase + step / 2);
    }
    let (mut area, mut left) = (0.0, step);
    while left > 0 {
        let piece = left.min(room(phase));
        area += level(phase + piece / 2) * piece as f32;
        (phase, left) = (phase.wrapping_add(piece), left - piece);
    }
    area / step as f32
}

/// Fills `block` with the [`mean`] of each step from `phase` on.
#[inline]
pub fn fill(block: &mut [f32], mut phase: u32, step: u32, edge: u32, level: impl Fn(u32) -> f32) {
    for sample in block {
        *sample = mean(phase, step, edge, u32::MAX, &level);
        phase = phase.wrapping_add(step);
    }
}

/// The mean of something that stands at `level` and takes its `next` at each multiple of `interval`,
/// a power of two.
#[inline]
pub fn stepped_mean(phase: u32, step: u32, interval: u32, level: f32, mut next: impl FnMut() -> f32) -> f32 {
    let (mut mean, mut level, mut reached) = (level, level, interval - (phase & (interval - 1)));
    while reached <= step {
        let previous = std::mem::replace(&mut level, next());
        mean += (level - previous) * (step - reached) as f32 / step as f32;
        reached += interval;
    }
    mean
}

/// How many multiples of `interval` lie within `distance`.
#[inline]
pub fn crossings(phase: u32, distance: u64, interval: u32) -> u64 {
    (u64::from(phase % interval) + distance) / u64::from(interval)
}

/// How much of a step is left after the phase has wrapped, if it wraps.
#[inline]
pub fn share_after_wrap(phase: u32, step: u32) -> Option<f32> {
    let (rest, wraps) = phase.overflowing_add(step);
    wraps.then(|| rest as f32 / step as f32)
}
