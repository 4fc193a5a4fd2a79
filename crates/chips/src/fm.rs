//! The operator engine of Yamaha's FM chips.
//!
//! The engine knows no registers. A family, such as [`opn`], decodes its own into each operator's
//! [`Settings`](operator::Settings) whenever they or its LFO change, and asks the channels for blocks
//! of samples in between.

mod algorithm;
mod awake;
mod channel;
mod clocked;
mod detune;
mod envelope;
pub mod esfm;
mod operator;
pub mod opl;
pub mod opll;
pub mod opm;
pub mod opn;
mod rhythm;
mod slot;
mod sway;
mod wave;

pub use algorithm::Accumulator;
pub use wave::Waveform;

/// The most samples that are computed at once.
pub const BLOCK: usize = 128;
