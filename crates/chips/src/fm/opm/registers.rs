//! An OPM channel's registers, and the operator settings that follow from them. What is in square
//! brackets is the OPZ's; a 1 there selects a second register at the same address.
//!
//! ```text
//! 20  right, left, feedback (3 bits), algorithm (3)    40  - detune (3), multiple (4)  [1, waveform (3), fine (4)]
//! 28  - octave (3), note (4)                           60  ramp, total level (7)
//! 30  key fraction (6) - [both sides]                  80  key scale (2), [fixed], attack rate (5)
//! 38  [1] vibrato depth (3) - - tremolo depth (2)      A0  tremolo - - decay rate (5)
//! C0  coarse detune (2) - sustain rate (5)  [envelope shift (2), 1 - - reverb rate (3)]
//! E0  sustain level (4), release rate (4)
//! ```

use std::array;

use super::OpmModel;
use super::lfo::Lfo;
use super::pitch::Pitch;
use crate::bit;
use crate::divider::UpCounter;
use crate::fm::Waveform;
use crate::fm::detune::detuned;
use crate::fm::envelope::{Generator, Rate, Shape};
use crate::fm::operator::Settings;
use crate::fm::sway::Bearing;

/// Registers list the operators in the order in which the chip computes them.
const OPERATOR_ORDER: [usize; 4] = [0, 2, 1, 3];
/// In 64ths of a semitone.
const COARSE_DETUNES: [i32; 4] = [0, 384, 500, 608];
/// Each vibrato depth doubles the last, but this one is four times the last.
const DEEP_VIBRATO: u8 = 6;
/// The phase step for four hertz of a fixed frequency.
const FIXED_STEP: u32 = 75;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct OperatorRegisters {
    rows: [u8; 6],
    wave_and_fine: u8,
    shift_and_reverb: u8,
    /// The attenuation on its way to the total level.
    level: u16,
}

