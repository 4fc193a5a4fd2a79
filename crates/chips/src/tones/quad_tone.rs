//! QuadTone, a ZX Spectrum program that gives each of four pulses two of every eight moments.
//!
//! ```text
//! 0, 1  frequency    2  the phase at which the pulse changes    3  how many of its moments it uses
//! ```

use std::array;

use bellows_core::{Frame, SILENCE, Sink};

use crate::Chip;
use crate::divider::DownCounter;
use crate::wavetable::set_byte;

const VOICES: usize = 4;
const SLOTS: u32 = 2 * VOICES as u32;
const SLOT_CLOCKS: u32 = 40;
const ROUND_CLOCKS: u32 = SLOTS * SLOT_CLOCKS;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Voice {
    frequency: u32,
    pivot: u8,
    volume: u8,
    phase: u16,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct QuadTone {
    voices: [Voice; VOICES],
    /// Puts out the mean of each round, which takes away the whine of the turns.
    is_averaged: bool,
    round: DownCounter,
    /// A bit for each moment of this round in which the beeper is on.
    slots: u32,
}

impl QuadTone {
    pub const STRIDE: u16 = 4;

    pub fn new(is_averaged: bool) -> Self {
        Self { is_averaged, ..Self::default() }
    }

    /// The levels, and the clocks for which they stand within this round.
    #[inline]
    fn stair(&self) -> ([Frame; VOICES], u32) {
        let left = self.round.clocks_to(1, ROUND_CLOCKS);
        if self.is_averaged {
            let mean = |index: usize| (self.slots >> (2 * index) & 3).count_ones() as f32 / SLOTS as f32;
            return (array::from_fn(|index| [mean(index); 2]), left);
        }
        let elapsed = ROUND_CLOCKS - left;
        let slot = elapsed / SLOT_CLOCKS;
        let (coming, mut levels) = (self.slots >> slot, [SILENCE; VOICES]);
        let alike = if coming & 1 == 0 {
            coming.trailing_zeros()
        } else {
            levels[slot as usize / 2 % VOICES] = [1.0; 2];
            coming.trailing_ones().min(2 - slot % 2)
        };
        (levels, ((slot + alike) * SLOT_CLOCKS - elapsed).min(left))
    }
}

impl Chip for QuadTone {
    const CHANNELS: usize = VOICES;

    fn write(&mut self, address: u16, value: u8) {
        let Some(voice) = self.voices.get_mut(usize::from(address / Self::STRIDE)) else { return };
        match address % Self::STRIDE {
            byte @ ..2 => set_byte(&mut voice.frequency, byte, value, u16::BITS),
            2 => voice.pivot = value,
            _ => voice.volume = value,
        }
    }

    fn run(&mut self, mut clocks: u32, sink: &mut impl Sink) {
        while clocks > 0 {
            let (levels, length) = self.stair();
            let span = length.min(clocks);
            sink.hold(&levels, span);
            self.skip(span);
            clocks -= span;
        }
    }

    #[inline]
    fn skip(&mut self, clocks: u32) {
        let rounds = self.round.advance(clocks, ROUND_CLOCKS);
        if rounds == 0 {
            return;
        }
        self.slots = 0;
        for (index, voice) in self.voices.iter_mut().enumerate() {
            voice.phase = voice.phase.wrapping_add(voice.frequency.wrapping_mul(rounds) as u16);
            let pair = match (voice.volume, voice.phase.to_be_bytes()[0] < voice.pivot) {
                (1, true) => 0b10,
                (2.., false) => 0b11,
                _ => 0,
            };
            self.slots |= pair << (2 * index);
        }
    }
}
