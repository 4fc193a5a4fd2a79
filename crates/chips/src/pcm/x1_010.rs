//! Seta's X1-010, whose wavetable channels take their volumes from a second table.

use bellows_core::{Frame, SILENCE, Sink};

use super::{BLOCK, Deck, Interpolation, PcmChip, in_blocks, panned};

const CHANNELS: usize = 16;
const STEP_BITS: u32 = 10;
const CYCLE: u64 = (X1010Envelope::STEPS as u64) << STEP_BITS;
/// The gain for each unit of a 4-bit volume.
const VOLUME_UNIT: f32 = 1.0 / 256.0;

#[derive(Clone, Debug, PartialEq)]
pub struct X1010Envelope {
    /// Left and right, from 0 to 15.
    pub volumes: [[u8; 2]; Self::STEPS],
    /// A step lasts 1024 samples divided by this.
    pub speed: u8,
    /// The note ends with the table.
    pub plays_once: bool,
    phase: u64,
}

impl X1010Envelope {
    pub const STEPS: usize = 128;

    pub fn restart(&mut self) {
        self.phase = 0;
    }

    /// Tells whether the note goes on.
    fn advance(&mut self, samples: u32) -> bool {
        let phase = self.phase + u64::from(self.speed) * u64::from(samples);
        self.phase = phase % CYCLE;
        phase < CYCLE || !self.plays_once
    }

    fn samples_to_step(&self) -> usize {
        let left = (1 << STEP_BITS) - self.phase as usize % (1 << STEP_BITS);
        if self.speed == 0 { BLOCK } else { left.div_ceil(self.speed.into()) }
    }

    fn gain(&self) -> Frame {
        self.volumes[(self.phase >> STEP_BITS) as usize % Self::STEPS]
            .map(|volume| f32::from(volume) * VOLUME_UNIT)
    }
}

impl Default for X1010Envelope {
    fn default() -> Self {
        Self { volumes: [[0; 2]; Self::STEPS], speed: 0, plays_once: false, phase: 0 }
    }
}

/// A channel's gain is not used: a steady volume is an envelope of equal steps.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct X1010 {
    pub envelopes: [X1010Envelope; CHANNELS],
    /// Both sides get the mean of the two.
    pub is_mono: bool,
}

impl PcmChip<CHANNELS> for X1010 {
    fn run(&mut self, deck: &mut Deck<CHANNELS>, samples: u32, sink: &mut impl Sink) {
        in_blocks::<CHANNELS>(
            samples,
            sink,
            #[inline(always)]
            |block| {
                for ((index, channel, tape), envelope) in deck.each().zip(&mut self.envelopes) {
                    if !channel.playhead.is_playing() {
                        continue;
                    }
                    let (len, mut sound, mut levels) = (block.len(), [0.0; BLOCK], [SILENCE; BLOCK]);
                    channel.playhead.fill(tape, Interpolation::Nearest, &mut sound[..len]);
                    let mut done = 0;
                    while done < len {
                        let (end, [left, right]) =
                            (len.min(done + envelope.samples_to_step()), envelope.gain());
                        let gain = if self.is_mono { [left.midpoint(right); 2] } else { [left, right] };
                        for (level, &frame) in levels[done..end].iter_mut().zip(&sound[done..]) {
                            *level = panned(gain, frame);
                        }
                        if !envelope.advance((end - done) as u32) {
                            channel.playhead.stop();
                            break;
                        }
                        done = end;
                    }
                    block.put(index, levels.into_iter());
                }
            },
        );
    }

    fn skip(&mut self, deck: &mut Deck<CHANNELS>, samples: u32) {
        deck.skip(samples);
        for (channel, envelope) in deck.channels.iter_mut().zip(&mut self.envelopes) {
            if !envelope.advance(samples) {
                channel.playhead.stop();
            }
        }
    }
}
