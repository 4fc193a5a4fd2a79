//! The binary format.

mod constants;
mod der;
mod read;
mod write;

pub use read::{is_recognised, read, read_instrument_file};
pub use write::write;

/// 2.25.196954517921581521497869385664052876310, under which Super ZZ Zero numbers its things.
const BASE_OID: [u8; 20] = [
    0x69, 0x82, 0xA8, 0xAC, 0x87, 0xDD, 0x97, 0x84, 0xA0, 0xC7, 0xDF, 0x96, 0xE9, 0x80, 0x84, 0xE1, 0xC3,
    0xD1, 0xA8, 0x16,
];
const FORMAT_ARCS: [u8; 2] = [6, 1];
const CARDS_ARC: u8 = 7;
/// Our own key in the wrapper's metadata, made from a random UUID. The format itself has no beats.
const DIVISIONS_OID: [u8; 20] = [
    0x69, 0x81, 0xAA, 0xCB, 0x85, 0x91, 0x82, 0xCF, 0xC2, 0x8C, 0xB1, 0xB2, 0xC0, 0xEE, 0x98, 0xEB, 0xCE,
    0xEB, 0xC5, 0x4A,
];

/// The implicit types of instruments, channels and threads.
mod kind {
    pub const SAMPLED: u8 = 1;
    pub const DELAY_LINE: u8 = 2;
    pub const COPY: u8 = 3;

    pub const MONO: u8 = 0;
    pub const PANNED: u8 = 1;
    pub const STEREO_ONLY: u8 = 2;
    pub const CARD: u8 = 3;
    pub const MIDI_CARD: u8 = 4;

    pub const THREAD: u8 = 0;
}
