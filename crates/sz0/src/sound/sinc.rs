//! Band-limited interpolation, by a bank of windowed sincs for ever faster reading.

use std::f64::consts::PI;
use std::sync::LazyLock;

pub const MOST_TAPS: usize = 128;
const FEWEST_TAPS: usize = 16;
const WIDTHS: [usize; 9] = [FEWEST_TAPS, 20, 24, 32, 40, 48, 64, 96, MOST_TAPS];
const PHASES: usize = 64;
const LANES: usize = 4;
/// As a share of the lower of the two Nyquist frequencies.
const CUTOFF: f64 = 0.9;
/// A filter also serves steps this much beyond its own, as their aliases stay above hearing.
const TOLERANCE: f64 = 1.1;
const BLACKMAN_HARRIS: [f64; 3] = [0.423_23, 0.497_55, 0.079_22];

static FILTERS: LazyLock<[Filter; WIDTHS.len()]> = LazyLock::new(|| WIDTHS.map(Filter::new));

/// Computes the filters, which the audio thread must not be the first to need.
pub fn prepare() {
    LazyLock::force(&FILTERS);
}

pub struct Filter {
    pub taps: usize,
    /// The taps for each phase, and for one more.
    rows: Vec<f32>,
}

impl Filter {
    /// For reading `step` samples at a time.
    pub fn for_step(step: f64) -> &'static Self {
        let [narrower @ .., widest] = &*FILTERS;
        narrower
            .iter()
            .find(|filter| step * FEWEST_TAPS as f64 <= filter.taps as f64 * TOLERANCE)
            .unwrap_or(widest)
    }

    /// How many of the taps come before the sample that is being left.
    pub fn lead(&self) -> usize {
        self.taps / 2 - 1
    }

    /// The level at `fraction` of the way from `window[lead]` to the next.
    #[inline]
    pub fn apply<T: Copy + Into<f32>>(&self, window: &[T], fraction: f32) -> f32 {
        let phase = ((fraction * PHASES as f32) as usize).min(PHASES - 1);
        let (early, late) = self.rows[phase * self.taps..][..2 * self.taps].split_at(self.taps);
        let blend = fraction * PHASES as f32 - phase as f32;
        let taps = early.as_chunks::<LANES>().0.iter().zip(late.as_chunks::<LANES>().0);
        let mut sums = [0.0; LANES];
        for (samples, (early, late)) in window.as_chunks::<LANES>().0.iter().zip(taps) {
            for lane in 0..LANES {
                sums[lane] += samples[lane].into() * (early[lane] + (late[lane] - early[lane]) * blend);
            }
        }
        sums.iter().sum()
    }

    fn new(taps: usize) -> Self {
        let half = taps as f64 / 2.0;
        let weight = |distance: f64| {
            let angle = PI * CUTOFF * distance * FEWEST_TAPS as f64 / taps as f64;
            let terms = (0..).zip(BLACKMAN_HARRIS);
            let window: f64 =
                terms.map(|(order, size)| size * (PI * f64::from(order) * distance / half).cos()).sum();
            if angle == 0.0 { window } else { window * angle.sin() / angle }
        };
        let row = |phase: usize| {
            let centre = half - 1.0 + phase as f64 / PHASES as f64;
            let weights: Vec<f64> = (0..taps).map(|tap| weight(tap as f64 - centre)).collect();
            let total: f64 = weights.iter().sum();
            weights.into_iter().map(move |weight| (weight / total) as f32)
        };
        Self { taps, rows: (0..=PHASES).flat_map(row).collect() }
    }
}
