//! Instruments before format 127: every chip's data in one block, which grew at its end.

use std::ops::Range;

use super::instrument::kind_of;
use super::reader::Reader;
use crate::file::draft::{Draft, StoredMacro};
use crate::file::layout::features;
use crate::file::layout::transfer::{Transfer, fields, transfer_each, unused};
use crate::file::{Instrument, InstrumentType, MacroKind, OperatorMacroKind, Result, SnesRelease};

// Macros arrived in these groups, by code, and are stored one property of a group at a time.
const FIRST_MACROS: Range<usize> = 0..MacroKind::Pitch as usize;
const BASIC_MACROS: Range<usize> = 0..MacroKind::Algorithm as usize;
const FM_MACROS: Range<usize> = BASIC_MACROS.end..MacroKind::PanLeft as usize;
const LATE_MACROS: Range<usize> = FM_MACROS.end..MacroKind::Extra9 as usize;
const EARLY_OPERATOR_MACROS: Range<usize> = 0..OperatorMacroKind::TremoloDepth as usize;
const LATE_OPERATOR_MACROS: Range<usize> = EARLY_OPERATOR_MACROS.end..OperatorMacroKind::ALL.len();

#[derive(Clone, Copy)]
enum Property {
    Length,
    Loop,
    Release,
    Flags,
    Mode,
    Speed,
    Delay,
    LongValues,
    ByteValues,
}

use Property::{ByteValues, Delay, Flags, Length, LongValues, Loop, Mode, Release, Speed};

fn read_properties(reader: &mut Reader, macros: &mut [StoredMacro], properties: &[Property]) -> Result<()> {
    for property in properties {
        for stored in &mut *macros {
            match property {
                Length => stored.values = vec![0; usize::from(reader.u32()? as u8)],
                Loop => stored.loop_start = reader.u32()? as u8,
                Release => stored.release = reader.u32()? as u8,
                Flags => stored.flags = reader.u8()?,
                Mode => stored.mode = reader.u8()?,
                Speed => stored.speed = reader.u8()?,
                Delay => stored.delay = reader.u8()?,
                LongValues => transfer_each(reader, &mut stored.values)?,
                ByteValues => {
                    stored.values = reader.take(stored.values.len())?.iter().map(|&it| it.into()).collect();
                }
            }
        }
    }
    Ok(())
}

fn read_for_operators(
    reader: &mut Reader,
    draft: &mut Draft,
    group: Range<usize>,
    properties: &[Property],
) -> Result<()> {
    let mut operators = draft.operator_macros.iter_mut();
    operators.try_for_each(|macros| read_properties(reader, &mut macros[group.clone()], properties))
}

pub fn read(reader: &mut Reader) -> Result<Draft> {
    reader.block("INST")?;
    let [_, _, kind, _] = reader.array()?;
    let mut draft =
        Draft { instrument: Instrument::new(&reader.text()?, kind_of(kind.into())), ..Draft::default() };
    read_fm(reader, &mut draft.instrument)?;
    read_first_chips(reader, &mut draft)?;
    read_first_macros(reader, &mut draft)?;
    read_additions(reader, &mut draft)?;
    read_last_additions(reader, &mut draft)?;
    Ok(draft)
}

fn read_fm(reader: &mut Reader, Instrument { fm, .. }: &mut Instrument) -> Result<()> {
    fields!(reader; fm.algorithm, fm.feedback, fm.vibrato_depth, fm.tremolo_depth);
    let [operator_count, preset, _, _] = reader.array()?;
    fm.four_operators = operator_count == 4;
    fm.opll_preset = if reader.version >= 60 { preset } else { 0 };
    for operator in &mut fm.operators {
        for &kind in OperatorMacroKind::ALL {
            operator[kind] = reader.u8()?;
        }
        let later = &mut reader.section(12)?;
        if later.version >= 114 {
            fields!(later; operator.enabled);
        }
        if later.version >= 115 {
            fields!(later; operator.volume_response);
        }
    }
    Ok(())
}

fn read_first_chips(reader: &mut Reader, draft: &mut Draft) -> Result<()> {
    let Instrument { game_boy, c64, sample, .. } = &mut draft.instrument;
    let envelope = &mut game_boy.envelope;
    fields!(reader; envelope.volume, envelope.rises, envelope.period, envelope.sound_length);
    fields!(reader; c64.waves.triangle, c64.waves.saw, c64.waves.pulse, c64.waves.noise);
    fields!(reader; c64.attack, c64.decay, c64.sustain, c64.release, c64.duty);
    fields!(reader; c64.ring_modulation, c64.oscillator_sync, c64.to_filter, c64.sets_filter);
    fields!(reader; draft.volume_is_cutoff, c64.resonance);
    fields!(reader; c64.low_pass, c64.band_pass, c64.high_pass, c64.voice3_off, c64.cutoff);
    fields!(reader; c64.duty_macro_is_absolute, c64.cutoff_macro_is_absolute, sample.sample);
    let later = &mut reader.section(14)?;
    if later.version >= 82 {
        fields!(later; sample.use_wave, sample.wave_length);
    }
    Ok(())
}

