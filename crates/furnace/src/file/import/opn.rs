//! OPN patches: TFM Music Maker's, VGM Music Maker's, and those of libOPNMIDI.

use bellows_core::ByteReader;

use super::{bank, read_name, read_signature};
use crate::file::{Instrument, InstrumentType, Operator, Result};

fn new_instrument(name: &str, algorithm: u8, feedback: u8) -> Instrument {
    let mut instrument = Instrument::new(name, InstrumentType::Opn);
    (instrument.fm.algorithm, instrument.fm.feedback) = (algorithm, feedback);
    instrument
}

pub fn read_tfi(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    let mut instrument = read_connection(reader)?;
    read_plain_operators(reader, &mut instrument)?;
    Ok(vec![instrument])
}

/// TFI with the LFO's settings added.
pub fn read_vgi(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    let mut instrument = read_connection(reader)?;
    let depths = reader.u8()?;
    (instrument.fm.tremolo_depth, instrument.fm.vibrato_depth) = (depths >> 4, depths & 7);
    read_plain_operators(reader, &mut instrument)?;
    for operator in &mut instrument.fm.operators {
        (operator.tremolo, operator.decay_rate) = (operator.decay_rate >> 7, operator.decay_rate & 0x7f);
    }
    Ok(vec![instrument])
}

/// With no signature, these two ranges are what tells a patch from a foreign file.
fn read_connection(reader: &mut ByteReader) -> Result<Instrument> {
    let start = reader.clone();
    let [algorithm, feedback] = reader.array()?;
    if algorithm.max(feedback) > 7 {
        let cause = format!(
            "this is not an FM patch: algorithm {algorithm} and feedback {feedback} are not both 0 to 7"
        );
        return Err(start.error(cause));
    }
    Ok(new_instrument("", algorithm, feedback))
}

fn read_plain_operators(reader: &mut ByteReader, instrument: &mut Instrument) -> Result<()> {
    for op in &mut instrument.fm.operators {
        [op.multiplier, op.detune, op.total_level, op.rate_scaling, op.attack_rate] = reader.array()?;
        [op.decay_rate, op.decay2_rate, op.release_rate, op.sustain_level, op.ssg_envelope] =
            reader.array()?;
    }
    Ok(())
}

/// The first signature is version 1, which has no version field.
fn read_version(reader: &mut ByteReader, format: &str, signatures: &[&[u8]; 2]) -> Result<u16> {
    if read_signature(reader, format, signatures)? == 0 { Ok(1) } else { reader.u16() }
}

pub fn read_opni(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    read_version(reader, "OPNI", &[b"WOPN2-INST\0", b"WOPN2-IN2T\0"])?;
    let _is_percussion = reader.u8()?;
    let name = read_name(reader)?;
    read_patch(reader, &name)
}

pub fn read_wopn(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    let extended = read_version(reader, "WOPN", &[b"WOPN2-BANK\0", b"WOPN2-B2NK\0"])? >= 2;
    let layout = bank::Layout { settings_bytes: 1, has_bank_names: extended, has_durations: extended };
    bank::read(reader, &layout, read_patch)
}

fn read_patch(reader: &mut ByteReader, name: &str) -> Result<Vec<Instrument>> {
    const OPERATOR_BYTES: usize = 7;
    let _transposition_and_drum_key = reader.take(3)?;
    let patch = reader.array::<{ 2 + 4 * OPERATOR_BYTES }>()?;
    if name.is_empty() && patch.iter().all(|&byte| byte == 0) {
        return Ok(Vec::new());
    }
    let [connection, _lfo_depths, operators @ ..] = patch;
    let mut instrument = new_instrument(name, connection & 7, connection >> 3 & 7);
    instrument.fm.four_operators = true;
    for (operator, &registers) in instrument.fm.operators.iter_mut().zip(operators.as_chunks().0) {
        *operator = operator_from(registers);
    }
    Ok(vec![instrument])
}

/// From registers 30 to 90. Furnace takes the detune bits for its own coding, and so must we to
/// sound the same.
fn operator_from([tuning, level, attack, decay, decay2, release, ssg_envelope]: [u8; 7]) -> Operator {
    Operator {
        detune: tuning >> 4 & 7,
        multiplier: tuning & 15,
        total_level: level & 127,
        rate_scaling: attack >> 6,
        attack_rate: attack & 31,
        tremolo: decay >> 7,
        decay_rate: decay & 31,
        decay2_rate: decay2 & 31,
        sustain_level: release >> 4,
        release_rate: release & 15,
        ssg_envelope,
        ..Operator::default()
    }
}
