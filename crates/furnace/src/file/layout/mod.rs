//! The parts of the format that reading and writing share.

pub mod features;
pub mod transfer;

pub const SONG_MAGIC: &[u8] = b"-Furnace module-";

/// The kinds of block that a song's header lists, from format 240.
pub mod element {
    pub const END: u8 = 0;
    pub const SUBSONGS: u8 = 1;
    pub const CHIP_FLAGS: u8 = 2;
    pub const INSTRUMENTS: u8 = 4;
    pub const WAVETABLES: u8 = 5;
    pub const SAMPLES: u8 = 6;
    pub const PATTERNS: u8 = 7;
    pub const COMPAT: u8 = 8;
    pub const COMMENT: u8 = 9;
    pub const GROOVES: u8 = 10;
}

/// The coding of rows in a packed pattern.
pub mod row {
    pub const NOTE: u8 = 1 << 0;
    pub const INSTRUMENT: u8 = 1 << 1;
    pub const VOLUME: u8 = 1 << 2;
    /// Two bits that stand for the first effect's code and value.
    pub const FIRST_EFFECT_SHIFT: u8 = 3;
    /// Each announces a byte with two bits for each of four effects.
    pub const EFFECT_MASKS: [u8; 2] = [1 << 5, 1 << 6];
    /// The other bits count empty rows, less two.
    pub const SKIP: u8 = 1 << 7;
    pub const END: u8 = 0xff;

    pub const NOTE_OFF: u8 = 180;
    pub const RELEASE: u8 = 181;
    pub const MACRO_RELEASE: u8 = 182;
    pub const RAW: u8 = 183;
}

/// The coding of a list of macros.
pub mod macro_list {
    pub const HEADER_BYTES: u16 = 8;
    pub const END: u8 = 0xff;
    /// The top two bits of a macro's flags give the size of its values.
    pub const SIZE_SHIFT: u8 = 6;
    pub const UNSIGNED_BYTE: u8 = 0;
    pub const SIGNED_BYTE: u8 = 1;
    pub const SHORT: u8 = 2;
    pub const LONG: u8 = 3;
    pub const OPERATOR_CODES: [[u8; 2]; 4] = [*b"O1", *b"O2", *b"O3", *b"O4"];
}

/// A patchbay connection holds a source port above a destination port. Each port is a set, which
/// is a chip's position or 0 for the speakers, above an output.
pub mod port {
    pub const BITS: u32 = 16;
    pub const OUTPUT_BITS: u32 = 4;
    pub const OUTPUTS: usize = 1 << OUTPUT_BITS;
}
