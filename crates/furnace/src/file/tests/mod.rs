//! Every file here is built in code.

mod codings;
mod current;
mod damage;
mod imports;
mod instruments;
mod old_files;
mod old_songs;

use std::io::Write;

use super::{File, Instrument, MacroKind, MacroShape, Module, read};

/// Joins numbers, text and bytes as a file stores them.
macro_rules! bytes {
    ($($part:expr),* $(,)?) => { [$($crate::file::tests::Stored::stored(&$part)),*].concat() };
}
pub(super) use bytes;

pub(super) trait Stored {
    fn stored(&self) -> Vec<u8>;
}

macro_rules! stored_numbers {
    ($($type:ty),*) => {$(
        impl Stored for $type {
            fn stored(&self) -> Vec<u8> {
                self.to_le_bytes().to_vec()
            }
        }
    )*};
}
stored_numbers!(u8, u16, i16, u32, i32, f32);

impl Stored for &str {
    fn stored(&self) -> Vec<u8> {
        self.as_bytes().to_vec()
    }
}

impl<T: Stored> Stored for Vec<T> {
    fn stored(&self) -> Vec<u8> {
        self.iter().flat_map(Stored::stored).collect()
    }
}

impl<T: Stored, const N: usize> Stored for [T; N] {
    fn stored(&self) -> Vec<u8> {
        self.iter().flat_map(Stored::stored).collect()
    }
}

fn zeros(count: usize) -> Vec<u8> {
    vec![0; count]
}

fn padded(mut bytes: Vec<u8>, length: usize) -> Vec<u8> {
    bytes.resize(length, 0);
    bytes
}

fn compressed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn song(bytes: &[u8]) -> Module {
    match read(bytes) {
        Ok(File::Song(module)) => module,
        other => panic!("not a song: {other:?}"),
    }
}

fn instrument(bytes: &[u8]) -> Instrument {
    match read(bytes) {
        Ok(File::Instrument { instrument, .. }) => instrument,
        other => panic!("not an instrument: {other:?}"),
    }
}

fn steps(instrument: &Instrument, kind: MacroKind) -> Vec<i32> {
    match instrument.macros.get(kind).map(|found| &found.shape) {
        Some(MacroShape::Sequence(sequence)) => sequence.values.clone(),
        None => Vec::new(),
        other => panic!("not a sequence: {other:?}"),
    }
}
