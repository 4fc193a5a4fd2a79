//! Instrument blocks and files. From format 127 an instrument is a list of features.

use std::collections::HashMap;

use super::reader::Reader;
use super::{old_instrument, sample, wavetable};
use crate::file::draft::{Draft, StoredMacro};
use crate::file::layout::features::{C64_CODE, C64_VOLUME_IS_CUTOFF, FEATURES};
use crate::file::layout::macro_list;
use crate::file::layout::transfer::{Transfer, fields};
use crate::file::{File, Instrument, InstrumentType, MacroKind, MacroShape, Result, WaveEffect, limits};

/// The samples or wavetables that an instrument file carries.
#[derive(Default)]
struct Assets {
    /// The number that each had in the song it came from.
    numbers: Vec<i32>,
    pointers: Vec<u32>,
}

impl Assets {
    fn read(reader: &mut Reader, number_bytes: usize, name: &str, limit: usize) -> Result<Self> {
        let count = reader.count(number_bytes, name, 0..=limit)?;
        let numbers = (0..count).map(|_| reader.number(0, number_bytes).map(u32::cast_signed));
        Ok(Self { numbers: numbers.collect::<Result<_>>()?, pointers: reader.words(count)? })
    }

    /// Turns the old numbers into positions in the list; as in Furnace, others become the first.
    fn renumbering(&self) -> impl Fn(i32) -> i32 {
        let positions: HashMap<i32, i32> = self.numbers.iter().copied().zip(0..).collect();
        move |number| {
            let kept = positions.is_empty() || !(0..limits::WAVETABLES as i32).contains(&number);
            if kept { number } else { positions.get(&number).copied().unwrap_or(0) }
        }
    }
}

#[derive(Default)]
struct Contents {
    draft: Draft,
    samples: Assets,
    wavetables: Assets,
}

pub fn kind_of(code: u16) -> InstrumentType {
    code.try_into().ok().and_then(InstrumentType::from_code).unwrap_or(InstrumentType::Unknown)
}

/// Reads an instrument of a song. The song's version counts, not the block's own.
pub fn read(reader: &mut Reader) -> Result<Instrument> {
    let mut draft = if reader.is_at("INST") {
        old_instrument::read(reader)?
    } else {
        let length = reader.block(if reader.is_at("IN2B") { "IN2B" } else { "INS2" })?;
        let mut block = reader.section(length)?;
        block.skip(2)?;
        read_features(&mut block)?.draft
    };
    draft.upgrade(reader.version);
    Ok(draft.finish())
}

pub fn read_file(reader: &mut Reader) -> Result<File> {
    let Contents { mut draft, samples, wavetables } = read_features(reader)?;
    draft.upgrade(reader.version);
    let mut instrument = draft.finish();
    renumber_samples(&mut instrument, samples.renumbering());
    renumber_wavetables(&mut instrument, wavetables.renumbering());
    with_assets(reader, instrument, &wavetables.pointers, &samples.pointers)
}

pub fn read_old_file(reader: &mut Reader) -> Result<File> {
    let (_, pointer) = (reader.u16()?, reader.u32()?);
    let wavetables = reader.count(2, "number of wavetables", 0..=limits::WAVETABLES)?;
    let samples = reader.count(2, "number of samples", 0..=limits::SAMPLES)?;
    reader.skip(4)?;
    let (wavetables, samples) = (reader.words(wavetables)?, reader.words(samples)?);
    let instrument = read(&mut reader.follow(pointer)?).map_err(|error| error.within("instrument"))?;
    with_assets(reader, instrument, &wavetables, &samples)
}

fn with_assets(reader: &Reader, instrument: Instrument, wavetables: &[u32], samples: &[u32]) -> Result<File> {
    Ok(File::Instrument {
        instrument,
        wavetables: reader.follow_each(wavetables, "wavetable", wavetable::read)?,
        samples: reader.follow_each(samples, "sample", sample::read)?,
        warnings: reader.take_warnings(),
    })
}

fn renumber_samples(instrument: &mut Instrument, renumber: impl Fn(i32) -> i32) {
    let patch = &mut instrument.sample;
    let mapped = patch.map.iter_mut().flat_map(|map| map.iter_mut()).map(|entry| &mut entry.sample);
    for sample in mapped.chain([&mut patch.sample]).flatten() {
        *sample = renumber((*sample).into()) as u16;
    }
}

