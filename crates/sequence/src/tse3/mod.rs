//! TSE3MDL, the song format of the TSE3 sequencer library.

mod chunks;
mod filter;
mod model;
mod perform;
mod read;

use bellows_core::decode_text;

use crate::document::document;
use crate::{Outcome, has_extension};

pub const FORMAT: &str = "TSE3";
const SIGNATURE: &str = "TSE3MDL";
/// Holds the signature in any encoding.
const OPENING_BYTES: usize = 64;

pub fn load(name: &str, bytes: &[u8]) -> Outcome {
    let opening = decode_text(&bytes[..bytes.len().min(OPENING_BYTES)]);
    (opening.trim_start().starts_with(SIGNATURE) || has_extension(name, "tse3")).then(|| {
        let text = decode_text(bytes);
        document("TSE3 song", name, perform::perform(read::read(&text)?)?)
    })
}
