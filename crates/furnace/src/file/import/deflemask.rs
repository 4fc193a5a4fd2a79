//! DefleMask's presets, versions 1 to 11. Only version 11 names its machine.

use std::mem::take;

use bellows_core::ByteReader;

use crate::file::draft::{Draft, StoredMacro};
use crate::file::{FmPatch, GameBoyEnvelope, Instrument, InstrumentType as Type, MacroKind, Result};

const NEWEST_VERSION: u8 = 11;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Machine {
    Ymu759,
    Genesis,
    MasterSystem,
    GameBoy,
    PcEngine,
    Nes,
    C64,
    Arcade,
    NeoGeo,
}

pub fn read(reader: &mut ByteReader) -> Result<Vec<Instrument>> {
    let start = reader.clone();
    let version = reader.u8()?;
    if version > NEWEST_VERSION {
        return Err(
            start.error(format!("this is not a DefleMask preset, or its version, {version}, is too new"))
        );
    }
    let machine = if version == NEWEST_VERSION { read_machine(reader)? } else { Machine::Genesis };
    let is_fm = version <= 1 || reader.u8()? != 0;
    let kind = match (machine, is_fm) {
        (Machine::Arcade, _) => Type::Opm,
        (Machine::Ymu759, true) => Type::Opl,
        (Machine::MasterSystem | Machine::Nes, true) => Type::Opll,
        (_, true) => Type::Opn,
        (Machine::GameBoy, false) => Type::GameBoy,
        (Machine::PcEngine, false) => Type::PcEngine,
        (Machine::C64, false) => Type::C64,
        (Machine::NeoGeo, false) => Type::Ay,
        (_, false) => Type::Sn76489,
    };
    let mut draft = Draft { instrument: Instrument::new("", kind), ..Draft::default() };
    if is_fm {
        read_fm(reader, version, kind, &mut draft.instrument.fm)?;
    } else {
        read_standard(reader, version, machine, &mut draft)?;
    }
    Ok(vec![draft.finish()])
}

fn read_machine(reader: &mut ByteReader) -> Result<Machine> {
    let start = reader.clone();
    Ok(match reader.u8()? {
        0x01 => Machine::Ymu759,
        0x02 => Machine::Genesis,
        0x03 => Machine::MasterSystem,
        0x04 => Machine::GameBoy,
        0x05 => Machine::PcEngine,
        0x06 => Machine::Nes,
        0x07 | 0x17 => Machine::C64,
        0x08 => Machine::Arcade,
        0x09 => Machine::NeoGeo,
        code => return Err(start.error(format!("the preset is for the unknown machine {code}"))),
    })
}

fn read_fm(reader: &mut ByteReader, version: u8, kind: Type, fm: &mut FmPatch) -> Result<()> {
    // The switch for the number of operators is unreliable, so a file of the full size overrules it.
    let size = reader.position() + reader.rest().len();
    fm.four_operators = match version {
        0..=1 => reader.u8()? == 0 || size == 49,
        2..=9 => reader.u8()? != 0 || size == 51,
        _ => true,
    };
    if version > 1 {
        fm.vibrato_depth = reader.u8()?;
    }
    [fm.feedback, fm.algorithm] = reader.array()?;
    if kind != Type::Opl {
        fm.tremolo_depth = reader.u8()?;
    }
    for (index, op) in fm.operators.iter_mut().take(if fm.four_operators { 4 } else { 2 }).enumerate() {
        [op.multiplier, op.total_level, op.attack_rate, op.decay_rate] = reader.array()?;
        [op.sustain_level, op.release_rate, op.tremolo] = reader.array()?;
        match kind {
            Type::Opl => {
                [op.waveform, op.key_scale_level, op.vibrato, op.envelope_type] = reader.array()?;
                [op.sustain, op.key_scale_rate, op.vibrato_depth, op.tremolo_depth] = reader.array()?;
            }
            Type::Opll => {
                let switches = reader.array::<3>()?;
                [op.key_scale_rate, op.vibrato, op.key_scale_level] = switches.map(|switch| switch.min(1));
                op.ssg_envelope = reader.u8()?;
                if index == 0 {
                    fm.opll_preset = switches[1] >> 4;
                }
            }
            _ => {
                [op.rate_scaling, op.detune, op.decay2_rate, op.ssg_envelope] = reader.array()?;
                (op.detune2, op.detune) = (op.detune >> 4, op.detune & 15);
            }
        }
    }
    Ok(())
}

fn read_macro(reader: &mut ByteReader, version: u8) -> Result<StoredMacro> {
    let length = reader.u8()?;
    let values = (0..length).map(|_| if version > 5 { reader.i32() } else { reader.i8().map(i32::from) });
    let mut stored = StoredMacro { values: values.collect::<Result<_>>()?, ..StoredMacro::default() };
    if length > 0 {
        stored.loop_start = reader.u8()?;
    }
    Ok(stored)
}

fn read_standard(reader: &mut ByteReader, version: u8, machine: Machine, draft: &mut Draft) -> Result<()> {
    if machine != Machine::GameBoy {
        draft[MacroKind::Volume] = read_macro(reader, version)?;
    }
    draft[MacroKind::Arpeggio] = read_macro(reader, version)?;
    if version > 8 {
        draft[MacroKind::Arpeggio].mode = reader.u8()?;
    }
    draft[MacroKind::Duty] = read_macro(reader, version)?;
    draft[MacroKind::Wave] = read_macro(reader, version)?;

    // Volumes past four bits give away a chip that the file does not name.
    let wide_volume = draft[MacroKind::Volume].values.iter().any(|&volume| volume > 15);
    match machine {
        Machine::Nes if wide_volume => draft.instrument.kind = Type::Fds,
        _ if wide_volume && version < NEWEST_VERSION => draft.instrument.kind = Type::PcEngine,
        Machine::NeoGeo => draft[MacroKind::Wave].add(1),
        Machine::C64 => read_c64(reader, draft)?,
        Machine::GameBoy => {
            let [volume, rises, period, sound_length] = reader.array()?;
            draft.instrument.game_boy.envelope =
                GameBoyEnvelope { volume, rises: rises != 0, period, sound_length };
        }
        _ => {}
    }
    Ok(())
}

fn read_c64(reader: &mut ByteReader, draft: &mut Draft) -> Result<()> {
    fn switches<const N: usize>(reader: &mut ByteReader) -> Result<[bool; N]> {
        Ok(reader.array()?.map(|switch| switch != 0))
    }
    let percent_of = |full: u32, percent: u8| (full * u32::from(percent) / 100) as u16;
    let c64 = &mut draft.instrument.c64;
    [c64.waves.triangle, c64.waves.saw, c64.waves.pulse, c64.waves.noise] = switches(reader)?;
    [c64.attack, c64.decay, c64.sustain, c64.release] = reader.array()?;
    c64.duty = percent_of(4095, reader.u8()?);
    [c64.ring_modulation, c64.oscillator_sync, c64.to_filter, draft.volume_is_cutoff, c64.sets_filter] =
        switches(reader)?;
    (c64.resonance, c64.cutoff) = (reader.u8()?, percent_of(2047, reader.u8()?));
    [c64.high_pass, c64.band_pass, c64.low_pass, c64.voice3_off] = switches(reader)?;
    if draft.volume_is_cutoff {
        draft[MacroKind::Algorithm] = take(&mut draft[MacroKind::Volume]);
        draft[MacroKind::Algorithm].map(|value| Draft::OLD_CUTOFF_CENTER.wrapping_sub(value));
    }
    draft[MacroKind::Duty].add(-Draft::OLD_CENTER);
    Ok(())
}
