//! Capcom's QSound: a DSP that places each voice with a filter for each ear, and adds a short echo.

use bellows_core::{Frame, SILENCE, Sink};

use super::{BLOCK, Deck, Interpolation, PcmChip, in_blocks};

const VOICES: usize = 19;
/// The DSP's gains count in these parts.
const UNITY: f32 = 16_384.0;
const RIGHTMOST: usize = 32;
const LONGEST_ECHO: usize = 1024;
const TAPS: usize = 95;
/// How many samples are filtered side by side.
const LANES: usize = 32;
/// What bypasses the filters is held back to arrive with their peaks.
const DRY_DELAYS: [usize; 2] = [46, 48];

/// The left side's gain at each position, around the filter and through it.
const DRY_GAINS: [i16; RIGHTMOST + 1] = [
    16384, 16384, 16384, 16384, 16384, 16384, 16384, 16384, 16384, 16384, 16384, 16384, 16384, 16384, 16384,
    16384, 16384, 14746, 13107, 11633, 10486, 9175, 8520, 7209, 6226, 5226, 4588, 3768, 3277, 2703, 2130,
    1802, 0,
];
const WET_GAINS: [i16; RIGHTMOST + 1] = [
    0, 1638, 1966, 2458, 2949, 3441, 4096, 4669, 4915, 5120, 5489, 6144, 7537, 8831, 9339, 9830, 10240,
    10322, 10486, 10568, 10650, 11796, 12288, 12288, 12534, 12648, 12780, 12829, 12943, 13107, 13418, 14090,
    16384,
];
/// The same for a voice that is panned without the filters.
const PLAIN_GAINS: [i16; RIGHTMOST + 1] = [
    16379, 16338, 16257, 16135, 15973, 15772, 15531, 15251, 14934, 14580, 14189, 13763, 13303, 12810, 12284,
    11729, 11729, 11144, 10531, 9893, 9229, 8543, 7836, 7109, 6364, 5604, 4829, 4043, 3246, 2442, 1631, 817,
    0,
];
/// The filters that the DSP starts with, from the oldest sample on. Their output is subtracted.
const FILTERS: [[i16; TAPS]; 2] = [
    [
        0, 0, 0, 85, 24, -76, -123, -86, -29, -14, -20, -7, 6, -28, -87, -89, -5, 100, 154, 160, 150, 118,
        41, -48, -78, -23, 59, 83, -2, -176, -333, -344, -203, -66, -39, 2, 224, 495, 495, 280, 432, 1340,
        2483, 5377, 1905, 658, 0, 97, 347, 285, 35, -95, -78, -82, -151, -192, -171, -149, -147, -113, -22,
        71, 118, 129, 127, 110, 71, 31, 20, 36, 46, 23, -27, -63, -53, -21, -19, -60, -92, -69, -12, 25, 29,
        30, 40, 41, 29, 30, 46, 39, -15, -74, 0, 0, 0,
    ],
    [
        0, 0, 0, 23, 42, 47, 29, 10, 2, -14, -54, -92, -93, -70, -64, -77, -57, 18, 94, 113, 87, 69, 67, 50,
        25, 29, 58, 62, 24, -39, -131, -256, -325, -234, -45, 58, 78, 223, 485, 496, 127, 6, 857, 2283, 2683,
        4928, 1328, 132, 79, 314, 189, -80, -90, 35, -21, -186, -195, -99, -136, -258, -189, 82, 257, 185,
        53, 41, 84, 68, 38, 63, 77, 14, -60, -71, -71, -120, -151, -84, 14, 29, -8, 7, 66, 69, 12, -3, 54,
        92, 52, -6, -15, -2, 0, 0, 0,
    ],
];

/// One voice's way to the speakers.
#[derive(Clone, Debug, PartialEq)]
struct Placement {
    dry: Frame,
    wet: Frame,
    recent: [f32; TAPS - 1],
}

impl Placement {
    /// `None` while it is silent.
    #[inline(always)]
    fn place(&mut self, sound: &[f32]) -> Option<[Frame; BLOCK]> {
        if sound.iter().chain(&self.recent).all(|&level| level == 0.0) {
            return None;
        }
        let mut line = [0.0; TAPS - 1 + BLOCK];
        line[..TAPS - 1].copy_from_slice(&self.recent);
        line[TAPS - 1..][..sound.len()].copy_from_slice(sound);
        self.recent.copy_from_slice(&line[sound.len()..][..TAPS - 1]);
        let mut levels = [SILENCE; BLOCK];
        for start in (0..sound.len()).step_by(LANES) {
            for side in 0..2 {
                let filtered =
                    if self.wet[side] == 0.0 { [0.0; LANES] } else { filter(side, &line[start..]) };
                let delayed = &line[start + TAPS - 1 - DRY_DELAYS[side]..];
                for ((level, filtered), delayed) in levels[start..].iter_mut().zip(filtered).zip(delayed) {
                    level[side] = delayed * self.dry[side] - filtered * self.wet[side];
                }
            }
        }
        Some(levels)
    }
}

