//! An instance's life away from the audio thread: what is loaded, and the players made from it.
//! Calls that load do their work before they return; an editor makes them through a [`crate::Worker`].

mod banks;
mod parts;
mod references;
mod text;
mod view;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bellows_core::{Document, LoadError, Song};
use serde_json::Value;

use self::banks::BuiltIn;
pub use self::view::{PartView, View};
use crate::project::{ChannelMix, Embedded, Project};
use crate::{Engine, Exchange, Files, Layout, Loaded, MAX_CHANNELS, load, open_allowing};

/// Players are made for this until the host has chosen, so that a file that cannot play is refused.
const TRIAL_LAYOUT: Layout = Layout { sample_rate: 44_100, buses: 1 };
const FAULT_WHILE_PLAYING: &str =
    "Playing ran into a fault in Bellows, and has stopped. Load a file to go on.";

pub struct Session {
    built_in: BuiltIn,
    /// Held for the whole of a load, so that loads and activation take turns.
    layout: Mutex<Option<Layout>>,
    /// Held only for a moment, so that an editor and saving never wait for a load.
    view: Mutex<View>,
    exchange: Arc<Exchange>,
    /// Never saved, as a project from someone else could then allow what it liked.
    allowed_folders: Mutex<Vec<PathBuf>>,
}

/// Goes on after a panic on another thread, which has been reported there.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

impl Session {
    pub fn new(default_instruments: Arc<dyn Document>) -> Self {
        Self {
            view: Mutex::new(View::new(Project::default(), &default_instruments)),
            built_in: BuiltIn::new(default_instruments),
            layout: Mutex::new(None),
            exchange: Arc::default(),
            allowed_folders: Mutex::default(),
        }
    }

    pub fn view(&self) -> View {
        let mut view = lock(&self.view);
        if self.exchange.take_fault() {
            view.error = Some(FAULT_WHILE_PLAYING.to_owned());
        }
        view.clone()
    }

    pub fn exchange(&self) -> &Arc<Exchange> {
        &self.exchange
    }

    /// An engine that plays the project from its first frame. No earlier one may be processing.
    pub fn activate(&self, layout: Layout) -> Engine {
        let mut current = lock(&self.layout);
        *current = Some(layout);
        self.install_all(self.view(), layout);
        Engine::new(layout, Arc::clone(&self.exchange))
    }

    /// The engine is gone, so no more players are sent.
    pub fn deactivate(&self) {
        *lock(&self.layout) = None;
    }

    /// Loads a file from disk. If that fails, the view says why and what was loaded plays on.
    pub fn open(&self, path: &Path) {
        self.adopt(&name_of(path), || self.read(path).map(Some));
    }

    pub fn allows(&self, folder: &Path) -> bool {
        lock(&self.allowed_folders).iter().any(|allowed| allowed == folder)
    }

    /// Whether files that are opened from now on may use others from under `folder`.
    pub fn allow(&self, folder: &Path, is_allowed: bool) {
        let mut folders = lock(&self.allowed_folders);
        folders.retain(|allowed| allowed != folder);
        folders.extend(is_allowed.then(|| folder.to_owned()));
    }

    fn read(&self, path: &Path) -> Result<Loaded, LoadError> {
        let allowed = lock(&self.allowed_folders).clone();
        open_allowing(path, &allowed)
    }

    /// Like [`Self::open`], for a file that is built in.
    pub fn open_bytes(&self, name: &str, bytes: Vec<u8>) {
        self.open_files(Files { name: name.to_owned(), bytes, ..Files::default() });
    }

    /// Like [`Self::open`], for files that are in hand. The same name and path make it a reload.
    pub fn open_files(&self, files: Files) {
        self.adopt(&files.name.clone(), || load(files).map(Some));
    }

    /// Goes back to no song. The parts, the SoundFont and the ROM stay.
    pub fn close(&self) {
        self.adopt("the default instruments", || Ok(None));
    }

    pub fn select_subsong(&self, subsong: usize) {
        let name = self.view().file_name().to_owned();
        self.change_song(&name, |view| view.project.subsong = subsong);
    }

    /// Quick enough for an editor's own thread.
    pub fn set_channel(&self, channel: usize, mix: ChannelMix) {
        if channel < MAX_CHANNELS {
            let project = &mut lock(&self.view).project;
            project.channels.resize(project.channels.len().max(channel + 1), ChannelMix::default());
            project.channels[channel] = mix;
            self.route(project);
        }
    }

    /// The state as JSON.
    pub fn save_text(&self) -> String {
        let view = self.view();
        view.unreadable_state.map_or_else(|| view.project.to_json().to_string(), |text| text.to_string())
    }

    /// A kept state that is not JSON comes as a string.
    pub fn save(&self) -> Value {
        let text = self.save_text();
        serde_json::from_str(&text).unwrap_or(Value::String(text))
    }

