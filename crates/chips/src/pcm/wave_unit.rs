//! The sample voices of Yamaha's MultiPCM and OPL4, each with an envelope and an LFO.

mod envelope;

use std::array;

use bellows_core::Sink;

use super::{BLOCK, Deck, Interpolation, PcmChannel, PcmChip, Tape, in_blocks, panned};
use envelope::Envelope;
pub use envelope::WaveShape;

/// Envelope, level and LFO are followed once in this many samples.
const STEP: u32 = 8;
/// A skip crosses this many samples at once while a voice sounds.
const STRIDE: u32 = 8 * STEP;
/// From this attenuation on a voice is silent. It counts 64 steps to a halving.
const SILENT: u16 = 640;
const MUTED_LEVEL: u8 = 127;
/// The samples that a gliding level takes for one step down and for two steps up.
const GLIDE_SAMPLES: u32 = 27;

const LFO_CYCLE: u32 = 1 << 18;
/// From 0.17 to 7.07 Hz at 44.1 kHz.
const LFO_STEPS: [u32; 8] = [1, 12, 19, 25, 31, 35, 37, 42];
/// From 3.4 to 79 cents, in 0.8 of an F-number.
const VIBRATO_DEPTHS: [i32; 8] = [0, 2, 3, 4, 6, 12, 24, 48];
/// From 1.8 to 11.9 dB, as attenuations.
const TREMOLO_DEPTHS: [u32; 8] = [0, 20, 32, 40, 48, 64, 80, 128];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WaveVoice {
    /// From -8, which stands still, to 7. Octave 1 reads a frame for each sample.
    pub octave: i8,
    /// The 1024ths by which the speed is above the octave's.
    pub number: u16,
    pub shape: WaveShape,
    pub lfo_rate: u8,
    pub vibrato_depth: u8,
    pub tremolo_depth: u8,
    pub lfo_is_reset: bool,
    envelope: Envelope,
    lfo_phase: u32,
    /// Attenuations, of which `GLIDE_SAMPLES` make 3/8 dB.
    level: u32,
    level_goal: u32,
}

impl WaveVoice {
    pub fn key_on(&mut self) {
        self.envelope.key_on(self.shape, self.key_scaling());
    }

    pub fn key_off(&mut self) {
        self.envelope.key_off();
    }

    /// In steps of 3/8 dB up to 127, which is silence. Unless it is `direct`, the level glides there.
    pub fn set_attenuation(&mut self, level: u8, direct: bool) {
        self.level_goal = GLIDE_SAMPLES * u32::from(if level >= MUTED_LEVEL { u8::MAX } else { level });
        if direct {
            self.level = self.level_goal;
        }
    }

    fn key_scaling(&self) -> u8 {
        self.shape.key_scaling(self.octave, self.number)
    }

    fn pass(&mut self, samples: u32) {
        self.envelope.advance(self.shape, self.key_scaling(), samples);
        self.rest(samples);
    }

    /// Moves what goes on between notes.
    fn rest(&mut self, samples: u32) {
        let (up, down) =
            (self.level.saturating_sub(samples.saturating_mul(2)), self.level.saturating_add(samples));
        self.level = self.level_goal.clamp(up, down);
        let moved = samples.wrapping_mul(LFO_STEPS[usize::from(self.lfo_rate % 8)]);
        self.lfo_phase = if self.lfo_is_reset { 0 } else { self.lfo_phase.wrapping_add(moved) % LFO_CYCLE };
    }

    fn speed(&self) -> f64 {
        // A triangle of 64 steps that starts upward from the middle.
        let place = (self.lfo_phase / (LFO_CYCLE / 64)) as i32;
        let height = (place % 32).min(31 - place % 32) * if place < 32 { 1 } else { -1 };
        let vibrato = height * VIBRATO_DEPTHS[usize::from(self.vibrato_depth % 8)] / 12;
        match self.octave {
            octave @ -7..8 => {
                f64::from((1024 + i32::from(self.number % 1024) + vibrato) << (octave + 8))
                    / f64::from(1 << 19)
            }
            _ => 0.0,
        }
    }

    fn gain(&self) -> f32 {
        let place = self.lfo_phase / (LFO_CYCLE / 256);
        let tremolo = place.min(255 - place) * TREMOLO_DEPTHS[usize::from(self.tremolo_depth % 8)] / 128;
        amplitude(self.envelope.attenuation() + tremolo as u16)
            * amplitude(4 * (self.level / GLIDE_SAMPLES) as u16)
    }

    fn play(&mut self, channel: &mut PcmChannel, tape: Tape, sound: &mut [f32]) {
        if self.envelope.is_over() {
            return channel.playhead.stop();
        }
        channel.playhead.set_speed(self.speed());
        channel.playhead.fill(tape, Interpolation::Linear, sound);
        let gain = self.gain();
        for level in sound {
            *level *= gain;
        }
    }
}

/// Each halving is a straight line.
fn amplitude(attenuation: u16) -> f32 {
    if attenuation >= SILENT {
        return 0.0;
    }
    f32::from(128 - attenuation % 64) / (128 << (attenuation / 64)) as f32
}

/// A voice sets its channel's speed. The channel's gain holds the pan.
#[derive(Clone, Debug, PartialEq)]
pub struct WaveUnit<const VOICES: usize> {
    pub voices: [WaveVoice; VOICES],
    /// Samples since the last step.
    time: u32,
}

impl<const VOICES: usize> Default for WaveUnit<VOICES> {
    fn default() -> Self {
        Self { voices: array::repeat(WaveVoice::default()), time: 0 }
    }
}

impl<const VOICES: usize> PcmChip<VOICES> for WaveUnit<VOICES> {
    fn run(&mut self, deck: &mut Deck<VOICES>, samples: u32, sink: &mut impl Sink) {
        in_blocks::<VOICES>(
            samples,
            sink,
            #[inline(always)]
            |block| {
                let (len, time) = (block.len(), self.time as usize);
                for ((index, channel, tape), voice) in deck.each().zip(&mut self.voices) {
                    if !channel.playhead.is_playing() {
                        voice.rest((time + len) as u32 / STEP * STEP);
                        continue;
                    }
                    let (mut sound, mut done) = ([0.0; BLOCK], 0);
                    while done < len {
                        let step_end = (time + done + 1).next_multiple_of(STEP as usize) - time;
                        voice.play(channel, tape, &mut sound[done..step_end.min(len)]);
                        if step_end <= len {
                            voice.pass(STEP);
                        }
                        done = step_end;
                    }
                    block.put(index, sound.iter().map(|&level| panned(channel.gain, level)));
                }
                self.time = (self.time + len as u32) % STEP;
            },
        );
    }

    fn skip(&mut self, deck: &mut Deck<VOICES>, samples: u32) {
        let stepped = (self.time + samples) / STEP * STEP;
        for ((_, channel, tape), voice) in deck.each().zip(&mut self.voices) {
            if !channel.playhead.is_playing() {
                voice.rest(stepped);
                continue;
            }
            for start in (0..stepped).step_by(STRIDE as usize) {
                voice.pass(STRIDE.min(stepped - start));
            }
            channel.playhead.set_speed(WaveVoice { vibrato_depth: 0, ..*voice }.speed());
            channel.playhead.skip(tape, samples);
        }
        self.time = (self.time + samples) % STEP;
    }
}
