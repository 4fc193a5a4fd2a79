//! What the AY8930 adds: a second bank of registers, pulse widths and noise masks.

use bellows_chips::{Ay, Ay8930, Chip};
use bellows_core::Sink;

use super::{AyDriver, CHANNELS, ENVELOPE_SHAPE, NOISE_PERIOD, SET_MODE, SET_NOISE};
use crate::command::Effect;
use crate::file::MacroKind;
use crate::voice::Voice;

/// The second bank's addresses follow the first's.
const BANK: u16 = 16;
const WIDTHS: u16 = 0x16;
const AND_MASK: u16 = 0x19;
const OR_MASK: u16 = 0x1a;
const EXPANDED_MODE: u8 = 0xa0;
const FIRST_AND_MASK: u8 = 2;
const SQUARE: u8 = 4;

const SET_WIDTH: u8 = 0x12;
const SET_AND_MASK: u8 = 0x27;
const SET_OR_MASK: u8 = 0x28;
const SET_AUTO_NOISE: u8 = 0x2c;

const WIDTH_MACRO: MacroKind = MacroKind::Extra1;
const AND_MACRO: MacroKind = MacroKind::Feedback;
const OR_MACRO: MacroKind = MacroKind::VibratoDepth;

/// Either chip, behind one range of addresses.
#[derive(Clone)]
pub enum Core {
    Plain(Ay),
    /// The bank shares a register with the first envelope's shape, so changing it restarts that envelope.
    Expanded {
        chip: Ay8930,
        bank: u16,
        shape: u8,
    },
}

impl Core {
    pub fn expanded(half_clock: bool, clock: u32) -> Self {
        let mut core = Self::Expanded { chip: Ay8930::new(half_clock, clock), bank: 0, shape: 0 };
        core.write(AND_MASK, FIRST_AND_MASK);
        core
    }
}

impl Chip for Core {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        match self {
            Self::Plain(chip) => chip.write(address, value),
            Self::Expanded { chip, bank, shape } => {
                let changes_bank = std::mem::replace(bank, address / BANK) != *bank;
                if address == ENVELOPE_SHAPE {
                    *shape = value & 0x0f;
                }
                if changes_bank || address == ENVELOPE_SHAPE {
                    chip.write(ENVELOPE_SHAPE, EXPANDED_MODE | (*bank as u8) << 4 | *shape);
                }
                if address != ENVELOPE_SHAPE {
                    chip.write(address % BANK, value);
                }
            }
        }
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        match self {
            Self::Plain(chip) => chip.run(clocks, sink),
            Self::Expanded { chip, .. } => chip.run(clocks, sink),
        }
    }

    fn skip(&mut self, clocks: u32) {
        match self {
            Self::Plain(chip) => chip.skip(clocks),
            Self::Expanded { chip, .. } => chip.skip(clocks),
        }
    }
}

/// A channel's settings on the AY8930.
#[derive(Clone, Copy)]
pub struct Extras {
    width: u8,
    auto_noise: AutoNoise,
    auto_noise_offset: i8,
}

/// How the noise follows the note.
#[derive(Clone, Copy)]
enum AutoNoise {
    Off,
    Period,
    /// The OR mask multiplies periods that are too long for the register.
    PeriodAndMask,
}

impl Default for Extras {
    fn default() -> Self {
        Self { width: SQUARE, auto_noise: AutoNoise::Off, auto_noise_offset: 0 }
    }
}

impl AyDriver {
    pub(super) fn is_expanded(&self) -> bool {
        matches!(self.chip, Core::Expanded { .. })
    }

    pub(super) fn expanded_effect(&mut self, voice: &mut Voice, effect: Effect) -> bool {
        let extras = &mut self.channels[voice.index].extras;
        match effect.code {
            SET_WIDTH | SET_MODE if effect.code == SET_WIDTH || effect.x() > 0 => {
                extras.width = effect.y();
                self.chip.write(WIDTHS + voice.index as u16, extras.width);
            }
            SET_NOISE => self.registers.set(NOISE_PERIOD, effect.value),
            SET_AND_MASK => self.chip.write(AND_MASK, effect.value),
            SET_OR_MASK => self.chip.write(OR_MASK, effect.value),
            SET_AUTO_NOISE => {
                extras.auto_noise = match effect.x() {
                    1 => AutoNoise::Period,
                    2 => AutoNoise::PeriodAndMask,
                    _ => AutoNoise::Off,
                };
                (extras.auto_noise_offset, voice.pending.pitch) = ((effect.value << 4) as i8 >> 4, true);
            }
            _ => return false,
        }
        true
    }

    pub(super) fn follow_expanded_macros(&mut self, voice: &Voice) {
        for (kind, address) in
            [(WIDTH_MACRO, WIDTHS + voice.index as u16), (AND_MACRO, AND_MASK), (OR_MACRO, OR_MASK)]
        {
            if let Some(value) = voice.macros.fresh(kind) {
                self.chip.write(address, value as u8);
            }
        }
    }

    /// A new instrument without a width macro goes back to the width of the last effect.
    pub(super) fn restore_width(&mut self, voice: &mut Voice) {
        if std::mem::take(&mut voice.instrument_changed) && !voice.macros.has(WIDTH_MACRO) {
            self.chip.write(WIDTHS + voice.index as u16, self.channels[voice.index].extras.width);
        }
    }

    pub(super) fn tune_noise(&mut self, channel: usize) {
        let (period, extras) = (self.channels[channel].period, self.channels[channel].extras);
        let times = match extras.auto_noise {
            AutoNoise::Off => return,
            AutoNoise::Period => 1,
            AutoNoise::PeriodAndMask => {
                let times = (period >> u8::BITS) + 1;
                self.chip.write(OR_MASK, times as u8);
                times
            }
        };
        let period = period / times + i32::from(extras.auto_noise_offset);
        self.registers.set(NOISE_PERIOD, period.clamp(0, u8::MAX.into()) as u8);
    }
}