    pub fn restore(&self, state: &Value) {
        self.restore_text(&state.to_string());
    }

    /// Reads only a SoundFont and a ROM from disk. A state that cannot be played is reported, and kept
    /// for the next save.
    pub fn restore_text(&self, state: &str) {
        let layout = lock(&self.layout);
        let chips = &self.built_in.chips;
        let mut view = match Project::from_text(state) {
            Ok(project) => match project.file.as_ref().map(|file| load(file.unpack()?)).transpose() {
                Ok(loaded) => {
                    View::new(project, chips).with_document(loaded.map(|loaded| loaded.document), chips)
                }
                Err(error) => self.without_document(View::new(project, chips), &error),
            },
            Err(error) => View {
                unreadable_state: Some(state.into()),
                ..self.without_document(View::new(Project::default(), chips), &error)
            },
        };
        self.load_parts(&mut view);
        self.find_references(&mut view);
        self.replace_all(view, *layout);
    }

    fn replace_all(&self, view: View, layout: Option<Layout>) {
        match layout {
            Some(layout) => self.install_all(view, layout),
            None => self.show(view),
        }
    }

    /// `change` is tried on a copy first.
    fn change_song(&self, name: &str, change: impl Fn(&mut View)) {
        let layout = lock(&self.layout);
        let mut wanted = self.view();
        change(&mut wanted);
        match wanted.song(layout.unwrap_or(TRIAL_LAYOUT)) {
            Ok(song) => {
                self.send_song(&wanted, song.filter(|_| layout.is_some()));
                let mut view = lock(&self.view);
                change(&mut view);
                (view.error, view.unreadable_state) = (None, None);
            }
            Err(error) => self.report(name, &error),
        }
    }

    fn adopt(&self, name: &str, load: impl FnOnce() -> Result<Option<Loaded>, LoadError>) {
        let layout = lock(&self.layout);
        let installed = load().and_then(|loaded| {
            let file = loaded.as_ref().map(|loaded| Embedded::pack(&loaded.files)).transpose()?;
            let document = loaded.map(|loaded| loaded.document);
            let subsongs = document.as_ref().map_or(0, |document| document.info().subsongs.len());
            let mut view = View { error: None, unreadable_state: None, ..self.view() };
            let project = &mut view.project;
            if !file.as_ref().is_some_and(|file| file.replaces(project.file.as_ref())) {
                (project.subsong, project.channels) = (0, Vec::new());
            }
            (project.file, project.subsong) = (file, project.subsong.min(subsongs.saturating_sub(1)));
            self.install(&view.with_document(document, &self.built_in.chips), *layout)
        });
        if let Err(error) = installed {
            self.report(name, &error);
        }
    }

    /// Makes the players that depend on the project's file. Changes nothing unless all can be made.
    fn install(&self, view: &View, layout: Option<Layout>) -> Result<(), LoadError> {
        let tried = layout.unwrap_or(TRIAL_LAYOUT);
        let song = view.song(tried)?;
        let voices_of = |part: usize| Ok((part, view.voices(part, tried)?));
        let parts: Vec<_> =
            view.parts_of_song().into_iter().map(voices_of).collect::<Result<_, LoadError>>()?;
        self.show(view.clone());
        if layout.is_some() {
            self.send_song(view, song);
            for (part, voices) in parts {
                self.exchange.send_part(part, voices);
            }
        }
        Ok(())
    }

    /// What cannot be played falls silent.
    fn install_all(&self, mut view: View, layout: Layout) {
        self.install_other_parts(&mut view, layout);
        if let Err(error) = self.install(&view, Some(layout))
            && let Err(error) = self.install(&self.without_document(view, &error), Some(layout))
        {
            self.exchange.remove_song();
            self.report("the default instruments", &error);
        }
    }

    fn without_document(&self, view: View, error: &LoadError) -> View {
        let error = Some(format!("{}: {error}", view.file_name()));
        View { error, ..view.with_document(None, &self.built_in.chips) }
    }

    fn send_song(&self, view: &View, song: Option<Box<dyn Song>>) {
        match song.zip(view.document.as_ref()) {
            Some((song, document)) => self.exchange.send_song(song, document.info().channels.len()),
            None => self.exchange.remove_song(),
        }
    }

    fn show(&self, view: View) {
        let mut shown = lock(&self.view);
        self.route(&view.project);
        *shown = view;
    }

    fn route(&self, project: &Project) {
        self.exchange.set_players(|channel| project.part_of(channel));
        self.exchange.set_routes(|channel| project.bus_of(channel));
    }

    pub(crate) fn report(&self, name: &str, error: &LoadError) {
        lock(&self.view).error = Some(format!("{name}: {error}"));
    }
}
