//! The µPD1771C of the Super Cassette Vision, whose program plays three squares and noise, or one wave.
//! An address is a place in the packet that the program was last sent.
//!
//! ```text
//! 0        0 silence, 1 squares and noise, 2 wave
//! 1        t t t l l l l l   timbre; the step to which a wave loops
//! 2, 3     period and volume of the noise or wave
//! 4 to 9   periods of the squares, then their volumes
//! ```

use bellows_core::Frame;

use crate::divider::UpCounter;
use crate::staircase::{NEVER, Staircase, run_and_skip};
use crate::{Chip, SAMPLE_UNIT};

const CHANNELS: usize = 4;
/// The channel that has the noise or the wave.
const LAST: usize = 3;
const WAVE_CLOCKS: u32 = 4;
const SHORTEST_WAVE_PERIOD: u8 = 32;
const SQUARE_CLOCKS: u32 = 512;
const SQUARE_HEIGHT: f32 = 256.0;
const WAVE_GAIN: f32 = 8.0;
const NOISE_GAIN: f32 = 4.0;

const WAVE_STEPS: u32 = 32;
/// The waves in the chip's ROM.
const WAVES: [[i8; WAVE_STEPS as usize]; 8] = [
    [
        0, 0, -123, -123, -61, -23, 125, 107, 94, 83, -128, -128, -128, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, -128,
        -128, -128, 0, 0, 0, 0, 0, 0,
    ],
    [
        37, 16, 32, -21, 32, 52, 4, 4, 33, 18, 60, 56, 0, 8, 5, 16, 65, 19, 69, 16, -2, 19, 37, 16, 97, 19,
        0, 87, 127, -3, 1, 2,
    ],
    [
        0, 8, 1, 52, 4, 0, 0, 77, 81, -109, 47, 97, -83, -109, 38, 97, 0, 52, 4, 0, 1, 4, 1, 22, 2, -46, 33,
        97, 0, 8, -85, -99,
    ],
    [
        47, 97, 40, 97, -3, 25, 64, 17, 0, 52, 12, 5, 12, 5, 12, 5, 12, 5, 12, 5, 8, 4, -114, 19, 0, 52,
        -122, 21, 2, 5, 0, 8,
    ],
    [
        -52, -96, -118, -128, -111, -74, -37, -5, 31, 62, 89, 112, 127, 125, 115, 93, 57, 23, 0, -16, -8, 15,
        37, 54, 65, 70, 62, 54, 43, 31, 19, 0,
    ],
    [
        -81, -128, -61, 13, 65, 93, 127, 47, 41, 44, 52, 55, 56, 58, 58, 34, 0, 68, 76, 72, 61, 108, 55, 29,
        32, 39, 43, 49, 50, 51, 51, 0,
    ],
    [
        -21, -45, -67, -88, -105, -114, -122, -128, -123, -116, -103, -87, -70, -53, -28, -9, 22, 46, 67, 86,
        102, 114, 123, 125, 127, 117, 104, 91, 72, 51, 28, 0,
    ],
    [
        -78, -118, -128, -102, -54, -3, 40, 65, 84, 88, 84, 80, 82, 88, 94, 103, 110, 119, 122, 125, 122,
        122, 121, 123, 125, 126, 127, 127, 125, 118, 82, 0,
    ],
];

const NOISE_STEPS: u32 = 255;
/// A noise is a tone whose phase leaps after so many steps.
const STEPS_TO_A_LEAP: u32 = 18;
/// Each timbre's cycles in 256 steps, and its peak. The first four are squares, the others triangles.
const NOISES: [(u32, f32); 8] =
    [(17, 53.0), (17, 45.0), (17, 40.0), (17, 38.0), (93, 107.0), (63, 126.0), (39, 73.0), (23, 95.0)];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Upd1771c {
    packet: [u8; 10],
    counters: [UpCounter; CHANNELS],
    steps: [u32; CHANNELS],
}

impl Upd1771c {
    pub const SQUARES: u8 = 1;
    pub const WAVE: u8 = 2;

    /// The clocks in a step, and the volume, of a channel that this mode has.
    #[inline]
    fn setting(&self, source: usize) -> Option<(u32, u8)> {
        let [period, volume] = if source == LAST { [2, 3] } else { [4 + source, 7 + source] };
        let (period, volume) = (self.packet[period], self.packet[volume] & 0x1f);
        match self.packet[0] {
            Self::SQUARES => Some(((u32::from(period) + 1) * SQUARE_CLOCKS, volume)),
            Self::WAVE if source == LAST => {
                Some((u32::from(period.max(SHORTEST_WAVE_PERIOD)) * WAVE_CLOCKS, volume))
            }
            _ => None,
        }
    }
}

fn noise(timbre: usize, step: u32) -> f32 {
    const SCATTER: u32 = 0x9e37_79b9;
    let (cycles, peak) = NOISES[timbre];
    let leap = (step / STEPS_TO_A_LEAP).pow(2).wrapping_mul(SCATTER) >> 24;
    let triangle = f32::from(((step * cycles + leap) as i8).unsigned_abs()) / 64.0 - 1.0;
    peak * if timbre < NOISES.len() / 2 { triangle.signum() } else { triangle }
}

impl Staircase<CHANNELS, CHANNELS> for Upd1771c {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        let Some((_, volume)) = self.setting(source) else { return 0.0 };
        let (timbre, step) = (usize::from(self.packet[1] >> 5), self.steps[source]);
        let level = match (source, self.packet[0]) {
            (LAST, Self::WAVE) => f32::from(WAVES[timbre][(step % WAVE_STEPS) as usize]) * WAVE_GAIN,
            (LAST, _) => noise(timbre, step) * NOISE_GAIN,
            _ => step as f32 * SQUARE_HEIGHT,
        };
        level * f32::from(volume) * SAMPLE_UNIT
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match self.setting(source) {
            Some((period, 1..)) => self.counters[source].clocks_to(1, period),
            _ => NEVER,
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        let Some((period, _)) = self.setting(source) else { return };
        let (start, end) = match (source, self.packet[0]) {
            (LAST, Self::WAVE) => (u32::from(self.packet[1]) % WAVE_STEPS, WAVE_STEPS),
            (LAST, _) => (0, NOISE_STEPS),
            _ => (0, 2),
        };
        let step = self.steps[source] % end + self.counters[source].advance(clocks, period);
        self.steps[source] = step.checked_sub(end).map_or(step, |past| start + past % (end - start));
    }

    #[inline]
    fn mix(&self, outputs: &[f32; CHANNELS]) -> [Frame; CHANNELS] {
        outputs.map(|output| [output; 2])
    }
}

impl Chip for Upd1771c {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        if let Some(byte) = self.packet.get_mut(usize::from(address)) {
            *byte = value;
        }
    }

    run_and_skip!();
}
