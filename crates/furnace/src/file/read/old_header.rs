//! A song's header before format 240, which holds the first subsong and grew at its end.

use super::header::{self, GAINS, Pointers, TUNINGS};
use super::old_compat::{self, OldCompat};
use super::reader::Reader;
use super::{old_flags, subsong};
use crate::file::{Chip, ChipId, Module, Result, limits};

pub fn read(reader: &mut Reader, module: &mut Module) -> Result<Pointers> {
    let version = reader.version;
    reader.block("INFO")?;
    let (mut first, time_base) = subsong::read_old_timing(reader)?;
    let instruments = reader.count(2, "number of instruments", 0..=limits::INSTRUMENTS)?;
    let wavetables = reader.count(2, "number of wavetables", 0..=limits::WAVETABLES)?;
    let samples = reader.count(2, "number of samples", 0..=limits::SAMPLES)?;
    let patterns = reader.count(4, "number of patterns", 0..=limits::PATTERNS)?;
    let chip_flags = read_chips(reader, module)?;
    (module.title, module.author) = (reader.text()?, reader.text()?);
    if version >= 33 {
        module.tuning = reader.float("tuning", TUNINGS)?;
    } else {
        reader.skip(4)?;
    }
    let mut compat = OldCompat::implied_by(version);
    compat.read(reader, old_compat::FIRST)?;
    let mut pointers = Pointers {
        chip_flags,
        instruments: reader.words(instruments)?,
        wavetables: reader.words(wavetables)?,
        samples: reader.words(samples)?,
        patterns: reader.words(patterns)?,
        ..Pointers::default()
    };
    subsong::read_channels(reader, &mut first, module.channel_count())?;
    if version >= 39 {
        module.comment = reader.text()?;
    }
    module.master_volume = if version >= 59 { reader.float("master volume", GAINS)? } else { 2.0 };
    if version >= 70 {
        compat.read(reader, old_compat::SECOND)?;
    }
    if version >= 95 {
        subsong::read_virtual_tempo(reader, &mut first)?;
        (first.name, first.comment) = (reader.text()?, reader.text()?);
        let [count, ..] = reader.array::<4>()?;
        pointers.subsongs = reader.words(count.into())?;
    }
    if version >= 103 {
        header::read_other_names(reader, module)?;
    }
    if version >= 135 {
        module.chips.iter_mut().try_for_each(|chip| header::read_chip_mix(reader, chip))?;
        header::read_patchbay(reader, module)?;
    }
    if version >= 138 {
        compat.read(reader, old_compat::THIRD)?;
    }
    subsong::finish_old_speeds(reader, &mut first, time_base)?;
    if version >= 139 {
        module.grooves = (0..reader.u8()?).map(|_| subsong::read_groove(reader)).collect::<Result<_>>()?;
    }
    module.compat = compat.finish(reader);
    module.subsongs.push(first);
    Ok(pointers)
}

/// The chips behind an ID, which may name a whole machine or a chip with fewer channels.
fn chips_of(code: u8) -> Option<Vec<Chip>> {
    let narrowed = |id: ChipId, channel_count: usize| Chip { channel_count, ..Chip::new(id) };
    let genesis = |fm: ChipId| vec![Chip::new(fm), Chip { volume: 0.375, ..Chip::new(ChipId::Sn76489) }];
    Some(match code {
        0x00 => Vec::new(),
        0x02 => genesis(ChipId::Ym2612),
        0x42 => genesis(ChipId::Ym2612Extended),
        0x08 => vec![Chip::new(ChipId::Ym2151), narrowed(ChipId::SegaPcm, 5)],
        0x43 => vec![Chip::new(ChipId::Sn76489), Chip::new(ChipId::Opll)],
        0x46 => vec![Chip::new(ChipId::Nes), Chip::new(ChipId::Vrc7)],
        0x09 => vec![narrowed(ChipId::Ym2610, 13)],
        0x49 => vec![narrowed(ChipId::Ym2610Extended, 16)],
        0xa9 => vec![narrowed(ChipId::SegaPcm, 5)],
        _ => vec![Chip::new(ChipId::from_code(code)?)],
    })
}

/// Gives the pointers to the chips' flags, unless the flags are stored in their place.
fn read_chips(reader: &mut Reader, module: &mut Module) -> Result<Vec<u32>> {
    let mut slots = Vec::new();
    for _ in 0..limits::CHIPS {
        let code = reader.u8()?;
        slots.push(chips_of(code).ok_or_else(|| header::unknown_chip(reader, code.into()))?);
    }
    let (volumes, pans) = (reader.take(limits::CHIPS)?, reader.take(limits::CHIPS)?);
    for ((chips, &volume), &pan) in slots.into_iter().zip(volumes).zip(pans) {
        for mut chip in chips {
            chip.volume *= f32::from(volume as i8) / 64.0;
            chip.pan = f32::from(pan as i8) / 127.0;
            module.chips.push(chip);
        }
    }
    for (name, count, limit) in
        [("chips", module.chips.len(), limits::CHIPS), ("channels", module.channel_count(), limits::CHANNELS)]
    {
        if !(1..=limit).contains(&count) {
            return Err(
                reader.error(format!("the number of {name} is {count}, outside the limits of 1 to {limit}"))
            );
        }
    }
    let words = reader.words(limits::CHIPS)?;
    if reader.version >= 119 {
        return Ok(words);
    }
    // As in Furnace, the words go to the chips in their positions after machines are split.
    for (chip, word) in module.chips.iter_mut().zip(words) {
        chip.flags = old_flags::unpack(chip.id, word);
    }
    Ok(Vec::new())
}
