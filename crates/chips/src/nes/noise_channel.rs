//! The 2A03's noise.
//!
//! ```text
//! 0  - - halt length, envelope (5 bits)    2  short, - - - period (4 bits)    3  length (5 bits) - - -
//! ```

use super::NesRegion;
use super::units::{Envelope, Length};
use crate::bit;
use crate::noise::{Feedback, Noise};
use crate::staircase::NEVER;

const LONG: Feedback = Feedback::white(15, 0, 1);
const SHORT: Feedback = Feedback { white: false, ..Feedback::white(15, 0, 6) };
/// The register powers up as 1 and shifts once before any write can arrive.
const SEED: u32 = 0x4000;
const NTSC_PERIODS: [u16; 16] = [4, 8, 16, 32, 64, 96, 128, 160, 202, 254, 380, 508, 762, 1016, 2034, 4068];
const PAL_PERIODS: [u16; 16] = [4, 7, 14, 30, 60, 88, 118, 148, 188, 236, 354, 472, 708, 944, 1890, 3778];
const ENHANCED_NTSC_PERIODS: [u16; 32] = [
    4, 5, 6, 7, 9, 12, 15, 19, 23, 29, 37, 46, 58, 72, 91, 114, 142, 178, 222, 278, 348, 435, 544, 681, 851,
    1064, 1331, 1664, 2081, 2602, 3253, 4068,
];
const ENHANCED_PAL_PERIODS: [u16; 32] = [
    3, 4, 6, 7, 9, 12, 15, 18, 23, 29, 36, 45, 56, 70, 88, 110, 137, 171, 213, 266, 332, 414, 517, 644, 804,
    1003, 1251, 1560, 1946, 2428, 3028, 3778,
];

#[derive(Clone, Debug, PartialEq)]
pub struct NoiseChannel {
    pub length: Length,
    pub envelope: Envelope,
    periods: &'static [u16],
    noise: Noise,
    /// The register waits for its first period, so that an unused channel costs nothing.
    has_started: bool,
}

impl NoiseChannel {
    pub fn new(region: NesRegion, clock_hz: u32) -> Self {
        let periods = if region == NesRegion::Pal { &PAL_PERIODS } else { &NTSC_PERIODS };
        Self {
            length: Length::default(),
            envelope: Envelope::default(),
            periods,
            noise: Noise::new(clock_hz, SEED, LONG, periods[0].into()),
            has_started: false,
        }
    }

    pub fn enhance(&mut self, region: NesRegion) {
        self.periods = if region == NesRegion::Pal { &ENHANCED_PAL_PERIODS } else { &ENHANCED_NTSC_PERIODS };
    }

    pub fn write(&mut self, register: u8, value: u8) {
        match register {
            0 => (self.length.halted, self.envelope.control) = (bit(value, 5), value),
            2 => {
                let feedback = if bit(value, 7) { SHORT } else { LONG };
                self.noise.set(feedback, self.periods[usize::from(value) % self.periods.len()].into());
            }
            3 => {
                self.length.load(value);
                self.envelope.restarts = true;
            }
            _ => {}
        }
        self.has_started |= register >= 2;
    }

    #[inline]
    pub fn level(&self) -> f32 {
        f32::from(self.volume()) * (1.0 - self.noise.level())
    }

    #[inline]
    pub fn steady_clocks(&self) -> u32 {
        if self.volume() == 0 { NEVER } else { self.noise.steady_clocks() }
    }

    #[inline]
    pub fn advance(&mut self, clocks: u32) {
        if self.has_started {
            self.noise.advance(clocks);
        }
    }

    #[inline]
    fn volume(&self) -> u8 {
        if self.length.is_running() { self.envelope.volume() } else { 0 }
    }
}
