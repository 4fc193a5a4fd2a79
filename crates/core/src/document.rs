//! A loaded file, whatever its format.

use crate::{
    Annotation, Banks, Instrument, InstrumentSetup, LoadError, Portrait, RhythmRom, Song, SongSetup,
};

/// A parsed file. Its methods allocate and may take long, so they run off the audio thread.
pub trait Document: Send + Sync {
    fn info(&self) -> &Info;

    /// A player for one of [`Info::subsongs`], standing at its start.
    fn song(&self, subsong: usize, setup: &SongSetup) -> Result<Box<dyn Song>, LoadError>;

    /// Voices that play any of [`Info::instruments`].
    fn instrument(&self, setup: &InstrumentSetup) -> Result<Box<dyn Instrument>, LoadError>;

    /// The chips and kinds of voice that can play an instrument, its natural one first.
    fn sound_sources(&self, _instrument: usize) -> Vec<SoundSource> {
        Vec::new()
    }

    /// Like [`Self::instrument`], but whichever instruments can play on the source with this
    /// [`SoundSource::id`] do.
    fn instrument_on(
        &self,
        setup: &InstrumentSetup,
        _source: &str,
    ) -> Result<Box<dyn Instrument>, LoadError> {
        self.instrument(setup)
    }

    fn portrait(&self, _instrument: usize) -> Portrait {
        Portrait::default()
    }

    /// The text that describes an instrument, in a format where one does.
    fn instrument_text(&self, _instrument: usize) -> Option<&str> {
        None
    }

    /// The same document with these drums in any YM2608, if its format knows that chip.
    fn with_rhythm_rom(&self, _rom: &RhythmRom) -> Option<Box<dyn Document>> {
        None
    }

    /// The markers and signatures of a subsong's first pass.
    fn annotations(&self, _subsong: usize) -> Vec<Annotation> {
        Vec::new()
    }

    /// How the songs choose banks, if they are only notes that any General MIDI sound set can play.
    fn general_midi(&self) -> Option<Banks> {
        None
    }

    /// The document as a file with this extension, given in lower case, if its format has such a form.
    fn export(&self, _extension: &str) -> Option<Vec<u8>> {
        None
    }
}

/// The files beside the one being loaded. The engine keeps what is read, for the project state.
pub trait Companions {
    /// The bytes of the file that the document calls `name`.
    fn read(&mut self, name: &str) -> Result<Vec<u8>, LoadError>;
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Info {
    /// Such as "Furnace song".
    pub format: String,
    pub title: String,
    pub author: String,
    pub chips: Vec<String>,
    /// The names of a song's channels or tracks, in the order that [`Song::route`] counts them.
    pub channels: Vec<String>,
    pub instruments: Vec<InstrumentInfo>,
    /// Empty for a file that holds only instruments.
    pub subsongs: Vec<SubsongInfo>,
    /// What will not sound as it does in the original program, in plain words.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InstrumentInfo {
    pub name: String,
    /// The chip or method that makes its sound.
    pub kind: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SubsongInfo {
    pub name: String,
    /// The length of one pass, as the original program states it.
    pub seconds: f64,
    /// The prevailing tempo.
    pub bpm: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SoundSource {
    /// Stays the same in every release, so a project may keep it.
    pub id: String,
    pub chip: String,
    /// Such as "Pulse" or "Noise".
    pub voice: String,
    /// How many such voices one chip has.
    pub hardware_voices: usize,
}
