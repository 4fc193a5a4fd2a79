//! What each card is made of, and what its ports mean.

use bellows_chips::{Chip, Sn76489, SnModel};
use bellows_core::MIDI_CHANNELS;

use super::chip::Board;
use super::midi::MidiCard;
use super::{CardKind, Model};

const NTSC_CLOCK_HZ: u32 = 3_579_545;

impl CardKind {
    /// `None` for a card whose chip Bellows lacks.
    pub fn model(self) -> Option<Model> {
        Some(match self {
            Self::Midi => {
                Model { voices: MIDI_CHANNELS, build: |setup| Box::new(MidiCard::new(setup, false)) }
            }
            Self::Mt32 => {
                Model { voices: MIDI_CHANNELS, build: |setup| Box::new(MidiCard::new(setup, true)) }
            }
            Self::Sn76496 => Model { voices: Sn76489::CHANNELS, build: |setup| SN76496.build(setup) },
            Self::Opl2 | Self::Opl3 | Self::Esfm | Self::Sid | Self::Saa1099 => return None,
        })
    }
}

/// The registers of the OPL2 and OPL3, which the compiler also writes.
pub mod opl {
    pub const CHANNELS_PER_BANK: usize = 9;
    pub const SECOND_BANK: u16 = 0x100;
    pub const NUMBER: u16 = 0xA0;
    /// Key, block and the number's top two bits.
    pub const KEY: u16 = 0xB0;
    pub const KEY_ON: u16 = 0x20;
    pub const NUMBER_BITS: u32 = 10;
    /// The frequency of number 1 in block 0, in cycles for each sample of the chip.
    pub const FINEST_PITCH: f64 = 1.0 / 1_048_576.0;
    pub const SAMPLE_RATE: f64 = 49_716.0;

    /// What to add to the port of a channel's register.
    pub const fn offset(channel: usize) -> u16 {
        (channel / CHANNELS_PER_BANK) as u16 * SECOND_BANK + (channel % CHANNELS_PER_BANK) as u16
    }
}

const SN_SILENT: u16 = 15;
const SN_NOISE_PORT: u16 = 6;

/// Ports 0 to 7 are the chip's eight registers, so that a period is one write.
const SN76496: Board<Sn76489> = Board {
    chip: |clock_hz| Sn76489::new(SnModel::Sn76496, clock_hz),
    clock_hz: NTSC_CLOCK_HZ,
    gain: 1.0,
    idle: SN_SILENT,
    write: |chip, port, value| {
        if port <= SN_NOISE_PORT + 1 {
            chip.write(Sn76489::DATA, 0x80 | (port as u8) << 4 | value as u8 & 0x0F);
        }
        if port < SN_NOISE_PORT && port.is_multiple_of(2) {
            chip.write(Sn76489::DATA, (value >> 4) as u8 & 0x3F);
        }
    },
    voice_of: |level| level,
    pitch: |registers, voice| {
        let (period, attenuation) = (registers[2 * voice] & 0x3FF, registers[2 * voice + 1] & SN_SILENT);
        let clocks = 2 * SnModel::Sn76496.divider() * u32::from(period);
        (2 * voice < SN_NOISE_PORT.into() && attenuation != SN_SILENT).then(|| f64::from(clocks).recip())
    },
};
