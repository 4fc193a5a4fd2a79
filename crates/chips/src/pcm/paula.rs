//! The Amiga's Paula: four channels, each of which can modulate the next, and the machine's filter.

use bellows_core::Sink;

use super::{BLOCK, Deck, Interpolation, PcmChannel, PcmChip, Tape, in_blocks, panned};

const CHANNELS: usize = 4;
/// Below this the filter comes to rest.
const INAUDIBLE: f32 = 1e-3;
const FULL_VOLUME: u16 = 64;
/// Memory gives a channel two frames in each line of the picture.
const CLOCKS_PER_FETCHED_FRAME: f64 = 114.0;

/// What a channel's words set on the next channel. An attached channel is not heard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attachment {
    pub volume: bool,
    pub period: bool,
}

/// Runs at [`Interpolation::HELD_RATE`].
#[derive(Clone, Debug, PartialEq)]
pub struct Paula {
    pub attachments: [Attachment; CHANNELS],
    /// From 0 to 64. A channel's gain is only its place between the speakers.
    pub volumes: [u16; CHANNELS],
    clocks_per_sample: f64,
    fastest: f64,
    /// How far each of the filter's two poles moves toward its input in a sample.
    smoothing: f32,
    poles: [[f32; CHANNELS]; 2],
    /// A channel that is stopped stays at its last frame.
    last_frames: [f32; CHANNELS],
}

impl Paula {
    pub fn new(clock_hz: u32, is_limited_by_memory: bool) -> Self {
        let clocks_per_sample = f64::from(clock_hz) / f64::from(Interpolation::HELD_RATE);
        Self {
            attachments: Default::default(),
            volumes: [0; CHANNELS],
            clocks_per_sample,
            fastest: clocks_per_sample / if is_limited_by_memory { CLOCKS_PER_FETCHED_FRAME } else { 1.0 },
            smoothing: 1.0,
            poles: Default::default(),
            last_frames: [0.0; CHANNELS],
        }
    }

    /// Sets the corner of both poles, or bypasses them.
    pub fn set_filter(&mut self, corner_hz: Option<f32>) {
        let decay = |hertz: f32| (-std::f32::consts::TAU * hertz / Interpolation::HELD_RATE as f32).exp();
        self.smoothing = 1.0 - corner_hz.map_or(0.0, decay);
    }

    fn limit_speeds(&self, deck: &mut Deck<CHANNELS>) {
        for PcmChannel { playhead, .. } in &mut *deck.channels {
            playhead.set_speed(playhead.speed().min(self.fastest));
        }
    }

    #[inline(always)]
    fn play(&mut self, index: usize, channel: &mut PcmChannel, tape: Tape, sound: &mut [f32]) {
        if channel.playhead.is_playing() {
            channel.playhead.fill(tape, Interpolation::Held, sound);
            self.last_frames[index] =
                sound.last().filter(|_| channel.playhead.is_playing()).map_or(0.0, |&last| last);
        } else {
            sound.fill(self.last_frames[index]);
        }
        let volume = self.volume(index);
        for level in sound {
            *level *= volume;
        }
    }

    /// Plays a channel under the words of the one before it.
    fn play_modulated(
        &mut self,
        index: usize,
        channel: &mut PcmChannel,
        tape: Tape,
        words: &[Option<Word>],
        sound: &mut [f32],
    ) {
        let Attachment { volume, period } = self.attachments[index - 1];
        for (level, word) in sound.iter_mut().zip(words) {
            match *word {
                // With both attached, the words take turns.
                Some(Word { value, is_odd }) if period && (is_odd || !volume) => {
                    channel
                        .playhead
                        .set_speed((self.clocks_per_sample / f64::from(value.max(1))).min(self.fastest));
                }
                Some(Word { value, .. }) => self.volumes[index] = value & 0x7f,
                None => {}
            }
            channel.playhead.fill(tape, Interpolation::Held, std::slice::from_mut(level));
            *level *= self.volume(index);
        }
    }

    fn volume(&self, index: usize) -> f32 {
        f32::from(self.volumes[index].min(FULL_VOLUME)) / f32::from(FULL_VOLUME)
    }

    /// Takes the channels side by side, as each sample waits for the one before.
    #[inline(always)]
    fn filter(&mut self, sounds: &mut [[f32; BLOCK]; CHANNELS], samples: usize) {
        let ([mut first, mut second], smoothing) = (self.poles, self.smoothing);
        for index in 0..samples.min(BLOCK) {
            for channel in 0..CHANNELS {
                let near = sounds[channel][index] * smoothing + first[channel] * (1.0 - smoothing);
                let far = near * smoothing + second[channel] * (1.0 - smoothing);
                first[channel] = if near.abs() < INAUDIBLE { 0.0 } else { near };
                second[channel] = if far.abs() < INAUDIBLE { 0.0 } else { far };
            }
            sounds.iter_mut().zip(second).for_each(|(sound, level)| sound[index] = level);
        }
        self.poles = [first, second];
    }
}

#[derive(Clone, Copy)]
struct Word {
    value: u16,
    is_odd: bool,
}

fn next_word(channel: &mut PcmChannel, tape: Tape) -> Option<Word> {
    let number = channel.playhead.frame() / 2;
    let bytes = [0, 1].map(|half| (tape.at(2 * number + half) >> 8) as u8);
    let word = channel
        .playhead
        .is_playing()
        .then(|| Word { value: u16::from_be_bytes(bytes), is_odd: number % 2 == 1 });
    channel.playhead.skip(tape, 1);
    word
}

impl PcmChip<CHANNELS> for Paula {
    fn run(&mut self, deck: &mut Deck<CHANNELS>, samples: u32, sink: &mut impl Sink) {
        self.limit_speeds(deck);
        in_blocks::<CHANNELS>(
            samples,
            sink,
            #[inline(always)]
            |block| {
                let (mut words, mut sounds) = (None, [[0.0; BLOCK]; CHANNELS]);
                for (index, channel, tape) in deck.each() {
                    let (sound, modulation) = (&mut sounds[index][..block.len()], words.take());
                    if self.attachments[index] != Attachment::default() {
                        let words = words.insert([None; BLOCK]);
                        words[..sound.len()].fill_with(|| next_word(channel, tape));
                    } else if let Some(words) = modulation {
                        self.play_modulated(index, channel, tape, &words, sound);
                    } else {
                        self.play(index, channel, tape, sound);
                    }
                }
                self.filter(&mut sounds, block.len());
                for (index, (sound, channel)) in sounds.iter().zip(&*deck.channels).enumerate() {
                    block.put(index, sound.iter().map(|&level| panned(channel.gain, level)));
                }
            },
        );
    }

    fn skip(&mut self, deck: &mut Deck<CHANNELS>, samples: u32) {
        self.limit_speeds(deck);
        deck.skip(samples);
        (self.poles, self.last_frames) = Default::default();
    }
}
