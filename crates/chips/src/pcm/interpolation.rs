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

pub type Kernel<const WIDTH: usize> = [[f32; WIDTH]; PHASES];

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

/// Each takes the 32-bit fraction by which the playhead is beyond a frame.
pub mod between {
    use super::super::playhead::{FRACTION_BITS, ONE_FRAME, Tape};
    use super::{KERNELS, Kernel, PHASE_BITS};

    /// Bounds the work for a wave far above hearing.
    const MOST_AVERAGED: i64 = 32 * ONE_FRAME;

    /// The bits of a fraction that an `f32` cannot hold.
    const LOST_BITS: u32 = FRACTION_BITS - f32::MANTISSA_DIGITS;
    const WHOLE: i32 = 1 << f32::MANTISSA_DIGITS;

    /// The next frame's share in the mean over `width`, which is at most one frame.
    pub fn held_slowly(width: i64) -> impl Fn(u32) -> f32 {
        let width = ((width >> LOST_BITS) as i32).max(1);
        let per_width = (width as f32).recip();
        move |fraction| ((fraction >> LOST_BITS) as i32 + width - WHOLE).max(0) as f32 * per_width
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

    /// The next frame's share.
    #[inline(always)]
    pub fn linear(fraction: u32) -> f32 {
        (fraction >> LOST_BITS) as i32 as f32 / WHOLE as f32
    }

    pub fn cubic() -> &'static Kernel<4> {
        &KERNELS.cubic
    }

    pub fn gaussian() -> &'static Kernel<4> {
        &KERNELS.gaussian
    }

    pub fn sinc() -> &'static Kernel<8> {
        &KERNELS.sinc
    }

    #[inline(always)]
    pub fn weighted<const WIDTH: usize>(kernel: &Kernel<WIDTH>, frames: [i16; WIDTH], fraction: u32) -> f32 {
        let weights = &kernel[(fraction >> (FRACTION_BITS - PHASE_BITS)) as usize];
        let terms: [f32; WIDTH] = std::array::from_fn(|tap| f32::from(frames[tap]) * weights[tap]);
        (0..WIDTH / 2).map(|tap| terms[tap] + terms[tap + WIDTH / 2]).sum()
    }
}
