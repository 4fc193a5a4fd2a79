//! OPL patches: Sound Blaster instruments, and those of libADLMIDI.

use std::array::from_fn;

use bellows_core::ByteReader;

use super::{bank, name_pair, read_name, read_signature};
use crate::file::{Instrument, InstrumentType, Operator, Result};

const DRUMS_PRESET: u8 = 16;

/// The registers of one channel.
#[derive(Clone, Copy)]
struct Pair {
    /// Registers 20, 40, 60, 80 and E0.
    modulator: [u8; 5],
    carrier: [u8; 5],
    /// Register C0.
    connection: u8,
}

impl Pair {
    /// SBI alternates between the operators.
    fn read_interleaved(reader: &mut ByteReader) -> Result<Self> {
        let [registers @ .., connection] = reader.array::<11>()?;
        let operator = |first: usize| from_fn(|register| registers[2 * register + first]);
        Ok(Self { modulator: operator(0), carrier: operator(1), connection })
    }

    fn feedback(self) -> u8 {
        self.connection >> 1 & 7
    }

    fn is_empty(self) -> bool {
        self.modulator == [0; 5] && self.carrier == [0; 5]
    }

    fn alone(self, name: &str) -> Instrument {
        let mut instrument = Instrument::new(name, InstrumentType::Opl);
        let fm = &mut instrument.fm;
        (fm.algorithm, fm.feedback) = (self.connection & 1, self.feedback());
        set_operator(&mut fm.operators[0], self.modulator);
        set_operator(&mut fm.operators[1], self.carrier);
        instrument
    }

    fn joined_to(self, second: Self, name: &str) -> Instrument {
        let mut instrument = self.alone(name);
        let fm = &mut instrument.fm;
        fm.four_operators = true;
        fm.algorithm |= (second.connection & 1) << 1;
        let in_register_order = [self.modulator, second.modulator, self.carrier, second.carrier];
        for (operator, registers) in fm.operators.iter_mut().zip(in_register_order) {
            set_operator(operator, registers);
        }
        instrument
    }
}

fn set_operator(operator: &mut Operator, [character, level, attack, release, waveform]: [u8; 5]) {
    *operator = Operator {
        tremolo: character >> 7,
        vibrato: character >> 6 & 1,
        sustain: character >> 5 & 1,
        key_scale_rate: character >> 4 & 1,
        multiplier: character & 15,
        key_scale_level: level >> 6,
        total_level: level & 63,
        attack_rate: attack >> 4,
        decay_rate: attack & 15,
        sustain_level: release >> 4,
        release_rate: release & 15,
        waveform,
        ..*operator
    };
}

pub fn read_sbi(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    const FIRST_DRUM_VOICE: u8 = 6;
    const PAIRS: [usize; 4] = [1, 1, 2, 3];
    let pairs = PAIRS[read_signature(reader, "SBI", &[b"SBI\x1a", b"2OP\x1a", b"4OP\x1a", b"6OP\x1a"])?];
    let (name, first) = (read_name(reader)?, Pair::read_interleaved(reader)?);
    if pairs == 1 {
        let mut instrument = first.alone(&name);
        if reader.rest().first().is_some_and(|&voice| voice >= FIRST_DRUM_VOICE) {
            instrument.fm.opll_preset = DRUMS_PRESET;
        }
        return Ok(vec![instrument]);
    }
    let second = Pair::read_interleaved(reader)?;
    let mut instruments = vec![first.joined_to(second, &name)];
    // Furnace's choice, though the chip itself heeds the first pair's feedback.
    instruments[0].fm.feedback = second.feedback();
    if pairs == 3 {
        instruments.push(Pair::read_interleaved(reader)?.alone(&name));
        name_pair(&mut instruments, ["4op", "2op"]);
    }
    Ok(instruments)
}

pub fn read_opli(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    read_signature(reader, "OPLI", &[b"WOPL3-INST\0"])?;
    let (_version, _is_percussion) = (reader.u16()?, reader.u8()?);
    let name = read_name(reader)?;
    read_patch(reader, &name)
}

pub fn read_wopl(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    read_signature(reader, "WOPL", &[b"WOPL3-BANK\0"])?;
    let version = reader.u16()?;
    let layout =
        bank::Layout { settings_bytes: 2, has_bank_names: version >= 2, has_durations: version >= 3 };
    bank::read(reader, &layout, read_patch)
}

fn read_patch(reader: &mut ByteReader, name: &str) -> Result<Vec<Instrument>> {
    const FOUR_OPERATORS: u8 = 0x01;
    const TWO_VOICES: u8 = 0x02;
    /// The bits by which Furnace knows a drum.
    const DRUM: u8 = 0x70;
    let _tuning_and_drum_key = reader.take(7)?;
    let [flags, first_connection, second_connection] = reader.array()?;
    let first = Pair { carrier: reader.array()?, modulator: reader.array()?, connection: first_connection };
    let second = Pair { carrier: reader.array()?, modulator: reader.array()?, connection: second_connection };
    let joined = flags & (FOUR_OPERATORS | TWO_VOICES) == FOUR_OPERATORS;
    let layered = flags & (TWO_VOICES | DRUM) == TWO_VOICES;
    if name.is_empty() && first.is_empty() && (second.is_empty() || !(joined || layered)) {
        return Ok(Vec::new());
    }
    let mut instruments = vec![if joined { first.joined_to(second, name) } else { first.alone(name) }];
    if layered && !second.is_empty() {
        instruments.push(second.alone(name));
        name_pair(&mut instruments, ["1", "2"]);
    } else if !joined && flags & DRUM != 0 {
        instruments[0].fm.opll_preset = DRUMS_PRESET;
    }
    Ok(instruments)
}
