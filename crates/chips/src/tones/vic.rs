//! The sound of the VIC-20: four shift registers that take in their own inverse, and the output stage.
//!
//! ```text
//! A to D   e p p p p p p p   enable; the count from which the voice's timer runs up to 127
//! E        volume
//! ```

use std::array;

use bellows_core::{Frame, Sink};

use crate::divider::DownCounter;
use crate::filtered::{Filtered, Latch, run_and_skip_filtered};
use crate::staircase::{NEVER, Staircase};
use crate::{Chip, SAMPLE_UNIT, bit};

const VOICES: usize = 4;
const NOISE: usize = 3;
/// The voices, then the offset that the volume adds.
const LEVELS: usize = VOICES + 1;
const CLOCKS_PER_COUNT: [u32; VOICES] = [16, 8, 4, 2];
const NOISE_TAPS: u16 = 0xd008;
const LOUDEST: u8 = 15;
/// A voice that is high draws this many times the current that the volume draws alone.
const VOICE_CURRENT: u32 = 7;
/// The corners of the amplifier's curve: a current, and the 16-bit sample that it gives.
const CURVE: [(u32, u32); 20] = [
    (0, 0),
    (2, 300),
    (3, 740),
    (7, 1500),
    (14, 2490),
    (15, 3190),
    (24, 4060),
    (30, 5190),
    (40, 6330),
    (45, 7730),
    (56, 8600),
    (60, 9810),
    (72, 10_040),
    (75, 12_280),
    (104, 14_060),
    (105, 16_930),
    (120, 17_840),
    (132, 20_290),
    (225, 27_720),
    (435, 29_490),
];
const CLOCKS_PER_SAMPLE: u32 = 16;
/// The time constants of the low pass and the high pass, in seconds.
const FILTER_SECONDS: [f32; 2] = [1e-4, 1e-3];
/// Smaller charges become zero, so that they never turn denormal.
const FLOOR: f32 = 1e-9;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Voice {
    counter: DownCounter,
    register: u8,
    /// The newest bit, the lowest, is the output.
    bits: u8,
}

impl Voice {
    fn is_enabled(self) -> bool {
        bit(self.register, 7)
    }

    fn period(self, index: usize) -> u32 {
        (u32::from((!self.register).wrapping_sub(1) & 0x7f) + 1) * CLOCKS_PER_COUNT[index]
    }

    #[inline]
    fn shift(&mut self, steps: u32) {
        self.bits = if self.is_enabled() {
            u16::from_be_bytes([!self.bits, self.bits]).rotate_left(steps) as u8
        } else {
            self.bits.checked_shl(steps).unwrap_or(0)
        };
    }

