//! Turns every sample coding into linear PCM.

use std::sync::Arc;

use super::{Sample, SampleDepth, brr};

impl Sample {
    /// Fills in `pcm16` and `pcm8` from `data`, `depth` and the coding options.
    pub fn decode(&mut self, frame_count: usize) {
        let mut frames = decode(self);
        frames.resize(frame_count, 0);
        self.pcm8 = narrow(&frames, self.dither && self.depth != SampleDepth::Pcm8);
        self.pcm16 = frames.into();
    }
}

/// Gives whatever the bytes hold, padding included.
fn decode(sample: &Sample) -> Vec<i16> {
    let data = &*sample.data;
    let bits = || data.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 != 0));
    match sample.depth {
        SampleDepth::Pcm16 => data.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect(),
        SampleDepth::Pcm12 => data.chunks(3).flat_map(twelve_bit_pair).collect(),
        SampleDepth::Pcm8 => data.iter().map(|&byte| i16::from_le_bytes([0, byte])).collect(),
        SampleDepth::Pcm4 => {
            high_first(data).map(|code| (u16::from(code) * 0x1111) as i16 ^ i16::MIN).collect()
        }
        SampleDepth::OneBit => bits().map(|high| if high { i16::MAX } else { -i16::MAX }).collect(),
        SampleDepth::MuLaw => data.iter().copied().map(mu_law).collect(),
        SampleDepth::C219 => data.iter().copied().map(c219).collect(),
        SampleDepth::NesDpcm => bits().map(dpcm()).collect(),
        SampleDepth::K053260Adpcm => low_first(data).map(k053260()).collect(),
        SampleDepth::Vox => high_first(data).map(oki()).collect(),
        SampleDepth::AdpcmA => high_first(data).map(adpcm_a()).collect(),
        SampleDepth::AdpcmB => high_first(data).map(adpcm_b()).collect(),
        SampleDepth::YmzAdpcm => high_first(data).map(ymz(254)).collect(),
        SampleDepth::QSoundAdpcm => high_first(data).map(qsound()).collect(),
        SampleDepth::ImaAdpcm => ima(data),
        SampleDepth::Brr if sample.brr_emphasis => smooth_like_snes(&brr::decode(data)),
        SampleDepth::Brr => brr::decode(data),
    }
}

/// Drops the low byte. Furnace's dither rounds, then subtracts noise and the mean of two errors.
fn narrow(frames: &[i16], dither: bool) -> Arc<[i8]> {
    const SEED: u16 = 0x6438;
    const TAPS: u16 = 0x8016;
    if !dither {
        return frames.iter().map(|frame| (frame >> 8) as i8).collect();
    }
    let (mut noise, mut previous_error) = (SEED, 0);
    let dithered = |&frame: &i16| {
        let rounded = frame.saturating_add(128) >> 8;
        let error = i16::from((rounded << 8).wrapping_sub(frame) as i8);
        let nudge = (((error + previous_error) >> 1) + (noise & 0xff) as i16) >> 8;
        previous_error = error;
        noise = noise << 1 | (noise & TAPS).count_ones() as u16 & 1;
        (rounded - nudge).clamp(i8::MIN.into(), i8::MAX.into()) as i8
    };
    frames.iter().map(dithered).collect()
}

pub(super) fn high_first(data: &[u8]) -> impl Iterator<Item = u8> {
    data.iter().flat_map(|byte| [byte >> 4, byte & 15])
}

fn low_first(data: &[u8]) -> impl Iterator<Item = u8> {
    data.iter().flat_map(|byte| [byte & 15, byte >> 4])
}

