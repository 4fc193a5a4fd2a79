//! What a file may hold before it is refused.

/// Both as stored and after decompression.
pub const FILE_BYTES: usize = 128 << 20;
/// Decoded samples, patterns and text. A block counts each time the file points to it.
pub const MEMORY_BYTES: usize = 512 << 20;
pub const CHIPS: usize = 32;
pub const CHANNELS: usize = 128;
pub const SUBSONGS: usize = 256;
pub const ORDERS: usize = 256;
pub const ROWS: usize = 256;
pub const GROOVES: usize = 256;
pub const INSTRUMENTS: usize = 256;
pub const WAVETABLES: usize = 32_768;
pub const SAMPLES: usize = 32_768;
pub const SAMPLE_FRAMES: usize = (1 << 24) - 1;
/// In all channels and subsongs together.
pub const PATTERNS: usize = 1 << 20;
pub const CONNECTIONS: usize = 1 << 16;
/// Of any one name, comment or list of flags.
pub const TEXT_BYTES: usize = 1 << 20;
/// Ticks a second.
pub const TICK_RATE: f32 = 4096.0;
/// Of an imported patch or bank.
pub const IMPORT_BYTES: usize = 4 << 20;
