//! From bytes to the model.

mod header;
mod instrument;
mod legacy_samples;
mod old_compat;
mod old_flags;
mod old_header;
mod old_instrument;
mod pattern;
mod reader;
mod sample;
mod song;
mod subsong;
mod upgrade;
mod wavetable;

use std::borrow::Cow;
use std::io::Read;

use bellows_core::{LoadError, Place};
use flate2::bufread::ZlibDecoder;
use flate2::{Decompress, FlushDecompress};

use super::layout::SONG_MAGIC;
use super::{File, Result, limits};
use reader::{Reader, Tally};

/// Furnace-B is a fork with the same layouts.
const FORK_SONG_MAGIC: &[u8] = b"Furnace-B module";

/// Reads what follows the magic and the version.
type Body = fn(&mut Reader) -> Result<File>;

const KINDS: [(&[u8], Body); 6] = [
    (SONG_MAGIC, song::read_file),
    (FORK_SONG_MAGIC, song::read_file),
    (b"FINS", instrument::read_file),
    (b"FINB", instrument::read_file),
    (b"-Furnace instr.-", instrument::read_old_file),
    (b"-Furnace waveta-", wavetable::read_file),
];

fn kind(bytes: &[u8]) -> Option<(&'static [u8], Body)> {
    KINDS.into_iter().find(|(magic, _)| bytes.starts_with(magic))
}

/// Whether the bytes begin as a .fur, .fui or .fuw file does, compressed or not.
pub fn recognises(bytes: &[u8]) -> bool {
    let inflated_start = || {
        let mut start = [0; SONG_MAGIC.len()];
        // Damage further on is for `read` to report.
        let _ = Decompress::new(true).decompress(bytes, &mut start, FlushDecompress::None);
        start
    };
    kind(bytes).is_some() || kind(&inflated_start()).is_some()
}

/// Reads a .fur, .fui or .fuw file of any version.
pub fn read(bytes: &[u8]) -> Result<File> {
    let foreign = || LoadError::new("this is not a Furnace song, instrument or wavetable").at(Place::Byte(0));
    check_size(bytes, "the file")?;
    if !recognises(bytes) {
        return Err(foreign());
    }
    let bytes = if kind(bytes).is_some() { Cow::Borrowed(bytes) } else { Cow::Owned(inflate(bytes)?) };
    let (magic, body) = kind(&bytes).ok_or_else(foreign)?;
    let tally = Tally::default();
    let mut reader = Reader::after_magic(&bytes, magic.len(), &tally)?;
    if magic == FORK_SONG_MAGIC {
        reader.warn("this song is from Furnace-B, whose additions are not played");
    }
    body(&mut reader)
}

fn check_size(bytes: &[u8], subject: &str) -> Result<()> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(LoadError::new(format!(
            "{subject} is over the limit of {} MiB",
            limits::FILE_BYTES >> 20
        )));
    }
    Ok(())
}

fn inflate(bytes: &[u8]) -> Result<Vec<u8>> {
    let (mut decoder, mut inflated) = (ZlibDecoder::new(bytes), Vec::new());
    if (&mut decoder).take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut inflated).is_err() {
        let cause = "the compressed data is cut short or damaged";
        return Err(LoadError::new(cause).at(Place::Byte(decoder.total_in() as usize)));
    }
    check_size(&inflated, "the decompressed file")?;
    Ok(inflated)
}
