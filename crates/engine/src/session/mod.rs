//! An instance's life away from the audio thread: what is loaded, and the players made from it.
//! Calls that load do their work before they return; an editor makes them through a [`crate::Worker`].

mod banks;
mod parts;
mod view;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bellows_core::{Document, LoadError, Song};
use serde_json::Value;

use self::banks::BuiltIn;
pub use self::view::{PartView, View};
use crate::project::{ChannelMix, Embedded, Project};
use crate::soundfont::open_referenced;
use crate::{Engine, Exchange, Files, Layout, Loaded, MAX_CHANNELS, load, open};

/// Players are made for this until the host has chosen, so that a file that cannot play is refused.
const TRIAL_LAYOUT: Layout = Layout { sample_rate: 44_100, buses: 1 };

pub struct Session {
    built_in: BuiltIn,
    /// Held for the whole of a load, so that loads and activation take turns.
    layout: Mutex<Option<Layout>>,
    /// Held only for a moment, so that an editor and saving never wait for a load.
    view: Mutex<View>,
    exchange: Arc<Exchange>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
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
        self.install_all(self.view(), layout);
        Engine::new(layout, Arc::clone(&self.exchange))
    }

    /// The engine is gone, so no more players are sent.
    pub fn deactivate(&self) {
        *lock(&self.layout) = None;
    }

    /// Loads a file from disk. If that fails, the view says why and what was loaded plays on.
    pub fn open(&self, path: &Path) {
        self.adopt(&name_of(path), || open(path).map(Some));
    }

    /// Like [`Self::open`], for a file that is built in.
    pub fn open_bytes(&self, name: &str, bytes: Vec<u8>) {
        self.open_files(Files { name: name.to_owned(), bytes, ..Files::default() });
    }

    /// Like [`Self::open`], for files that are in hand. The same name and path make it a reload.
    pub fn open_files(&self, files: Files) {
        self.adopt(&files.name.clone(), || load(files).map(Some));
    }

    /// Goes back to no song. The parts and the SoundFont stay.
    pub fn close(&self) {
        self.adopt("the default instruments", || Ok(None));
    }

    pub fn select_subsong(&self, subsong: usize) {
        let name = self.view().file_name().to_owned();
        self.change_song(&name, |view| view.project.subsong = subsong);
    }

    /// General MIDI songs play on this SoundFont from now on. It is also how a missing one is located.
    pub fn open_soundfont(&self, path: &Path) {
        match open_referenced(path) {
            Ok((soundfont, reference)) => self.change_song(&name_of(path), |view| {
                (view.soundfont, view.soundfont_problem) = (Some(soundfont.clone()), None);
                view.project.soundfont = Some(reference.clone());
            }),
            Err(error) => self.report(&name_of(path), &error),
        }
    }

    pub fn close_soundfont(&self) {
        self.change_song("the General MIDI set", |view| {
            (view.soundfont, view.soundfont_problem, view.project.soundfont) = (None, None, None);
        });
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

    pub fn save(&self) -> Value {
        let view = self.view();
        view.unreadable_state.map_or_else(|| view.project.to_json(), Arc::unwrap_or_clone)
    }

    /// Reads only a SoundFont from disk. A state that cannot be played is reported, and kept for the next save.
    pub fn restore(&self, state: &Value) {
        let layout = lock(&self.layout);
        let chips = &self.built_in.chips;
        let mut view = match Project::from_json(state) {
            Ok(project) => match project.file.as_ref().map(|file| load(file.unpack()?)).transpose() {
                Ok(loaded) => {
                    View::new(project, chips).with_document(loaded.map(|loaded| loaded.document), chips)
                }
                Err(error) => self.without_document(View::new(project, chips), &error),
            },
            Err(error) => View {
                unreadable_state: Some(Arc::new(state.clone())),
                ..self.without_document(View::new(Project::default(), chips), &error)
            },
        };
        self.load_parts(&mut view);
        self.find_soundfont(&mut view);
        match *layout {
            Some(layout) => self.install_all(view, layout),
            None => self.show(view),
        }
    }

    /// The project's reference stays as it is, whatever is found.
    fn find_soundfont(&self, view: &mut View) {
        let Some(saved) = &view.project.soundfont else { return };
        let before = self.view();
        if before.project.soundfont.as_ref() == Some(saved) && before.soundfont_problem.is_none() {
            view.soundfont = before.soundfont;
            return;
        }
        let (soundfont, problem) = match open_referenced(Path::new(&saved.path)) {
            Ok((soundfont, found)) if found.hash == saved.hash => (Some(soundfont), None),
            Ok((soundfont, _)) => {
                (Some(soundfont), Some("it has changed since the project was saved".to_owned()))
            }
            Err(error) => (None, Some(format!("{error}; the built-in sounds play instead"))),
        };
        view.soundfont = soundfont;
        view.soundfont_problem = problem.map(|problem| format!("SoundFont {}: {problem}", saved.path));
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
        let voices_of =
            |part: usize| Ok((part, view.parts[part].voices(part, &view.project.parts[part], tried)?));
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

    fn report(&self, name: &str, error: &LoadError) {
        lock(&self.view).error = Some(format!("{name}: {error}"));
    }
}
