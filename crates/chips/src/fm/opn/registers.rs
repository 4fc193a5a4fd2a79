//! An OPN channel's registers, and the operator settings that follow from them.
//!
//! ```text
//! 30  - detune (3 bits), multiple (4)         70  - - - sustain rate (5)
//! 40  - total level (7)                       80  sustain level (4), release rate (4)
//! 50  key scale (2) - attack rate (5)         90  - - - - SSG-type envelope (4)
//! 60  tremolo - - decay rate (5)
//! B0  - - feedback (3), algorithm (3)         B4  left, right, tremolo depth (2) - vibrato depth (3)
//! ```

use super::lfo::{Depths, Lfo};
use super::pitch::Pitch;
use crate::bit;
use crate::fm::envelope::{Shape, Ssg};
use crate::fm::operator::Settings;

const FIRST_ROW: usize = 3;
const BOTH_SIDES: u8 = 0xc0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct OperatorRegisters([u8; 7]);

impl OperatorRegisters {
    /// `row` is the upper digit of the address.
    pub fn write(&mut self, row: usize, value: u8) {
        self.0[row - FIRST_ROW] = value;
    }

    /// As an attenuation.
    pub fn total_level(&self) -> u16 {
        u16::from(self.0[1] & 0x7f) * 8
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChannelRegisters {
    pub operators: [OperatorRegisters; 4],
    pub pitch: Pitch,
    pub wiring: u8,
    pub output: u8,
}

impl Default for ChannelRegisters {
    fn default() -> Self {
        Self { operators: Default::default(), pitch: Pitch::default(), wiring: 0, output: BOTH_SIDES }
    }
}

impl ChannelRegisters {
    pub fn algorithm(&self) -> u8 {
        self.wiring & 7
    }

    pub fn feedback(&self) -> u8 {
        self.wiring >> 3 & 7
    }

    pub fn sides(&self) -> [bool; 2] {
        [bit(self.output, 7), bit(self.output, 6)]
    }

    pub fn depths(&self) -> Depths {
        Depths { tremolo: self.output >> 4 & 3, vibrato: self.output & 7 }
    }

    #[inline]
    pub fn settings(&self, operator: usize, pitch: Pitch, lfo: &Lfo, has_total_level: bool) -> Settings {
        let registers = &self.operators[operator];
        let [tuning, _, attack, decay, sustain, release, ssg] = registers.0;
        let shape = Shape::of_four_rates([attack, decay, sustain, release], pitch.key_code());
        let tremolo = if bit(decay, 7) { lfo.tremolo(self.depths().tremolo) } else { 0 };
        Settings {
            step: pitch.step(lfo.vibrato(self.depths().vibrato, pitch.number), tuning >> 4, tuning & 0x0f),
            attenuation: tremolo + if has_total_level { registers.total_level() } else { 0 },
            shape: Shape { ssg: Ssg(ssg), ..shape },
        }
    }
}