fn renumber_wavetables(instrument: &mut Instrument, renumber: impl Fn(i32) -> i32) {
    let mut numbers = vec![&mut instrument.n163.wave];
    let synth = &mut instrument.wave_synth;
    if synth.enabled {
        numbers.extend(synth.waves.iter_mut().take(if synth.effect >= WaveEffect::NoneDual { 2 } else { 1 }));
    }
    match instrument.macros.get_mut(MacroKind::Wave).map(|wave| &mut wave.shape) {
        Some(MacroShape::Sequence(sequence)) => numbers.extend(&mut sequence.values),
        Some(MacroShape::Adsr(adsr)) => {
            numbers.extend([&mut adsr.bottom, &mut adsr.top, &mut adsr.sustain_level]);
        }
        Some(MacroShape::Lfo(lfo)) => numbers.extend([&mut lfo.bottom, &mut lfo.top]),
        None => {}
    }
    for number in numbers {
        *number = renumber(*number);
    }
}

fn read_features(reader: &mut Reader) -> Result<Contents> {
    let mut contents = Contents::default();
    contents.draft.instrument.kind = kind_of(reader.u16()?);
    while !reader.is_exhausted() && !reader.is_at("EN") {
        let (code, length) = (reader.array::<2>()?, reader.u16()?.into());
        reader.reserve(size_of::<Instrument>() + length * size_of::<i32>())?;
        let feature =
            reader.section(length).and_then(|mut feature| read_feature(&mut feature, code, &mut contents));
        feature.map_err(|error| error.within(format!("feature {}", code.escape_ascii())))?;
    }
    Ok(contents)
}

/// Passes over a feature that is unknown.
fn read_feature(reader: &mut Reader, code: [u8; 2], contents: &mut Contents) -> Result<()> {
    let draft = &mut contents.draft;
    if code == C64_CODE {
        draft.volume_is_cutoff = reader.rest().first().is_some_and(|flags| flags & C64_VOLUME_IS_CUTOFF != 0);
    }
    if let Some((_, transfer)) = FEATURES.iter().find(|(known, _)| *known == code) {
        return transfer(reader, &mut draft.instrument);
    }
    if let Some(operator) = macro_list::OPERATOR_CODES.iter().position(|known| *known == code) {
        let macros = &mut draft.operator_macros[operator];
        read_macros(reader, macros)?;
        // Furnace saves this switch for operator macros, but does not load it.
        for stored in macros {
            stored.flags &= !StoredMacro::ACTIVE_RELEASE;
        }
    }
    let number_bytes = if code[0] == b'L' { 2 } else { 1 };
    match &code {
        b"NA" => draft.instrument.name = reader.text()?,
        b"MA" => read_macros(reader, &mut draft.macros)?,
        b"SL" | b"LS" => {
            contents.samples = Assets::read(reader, number_bytes, "number of samples", limits::SAMPLES)?;
        }
        b"WL" | b"LW" => {
            contents.wavetables =
                Assets::read(reader, number_bytes, "number of wavetables", limits::WAVETABLES)?;
        }
        _ => {}
    }
    Ok(())
}

fn read_macros(reader: &mut Reader, macros: &mut [StoredMacro]) -> Result<()> {
    let header_bytes = reader.u16()?.into();
    while header_bytes > 0 && reader.rest().first().is_some_and(|&code| code != macro_list::END) {
        let (mut stored, mut code, mut length) = (StoredMacro::default(), 0_u8, 0_u8);
        let header = &mut reader.section(header_bytes)?;
        fields!(header; code, length, stored.loop_start, stored.release);
        fields!(header; stored.mode, stored.flags, stored.delay, stored.speed);
        for _ in 0..length {
            stored.values.push(match stored.flags >> macro_list::SIZE_SHIFT {
                macro_list::UNSIGNED_BYTE => reader.u8()?.into(),
                macro_list::SIGNED_BYTE => reader.i8()?.into(),
                macro_list::SHORT => reader.i16()?.into(),
                _ => reader.i32()?,
            });
        }
        if let Some(slot) = macros.get_mut(usize::from(code)) {
            *slot = stored;
        }
    }
    Ok(())
}
