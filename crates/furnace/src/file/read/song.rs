//! Follows a song's header to its blocks.

use super::header::{self, Pointers};
use super::reader::Reader;
use super::{instrument, legacy_samples, old_header, pattern, sample, subsong, upgrade, wavetable};
use crate::file::{Compat, File, Module, Result};

pub fn read_file(reader: &mut Reader) -> Result<File> {
    let mut module = Module { version: reader.version, subsongs: Vec::new(), ..Module::new(&[]) };
    let pointers = read_header(reader, &mut module).map_err(|error| error.within("song header"))?;
    read_settings(reader, &pointers, &mut module)?;

    let (channel_count, first_subsong) = (module.channel_count(), module.subsongs.len());
    for (number, &pointer) in (first_subsong..).zip(&pointers.subsongs) {
        let subsong = reader.follow(pointer).and_then(|mut block| subsong::read(&mut block, channel_count));
        module.subsongs.push(subsong.map_err(|error| error.within(format!("subsong {number}")))?);
    }
    module.instruments = reader.follow_each(&pointers.instruments, "instrument", instrument::read)?;
    module.wavetables = reader.follow_each(&pointers.wavetables, "wavetable", wavetable::read)?;
    let samples = reader.follow_each(&pointers.samples, "sample", sample::read_with_legacy_rate)?;
    let legacy_rates: Vec<u32>;
    (module.samples, legacy_rates) = samples.into_iter().unzip();
    reader.follow_each(&pointers.patterns, "pattern block", |block| {
        pattern::read(block, &mut module.subsongs)
    })?;

    upgrade::upgrade(&mut module);
    if module.version < 239 {
        legacy_samples::convert(&mut module, &legacy_rates);
    }
    module.warnings = reader.take_warnings();
    Ok(File::Song(module))
}

fn read_header(reader: &mut Reader, module: &mut Module) -> Result<Pointers> {
    reader.skip(2)?;
    let pointer = reader.u32()?;
    let read = if reader.version < 240 { old_header::read } else { header::read };
    read(&mut reader.follow(pointer)?, module)
}

/// Reads the optional blocks, for which a pointer of 0 means none.
fn read_settings(reader: &Reader, pointers: &Pointers, module: &mut Module) -> Result<()> {
    let present = |pointers: &[u32]| -> Vec<u32> { pointers.iter().copied().filter(|&at| at != 0).collect() };
    for (position, (chip, &pointer)) in module.chips.iter_mut().zip(&pointers.chip_flags).enumerate() {
        if pointer != 0 {
            let flags = reader.follow(pointer).and_then(|mut block| block.flags_block("FLAG"));
            chip.flags = flags.map_err(|error| error.within(format!("flags of chip {position}")))?;
        }
    }
    reader.follow_each(&present(&pointers.compat), "compatibility block", |block| {
        module.compat = Compat::from_flags(&block.flags_block("CFLG")?);
        Ok(())
    })?;
    reader.follow_each(&present(&pointers.comment), "comment", |block| {
        block.block("CMNT")?;
        module.comment = block.text()?;
        Ok(())
    })?;
    module.grooves.extend(reader.follow_each(&present(&pointers.grooves), "groove", |block| {
        block.block("GROV")?;
        subsong::read_groove(block)
    })?);
    Ok(())
}
