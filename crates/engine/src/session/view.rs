//! A project with its documents loaded, from which players are made.

use std::sync::Arc;

use bellows_core::{Document, LoadError, RhythmRom, Song, SongSetup};

use crate::project::{Bank, Project};
use crate::{Layout, PARTS, SoundFont, Voices, guarded, voices_of_part};

/// What plays, as an editor shows it.
#[derive(Clone)]
pub struct View {
    pub project: Project,
    /// The project's file, if it has one that loads.
    pub document: Option<Arc<dyn Document>>,
    /// What [`Bank::Song`] offers: the document, or the default if that has no instruments.
    pub instruments: Arc<dyn Document>,
    /// Beside [`Project::parts`].
    pub parts: [PartView; PARTS],
    /// Why the last attempt to load failed.
    pub error: Option<String>,
    /// Names the project's SoundFont if it is missing, or is not the one that was saved.
    pub soundfont_problem: Option<String>,
    /// The same for its ROM.
    pub rhythm_rom_problem: Option<String>,
    pub(super) soundfont: Option<SoundFont>,
    pub(super) rhythm_rom: Option<RhythmRom>,
    /// A state that could not be understood. It is saved as it came, until something else is loaded.
    pub(super) unreadable_state: Option<Arc<str>>,
}

#[derive(Clone, Default)]
pub struct PartView {
    /// What the part's bank offers, whether the part is on or off. `None` if that could not be loaded.
    pub instruments: Option<Arc<dyn Document>>,
    /// Why the part is silent.
    pub error: Option<String>,
}

impl View {
    /// With nothing loaded yet.
    pub(super) fn new(project: Project, default: &Arc<dyn Document>) -> Self {
        let view = Self {
            project,
            document: None,
            instruments: Arc::clone(default),
            parts: Default::default(),
            error: None,
            soundfont_problem: None,
            rhythm_rom_problem: None,
            soundfont: None,
            rhythm_rom: None,
            unreadable_state: None,
        };
        view.with_document(None, default)
    }

    pub(super) fn with_document(
        mut self,
        document: Option<Arc<dyn Document>>,
        default: &Arc<dyn Document>,
    ) -> Self {
        let playable = document.as_ref().filter(|document| !document.info().instruments.is_empty());
        self.instruments = Arc::clone(playable.unwrap_or(default));
        for part in self.parts_of_song() {
            self.parts[part] = PartView { instruments: Some(Arc::clone(&self.instruments)), error: None };
        }
        Self { document, ..self }
    }

    /// The parts that take their instruments from the project's file.
    pub(super) fn parts_of_song(&self) -> Vec<usize> {
        (0..PARTS).filter(|&part| self.project.parts[part].bank == Bank::Song).collect()
    }

    pub(super) fn song(&self, layout: Layout) -> Result<Option<Box<dyn Song>>, LoadError> {
        let Some(document) = self.document.as_deref().filter(|document| !document.info().subsongs.is_empty())
        else {
            return Ok(None);
        };
        let setup = SongSetup { sample_rate: layout.sample_rate, buses: layout.buses, quick_jumps: true };
        let subsong = self.project.subsong.min(document.info().subsongs.len() - 1);
        let song = self.make(document, |document| match &self.soundfont {
            Some(soundfont) => soundfont.song(document, subsong, &setup),
            None => document.song(subsong, &setup),
        });
        song.map(Some)
    }

    pub(super) fn voices(&self, part: usize, layout: Layout) -> Result<Option<Voices>, LoadError> {
        let setup = &self.project.parts[part];
        let (source, count) = (setup.source.as_deref(), voices_of_part(part));
        let instruments = self.parts[part].instruments.as_deref().filter(|_| setup.enabled);
        let voices = |document: &dyn Document| Voices::on_source(document, source, layout.sample_rate, count);
        instruments.map(|document| self.make(document, voices)).transpose()
    }

    /// Makes a player from a document as the user's ROM has it.
    fn make<Player>(
        &self,
        document: &dyn Document,
        make: impl FnOnce(&dyn Document) -> Result<Player, LoadError>,
    ) -> Result<Player, LoadError> {
        guarded(|| {
            let fitted = self.rhythm_rom.as_ref().and_then(|rom| document.with_rhythm_rom(rom));
            make(fitted.as_deref().unwrap_or(document))
        })
    }

    pub(super) fn file_name(&self) -> &str {
        self.project.file.as_ref().map_or("the project", |file| &file.name)
    }
}
