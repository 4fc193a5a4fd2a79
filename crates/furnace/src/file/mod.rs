//! Furnace's files, as plain data with today's meaning whatever version wrote them.

pub(crate) mod brr;
mod decode;
mod draft;
mod import;
mod layout;
pub mod limits;
mod model;
mod read;
mod recode;
#[cfg(test)]
mod tests;
mod write;

pub use import::{import, import_extensions};
pub use model::*;
pub use read::{read, recognises};
pub use write::write_song;

type Result<T> = std::result::Result<T, bellows_core::LoadError>;

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "there is one for each load, and it is taken apart at once")]
pub enum File {
    /// A .fur file.
    Song(Module),
    /// A .fui file. The instrument's numbers refer to the two lists, and its name may be empty.
    Instrument {
        instrument: Instrument,
        wavetables: Vec<Wavetable>,
        samples: Vec<Sample>,
        warnings: Vec<String>,
    },
    /// A .fuw file.
    Wavetable(Wavetable),
}
