//! Wavetable blocks and files.

use super::reader::Reader;
use crate::file::{File, MAX_WAVETABLE_LENGTH, Result, Wavetable};

pub fn read_file(reader: &mut Reader) -> Result<File> {
    reader.skip(2)?;
    read(reader).map(File::Wavetable)
}

pub fn read(reader: &mut Reader) -> Result<Wavetable> {
    reader.block("WAVE")?;
    reader.text()?;
    let length = reader.count(4, "length", 0..=MAX_WAVETABLE_LENGTH)?;
    let (_, max) = (reader.i32()?, reader.i32()?);
    let values = reader.words(length)?.into_iter().map(u32::cast_signed).collect();
    Ok(Wavetable { values, max: max.clamp(0, u8::MAX.into()) })
}
