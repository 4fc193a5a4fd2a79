//! An instance's life away from the audio thread: what is loaded, and the players made from it.
//! Calls that load do their work before they return; an editor makes them through a [`crate::Worker`].

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bellows_core::{Document, LoadError, Song, SongSetup};
use serde_json::Value;

use crate::project::{ChannelMix, Embedded, Project};
use crate::{Engine, Exchange, Files, Layout, Loaded, MAX_CHANNELS, VOICES, Voices, guarded, load, open};

/// Players are made for this until the host has chosen, so that a file that cannot play is refused.
const TRIAL_LAYOUT: Layout = Layout { sample_rate: 44_100, buses: 1 };

/// What plays, as an editor shows it.
#[derive(Clone)]
pub struct View {
    pub project: Project,
    /// The project's file, if it has one that loads.
    pub document: Option<Arc<dyn Document>>,
    /// What the keyboard plays: the document, or the default if that has no instruments.
    pub instruments: Arc<dyn Document>,
    /// Why the last attempt to load failed.
    pub error: Option<String>,
    /// A state that could not be understood. It is saved as it came, until another file is loaded.
    unreadable_state: Option<Arc<Value>>,
}

pub struct Session {
    default_instruments: Arc<dyn Document>,
    /// Held for the whole of a load, so that loads and activation take turns.
    layout: Mutex<Option<Layout>>,
    /// Held only for a moment, so that an editor and saving never wait for a load.
    view: Mutex<View>,
    exchange: Arc<Exchange>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl View {
    fn new(project: Project, document: Option<Arc<dyn Document>>, default: &Arc<dyn Document>) -> Self {
        let playable = document.as_ref().filter(|document| !document.info().instruments.is_empty());
        let instruments = Arc::clone(playable.unwrap_or(default));
        Self { project, document, instruments, error: None, unreadable_state: None }
    }

    fn song(&self, layout: Layout) -> Result<Option<Box<dyn Song>>, LoadError> {
        let Some(document) = self.document.as_ref().filter(|document| !document.info().subsongs.is_empty())
        else {
            return Ok(None);
        };
        let setup = SongSetup { sample_rate: layout.sample_rate, buses: layout.buses, quick_jumps: true };
        let subsong = self.project.subsong.min(document.info().subsongs.len() - 1);
        guarded(|| document.song(subsong, &setup)).map(Some)
    }

    fn voices(&self, layout: Layout) -> Result<Voices, LoadError> {
        guarded(|| Voices::new(&*self.instruments, layout.sample_rate, VOICES))
    }

    fn file_name(&self) -> &str {
        self.project.file.as_ref().map_or("the project", |file| &file.name)
    }
}

impl Session {
    pub fn new(default_instruments: Arc<dyn Document>) -> Self {
        Self {
            view: Mutex::new(View::new(Project::default(), None, &default_instruments)),
            default_instruments,
            layout: Mutex::new(None),
            exchange: Arc::default(),
        }
    }

    pub fn view(&self) -> View {
        lock(&self.view).clone()
    }

    pub fn exchange(&self) -> &Arc<Exchange> {
        &self.exchange
    }

    /// An engine that plays the project from its first frame. No earlier one may be processing.
    pub fn activate(&self, layout: Layout) -> Engine {
        let mut current = lock(&self.layout);
        *current = Some(layout);
        self.install_or_fall_silent(&self.view(), *current);
        Engine::new(layout, Arc::clone(&self.exchange))
    }

    /// The engine is gone, so no more players are sent.
    pub fn deactivate(&self) {
        *lock(&self.layout) = None;
    }

    /// Loads a file from disk. If that fails, the view says why and what was loaded plays on.
    pub fn open(&self, path: &Path) {
        let name = path.file_name().unwrap_or(path.as_os_str());
        self.adopt(&name.to_string_lossy(), || open(path));
    }

    /// Like [`Self::open`], for a file that is built in.
    pub fn open_bytes(&self, name: &str, bytes: Vec<u8>) {
        self.adopt(name, || load(Files { name: name.to_owned(), bytes, ..Files::default() }));
    }

    /// Goes back to no song and the default instruments.
    pub fn close(&self) {
        self.restore(&Project::default().to_json());
    }

