//! What the formats and the engine share. A format turns bytes into a [`Document`], which makes a
//! [`Song`] for the transport to drive and an [`Instrument`] for the keyboard.

mod amplifier;
mod audio;
mod bytes;
mod document;
mod error;
mod instrument;
mod midi;
mod portrait;
mod rhythm_rom;
mod song;
mod step_resampler;
mod stepper;
mod text;
mod tilt;
mod timeline;
mod vectors;

pub use amplifier::Amplifier;
pub use audio::{Block, Frame, MAX_BLOCK, SILENCE, Sink, floored, mix_of, scaled};
pub use bytes::ByteReader;
pub use document::{Companions, Document, Info, InstrumentInfo, SoundSource, SubsongInfo};
pub use error::{LoadError, Place};
pub use instrument::{ACCENTS, Controls, Instrument, InstrumentSetup, Note};
pub use midi::{
    Annotation, Banks, DRUM_CHANNEL, MIDI_CHANNELS, Message, MidiEvent, MidiQueue, Sign, controller,
};
pub use portrait::{Curve, CurveKind, Portrait, Routing};
pub use rhythm_rom::RhythmRom;
pub use song::{Song, SongSetup};
pub use step_resampler::StepResampler;
pub use stepper::Stepper;
pub use text::{decode_text, unify_line_ends};
pub use tilt::Tilt;
pub use timeline::{Mark, Timeline};
pub use vectors::vectorized;
