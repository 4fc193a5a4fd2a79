//! The drums of the OPL line, the OPLL and ESFM: operators whose phase is made of noise and of bits
//! of two other phases.

use super::BLOCK;
use super::channel::Channel;
use super::operator::Lane;
use super::wave::Tables;

/// The bass drum's channel, which the next two follow with two drums each.
pub const BASS_DRUM: usize = 6;
/// For the operators of those three channels, their bit in the rhythm register.
pub const KEY_BITS: [[u8; 2]; 3] = [[4, 4], [0, 3], [2, 1]];
pub const RHYTHM_MODE_BIT: u8 = 5;

/// Of the drums that [`render`] gives, in the order of their levels.
pub const ON_THEIR_CHANNELS: [usize; 2] = [1, 2];
pub const ON_LEVELS_OF_THEIR_OWN: [usize; 2] = [3, 0];

const WIDTH: u32 = 23;
const TAP: u32 = 14;
/// As many steps as can be made at once.
const STRIDE: u32 = WIDTH - TAP;
/// In which operator's turn the hi-hat and the snare drum read the noise.
const TURNS: [u32; 2] = [13, 16];
const HALF_CYCLE: u16 = 0x200;
const QUARTER_CYCLE: u16 = 0x100;

/// A shift register that steps once for each operator, so 18, 36 or 72 times a sample. Every second,
/// fourth or eighth bit of its sequence obeys the same recurrence, so it is kept as the two thinned
/// sequences that are ever read, and each makes one stride a sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RhythmNoise {
    thinning: u32,
    first_offset: u32,
    strands: [u32; 2],
}

impl RhythmNoise {
    /// For a register that is read in these two turns, and in others a multiple of the thinning later.
    pub fn new(operators: u32, turns: [u32; 2]) -> Self {
        let thinning = operators / STRIDE;
        let strands = turns.map(|turn| {
            let sequence = std::iter::successors(Some(1), |&bits| Some(shifted(bits, 1)));
            let thinned = sequence.skip((turn % thinning) as usize).step_by(thinning as usize);
            thinned.zip(0..WIDTH).map(|(bits, place)| (bits & 1) << place).sum()
        });
        Self { thinning, first_offset: turns[0] % thinning, strands }
    }

    pub fn for_drums(operators: u32) -> Self {
        Self::new(operators, TURNS)
    }

    pub fn advance(&mut self, samples: u32) {
        let [mut first, mut second] = self.strands;
        for _ in 0..samples {
            (first, second) = (shifted(first, STRIDE), shifted(second, STRIDE));
        }
        self.strands = [first, second];
    }

    /// What an operator reads in the coming samples.
    pub fn heard_in(self, turn: u32) -> impl Iterator<Item = bool> {
        let strand = self.strands[usize::from(turn % self.thinning != self.first_offset)];
        let place = turn / self.thinning;
        std::iter::successors(Some(strand), |&bits| Some(shifted(bits, STRIDE)))
            .map(move |bits| bits >> place & 1 != 0)
    }
}

#[inline]
fn shifted(bits: u32, steps: u32) -> u32 {
    (bits >> steps | (bits ^ bits >> TAP) << (WIDTH - steps)) & ((1 << WIDTH) - 1)
}

/// The half of the cycle that the hi-hat and the cymbal are in, from their own two phases.
#[inline]
pub fn metal(hi_hat: u16, cymbal: u16) -> u16 {
    let is_high = (hi_hat >> 2 ^ hi_hat >> 7) | (hi_hat >> 3 ^ cymbal >> 5) | (cymbal >> 3 ^ cymbal >> 5);
    (is_high & 1) * HALF_CYCLE
}

#[inline]
pub fn hi_hat_phase(metal: u16, noise: bool) -> u16 {
    const LOUD: u16 = 0xd0;
    const SOFT: u16 = 0x34;
    metal | if (metal != 0) == noise { SOFT } else { LOUD }
}

#[inline]
pub fn snare_phase(hi_hat: u16, noise: bool) -> u16 {
    let square = hi_hat & QUARTER_CYCLE;
    square << 1 | square ^ (u16::from(noise) * QUARTER_CYCLE)
}

/// Where in each half cycle the cymbal reads its wave.
pub const CYMBAL_POINT: u16 = QUARTER_CYCLE / 2;
pub const OPLL_CYMBAL_POINT: u16 = QUARTER_CYCLE;

pub fn is_silent<const TICK: u32>(channels: &[Channel<TICK>]) -> bool {
    channels.iter().all(|channel| channel.operators[0].is_silent() && channel.operators[1].is_silent())
}

/// The hi-hat, snare drum, tom and cymbal, from the two channels after the bass drum's.
pub fn render<const TICK: u32>(
    channels: &mut [Channel<TICK>],
    (time, samples): (u32, usize),
    noise: RhythmNoise,
    cymbal_point: u16,
) -> [[i16; BLOCK]; 4] {
    let mut lanes = [Lane::EMPTY; 4];
    for (channel, lanes) in channels.iter_mut().zip(lanes.chunks_mut(2)) {
        channel.fill_lanes(time, samples, lanes);
        channel.forget_history();
    }
    let [hi_hat, snare, _, cymbal] = &mut lanes;
    let noises = noise.heard_in(TURNS[0]).zip(noise.heard_in(TURNS[1]));
    for (index, noises) in (0..samples.min(BLOCK)).zip(noises) {
        let metal = metal(hi_hat.phases[index], cymbal.phases[index]);
        snare.phases[index] = snare_phase(hi_hat.phases[index], noises.1);
        hi_hat.phases[index] = hi_hat_phase(metal, noises.0);
        cymbal.phases[index] = metal | cymbal_point;
    }
    let (tables, mut drums) = (Tables::of(channels[0].rounding), [[0; BLOCK]; 4]);
    for (drum, lane) in drums.iter_mut().zip(&lanes) {
        for (index, sample) in drum.iter_mut().enumerate().take(samples) {
            *sample = lane.sample(tables, index, 0) as i16;
        }
    }
    drums
}