    pub fn select_subsong(&self, subsong: usize) {
        let layout = lock(&self.layout);
        let mut wanted = self.view();
        wanted.project.subsong = subsong;
        match wanted.song(layout.unwrap_or(TRIAL_LAYOUT)) {
            Ok(song) => {
                self.send_song(&wanted, song.filter(|_| layout.is_some()));
                let mut view = lock(&self.view);
                (view.project.subsong, view.error) = (subsong, None);
            }
            Err(error) => self.report(wanted.file_name(), &error),
        }
    }

    /// Quick enough for an editor's own thread.
    pub fn set_channel(&self, channel: usize, mix: ChannelMix) {
        if channel < MAX_CHANNELS {
            let project = &mut lock(&self.view).project;
            project.channels.resize(project.channels.len().max(channel + 1), ChannelMix::default());
            project.channels[channel] = mix;
            self.exchange.set_routes(|channel| project.bus_of(channel));
        }
    }

    pub fn save(&self) -> Value {
        let view = self.view();
        view.unreadable_state.map_or_else(|| view.project.to_json(), Arc::unwrap_or_clone)
    }

    /// Reads nothing from disk. A state that cannot be played is reported, and kept for the next save.
    pub fn restore(&self, state: &Value) {
        let layout = lock(&self.layout);
        let view = match Project::from_json(state) {
            Ok(project) => match project.file.as_ref().map(|file| load(file.unpack()?)).transpose() {
                Ok(loaded) => {
                    View::new(project, loaded.map(|loaded| loaded.document), &self.default_instruments)
                }
                Err(error) => self.silent_view(project, &error),
            },
            Err(error) => View {
                unreadable_state: Some(Arc::new(state.clone())),
                ..self.silent_view(Project::default(), &error)
            },
        };
        if layout.is_some() {
            self.install_or_fall_silent(&view, *layout);
        } else {
            self.show(view);
        }
    }

    fn adopt(&self, name: &str, load: impl FnOnce() -> Result<Loaded, LoadError>) {
        let layout = lock(&self.layout);
        let installed = load().and_then(|Loaded { files, document }| {
            let file = Embedded::pack(&files)?;
            let before = self.view().project;
            let is_reload =
                before.file.as_ref().is_some_and(|old| (&old.name, &old.path) == (&file.name, &file.path));
            let mut project =
                Project { file: Some(file), ..if is_reload { before } else { Project::default() } };
            project.subsong = project.subsong.min(document.info().subsongs.len().saturating_sub(1));
            self.install(&View::new(project, Some(document), &self.default_instruments), *layout)
        });
        if let Err(error) = installed {
            self.report(name, &error);
        }
    }

    /// Changes nothing unless all the players can be made.
    fn install(&self, view: &View, layout: Option<Layout>) -> Result<(), LoadError> {
        let song = view.song(layout.unwrap_or(TRIAL_LAYOUT))?;
        let voices = view.voices(layout.unwrap_or(TRIAL_LAYOUT))?;
        self.show(view.clone());
        if layout.is_some() {
            self.send_song(view, song);
            self.exchange.send_voices(voices);
        }
        Ok(())
    }

    fn install_or_fall_silent(&self, view: &View, layout: Option<Layout>) {
        if let Err(error) = self.install(view, layout)
            && let Err(error) = self.install(&self.silent_view(view.project.clone(), &error), layout)
        {
            self.exchange.remove_song();
            self.report("the default instruments", &error);
        }
    }

    fn silent_view(&self, project: Project, error: &LoadError) -> View {
        let view = View::new(project, None, &self.default_instruments);
        View { error: Some(format!("{}: {error}", view.file_name())), ..view }
    }

    fn send_song(&self, view: &View, song: Option<Box<dyn Song>>) {
        match song.zip(view.document.as_ref()) {
            Some((song, document)) => self.exchange.send_song(song, document.info().channels.len()),
            None => self.exchange.remove_song(),
        }
    }

    fn show(&self, view: View) {
        let mut shown = lock(&self.view);
        self.exchange.set_routes(|channel| view.project.bus_of(channel));
        *shown = view;
    }

    fn report(&self, name: &str, error: &LoadError) {
        lock(&self.view).error = Some(format!("{name}: {error}"));
    }
}