#[inline(always)]
fn filter(side: usize, line: &[f32]) -> [f32; LANES] {
    const WEIGHTS: [[f32; TAPS]; 2] = {
        let (mut weights, mut at) = ([[0.0; TAPS]; 2], 0);
        while at < 2 * TAPS {
            weights[at / TAPS][at % TAPS] = FILTERS[at / TAPS][at % TAPS] as f32 / UNITY;
            at += 1;
        }
        weights
    };
    let mut sums = [0.0; LANES];
    for (window, weight) in line.array_windows::<LANES>().zip(&WEIGHTS[side]) {
        for lane in 0..LANES {
            sums[lane] += window[lane] * weight;
        }
    }
    sums
}

/// Sixteen voices and three for ADPCM. The left of a channel's gain is its volume.
#[derive(Clone, Debug, PartialEq)]
pub struct QSound {
    /// How much of each voice goes into the echo.
    pub echo_sends: [f32; VOICES],
    pub echo_feedback: f32,
    /// In samples, up to 1024.
    pub echo_delay: usize,
    /// The last is the echo's.
    placements: [Placement; VOICES + 1],
    echo_line: [i16; LONGEST_ECHO],
    echo_position: usize,
    last_echo: i16,
}

impl Default for QSound {
    fn default() -> Self {
        let echo = Placement { dry: [1.0, 0.0], wet: [0.0, 1.0], recent: [0.0; TAPS - 1] };
        let mut chip = Self {
            echo_sends: [0.0; VOICES],
            echo_feedback: 0.0,
            echo_delay: 1,
            placements: std::array::from_fn(|_| echo.clone()),
            echo_line: [0; LONGEST_ECHO],
            echo_position: 0,
            last_echo: 0,
        };
        (0..VOICES).for_each(|voice| chip.pan(voice, RIGHTMOST / 2, true));
        chip
    }
}

impl QSound {
    pub const SAMPLE_RATE: u32 = 24_038;

    /// Positions go from 0 on the left to 32.
    pub fn pan(&mut self, voice: usize, position: usize, is_filtered: bool) {
        let position = position.min(RIGHTMOST);
        let sides = |gains: &[i16; RIGHTMOST + 1]| {
            [position, RIGHTMOST - position].map(|at| f32::from(gains[at]) / UNITY)
        };
        let placement = &mut self.placements[voice % VOICES];
        (placement.dry, placement.wet) =
            if is_filtered { (sides(&DRY_GAINS), sides(&WET_GAINS)) } else { (sides(&PLAIN_GAINS), SILENCE) };
    }

    /// Turns what is sent into what returns, smoothed over two samples.
    fn echo(&mut self, sound: &mut [f32]) {
        for level in sound {
            let cell = &mut self.echo_line[self.echo_position];
            let returned = f32::from(*cell).midpoint(std::mem::replace(&mut self.last_echo, *cell).into());
            *cell = (std::mem::replace(level, returned) + returned * self.echo_feedback) as i16;
            self.echo_position += 1;
            if self.echo_position >= self.echo_delay.min(LONGEST_ECHO) {
                self.echo_position = 0;
            }
        }
    }
}

impl PcmChip<VOICES> for QSound {
    fn run(&mut self, deck: &mut Deck<VOICES>, samples: u32, sink: &mut impl Sink) {
        in_blocks::<{ VOICES + 1 }>(
            samples,
            sink,
            #[inline(always)]
            |block| {
                let (len, mut sent) = (block.len(), [0.0; BLOCK]);
                for (index, channel, tape) in deck.each() {
                    let mut sound = channel.read(tape, Interpolation::Nearest, len).unwrap_or([0.0; BLOCK]);
                    for (level, sent) in sound.iter_mut().zip(&mut sent) {
                        *level *= channel.gain[0];
                        *sent += *level * self.echo_sends[index];
                    }
                    if let Some(levels) = self.placements[index].place(&sound[..len]) {
                        block.put(index, levels.into_iter());
                    }
                }
                self.echo(&mut sent[..len]);
                if let Some(levels) = self.placements[VOICES].place(&sent[..len]) {
                    block.put(VOICES, levels.into_iter());
                }
            },
        );
    }

    fn skip(&mut self, deck: &mut Deck<VOICES>, samples: u32) {
        deck.skip(samples);
        self.placements.iter_mut().for_each(|placement| placement.recent.fill(0.0));
        (self.echo_line, self.last_echo) = ([0; LONGEST_ECHO], 0);
    }
}