impl OperatorRegisters {
    fn total_level(&self) -> u16 {
        u16::from(self.rows[1] & 0x7f) * 8
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Registers {
    model: OpmModel,
    operators: [OperatorRegisters; 4],
    wiring: u8,
    key_code: u8,
    fraction: u8,
    /// For each LFO.
    depths: [u8; 2],
    ramp_period: u8,
    ramp_counter: UpCounter,
}

impl Registers {
    pub fn new(model: OpmModel) -> Self {
        Self {
            model,
            operators: Default::default(),
            wiring: 0,
            key_code: 0,
            fraction: 1,
            depths: [0; 2],
            ramp_period: 0,
            ramp_counter: UpCounter::default(),
        }
    }

    pub fn write(&mut self, address: u8, value: u8) {
        let is_opz = self.is_opz();
        let operator = &mut self.operators[OPERATOR_ORDER[usize::from(address >> 3 & 3)]];
        match address {
            0x00..0x20 => self.ramp_period = value,
            0x20..0x28 => self.wiring = value,
            0x28..0x30 => self.key_code = value,
            0x30..0x38 => self.fraction = value,
            0x38..0x40 => self.depths[usize::from(is_opz && bit(value, 7))] = value,
            0x40..0x60 if is_opz && bit(value, 7) => operator.wave_and_fine = value,
            0xc0..0xe0 if is_opz && bit(value, 5) => operator.shift_and_reverb = value,
            _ => operator.rows[usize::from(address >> 5) - 2] = value,
        }
        if self.model == OpmModel::Ym2151 || !bit(operator.rows[1], 7) {
            operator.level = operator.total_level();
        }
    }

    pub fn algorithm(&self) -> u8 {
        self.wiring & 7
    }

    pub fn feedback(&self) -> u8 {
        self.wiring >> 3 & 7
    }

    pub fn sides(&self) -> [bool; 2] {
        let right = bit(self.wiring, 7);
        if self.is_opz() {
            [!right, right].map(|side| side || bit(self.fraction, 0))
        } else {
            [bit(self.wiring, 6), right]
        }
    }

    pub fn waveform(&self, operator: usize) -> Waveform {
        Waveform::of_opz(self.operators[operator].wave_and_fine >> 4)
    }

    pub fn has_shifted_envelope(&self) -> bool {
        self.operators.iter().any(|operator| operator.shift_and_reverb >> 6 != 0)
    }

    pub fn is_ramping(&self) -> bool {
        self.operators.iter().any(|operator| operator.level != operator.total_level())
    }

    pub fn ramp(&mut self, samples: u32) {
        let steps = self.ramp_counter.advance(samples, u32::from(self.ramp_period) + 1) as u16;
        for operator in &mut self.operators {
            operator.level =
                operator.total_level().clamp(operator.level.saturating_sub(steps), operator.level + steps);
        }
    }

    pub fn follows(&self, lfos: &[Lfo; 2]) -> bool {
        lfos.iter().zip(self.depths).any(|(lfo, depths)| {
            let [tremolo, vibrato] = lfo.is_felt();
            tremolo && depths & 3 != 0 || vibrato && depths >> 4 & 7 != 0
        })
    }

    /// What the channel makes of each LFO's tremolo and vibrato.
    pub fn bearing(&self, wobbles: [(u16, i32); 2]) -> Bearing {
        let (tremolo, vibrato) =
            wobbles.into_iter().zip(self.depths).fold((0, 0), |sum, ((tremolo, vibrato), depths)| {
                let vibrato = match depths >> 4 & 7 {
                    0 => 0,
                    depth @ DEEP_VIBRATO.. => vibrato << (depth + 1 - DEEP_VIBRATO),
                    depth if self.is_opz() => vibrato >> (DEEP_VIBRATO - depth),
                    depth => vibrato / (1 << (DEEP_VIBRATO - depth)),
                };
                (sum.0 + tremolo * (1 << (depths & 3) >> 1), sum.1 + vibrato)
            });
        let written = Pitch::new(self.key_code, self.fraction);
        Bearing {
            steps: array::from_fn(|number| {
                self.step_and_key_code(&self.operators[number], written, vibrato).0
            }),
            tremolos: array::from_fn(|number| tremolo * u16::from(bit(self.operators[number].rows[3], 7))),
        }
    }

    /// Without the LFOs. Vibrato that crosses a key code therefore leaves the envelope's rates alone.
    pub fn settings(&self, operator: usize) -> Settings {
        let operator = &self.operators[operator];
        let OperatorRegisters {
            rows: [_, _, attack, decay, sustain, release], shift_and_reverb, level, ..
        } = *operator;
        let (step, key_code) = self.step_and_key_code(operator, Pitch::new(self.key_code, self.fraction), 0);
        let mut shape = Shape::of_four_rates([attack, decay, sustain, release], key_code);
        if self.is_opz() {
            let reverb = Rate::new((shift_and_reverb & 7) << 1 | 1, Shape::key_scaling(attack, key_code));
            shape.reverb = (shift_and_reverb & 7 != 0).then_some(reverb.min(shape.rates[3]));
            (shape.shift, shape.generator) = (shift_and_reverb >> 6, Generator::Opz);
        }
        Settings { step, attenuation: level, shape }
    }

    #[inline]
    fn step_and_key_code(&self, operator: &OperatorRegisters, written: Pitch, vibrato: i32) -> (u32, u8) {
        let [tuning, _, attack, _, sustain, _] = operator.rows;
        let pitch = written.bent(vibrato).bent(COARSE_DETUNES[usize::from(sustain >> 6)]);
        let key_code = if self.is_opz() { written } else { pitch }.key_code();
        let sixteenths = u32::from((tuning << 4).max(8) | operator.wave_and_fine & 0xf);
        let step = if self.is_opz() && bit(attack, 5) {
            (FIXED_STEP * (sixteenths << (tuning >> 4 & 7)) + 2) / 4
        } else {
            detuned(pitch.step(), key_code, tuning >> 4) * sixteenths / 16
        };
        (step, key_code)
    }

    fn is_opz(&self) -> bool {
        self.model == OpmModel::Ym2414
    }
}
