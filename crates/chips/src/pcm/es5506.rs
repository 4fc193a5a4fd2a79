//! Ensoniq's ES5506: each voice has a four-pole filter, and ramps for its volumes and corners.

use bellows_core::Sink;

use super::{BLOCK, Deck, Interpolation, PcmChip, in_blocks, panned};

const VOICES: usize = 32;
const AGAINST_DENORMALS: f32 = 1e-12;
/// A slow ramp moves on one sample in this many.
const SLOW_RAMP_PERIOD: u16 = 8;

/// A 16-bit register that moves while the voice's ramp count lasts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ramp {
    pub value: u16,
    pub step: i8,
    pub is_slow: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Es5506Voice {
    /// Four bits of exponent above a mantissa.
    pub volumes: [Ramp; 2],
    /// K1 and K2.
    pub coefficients: [Ramp; 2],
    /// The last two poles: 0 both high-pass, 1 low-pass on K1 and high-pass, 2 both low-pass on K2,
    /// 3 low-pass on K1 and on K2.
    pub filter_mode: u8,
    /// The samples for which the ramps still move.
    pub ramp_count: u16,
    pub is_paused: bool,
    poles: [f32; 4],
}

impl Es5506Voice {
    pub fn clear_filter(&mut self) {
        self.poles = [0.0; 4];
    }

    fn ramp(&mut self, samples: u32) {
        let before = self.ramp_count;
        self.ramp_count = u32::from(before).saturating_sub(samples) as u16;
        for ramp in self.volumes.iter_mut().chain(&mut self.coefficients) {
            let period = if ramp.is_slow { SLOW_RAMP_PERIOD } else { 1 };
            let moved = i32::from(ramp.step) * i32::from(before / period - self.ramp_count / period);
            ramp.value = (i32::from(ramp.value) + moved).clamp(0, u16::MAX.into()) as u16;
        }
    }

    /// Filters and amplifies, with the registers as they stand.
    fn shape(&mut self, sound: &[f32], levels: &mut [[f32; 2]]) {
        let [k1, k2] = self.coefficients.map(|ramp| f32::from(ramp.value >> 4) / 4096.0);
        let gain = self.volumes.map(|ramp| amplitude(ramp.value));
        // A pole's weights for its input, that input's last value, and its own.
        let low = |k: f32| [k, 0.0, 1.0 - k];
        let high = [1.0, -1.0, k2.midpoint(1.0)];
        let weights = match self.filter_mode & 3 {
            0 => [high, high],
            1 => [low(k1), high],
            2 => [low(k2), low(k2)],
            _ => [low(k1), low(k2)],
        };
        let pole = |[new, old, own]: [f32; 3], input: f32, last_input: f32, last: f32| {
            (input * new + (last_input * old + AGAINST_DENORMALS)) + last * own
        };
        let mut poles = self.poles;
        for (&input, level) in sound.iter().zip(levels) {
            let first = (input * k1 + AGAINST_DENORMALS) + poles[0] * (1.0 - k1);
            let second = first * k1 + poles[1] * (1.0 - k1);
            let third = pole(weights[0], second, poles[1], poles[2]);
            let fourth = pole(weights[1], third, poles[2], poles[3]);
            poles = [first, second, third, fourth];
            *level = panned(gain, fourth);
        }
        self.poles = poles;
    }
}

fn amplitude(volume: u16) -> f32 {
    ((0x100 | u32::from(volume >> 4 & 0xff)) << (volume >> 12)) as f32 / (1 << 24) as f32
}

/// A channel's gain is not used.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Es5506 {
    pub voices: [Es5506Voice; VOICES],
}

impl PcmChip<VOICES> for Es5506 {
    fn run(&mut self, deck: &mut Deck<VOICES>, samples: u32, sink: &mut impl Sink) {
        in_blocks::<VOICES>(
            samples,
            sink,
            #[inline(always)]
            |block| {
                for ((index, channel, tape), voice) in deck.each().zip(&mut self.voices) {
                    let len = block.len();
                    if voice.is_paused || !channel.playhead.is_playing() {
                        voice.ramp(len as u32);
                        continue;
                    }
                    let (mut sound, mut levels) = ([0.0; BLOCK], [[0.0; 2]; BLOCK]);
                    let played = channel.playhead.fill(tape, Interpolation::Linear, &mut sound[..len]);
                    let mut done = 0;
                    while done < played {
                        let end = if voice.ramp_count > 0 { done + 1 } else { played };
                        voice.shape(&sound[done..end], &mut levels[done..end]);
                        voice.ramp((end - done) as u32);
                        done = end;
                    }
                    voice.ramp((len - played) as u32);
                    block.put(index, levels.into_iter());
                }
            },
        );
    }

    fn skip(&mut self, deck: &mut Deck<VOICES>, samples: u32) {
        for ((_, channel, tape), voice) in deck.each().zip(&mut self.voices) {
            if !voice.is_paused {
                channel.playhead.skip(tape, samples);
            }
            voice.ramp(samples);
            voice.clear_filter();
        }
    }
}