pub(super) fn saturate(value: i32) -> i16 {
    value.clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

pub(super) fn twos_complement(code: u8) -> i32 {
    ((code << 4) as i8 >> 4).into()
}

/// Most ADPCM codes are a sign above three bits of magnitude.
fn signed_by(code: u8, amount: i32) -> i32 {
    if code & 8 == 0 { amount } else { -amount }
}

fn magnitude(code: u8) -> usize {
    (code & 7).into()
}

/// The middle byte holds the low bits of both.
fn twelve_bit_pair(bytes: &[u8]) -> [i16; 2] {
    let [first, shared, second] = [0, 1, 2].map(|index| bytes.get(index).copied().unwrap_or(0));
    [[shared & 0xf0, first], [shared << 4, second]].map(i16::from_le_bytes)
}

/// G.711's segments, without its bias: the smallest magnitude is 128.
fn mu_law(byte: u8) -> i16 {
    let code = !byte;
    let size = i16::from(16 + (code & 15)) << (3 + (code >> 4 & 7));
    if code & 0x80 == 0 { size } else { -size }
}

fn c219(byte: u8) -> i16 {
    /// The step is 32 at first, and doubles at each of these codes.
    const KNEES: [i16; 4] = [16, 24, 48, 100];
    let code = i16::from(byte & 0x7f);
    let bends: i16 = KNEES.iter().zip(0..).map(|(knee, doublings)| (code - knee).max(0) << doublings).sum();
    let size = (code + bends) * 32;
    if byte & 0x80 == 0 { size } else { -size }
}

fn dpcm() -> impl FnMut(bool) -> i16 {
    let mut level = 0_i16;
    move |rises| {
        level = (level + if rises { 1 } else { -1 }).clamp(-64, 63);
        level << 9
    }
}

/// Each code adds a power of two, with wrapping.
fn k053260() -> impl FnMut(u8) -> i16 {
    let mut level = 0_i8;
    move |code| {
        let exponent = twos_complement(code);
        level = level.wrapping_add((exponent.signum() * ((1 << exponent.abs()) >> 1)) as i8);
        i16::from(level) << 8
    }
}

/// IMA's step sizes. OKI and Yamaha's ADPCM-A use the 49 from 16 to 1552.
const IMA_STEPS: [i32; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88,
    97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658,
    724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660,
    4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818,
    18500, 20350, 22385, 24623, 27086, 29794, 32767,
];
const OKI_STEPS: &[i32] = IMA_STEPS.split_at(57).0.split_at(8).1;
const IMA_MOVES: [isize; 8] = [-1, -1, -1, -1, 2, 4, 6, 8];
const ADPCM_A_MOVES: [isize; 8] = [-1, -1, -1, -1, 2, 5, 7, 9];

/// Gives the step for each code, moving along a table of sizes.
fn tabled_steps(steps: &'static [i32], moves: [isize; 8], mut index: usize) -> impl FnMut(u8) -> i32 + Clone {
    move |code| {
        let step = steps[index];
        index = index.saturating_add_signed(moves[magnitude(code)]).min(steps.len() - 1);
        step
    }
}

/// (magnitude + 1/2) * step / 4, with each bit's share rounded down as shift-and-add hardware does.
fn summed_difference(code: u8, step: i32) -> i32 {
    let shares: i32 = (0..3).filter(|bit| code >> bit & 1 != 0).map(|bit| step >> (2 - bit)).sum();
    signed_by(code, shares + (step >> 3))
}

/// The same, rounded once.
fn multiplied_difference(code: u8, step: i32) -> i32 {
    signed_by(code, (2 * magnitude(code) as i32 + 1) * step / 8)
}

pub(super) fn oki() -> impl FnMut(u8) -> i16 + Clone {
    let (mut level, mut step) = (0, tabled_steps(OKI_STEPS, IMA_MOVES, 0));
    move |code| {
        level = (level + summed_difference(code, step(code))).clamp(-2048, 2047);
        (level << 4) as i16
    }
}

/// Its 12 bits wrap around.
pub(super) fn adpcm_a() -> impl FnMut(u8) -> i16 + Clone {
    let (mut level, mut step) = (0_i16, tabled_steps(OKI_STEPS, ADPCM_A_MOVES, 0));
    move |code| {
        level = level.wrapping_add((multiplied_difference(code, step(code)) << 4) as i16);
        level
    }
}

/// One block: the first frame, the starting step, a spare byte, then the codes.
fn ima(data: &[u8]) -> Vec<i16> {
    let Some((&[low, high, index, spare], codes)) = data.split_first_chunk() else { return Vec::new() };
    let index = Some(usize::from(index)).filter(|&index| index < IMA_STEPS.len() && spare == 0);
    let mut step = tabled_steps(&IMA_STEPS, IMA_MOVES, index.unwrap_or(0));
    let first = i16::from_le_bytes([low, high]);
    let rest = low_first(codes).scan(first, |level, code| {
        *level = saturate(i32::from(*level) + summed_difference(code, step(code)));
        Some(*level)
    });
    std::iter::once(first).chain(rest).collect()
}

/// Gives the step for each code, scaling it by a factor in 256ths.
fn scaled_steps(factors: [i32; 8]) -> impl FnMut(u8) -> i32 + Clone {
    const SMALLEST: i32 = 127;
    const LARGEST: i32 = 24576;
    let mut next = SMALLEST;
    move |code| {
        let step = next;
        next = (step * factors[magnitude(code)] / 256).clamp(SMALLEST, LARGEST);
        step
    }
}

pub(super) fn adpcm_b() -> impl FnMut(u8) -> i16 + Clone {
    let (mut level, mut step) = (0, scaled_steps([228, 228, 228, 228, 308, 408, 512, 612]));
    move |code| {
        level = saturate(i32::from(level) + multiplied_difference(code, step(code)));
        level
    }
}

/// The YMZ280B's own decoder, which has no leak.
pub(super) fn ymz280b() -> impl FnMut(u8) -> i16 + Clone {
    ymz(256)
}

/// Like ADPCM-B, but the difference saturates and only so many 256ths of the level are kept.
fn ymz(kept: i32) -> impl FnMut(u8) -> i16 + Clone {
    let (mut level, mut step) = (0, scaled_steps([230, 230, 230, 230, 307, 409, 512, 614]));
    move |code| {
        let difference = multiplied_difference(code, step(code)).clamp(-0x7fff, 0x7fff);
        level = saturate(i32::from(level) * kept / 256 + difference);
        level
    }
}

fn qsound() -> impl FnMut(u8) -> i16 {
    /// In 64ths, by the size of the code.
    const FACTORS: [i32; 9] = [58, 58, 58, 58, 77, 102, 128, 154, 154];
    let (mut level, mut step) = (0, 10);
    move |code| {
        let code = twos_complement(code);
        let size = (2 * code.abs() + 1) * step / 2;
        level = saturate(i32::from(level) + if code > 0 { size } else { -size });
        step = (step * FACTORS[code.unsigned_abs() as usize] / 64).clamp(1, 2000);
        level
    }
}

/// The three taps of the SNES's Gaussian interpolation at zero phase, which emphasis offsets.
fn smooth_like_snes(frames: &[i16]) -> Vec<i16> {
    let at = |index: usize| frames.get(index).copied().map_or(0, i32::from);
    let smoothed =
        |index: usize| (370 * at(index.wrapping_sub(1)) + 1305 * at(index) + 374 * at(index + 1)) >> 11;
    (0..frames.len()).map(smoothed).map(saturate).collect()
}
