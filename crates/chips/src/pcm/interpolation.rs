//! What a chip puts out between two frames of a sample.

use std::f64::consts::PI;
use std::sync::LazyLock;

const PHASE_BITS: u32 = 8;
const PHASES: usize = 1 << PHASE_BITS;

/// Each reads ahead from the playhead, so the wider ones sound up to three frames early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Nearest,
    /// For a chip whose channels each hold a frame for their own period: the mean of that staircase
    /// over one sample. Run it at [`Interpolation::HELD_RATE`].
    Held,
    Linear,
    /// A Catmull-Rom spline.
    Cubic,
    /// The SNES's four taps.
    Gaussian,
    /// Eight taps under a Hann window.
    Sinc,
}

impl Interpolation {
    /// High enough to leave aliases far below the staircase's own images.
    pub const HELD_RATE: u32 = 72_000;

    pub(super) fn prepared(self) -> Self {
        LazyLock::force(&KERNELS);
        self
    }
}

type Kernel<const WIDTH: usize> = [[f32; WIDTH]; PHASES];

struct Kernels {
    cubic: Kernel<4>,
    gaussian: Kernel<4>,
    sinc: Kernel<8>,
}

static KERNELS: LazyLock<Kernels> = LazyLock::new(|| Kernels {
    cubic: kernel(
        |x| if x < 1.0 { 1.0 + x * x * (1.5 * x - 2.5) } else { 0.5 * (1.0 - x) * (2.0 - x).powi(2) },
    ),
    // Known as Gaussian, the SNES's table is a narrow sinc under a Blackman window.
    gaussian: kernel(|x| sinc(0.32 * x) * (0.42 + 0.5 * (PI * x / 2.0).cos() + 0.08 * (PI * x).cos())),
    sinc: kernel(|x| sinc(x) * (PI * x / 8.0).cos().powi(2)),
});

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// `weight` takes a tap's distance in frames.
fn kernel<const WIDTH: usize>(weight: impl Fn(f64) -> f64) -> Kernel<WIDTH> {
    std::array::from_fn(|phase| {
        let centre = (WIDTH / 2 - 1) as f64 + phase as f64 / PHASES as f64;
        let taps: [f64; WIDTH] = std::array::from_fn(|tap| weight((tap as f64 - centre).abs()));
        let total: f64 = taps.iter().sum();
        taps.map(|tap| (tap / total) as f32)
    })
}

/// Readers of a frame's index and the 32-bit fraction beyond it.
pub mod between {
    use super::super::playhead::{FRACTION_BITS, ONE_FRAME, Tape};
    use super::{KERNELS, Kernel, PHASE_BITS};

    /// Bounds the work for a wave far above hearing.
    const MOST_AVERAGED: i64 = 32 * ONE_FRAME;

    /// The mean over `width`, which is at most one frame.
    pub fn held_slowly(tape: Tape, width: i64) -> impl Fn(usize, u32) -> f32 {
        let per_width = (width.max(1) as f32).recip();
        move |index, fraction| {
            let [this, next] = tape.window(index);
            this + (next - this) * ((i64::from(fraction) + width - ONE_FRAME).max(0) as f32 * per_width)
        }
    }

    /// The mean over a greater `width`.
    #[inline]
    pub fn held(tape: Tape, mut index: usize, fraction: u32, width: i64) -> f32 {
        let (width, mut share) = (width.min(MOST_AVERAGED), ONE_FRAME - i64::from(fraction));
        let (mut area, mut left) = (0, width);
        while left > 0 {
            area += i64::from(tape.at(index)) * share.min(left);
            (index, left, share) = (index + 1, left - share, ONE_FRAME);
        }
        area as f32 / width as f32
    }

    pub fn linear(tape: Tape) -> impl Fn(usize, u32) -> f32 {
        move |index, fraction| {
            let [this, next] = tape.window(index);
            this + (next - this) * (fraction as f32 / ONE_FRAME as f32)
        }
    }

    pub fn cubic(tape: Tape) -> impl Fn(usize, u32) -> f32 {
        weighted(tape, &KERNELS.cubic)
    }

    pub fn gaussian(tape: Tape) -> impl Fn(usize, u32) -> f32 {
        weighted(tape, &KERNELS.gaussian)
    }

    pub fn sinc(tape: Tape) -> impl Fn(usize, u32) -> f32 {
        weighted(tape, &KERNELS.sinc)
    }

    fn weighted<const WIDTH: usize>(
        tape: Tape,
        kernel: &'static Kernel<WIDTH>,
    ) -> impl Fn(usize, u32) -> f32 {
        move |index, fraction| {
            let weights = &kernel[(fraction >> (FRACTION_BITS - PHASE_BITS)) as usize];
            tape.window::<WIDTH>(index).iter().zip(weights).map(|(frame, weight)| frame * weight).sum()
        }
    }
}