    /// At most eight.
    #[inline]
    fn shifts_to_change(self) -> u32 {
        let coming = if self.is_enabled() { !self.bits } else { 0 };
        let alike = if bit(self.bits, 0) { coming.leading_ones() } else { coming.leading_zeros() };
        (alike + 1).min(u8::BITS)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Generators {
    voices: [Voice; VOICES],
    /// Each rise of its lowest bit shifts the noise voice.
    random: u16,
    offset: f32,
    /// The level of one voice while so many are high.
    shares: [f32; VOICES + 1],
}

impl Generators {
    fn set_volume(&mut self, volume: u8) {
        let level = |voices: usize| amplified((voices as u32 * VOICE_CURRENT + 1) * u32::from(volume));
        self.offset = level(0) - amplified(LOUDEST.into());
        self.shares = array::from_fn(|voices| (level(voices) - level(0)) / voices.max(1) as f32);
    }
}

fn amplified(current: u32) -> f32 {
    let above = CURVE.partition_point(|corner| corner.0 < current).clamp(1, CURVE.len() - 1);
    let [(from, low), (to, high)] = [CURVE[above - 1], CURVE[above]];
    (low + (high - low) * (current - from) / (to - from)) as f32 * SAMPLE_UNIT
}

impl Staircase<VOICES, LEVELS> for Generators {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        let voice = self.voices[source];
        f32::from(bit(voice.bits, 0) && (source != NOISE || voice.is_enabled()))
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        let voice = self.voices[source];
        if !voice.is_enabled() && self.output(source) == 0.0 {
            return NEVER;
        }
        // Two rises of the random bit are at least two steps apart.
        let shifts = voice.shifts_to_change();
        voice.counter.clocks_to(if source == NOISE { 2 * shifts - 1 } else { shifts }, voice.period(source))
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        let voice = &mut self.voices[source];
        let steps = voice.counter.advance(clocks, voice.period(source));
        if source != NOISE {
            return voice.shift(steps);
        }
        // Without the enable bit, the register fills with ones and stays so.
        let (mut rises, is_enabled) = (0, voice.is_enabled());
        for _ in 0..if is_enabled { steps } else { steps.min(u16::BITS) } {
            rises += u32::from(self.random & 3 == 1);
            self.random = self.random << 1 | (self.random & NOISE_TAPS).count_ones() as u16 & 1;
            self.random |= u16::from(!is_enabled);
        }
        voice.shift(rises);
    }

    #[inline]
    fn mix(&self, outputs: &[f32; VOICES]) -> [Frame; LEVELS] {
        let share = self.shares[(outputs.iter().sum::<f32>() as usize).min(VOICES)];
        array::from_fn(|level| [outputs.get(level).map_or(self.offset, |output| output * share); 2])
    }
}

/// Takes each sample's mean through the low pass and the high pass.
struct Sampler<'a> {
    block: std::slice::IterMut<'a, [Frame; LEVELS]>,
    /// These sums are exact, however a level's time is divided.
    areas: [f64; LEVELS],
    room: u32,
    filters: Filters,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Filters {
    rates: [f32; 2],
    charges: [[f32; LEVELS]; 2],
}

impl Sink for Sampler<'_> {
    #[inline]
    fn hold(&mut self, levels: &[Frame], mut clocks: u32) {
        let levels: [f64; LEVELS] =
            array::from_fn(|index| f64::from(levels[index][0]) / f64::from(CLOCKS_PER_SAMPLE));
        let Filters { rates, charges: [low, high] } = &mut self.filters;
        while clocks >= self.room {
            let Some(sample) = self.block.next() else { return };
            for index in 0..LEVELS {
                let mean =
                    (std::mem::take(&mut self.areas[index]) + levels[index] * f64::from(self.room)) as f32;
                low[index] = flushed(low[index] + (mean - low[index]) * rates[0]);
                high[index] = flushed(high[index] + (low[index] - high[index]) * rates[1]);
                sample[index] = [low[index] - high[index]; 2];
            }
            clocks -= std::mem::replace(&mut self.room, CLOCKS_PER_SAMPLE);
        }
        self.areas.iter_mut().zip(levels).for_each(|(area, level)| *area += level * f64::from(clocks));
        self.room -= clocks;
    }
}

#[inline]
fn flushed(charge: f32) -> f32 {
    if charge.abs() < FLOOR { 0.0 } else { charge }
}

/// Three tones, noise, and the offset of a volume below the loudest, at which it starts.
#[derive(Clone, Debug, PartialEq)]
pub struct Vic {
    generators: Generators,
    filters: Option<Filters>,
    latch: Latch<LEVELS>,
}

impl Vic {
    pub const FIRST_VOICE: u16 = 0x0a;
    pub const VOLUME: u16 = 0x0e;

    pub fn new(is_filtered: bool, clock_hz: u32) -> Self {
        let seconds = CLOCKS_PER_SAMPLE as f32 / clock_hz as f32;
        let rates = FILTER_SECONDS.map(|constant| 1.0 - (-seconds / constant).exp());
        let mut generators = Generators { random: u16::MAX, ..Generators::default() };
        generators.set_volume(LOUDEST);
        let filters = is_filtered.then_some(Filters { rates, charges: Default::default() });
        Self { generators, filters, latch: Latch::new(CLOCKS_PER_SAMPLE) }
    }
}

impl Filtered<LEVELS> for Vic {
    fn latch(&mut self) -> &mut Latch<LEVELS> {
        &mut self.latch
    }

    fn render(&mut self, _: &[i8], block: &mut [[Frame; LEVELS]]) {
        let Some(filters) = self.filters else { return };
        let clocks = block.len() as u32 * CLOCKS_PER_SAMPLE;
        let mut sampler =
            Sampler { block: block.iter_mut(), areas: [0.0; LEVELS], room: CLOCKS_PER_SAMPLE, filters };
        self.generators.climb(clocks, &[], &mut sampler);
        self.filters = Some(sampler.filters);
    }

    fn pass(&mut self, samples: u32) {
        self.generators.leap(samples.saturating_mul(CLOCKS_PER_SAMPLE), &[]);
        if let Some(filters) = &mut self.filters {
            filters.charges = [self.generators.mix(&[0.0; VOICES]).map(|[level, _]| level); 2];
        }
    }
}

impl Chip for Vic {
    const CHANNELS: usize = LEVELS;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            Self::FIRST_VOICE..Self::VOLUME => {
                self.generators.voices[usize::from(address - Self::FIRST_VOICE)].register = value;
            }
            Self::VOLUME => self.generators.set_volume(value & LOUDEST),
            _ => {}
        }
    }

    run_and_skip_filtered!(filters, generators);
}
