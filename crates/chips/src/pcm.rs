//! Sample players. All share one [`Playhead`]; a [`PcmChip`] is what a chip does with its frames.
//!
//! These chips have fields in place of registers, and read samples that are already decoded. One
//! clock is one sample of their output.

mod es5506;
mod interpolation;
mod min_mod;
mod opna_drums;
mod paula;
mod playhead;
mod qsound;
mod snes;
mod wave_unit;
mod x1_010;

use bellows_core::{Frame, SILENCE, Sink, scaled, vectorized};

use crate::SAMPLE_UNIT;
use crate::block::Block;
pub use es5506::{Es5506, Es5506Voice, Ramp};
pub use interpolation::Interpolation;
pub use min_mod::{MinMod, MinModEcho};
pub use opna_drums::{opna_drum_lengths, opna_drums};
pub use paula::{Attachment, Paula};
pub use playhead::{Playhead, Tape};
pub use qsound::QSound;
pub use snes::{Snes, SnesEcho, SnesEnvelope, SnesVoice};
pub use wave_unit::{WaveShape, WaveUnit, WaveVoice};
pub use x1_010::{X1010, X1010Envelope};

const BLOCK: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PcmChannel {
    pub playhead: Playhead,
    /// At 1, a frame comes out at its own level.
    pub gain: Frame,
}

/// A chip's channels, each with the tape that it plays.
pub struct Deck<'a, const N: usize> {
    pub channels: &'a mut [PcmChannel; N],
    pub tapes: [Tape<'a>; N],
}

impl<'a, const N: usize> Deck<'a, N> {
    fn each(&mut self) -> impl Iterator<Item = (usize, &mut PcmChannel, Tape<'a>)> {
        self.channels.iter_mut().zip(self.tapes).enumerate().map(|(at, (channel, tape))| (at, channel, tape))
    }

    fn skip(&mut self, samples: u32) {
        self.each().for_each(|(_, channel, tape)| channel.playhead.skip(tape, samples));
    }
}

/// No method allocates or panics. How samples are divided among calls changes nothing.
pub trait PcmChip<const N: usize> {
    /// Reports a level for each channel, and on some chips one more for an echo.
    fn run(&mut self, deck: &mut Deck<N>, samples: u32, sink: &mut impl Sink);

    /// Advances quickly and without sound. Echoes and filters come to rest.
    fn skip(&mut self, deck: &mut Deck<N>, samples: u32) {
        deck.skip(samples);
    }
}

/// A chip that only interpolates, amplifies and rounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PcmMixer {
    interpolation: Interpolation,
    dropped_bits: u32,
}

impl PcmMixer {
    /// The first call computes shared tables, so it belongs off the audio thread.
    pub fn new(interpolation: Interpolation) -> Self {
        Self { interpolation: interpolation.prepared(), dropped_bits: 0 }
    }

    /// Rounds each channel down for a converter of so many bits.
    #[must_use]
    pub fn with_depth(self, bits: u32) -> Self {
        Self { dropped_bits: i16::BITS - bits.clamp(1, i16::BITS), ..self }
    }
}

impl<const N: usize> PcmChip<N> for PcmMixer {
    fn run(&mut self, deck: &mut Deck<N>, samples: u32, sink: &mut impl Sink) {
        in_blocks::<N>(
            samples,
            sink,
            #[inline(always)]
            |block| {
                for (index, channel, tape) in deck.each() {
                    let Some(sound) = channel.read(tape, self.interpolation, block.len()) else { continue };
                    let levels = sound.iter().map(|&frame| panned(channel.gain, frame));
                    match self.dropped_bits {
                        0 => block.put(index, levels),
                        bits => {
                            block.put(index, levels.map(|level| level.map(|side| without_bits(side, bits))));
                        }
                    }
                }
            },
        );
    }
}

impl PcmChannel {
    /// The next frames before the gain, unless nothing of them would be heard.
    #[inline]
    fn read(&mut self, tape: Tape, interpolation: Interpolation, samples: usize) -> Option<[f32; BLOCK]> {
        if self.gain == SILENCE || !self.playhead.is_playing() {
            self.playhead.skip(tape, samples as u32);
            return None;
        }
        let mut sound = [0.0; BLOCK];
        self.playhead.fill(tape, interpolation, &mut sound[..samples]);
        Some(sound)
    }
}

/// `render` puts levels in the units of 16-bit frames, whose mix clips. Mark it `#[inline(always)]`.
#[inline]
fn in_blocks<const LEVELS: usize>(
    mut samples: u32,
    sink: &mut impl Sink,
    mut render: impl FnMut(&mut Block<LEVELS, BLOCK>),
) {
    Block::with(sink, |block, sink| {
        while samples > 0 {
            samples -= block.open(samples);
            vectorized(
                #[inline(always)]
                || {
                    render(block);
                    block.scale_and_clip(SAMPLE_UNIT);
                },
            );
            block.send(block.len(), 1, sink);
        }
    });
}

#[inline]
fn panned(gain: Frame, level: f32) -> Frame {
    scaled([level; 2], gain)
}

#[inline]
fn without_bits(level: f32, bits: u32) -> f32 {
    (level as i32 >> bits << bits) as f32
}