fn read_first_macros(reader: &mut Reader, draft: &mut Draft) -> Result<()> {
    const FIVE_BITS: u8 = 31;
    let version = reader.version;
    let basic = if version >= 17 { BASIC_MACROS } else { FIRST_MACROS };
    read_properties(reader, &mut draft.macros[basic.clone()], &[Length, Loop])?;
    let [arpeggio_mode, volume_range, duty_range, _] = reader.array()?;
    draft[MacroKind::Arpeggio].mode = arpeggio_mode;
    draft.implied_type = match (volume_range, duty_range) {
        _ if version >= 17 || draft.instrument.kind != InstrumentType::Sn76489 => None,
        (_, FIVE_BITS) => Some(InstrumentType::Ay),
        (FIVE_BITS, _) => Some(InstrumentType::PcEngine),
        _ => None,
    };
    read_properties(reader, &mut draft.macros[basic], &[LongValues])?;
    if version >= 29 {
        read_properties(reader, &mut draft.macros[FM_MACROS], &[Length, Loop])?;
        read_properties(reader, &mut draft.macros[..FM_MACROS.end], &[Flags])?;
        read_properties(reader, &mut draft.macros[FM_MACROS], &[LongValues])?;
        read_for_operators(reader, draft, EARLY_OPERATOR_MACROS, &[Length, Loop, Flags])?;
        read_for_operators(reader, draft, EARLY_OPERATOR_MACROS, &[ByteValues])?;
    }
    if version >= 44 {
        read_properties(reader, &mut draft.macros[..FM_MACROS.end], &[Release])?;
        read_for_operators(reader, draft, EARLY_OPERATOR_MACROS, &[Release])?;
    }
    if version >= 61 {
        read_for_operators(reader, draft, LATE_OPERATOR_MACROS, &[Length, Loop, Release, Flags])?;
        read_for_operators(reader, draft, LATE_OPERATOR_MACROS, &[ByteValues])?;
    }
    Ok(())
}

fn read_additions(reader: &mut Reader, Draft { instrument, macros, .. }: &mut Draft) -> Result<()> {
    let version = reader.version;
    if version >= 63 {
        let fm = &mut instrument.fm;
        fields!(reader; fm.fixed_drums, unused(), fm.kick_frequency, fm.snare_hat_frequency, fm.tom_top_frequency);
    }
    if version >= 67 {
        let mapped = reader.bool()?;
        let map = features::stored_map(&mut instrument.sample, mapped, version);
        // A frequency for each key, which was never played.
        reader.words(map.len())?;
        for entry in map {
            fields!(reader; entry.sample);
        }
    }
    if version >= 73 {
        features::n163(reader, instrument)?;
        reader.skip(1)?;
    }
    if version >= 76 {
        read_properties(reader, &mut macros[LATE_MACROS], &[Length, Loop, Release, Flags, LongValues])?;
        let fds = &mut instrument.fds;
        fields!(reader; fds.modulation_speed, fds.modulation_depth, fds.table_from_first_wave);
        reader.skip(3)?;
        transfer_each(reader, &mut fds.modulation_table)?;
    }
    if version >= 77 {
        fields!(reader; instrument.fm.vibrato_depth2, instrument.fm.tremolo_depth2);
    }
    if version >= 79 {
        features::wave_synth(reader, instrument)?;
    }
    if version >= 84 {
        let arpeggio = MacroKind::Arpeggio as usize;
        read_properties(reader, &mut macros[..arpeggio], &[Mode])?;
        read_properties(reader, &mut macros[arpeggio + 1..LATE_MACROS.end], &[Mode])?;
    }
    if version >= 89 {
        fields!(reader; instrument.c64.no_test);
    }
    if version >= 93 {
        features::multi_pcm(&mut reader.section(32)?, instrument)?;
    }
    Ok(())
}

fn read_last_additions(reader: &mut Reader, draft: &mut Draft) -> Result<()> {
    let (version, instrument) = (reader.version(), &mut draft.instrument);
    if version >= 104 {
        fields!(reader; instrument.sample.use_sample, instrument.sound_unit.switch_roles);
    }
    if version >= 105 {
        features::game_boy_sequence(reader, instrument)?;
    }
    if version >= 106 {
        fields!(reader; instrument.game_boy.software_envelope, instrument.game_boy.always_set_envelope);
    }
    if version >= 107 {
        features::es5506(reader, instrument)?;
    }
    if version >= 109 {
        read_snes(reader, instrument)?;
    }
    if version >= 111 {
        read_properties(reader, &mut draft.macros[..LATE_MACROS.end], &[Speed, Delay])?;
        read_for_operators(reader, draft, 0..LATE_OPERATOR_MACROS.end, &[Speed, Delay])?;
    }
    Ok(())
}

fn read_snes(reader: &mut Reader, Instrument { snes, .. }: &mut Instrument) -> Result<()> {
    const SUSTAINS: u8 = 8;
    fields!(reader; snes.use_envelope);
    let gain = &mut reader.section(2)?;
    if gain.version >= 118 {
        fields!(gain; snes.gain_mode, snes.gain);
    }
    fields!(reader; snes.attack, snes.decay, snes.sustain, snes.release);
    if snes.sustain & SUSTAINS != 0 {
        snes.release_mode = SnesRelease::Linear;
    }
    snes.sustain %= SUSTAINS;
    Ok(())
}
