//! An OPM pitch, in 64ths of a semitone from the lowest C sharp.

use crate::bit;

const SEMITONE: i32 = 64;
const OCTAVE: i32 = 12 * SEMITONE;
const HIGHEST: i32 = 8 * OCTAVE - 1;
/// The chip's table has an entry for each quarter of a semitone, and interpolates between them.
const PER_ENTRY: i32 = SEMITONE / 4;
const STEPS: [u16; 48] = [
    1299, 1318, 1337, 1356, 1376, 1396, 1416, 1437, 1458, 1479, 1501, 1523, 1545, 1567, 1590, 1613, 1637,
    1660, 1685, 1709, 1734, 1759, 1785, 1811, 1837, 1864, 1891, 1918, 1946, 1975, 2003, 2032, 2062, 2092,
    2122, 2153, 2185, 2216, 2249, 2281, 2315, 2348, 2382, 2417, 2452, 2488, 2524, 2561,
];
/// The rise across an entry, for as long as it fits five bits.
const SLOPES: [u8; 37] = [
    19, 19, 19, 20, 20, 20, 21, 20, 21, 21, 22, 22, 22, 22, 23, 23, 23, 24, 24, 24, 25, 25, 26, 26, 26, 27,
    27, 28, 28, 28, 29, 30, 30, 30, 31, 31, 31,
];
/// Beyond that, what each bit of the fraction adds, in halves.
const STEEP_WEIGHTS: [u8; 4] = [5, 8, 15, 32];
/// From this entry on, the last quarter of the fraction adds some more halves.
const STEEPEST: (usize, u8) = (42, 4);

#[derive(Clone, Copy)]
pub struct Pitch(i32);

impl Pitch {
    /// The key code counts four for each three semitones.
    pub fn new(key_code: u8, fraction: u8) -> Self {
        let (octave, note) = (i32::from(key_code >> 4 & 7), i32::from(key_code & 0xf));
        Self(octave * OCTAVE + (note - note / 4) * SEMITONE).bent(i32::from(fraction >> 2))
    }

    #[inline]
    pub fn bent(self, by: i32) -> Self {
        Self((self.0 + by).clamp(0, HIGHEST))
    }

    /// The octave and the quarter of it, which scale envelope rates and detune.
    pub fn key_code(self) -> u8 {
        (self.0 / (OCTAVE / 4)) as u8
    }

    #[inline]
    pub fn step(self) -> u32 {
        let (octave, within) = (self.0 as usize / LOWEST_OCTAVE.len(), self.0 as usize % LOWEST_OCTAVE.len());
        u32::from(LOWEST_OCTAVE[within]) << octave >> 2
    }
}

/// Four times the steps.
static LOWEST_OCTAVE: [u16; OCTAVE as usize] = {
    let (mut steps, mut pitch) = ([0; OCTAVE as usize], 0);
    while pitch < OCTAVE {
        steps[pitch as usize] = interpolated((pitch / PER_ENTRY) as usize, (pitch % PER_ENTRY) as u8);
        pitch += 1;
    }
    steps
};

const fn interpolated(entry: usize, fraction: u8) -> u16 {
    let mut halves = if entry >= STEEPEST.0 && fraction >> 2 == 3 { STEEPEST.1 } else { 0 };
    let mut place = 0;
    while place < STEEP_WEIGHTS.len() {
        if bit(fraction, place as u8) {
            halves += if entry < SLOPES.len() { SLOPES[entry] >> (3 - place) } else { STEEP_WEIGHTS[place] };
        }
        place += 1;
    }
    STEPS[entry] + (halves >> 1) as u16
}
