//! The patch formats of other programs, read as Furnace imports them.

mod bank;
mod deflemask;
mod opl;
mod opn;
mod vopm;

use bellows_core::{ByteReader, LoadError};

use super::{Instrument, Result, limits};

type Importer = fn(&mut ByteReader) -> Result<Vec<Instrument>>;

const FORMATS: [(&str, Importer); 9] = [
    ("dmp", deflemask::read),
    ("tfi", opn::read_tfi),
    ("vgi", opn::read_vgi),
    ("opm", vopm::read),
    ("sbi", opl::read_sbi),
    ("opli", opl::read_opli),
    ("opni", opn::read_opni),
    ("wopl", opl::read_wopl),
    ("wopn", opn::read_wopn),
];

/// The extensions that [`import`] takes, in lower case.
pub fn import_extensions() -> [&'static str; FORMATS.len()] {
    FORMATS.map(|(extension, _)| extension)
}

/// Reads one or more instruments, or gives `None` if the extension is not of a patch format.
/// Several of these formats have no signature. An instrument that the file does not name has an
/// empty name.
pub fn import(extension: &str, bytes: &[u8]) -> Option<Result<Vec<Instrument>>> {
    let extension = extension.trim_start_matches('.');
    let (_, importer) = FORMATS.iter().find(|(known, _)| known.eq_ignore_ascii_case(extension))?;
    if bytes.len() > limits::IMPORT_BYTES {
        let limit = limits::IMPORT_BYTES >> 20;
        return Some(Err(LoadError::new(format!("the file is over the limit of {limit} MiB for patches"))));
    }
    Some(importer(&mut ByteReader::new(bytes)).and_then(|instruments| {
        if instruments.is_empty() {
            return Err(LoadError::new("the file holds no complete patch"));
        }
        Ok(instruments)
    }))
}

/// Reads whichever of the signatures is there, and gives its position in the list.
fn read_signature(reader: &mut ByteReader, format: &str, signatures: &[&[u8]]) -> Result<usize> {
    let found = signatures.iter().position(|signature| reader.rest().starts_with(signature));
    let found = found.ok_or_else(|| reader.error(format!("the file does not begin as {format} files do")))?;
    reader.take(signatures[found].len())?;
    Ok(found)
}

/// A name in a field of 32 bytes.
fn read_name(reader: &mut ByteReader) -> Result<String> {
    let name = reader.take(32)?.split(|&byte| byte == 0).next().unwrap_or_default();
    Ok(bellows_core::decode_text(name).trim().to_owned())
}

/// Tells apart the two instruments that one patch makes.
fn name_pair(pair: &mut [Instrument], parts: [&str; 2]) {
    for (instrument, part) in pair.iter_mut().zip(parts) {
        instrument.name = format!("{} ({part})", instrument.name).trim_start().into();
    }
}
