//! An operator's registers on the OPL line, the OPLL and ESFM, and the LFO that they share.
//!
//! ```text
//! 0  tremolo, vibrato, sustain, key scale rate, multiple (4 bits)    2  attack rate (4), decay rate (4)
//! 1  key scale level (2), total level (6)                            3  sustain level (4), release rate (4)
//! ```

use super::envelope::{Generator, Rate, Shape};
use super::operator::Settings;
use crate::bit;

/// In halves.
const MULTIPLES: [u32; 16] = [1, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 20, 24, 24, 30, 30];
/// In steps of 0.75 dB, by the top of the F-number, for an octave above the highest.
const KEY_SCALE_LEVELS: [u16; 16] = [0, 32, 40, 45, 48, 51, 53, 55, 56, 58, 59, 60, 61, 62, 63, 64];
/// For 0, 3, 1.5 and 6 dB an octave.
const KEY_SCALE_SHIFTS: [u16; 4] = [15, 1, 2, 0];
/// The attenuation of one step of total level.
const LEVEL_STEP: u16 = 8;

const SAMPLES_PER_TREMOLO_STEP: u32 = 64;
const TREMOLO_STEPS: u32 = 210;
/// The deepest tremolo drops this many bits of its counter.
const TREMOLO_FRACTION: u32 = 2;
const SAMPLES_PER_VIBRATO_STEP: u32 = 1024;
const VIBRATO_STEPS: u32 = 8;
/// Both cycles fit into this many samples.
const LFO_ROUND: u32 = SAMPLES_PER_VIBRATO_STEP * VIBRATO_STEPS * TREMOLO_STEPS;

/// `block (3 bits), F-number (10 bits)`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pitch(pub u16);

impl Pitch {
    pub fn new(high: u8, low: u8) -> Self {
        Self(u16::from_be_bytes([high & 0x1f, low]))
    }

    fn number(self) -> u16 {
        self.0 & 0x3ff
    }

    fn block(self) -> u16 {
        self.0 >> 10
    }

    /// The octave and the half of it, which the "note select" flag takes from a lower bit.
    pub fn key_code(self, note_select: bool) -> u8 {
        (self.block() << 1 | self.0 >> if note_select { 8 } else { 9 } & 1) as u8
    }
}

/// What the LFO does at present to an operator that asks for it.
#[derive(Clone, Copy)]
pub struct Wobble {
    pub tremolo: u16,
    vibrato_step: u8,
    has_deep_vibrato: bool,
}

impl Wobble {
    fn bend(self, number: u16) -> u16 {
        let halvings = match self.vibrato_step % 4 {
            0 => return number,
            2 => 0,
            _ => 1,
        };
        let offset = number >> (8 + halvings - u16::from(self.has_deep_vibrato));
        if bit(self.vibrato_step, 2) { number - offset } else { number + offset }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lfo {
    time: u32,
}

impl Lfo {
    /// 4.8 or 1 dB, and 14 or 7 cents.
    pub fn wobble(self, has_deep_tremolo: bool, has_deep_vibrato: bool) -> Wobble {
        let tremolo = self.tremolo(0) >> if has_deep_tremolo { 0 } else { 2 };
        Wobble { tremolo: 2 * tremolo as u16, vibrato_step: self.vibrato_step() as u8, has_deep_vibrato }
    }

    /// The samples until the vibrato next changes, or the tremolo if that is `heard`.
    pub fn steady_samples(self, heard: bool) -> u32 {
        let vibrato = SAMPLES_PER_VIBRATO_STEP - self.time % SAMPLES_PER_VIBRATO_STEP;
        if !heard {
            return vibrato;
        }
        let steps = (1..TREMOLO_STEPS).find(|&steps| self.tremolo(steps) != self.tremolo(0)).unwrap_or(1);
        vibrato.min(steps * SAMPLES_PER_TREMOLO_STEP - self.time % SAMPLES_PER_TREMOLO_STEP)
    }

    /// Tells whether anything changed.
    pub fn advance(&mut self, samples: u32) -> bool {
        let before = (self.tremolo(0), self.vibrato_step());
        self.time = (self.time + samples) % LFO_ROUND;
        before != (self.tremolo(0), self.vibrato_step())
    }

    fn tremolo(self, steps_ahead: u32) -> u32 {
        let step = (self.time / SAMPLES_PER_TREMOLO_STEP + steps_ahead) % TREMOLO_STEPS;
        step.min(TREMOLO_STEPS - step) >> TREMOLO_FRACTION
    }

    fn vibrato_step(self) -> u32 {
        self.time / SAMPLES_PER_VIBRATO_STEP % VIBRATO_STEPS
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Slot(pub [u8; 4]);

impl Slot {
    pub fn follows_lfo(self) -> bool {
        self.0[0] >> 6 != 0
    }

    pub fn sustains(self) -> bool {
        bit(self.0[0], 5)
    }

    /// From a four-bit register.
    pub fn rate(self, register: u8, key_code: u8) -> Rate {
        Rate::new(2 * register, if bit(self.0[0], 4) { key_code } else { key_code >> 2 })
    }

    #[inline]
    pub fn settings(self, pitch: Pitch, key_code: u8, wobble: Wobble) -> Settings {
        let [character, level, attack_decay, sustain_release] = self.0;
        let number = if bit(character, 6) { wobble.bend(pitch.number()) } else { pitch.number() };
        let halves = (u32::from(number) << pitch.block() >> 1) * MULTIPLES[usize::from(character & 0xf)];

        let octaves_down = (8 - pitch.block()) * 8;
        let by_key = KEY_SCALE_LEVELS[usize::from(pitch.number() >> 6)].saturating_sub(octaves_down);
        let by_key = (by_key * LEVEL_STEP) >> KEY_SCALE_SHIFTS[usize::from(level >> 6)];
        let tremolo = if bit(character, 7) { wobble.tremolo } else { 0 };

        let release = sustain_release & 0xf;
        let rates =
            [attack_decay >> 4, attack_decay & 0xf, if self.sustains() { 0 } else { release }, release];
        Settings {
            // These chips' phase has one bit less than the engine's.
            step: halves & !1,
            attenuation: u16::from(level & 0x3f) * LEVEL_STEP + by_key + tremolo,
            shape: Shape {
                rates: rates.map(|rate| self.rate(rate, key_code)),
                sustain_level: Shape::sustain_level(sustain_release >> 4),
                generator: Generator::Opl,
                ..Shape::default()
            },
        }
    }
}
