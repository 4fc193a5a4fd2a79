//! A song's header from format 240, and the fields that it shares with the older one.

use std::ops::RangeInclusive;

use bellows_core::LoadError;

use super::reader::Reader;
use crate::file::layout::{element, port};
use crate::file::{Chip, ChipId, Connection, Module, Patchbay, Result, limits};

/// Far wider than Furnace's editor allows; only damage lands outside.
pub const GAINS: RangeInclusive<f32> = -256.0..=256.0;
pub const TUNINGS: RangeInclusive<f32> = 1.0..=20_000.0;

/// Where a song's other blocks are.
#[derive(Default)]
pub struct Pointers {
    pub subsongs: Vec<u32>,
    pub chip_flags: Vec<u32>,
    pub instruments: Vec<u32>,
    pub wavetables: Vec<u32>,
    pub samples: Vec<u32>,
    pub patterns: Vec<u32>,
    pub compat: Vec<u32>,
    pub comment: Vec<u32>,
    pub grooves: Vec<u32>,
}

pub fn read(reader: &mut Reader, module: &mut Module) -> Result<Pointers> {
    reader.block("INF2")?;
    (module.title, module.author) = (reader.text()?, reader.text()?);
    read_other_names(reader, module)?;
    module.tuning = reader.float("tuning", TUNINGS)?;
    reader.skip(1)?;
    module.master_volume = reader.float("master volume", GAINS)?;
    let channel_count = reader.count(2, "number of channels", 1..=limits::CHANNELS)?;
    for _ in 0..reader.count(2, "number of chips", 1..=limits::CHIPS)? {
        let code = reader.u16()?;
        let id =
            code.try_into().ok().and_then(ChipId::from_code).ok_or_else(|| unknown_chip(reader, code))?;
        let mut chip = Chip::new(id);
        chip.channel_count = reader.count(2, "number of a chip's channels", 1..=limits::CHANNELS)?;
        read_chip_mix(reader, &mut chip)?;
        module.chips.push(chip);
    }
    if module.channel_count() != channel_count {
        let sum = module.channel_count();
        return Err(reader.error(format!("the song has {channel_count} channels, but its chips have {sum}")));
    }
    read_patchbay(reader, module)?;
    read_pointers(reader)
}

pub fn unknown_chip(reader: &Reader, code: u16) -> LoadError {
    reader.error(format!("chip {code:#04x} is unknown; the song may be from a newer Furnace or a fork"))
}

/// Japanese names stand in for missing ones.
pub fn read_other_names(reader: &mut Reader, module: &mut Module) -> Result<()> {
    (module.system_name, module.album) = (reader.text()?, reader.text()?);
    for name in [&mut module.title, &mut module.author, &mut module.system_name, &mut module.album] {
        let japanese = reader.text()?;
        if name.is_empty() {
            *name = japanese;
        }
    }
    Ok(())
}

pub fn read_chip_mix(reader: &mut Reader, chip: &mut Chip) -> Result<()> {
    chip.volume = reader.float("chip's volume", GAINS)?;
    chip.pan = reader.float("chip's panning", GAINS)?;
    chip.front_rear = reader.float("chip's front and rear balance", GAINS)?;
    Ok(())
}

/// Keeps the connections from chips to speakers; the rest serve Furnace's editor.
pub fn read_patchbay(reader: &mut Reader, module: &mut Module) -> Result<()> {
    let count = reader.count(4, "number of patchbay connections", 0..=limits::CONNECTIONS)?;
    let mut words = reader.words(count)?;
    if reader.version < 136 || reader.bool()? {
        return Ok(());
    }
    words.sort_unstable();
    words.dedup();
    let connections = words.into_iter().map(|word| {
        let source = (word >> port::BITS) as usize;
        Connection {
            chip: source / port::OUTPUTS,
            output: source % port::OUTPUTS,
            speaker: (word as u16).into(),
        }
    });
    let audible = connections.filter(|it| it.chip < module.chips.len() && it.speaker < port::OUTPUTS);
    module.patchbay = Patchbay::Manual(audible.collect());
    Ok(())
}

fn read_pointers(reader: &mut Reader) -> Result<Pointers> {
    let (mut pointers, mut ignored) = (Pointers::default(), Vec::new());
    let mut seen = [false; 1 << u8::BITS];
    loop {
        let kind = reader.u8()?;
        if std::mem::replace(&mut seen[usize::from(kind)], true) {
            return Err(reader.error(format!("the data is damaged: blocks of kind {kind} are listed twice")));
        }
        let (list, name, limit) = match kind {
            element::END if pointers.subsongs.is_empty() => return Err(reader.error("there is no subsong")),
            element::END => return Ok(pointers),
            element::SUBSONGS => (&mut pointers.subsongs, "subsongs", limits::SUBSONGS),
            element::CHIP_FLAGS => (&mut pointers.chip_flags, "lists of chip flags", limits::CHIPS),
            element::INSTRUMENTS => (&mut pointers.instruments, "instruments", limits::INSTRUMENTS),
            element::WAVETABLES => (&mut pointers.wavetables, "wavetables", limits::WAVETABLES),
            element::SAMPLES => (&mut pointers.samples, "samples", limits::SAMPLES),
            element::PATTERNS => (&mut pointers.patterns, "patterns", limits::PATTERNS),
            element::COMPAT => (&mut pointers.compat, "compatibility blocks", 1),
            element::COMMENT => (&mut pointers.comment, "comments", 1),
            element::GROOVES => (&mut pointers.grooves, "grooves", limits::GROOVES),
            _ => (&mut ignored, "blocks of another kind", limits::PATTERNS),
        };
        let count = reader.count(4, &format!("number of {name}"), 0..=limit)?;
        *list = reader.words(count)?;
    }
}
