//! The SNES's DSP: eight voices with envelopes, noise and pitch modulation, and an echo.

mod echo;
mod envelope;

use bellows_core::{Frame, SILENCE, Sink, mix_of};

use super::{BLOCK, Deck, Interpolation, PcmChannel, PcmChip, Tape, in_blocks, panned};
use crate::SAMPLE_UNIT;
pub use echo::SnesEcho;
pub use envelope::SnesEnvelope;
use envelope::{Envelope, Timer};

const VOICES: usize = 8;
/// An interrupted note takes this long to reach zero.
const FADE_SAMPLES: u32 = 64;
const NOISE_TOP_BIT: u32 = 14;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SnesVoice {
    pub shape: SnesEnvelope,
    /// Replaces the sample, which still decides when the note ends.
    pub plays_noise: bool,
    /// The voice before this one moves its pitch.
    pub is_modulated: bool,
    pub echoes: bool,
    envelope: Envelope,
    last_level: Frame,
    fading_level: Frame,
    fade_left: u32,
}

impl SnesVoice {
    /// `softly` ramps down what was sounding, as games do against a click.
    pub fn key_on(&mut self, softly: bool) {
        self.envelope = Envelope::started();
        if softly {
            (self.fading_level, self.fade_left) = (self.last_level, FADE_SAMPLES);
        }
    }

    pub fn key_off(&mut self, softly: bool) {
        self.envelope.release(softly);
    }

    fn skip(&mut self, channel: &mut PcmChannel, timer: Timer, samples: u32) {
        self.envelope.advance(self.shape, timer, samples, |_, _| {});
        if self.envelope.has_ended() {
            channel.playhead.stop();
        }
        (self.last_level, self.fade_left) = (SILENCE, 0);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Snes {
    pub voices: [SnesVoice; VOICES],
    pub echo: SnesEcho,
    /// In 128ths.
    pub dry_volume: [i8; 2],
    /// From 0, which stands still, to 31.
    pub noise_rate: u8,
    interpolation: Interpolation,
    noise: u16,
    timer: Timer,
}

impl Snes {
    pub const SAMPLE_RATE: u32 = 32_000;

    /// The first call computes shared tables, so it belongs off the audio thread.
    pub fn new(interpolates: bool) -> Self {
        Self {
            voices: Default::default(),
            echo: SnesEcho::default(),
            dry_volume: [i8::MAX; 2],
            noise_rate: 0,
            interpolation: if interpolates { Interpolation::Gaussian } else { Interpolation::Nearest }
                .prepared(),
            noise: 1 << NOISE_TOP_BIT,
            timer: Timer::default(),
        }
    }

    fn noise(&mut self, samples: usize) -> [f32; BLOCK] {
        let mut noise = [0.0; BLOCK];
        if self.voices.iter().any(|voice| voice.plays_noise) {
            for (level, sample) in noise[..samples].iter_mut().zip(0..) {
                if self.timer.after(sample).samples_to_step(self.noise_rate) == Some(1) {
                    self.noise = self.noise >> 1 | ((self.noise ^ self.noise >> 1) & 1) << NOISE_TOP_BIT;
                }
                *level = ((self.noise << 1) as i16).into();
            }
        }
        noise
    }

    /// Replaces the previous voice's output in `sound` with this one's, before its volume.
    fn play(&mut self, index: usize, channel: &mut PcmChannel, tape: Tape, noise: &[f32], sound: &mut [f32]) {
        let (voice, playhead) = (&mut self.voices[index], &mut channel.playhead);
        let mut frames = [0.0; BLOCK];
        let frames = &mut frames[..sound.len()];
        let played = if voice.is_modulated {
            playhead.fill_modulated(tape, self.interpolation, frames, |at| 1.0 + sound[at] * SAMPLE_UNIT)
        } else {
            playhead.fill(tape, self.interpolation, frames)
        };
        if voice.plays_noise {
            frames[..played].copy_from_slice(&noise[..played]);
        }
        let mut pairs = sound.iter_mut().zip(&*frames);
        voice.envelope.advance(voice.shape, self.timer, frames.len() as u32, |level, span| {
            pairs.by_ref().take(span as usize).for_each(|(sound, frame)| *sound = frame * level);
        });
        if voice.envelope.has_ended() {
            playhead.stop();
        }
    }
}

impl PcmChip<VOICES> for Snes {
    fn run(&mut self, deck: &mut Deck<VOICES>, samples: u32, sink: &mut impl Sink) {
        in_blocks::<{ VOICES + 1 }>(
            samples,
            sink,
            #[inline(always)]
            |block| {
                let (len, dry) = (block.len(), self.dry_volume.map(fraction));
                let (noise, mut sound, mut sent) = (self.noise(len), [0.0; BLOCK], [SILENCE; BLOCK]);
                for (index, channel, tape) in deck.each() {
                    if !channel.playhead.is_playing() && self.voices[index].fade_left == 0 {
                        (sound, self.voices[index].last_level) = ([0.0; BLOCK], SILENCE);
                        continue;
                    }
                    self.play(index, channel, tape, &noise, &mut sound[..len]);
                    let voice = &mut self.voices[index];
                    let mut levels = [SILENCE; BLOCK];
                    levels
                        .iter_mut()
                        .zip(sound)
                        .for_each(|(level, sound)| *level = panned(channel.gain, sound));
                    for level in levels[..len].iter_mut().take(voice.fade_left as usize) {
                        voice.fade_left -= 1;
                        let fading = panned(voice.fading_level, voice.fade_left as f32 / FADE_SAMPLES as f32);
                        *level = mix_of(&[*level, fading]);
                    }
                    voice.last_level = levels[len - 1];
                    if voice.echoes {
                        sent.iter_mut().zip(levels).for_each(|(sent, level)| *sent = mix_of(&[*sent, level]));
                    }
                    block.put(index, levels.iter().map(|level| [level[0] * dry[0], level[1] * dry[1]]));
                }
                if self.echo.process(&mut sent[..len]) {
                    block.put(VOICES, sent.into_iter());
                }
                self.timer = self.timer.after(len as u32);
            },
        );
    }

    fn skip(&mut self, deck: &mut Deck<VOICES>, samples: u32) {
        deck.skip(samples);
        for (voice, channel) in self.voices.iter_mut().zip(&mut *deck.channels) {
            voice.skip(channel, self.timer, samples);
        }
        self.echo.clear();
        self.timer = self.timer.after(samples);
    }
}

/// The DSP's volumes and coefficients count in 128ths.
fn fraction(value: i8) -> f32 {
    f32::from(value) / 128.0
}
