//! What is left of a song after its last event: it rings until it is quiet, or is faded.

use bellows_core::Block;

use crate::mix::{Ramp, audible_length, frames_in};

/// After the host stops, or a looping song is cut off.
pub const SHORT_SECONDS: f64 = 1.5;
/// After the song's own end, where the tail is part of the piece.
pub const LONG_SECONDS: f64 = 20.0;
const FADE_SECONDS: f64 = 0.5;
/// Longer than the gap between two echoes.
const QUIET_SECONDS: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
pub struct Tail {
    sample_rate: u32,
    until_fade: u64,
    until_quiet: u64,
    until_gone: u64,
}

impl Tail {
    pub fn new(seconds: f64, sample_rate: u32) -> Self {
        let until_fade = frames_in(seconds, sample_rate);
        Self {
            sample_rate,
            until_fade,
            until_quiet: frames_in(QUIET_SECONDS, sample_rate),
            until_gone: until_fade + frames_in(FADE_SECONDS, sample_rate),
        }
    }

    /// The most frames to render before [`Self::listen`], so that it decides alike at any block size.
    pub fn frames_to_decision(&self) -> u64 {
        self.until_quiet.min(if self.until_fade > 0 { self.until_fade } else { self.until_gone })
    }

    /// Takes what was rendered and starts the fade when it is due. False once the tail is over.
    pub fn listen(&mut self, buses: &[Block], frames: usize, gain: &mut Ramp) -> bool {
        self.until_quiet = match buses.iter().map(|bus| audible_length(&bus[..frames])).max() {
            None | Some(0) => self.until_quiet.saturating_sub(frames as u64),
            Some(audible) => {
                frames_in(QUIET_SECONDS, self.sample_rate).saturating_sub((frames - audible) as u64)
            }
        };
        self.until_fade = self.until_fade.saturating_sub(frames as u64);
        self.until_gone = self.until_gone.saturating_sub(frames as u64);
        if self.until_fade == 0 {
            *gain = gain.towards(0.0, self.until_gone);
        }
        self.until_quiet > 0 && self.until_gone > 0
    }
}
