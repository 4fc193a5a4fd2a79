//! A ZX Spectrum program whose six voices take turns, and each lengthen the beeper's present pulse.
//!
//! ```text
//! 0, 1  frequency    2  width of a pulse
//! ```

use bellows_core::{Frame, SILENCE, Sink};

use crate::Chip;
use crate::wavetable::set_byte;

const VOICES: u32 = 6;
const PHASE_BITS: u32 = 16;
const LEVEL: Frame = [0.5; 2];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Voice {
    frequency: u32,
    width: u8,
    phase: u16,
    /// The clocks of the pulse that are still to come and that this voice added.
    owed: u32,
}

/// A clock is one voice's turn. Each voice's level has its own part of the pulses.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ThinPulses {
    voices: [Voice; VOICES as usize],
    turn: u32,
}

impl ThinPulses {
    pub const STRIDE: u16 = 4;

    /// Moves on to the next change of the output at most. Returns who had the pulse, and for how long.
    fn advance(&mut self, most: u32) -> (Option<usize>, u32) {
        let (turn, owner) = (self.turn, self.voices.iter().position(|voice| voice.owed > 0));
        let wait = |index: u32| (index + VOICES - turn) % VOICES;
        let wraps = self.voices.iter().zip(0..).filter_map(|(voice, index)| {
            Some(u32::from(!voice.phase).checked_div(voice.frequency)? * VOICES + wait(index) + 1)
        });
        let span = wraps.chain(owner.map(|owner| self.voices[owner].owed)).fold(most, u32::min);
        for (voice, index) in self.voices.iter_mut().zip(0..) {
            let turns = span.saturating_sub(wait(index)).div_ceil(VOICES);
            let phase = u32::from(voice.phase) + turns * voice.frequency;
            voice.phase = phase as u16;
            let paid = if owner == Some(index as usize) { span } else { 0 };
            voice.owed = (voice.owed - paid).saturating_add((phase >> PHASE_BITS) * u32::from(voice.width));
        }
        self.turn = (turn + span % VOICES) % VOICES;
        (owner, span)
    }
}

impl Chip for ThinPulses {
    const CHANNELS: usize = VOICES as usize;

    fn write(&mut self, address: u16, value: u8) {
        let Some(voice) = self.voices.get_mut(usize::from(address / Self::STRIDE)) else { return };
        match address % Self::STRIDE {
            byte @ ..2 => set_byte(&mut voice.frequency, byte, value, PHASE_BITS),
            2 => voice.width = value,
            _ => {}
        }
    }

    fn run(&mut self, mut clocks: u32, sink: &mut impl Sink) {
        while clocks > 0 {
            let (owner, span) = self.advance(clocks);
            let levels: [Frame; Self::CHANNELS] =
                std::array::from_fn(|index| if owner == Some(index) { LEVEL } else { SILENCE });
            sink.hold(&levels, span);
            clocks -= span;
        }
    }

    fn skip(&mut self, mut clocks: u32) {
        while clocks > 0 {
            clocks -= self.advance(clocks).1;
        }
    }
}
