//! Checks the sizes and indices of a SoundFont, which rustysynth takes on trust.

use bellows_core::{ByteReader, LoadError};

/// `RIFF`, a size and `sfbk`.
const FILE_HEADER: usize = 12;
const LISTS: usize = 3;
const NAME_BYTES: usize = 4;
const VERSION_BYTES: usize = 4;
const GENERATOR_BYTES: usize = 4;
const SAMPLE_GENERATOR: [u8; 2] = [53, 0];
const SAMPLE_BYTES: usize = 46;
/// A sample's start, end and loop, after its name.
const SAMPLE_PLACES: std::ops::Range<usize> = 20..36;
/// Beyond every frame of the largest file, with room for a zone's offsets.
const FARTHEST_PLACE: u32 = (1 << 30) - (1 << 16);

/// A table, the size of its records, where in each the index stands, and the table that it points into.
/// Both end with a record that only marks the end.
const INDICES: [(&str, usize, usize, &str); 4] =
    [("phdr", 38, 24, "pbag"), ("pbag", 4, 0, "pgen"), ("inst", 22, 20, "ibag"), ("ibag", 4, 0, "igen")];
const TARGET_BYTES: usize = 4;

type Chunk<'a> = (&'a [u8], &'a [u8]);

pub fn check(bytes: &[u8]) -> Result<(), LoadError> {
    if !bytes.starts_with(b"RIFF") {
        return Err(LoadError::new("it does not begin with RIFF"));
    }
    let (mut rest, mut chunks) = (bytes.get(FILE_HEADER..).unwrap_or_default(), Vec::new());
    for _ in 0..LISTS {
        let (_, list) = take_chunk(&mut rest)?;
        let mut members = list.get(NAME_BYTES..).unwrap_or_default();
        while !members.is_empty() {
            chunks.push(take_chunk(&mut members)?);
        }
    }
    let last =
        |name: &str| chunks.iter().rfind(|chunk| chunk.0 == name.as_bytes()).map_or(&[][..], |chunk| chunk.1);
    if chunks.iter().any(|&(name, body)| matches!(name, b"ifil" | b"iver") && body.len() != VERSION_BYTES) {
        return Err(LoadError::new("a version is not 4 bytes long"));
    }
    for (table, size, at, target) in INDICES {
        let indices =
            last(table).chunks_exact(size).map(|record| u16::from_le_bytes([record[at], record[at + 1]]));
        if !indices
            .map(usize::from)
            .chain([(last(target).len() / TARGET_BYTES).saturating_sub(1)])
            .is_sorted()
        {
            return Err(LoadError::new(format!(
                "its {table} chunk points backward, or past the end of {target}"
            )));
        }
    }
    check_samples(last("igen"), last("shdr"))
}

fn check_samples(generators: &[u8], samples: &[u8]) -> Result<(), LoadError> {
    let named =
        generators.as_chunks::<GENERATOR_BYTES>().0.iter().filter(|record| record[..2] == SAMPLE_GENERATOR);
    // A zone that names no sample has the first.
    for number in named.map(|record| u16::from_le_bytes([record[2], record[3]])).chain([0]) {
        let Some(sample) = samples.as_chunks::<SAMPLE_BYTES>().0.get(usize::from(number)) else { continue };
        let mut places = sample[SAMPLE_PLACES].as_chunks().0.iter().map(|&place| i32::from_le_bytes(place));
        if places.any(|place| place.unsigned_abs() > FARTHEST_PLACE) {
            return Err(LoadError::new(format!("sample {number} lies outside the file")));
        }
    }
    Ok(())
}

fn take_chunk<'a>(bytes: &mut &'a [u8]) -> Result<Chunk<'a>, LoadError> {
    let mut reader = ByteReader::new(bytes);
    let name = reader.take(NAME_BYTES).unwrap_or(b"next");
    let body = reader.u32().and_then(|size| reader.take(size as usize));
    let body = body.map_err(|_| LoadError::new(format!("its {} chunk is cut short", name.escape_ascii())))?;
    *bytes = reader.rest();
    Ok((name, body))
}
