//! ESS's ESFM in its native mode: 18 chains of four OPL3 operators, each with its own pitch and output.
//!
//! An operator has eight registers, at 32 times its channel plus 8 times its number:
//!
//! ```text
//! 0..3  see `slot`                  6  deep tremolo, deep vibrato, right, left, modulation input (3 bits) -
//! 4     F-number, lower 8 bits      7  output level (3), noise mode (2), waveform (3)
//! 5     delay (3), block (3), F-number (2)
//! ```
//!
//! Keys are at 240 to 24F, then at 250 to 253 for each half of the last two channels. 408 is as the OPL's 08.

mod chain;
mod feedback;

use std::array;

use super::awake::Awake;
use super::channel::Workbench;
use super::clocked::{Clocked, Family, Output};
use super::envelope::TICKS_PER_LONG_ROUND;
use super::rhythm::RhythmNoise;
use super::slot::Lfo;
use super::wave::Rounding;
use crate::bit;
use chain::{Chain, Scratch};

const TICK: u32 = 2;
const ROUND: u32 = TICK * TICKS_PER_LONG_ROUND;
const CLOCKS_PER_SAMPLE: u32 = 288;
const CHANNELS: usize = 18;
const OPERATORS: u32 = 4;

pub type Esfm = Clocked<Core, CHANNELS>;

impl Default for Esfm {
    /// The first call computes shared tables, so it belongs off the audio thread.
    fn default() -> Self {
        let core = Core {
            chains: array::repeat(Chain::default()),
            awake: Awake::default(),
            note_select: false,
            lfo: Lfo::default(),
            noise: RhythmNoise::new(OPERATORS * CHANNELS as u32, [0, 1].map(noise_turn)),
            time: 0,
        };
        Self::of(core, CLOCKS_PER_SAMPLE, Rounding::Esfm)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Core {
    chains: [Chain; CHANNELS],
    awake: Awake,
    note_select: bool,
    lfo: Lfo,
    noise: RhythmNoise,
    time: u32,
}

/// Only a channel's last operator has noise modes.
fn noise_turn(channel: u32) -> u32 {
    OPERATORS * (channel + 1) - 1
}

impl Family<CHANNELS> for Core {
    fn write(&mut self, address: u16, value: u8) {
        let address = usize::from(address);
        let (channel, operators) = match address {
            0..0x240 => return self.chains[address >> 5].write(address >> 3 & 3, address & 7, value),
            0x240..0x250 => (address - 0x240, 0..4),
            0x250..0x254 => (16 + (address >> 1 & 1), 2 * (address & 1)..2 * (address & 1) + 2),
            0x408 => {
                self.note_select = bit(value, 6);
                return self.chains.iter_mut().for_each(|chain| chain.is_stale = true);
            }
            _ => return,
        };
        self.awake.wake(channel);
        self.chains[channel].key(operators, bit(value, 0));
        self.chains[channel].prepare(self.lfo, self.note_select);
    }

    fn prepare(&mut self, heard: bool) -> u32 {
        let steady = self.lfo.steady_samples(heard).min(ROUND - self.time);
        self.chains[..self.awake.count()]
            .iter_mut()
            .map(|chain| chain.prepare(self.lfo, self.note_select))
            .fold(steady, u32::min)
    }

    fn is_silent(&self) -> bool {
        self.chains[..self.awake.count()].iter().all(Chain::is_silent)
    }

    fn render(&mut self, _: &mut Workbench, output: &mut Output<CHANNELS>) {
        let mut scratch = Scratch::EMPTY;
        for (index, chain) in self.chains[..self.awake.count()].iter_mut().enumerate() {
            if chain.is_silent() {
                chain.skip(self.time, output.len() as u32);
                continue;
            }
            let noise = self.noise.heard_in(noise_turn(index as u32));
            let sound = chain.render(self.time, output.len(), noise, &mut scratch);
            output.put(index, sound);
        }
    }

    fn skip(&mut self, samples: u32) {
        self.chains[..self.awake.count()].iter_mut().for_each(|chain| chain.skip(self.time, samples));
    }

    fn pass(&mut self, samples: u32) {
        self.time = (self.time + samples) % ROUND;
        self.noise.advance(samples);
        let lfo_moved = self.lfo.advance(samples);
        self.chains[..self.awake.count()].iter_mut().for_each(|chain| chain.pass(samples, lfo_moved));
        self.awake.lull(|index| self.chains[index].falls_asleep());
    }
}
