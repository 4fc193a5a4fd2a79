//! klattsch, a speech synthesizer after Klatt: a glottal pulse and noise ring three parallel formants.
//! It has fields in place of registers, and one clock is one sample.

mod speaker;

use bellows_core::{Frame, Sink};

use crate::filtered::{BLOCK, Filtered, Latch};
pub use speaker::{Cue, Speaker};

pub const SAMPLE_RATE: u32 = 48_000;
pub const VOICES: usize = 16;
pub const FORMANTS: usize = 3;
const NOISE_SEED: u32 = 0xace1_ace1;
/// Louder levels bend toward 1.
const KNEE: f32 = 0.85;

/// A place in a [`Sound`]. Frequencies are in hertz, and levels run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    Pitch,
    /// From noise to pulses.
    Voicing,
    Aspiration,
    /// From -1 to 1: how much of each sample is taken from the next.
    Tilt,
    /// Shortens the glottal pulse.
    Effort,
    Gain,
    VibratoRate,
    /// In hertz.
    VibratoDepth,
    TremoloRate,
    TremoloDepth,
    /// These three belong to the formant with this number.
    Frequency(usize),
    Bandwidth(usize),
    Amplitude(usize),
}

/// A value for each [`Quality`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sound([f32; 10 + 3 * FORMANTS]);

impl Quality {
    #[inline]
    const fn place(self) -> usize {
        match self {
            Self::Pitch => 0,
            Self::Voicing => 1,
            Self::Aspiration => 2,
            Self::Tilt => 3,
            Self::Effort => 4,
            Self::Gain => 5,
            Self::VibratoRate => 6,
            Self::VibratoDepth => 7,
            Self::TremoloRate => 8,
            Self::TremoloDepth => 9,
            Self::Frequency(formant) => 10 + formant % FORMANTS,
            Self::Bandwidth(formant) => 10 + FORMANTS + formant % FORMANTS,
            Self::Amplitude(formant) => 10 + 2 * FORMANTS + formant % FORMANTS,
        }
    }
}

impl std::ops::Index<Quality> for Sound {
    type Output = f32;

    #[inline]
    fn index(&self, quality: Quality) -> &f32 {
        &self.0[quality.place()]
    }
}

impl std::ops::IndexMut<Quality> for Sound {
    #[inline]
    fn index_mut(&mut self, quality: Quality) -> &mut f32 {
        &mut self.0[quality.place()]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Klattsch {
    pub speakers: [Speaker; VOICES],
    /// Only so many are run.
    count: usize,
    /// All speakers breathe the same noise.
    noise: u32,
    latch: Latch<VOICES>,
}

impl Klattsch {
    pub fn new(count: usize, sound: Sound) -> Self {
        let speakers = std::array::from_fn(|_| Speaker::new(sound));
        Self { speakers, count: count.min(VOICES), noise: NOISE_SEED, latch: Latch::new(1) }
    }

    pub fn run(&mut self, samples: u32, sink: &mut impl Sink) {
        self.play(samples, &[], sink);
    }

    /// Loses what the formants hold.
    pub fn skip(&mut self, samples: u32) {
        self.leap(samples);
    }

    /// Marsaglia's generator of 32 bits.
    #[inline]
    fn next_noise(&mut self) -> f32 {
        self.noise ^= self.noise << 13;
        self.noise ^= self.noise >> 17;
        self.noise ^= self.noise << 5;
        self.noise as i32 as f32 / -(i32::MIN as f32)
    }
}

#[inline]
fn softened(level: f32) -> f32 {
    let excess = level.abs() - KNEE;
    if excess <= 0.0 { level } else { (KNEE + (1.0 - KNEE) * excess / (excess + 1.0)).copysign(level) }
}

impl Filtered<VOICES> for Klattsch {
    fn latch(&mut self) -> &mut Latch<VOICES> {
        &mut self.latch
    }

    fn render(&mut self, _: &[i8], block: &mut [[Frame; VOICES]]) {
        let (noise, speech) = (&mut [0.0; BLOCK][..block.len()], &mut [0.0; BLOCK][..block.len()]);
        noise.fill_with(|| self.next_noise());
        for (index, speaker) in self.speakers[..self.count].iter_mut().enumerate() {
            speaker.speak(noise, speech);
            for (levels, level) in block.iter_mut().zip(&*speech) {
                levels[index] = speaker.gains.map(|gain| gain * level);
            }
        }
        for side in 0..2 {
            let most: f32 = self.speakers[..self.count].iter().map(|speaker| speaker.gains[side]).sum();
            for levels in block.iter_mut().filter(|_| most > KNEE) {
                let sum: f32 = levels[..self.count].iter().map(|level| level[side]).sum();
                if sum.abs() > KNEE {
                    for level in &mut *levels {
                        level[side] *= softened(sum) / sum;
                    }
                }
            }
        }
    }

    fn pass(&mut self, samples: u32) {
        for _ in 0..samples {
            self.next_noise();
        }
        self.speakers[..self.count].iter_mut().for_each(|speaker| speaker.pass(samples));
    }
}
