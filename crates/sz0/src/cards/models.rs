//! What each card is made of, and what its ports mean.

use bellows_chips::{Chip, Esfm, Opl, OplModel, Saa1099, Sid, SidModel, Sn76489, SnModel};
use bellows_core::MIDI_CHANNELS;

use super::chip::{Board, Registers};
use super::midi::MidiCard;
use super::{CardKind, Model};

const NTSC_CLOCK_HZ: u32 = 3_579_545;

impl CardKind {
    pub fn model(self) -> Model {
        match self {
            Self::Midi => {
                Model { voices: MIDI_CHANNELS, build: |setup| Box::new(MidiCard::new(setup, false)) }
            }
            Self::Mt32 => {
                Model { voices: MIDI_CHANNELS, build: |setup| Box::new(MidiCard::new(setup, true)) }
            }
            Self::Sn76496 => Model { voices: Sn76489::CHANNELS, build: |setup| SN76496.build(setup) },
            Self::Opl2 => Model { voices: opl::CHANNELS_PER_BANK, build: |setup| OPL2.build(setup) },
            Self::Opl3 => Model { voices: 2 * opl::CHANNELS_PER_BANK, build: |setup| OPL3.build(setup) },
            Self::Esfm => Model { voices: Esfm::CHANNELS, build: |setup| ESFM.build(setup) },
            Self::Sid => Model { voices: SID_VOICES, build: |setup| SID.build(setup) },
            Self::Saa1099 => Model { voices: Saa1099::CHANNELS, build: |setup| SAA1099.build(setup) },
        }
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

/// For a chip whose ports are its registers.
fn write_register(chip: &mut impl Chip, port: u16, value: u16) {
    chip.write(port, value as u8);
}

/// In cycles for each sample. The block lies above the number's top two bits.
fn fm_pitch(low: u16, high: u16) -> f64 {
    f64::from(u32::from((high & 3) << 8 | low & 0xFF) << (high >> 2 & 7)) * opl::FINEST_PITCH
}

fn opl_pitch(registers: &Registers, voice: usize) -> Option<f64> {
    let [low, high] = [opl::NUMBER, opl::KEY].map(|port| registers[usize::from(port + opl::offset(voice))]);
    (high & opl::KEY_ON != 0).then(|| fm_pitch(low, high))
}

const OPL2_CLOCKS_PER_SAMPLE: f64 = 72.0;
const OPL3_CLOCKS_PER_SAMPLE: f64 = 288.0;

const OPL2: Board<Opl> = Board {
    chip: |_| Opl::new(OplModel::Ym3812),
    clock_hz: NTSC_CLOCK_HZ,
    idle: 0,
    write: write_register,
    // The hi-hat shares its channel with the snare drum, and the cymbal with the tom.
    voice_of: |level| match Opl::DRUM_LEVELS {
        [hi_hat, snare, _, _] if level == hi_hat => snare,
        [_, _, tom, cymbal] if level == cymbal => tom,
        _ => level,
    },
    pitch: |registers, voice| Some(opl_pitch(registers, voice)? / OPL2_CLOCKS_PER_SAMPLE),
};

const OPL3: Board<Opl> = Board {
    chip: |_| Opl::new(OplModel::Ymf262),
    clock_hz: 4 * NTSC_CLOCK_HZ,
    pitch: |registers, voice| Some(opl_pitch(registers, voice)? / OPL3_CLOCKS_PER_SAMPLE),
    ..OPL2
};

/// In its native mode. A channel's pitch is taken to be that of its last operator.
const ESFM: Board<Esfm> = Board {
    chip: |_| Esfm::default(),
    clock_hz: OPL3.clock_hz,
    idle: 0,
    write: write_register,
    voice_of: |level| level,
    pitch: |registers, voice| {
        const CHANNEL_PORTS: usize = 32;
        const LAST_NUMBER: usize = 28;
        const KEYS: usize = 0x240;
        /// The channels after this one have a key for each half.
        const LAST_WHOLE: usize = 15;
        let key = registers[KEYS + voice + voice.saturating_sub(LAST_WHOLE)];
        let number = voice * CHANNEL_PORTS + LAST_NUMBER;
        (key & 1 != 0).then(|| fm_pitch(registers[number], registers[number + 1]) / OPL3_CLOCKS_PER_SAMPLE)
    },
};

const SID_VOICES: usize = 3;

const SID: Board<Sid> = Board {
    chip: |clock_hz| Sid::new(SidModel::Mos8580, clock_hz),
    clock_hz: 985_248,
    idle: 0,
    write: write_register,
    // The volume register's own level goes with the last voice.
    voice_of: |level| level.min(SID_VOICES - 1),
    pitch: |registers, voice| {
        const VOICE_PORTS: usize = 7;
        const PHASE_STEPS: f64 = 16_777_216.0;
        let [low, high, _, _, control] =
            std::array::from_fn(|port| registers[voice * VOICE_PORTS + port] as u8);
        (control & 1 != 0).then(|| f64::from(u16::from_le_bytes([low, high])) / PHASE_STEPS)
    },
};

const SN_SILENT: u16 = 15;
const SN_NOISE_PORT: u16 = 6;

/// Ports 0 to 7 are the chip's eight registers, so that a period is one write.
const SN76496: Board<Sn76489> = Board {
    chip: |clock_hz| Sn76489::new(SnModel::Sn76496, clock_hz),
    clock_hz: NTSC_CLOCK_HZ,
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

const SAA1099: Board<Saa1099> = Board {
    chip: |_| Saa1099::default(),
    clock_hz: 8_000_000,
    idle: 0,
    write: write_register,
    voice_of: |level| level,
    pitch: |registers, voice| {
        let read = |first: u16, place: usize| registers[usize::from(first) + place] as u8;
        let octave = read(Saa1099::OCTAVES, voice / 2) >> (voice % 2 * 4);
        let sounds = read(Saa1099::TONES, 0) >> voice & read(Saa1099::CONTROL, 0) & 1 != 0;
        let cycle = Saa1099::cycle_clocks(octave, read(Saa1099::OFFSET, voice));
        (sounds && read(Saa1099::VOLUME, voice) != 0).then(|| f64::from(cycle).recip())
    },
};
