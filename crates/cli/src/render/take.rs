//! Plays the part of a DAW for one file.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use bellows_core::{Block, Document, RhythmRom, SongSetup, Timeline};
use bellows_engine::{
    Engine, Event, Exchange, HostTime, Layout, MAX_CHANNELS, Settings, SoundFont, SyncMode, VOICES, Voices,
    frames_in, open_rhythm_rom, open_soundfont,
};

use super::Options;
use super::performance::{Performance, one_note, read_midi};

const MIDDLE_C: u8 = 60;
const SECONDS_PER_MINUTE: f64 = 60.0;

/// The files that options name, read once for all takes.
pub struct Extras {
    midi: Option<Performance>,
    soundfont: Option<SoundFont>,
    rom: Option<RhythmRom>,
}

impl Extras {
    pub fn read(options: &Options) -> Result<Self> {
        fn named<T>(path: Option<&Path>, read: fn(&Path) -> Result<T>) -> Result<Option<T>> {
            path.map(|path| read(path).with_context(|| path.display().to_string())).transpose()
        }
        Ok(Self {
            midi: named(options.midi.as_deref(), read_midi)?,
            soundfont: named(options.soundfont.as_deref(), |path| Ok(open_soundfont(path)?))?,
            rom: named(options.rom.as_deref(), |path| Ok(open_rhythm_rom(path)?))?,
        })
    }
}

pub struct Take {
    engine: Engine,
    settings: Settings,
    sample_rate: u32,
    start_seconds: f64,
    tempo: Option<f64>,
    /// By frame, the next one last.
    events: Vec<(u64, Event)>,
    /// Frames played so far.
    pub now: u64,
    /// The frame on which the song or the performance ends, and its tail begins.
    pub end: u64,
    /// How many of the song's channels are on buses of their own, which follow the main one.
    pub stems: usize,
}

impl Take {
    pub fn new(document: &dyn Document, options: &Options, extras: &Extras) -> Result<Self> {
        let fitted = extras.rom.as_ref().and_then(|rom| document.with_rhythm_rom(rom));
        let document = fitted.as_deref().unwrap_or(document);
        let info = document.info();
        crate::check_subsong(info, options.subsong)?;
        let plays_keys = extras.midi.is_some()
            || options.note.is_some()
            || options.instrument.is_some()
            || info.subsongs.is_empty();
        let stems = if options.stems && !plays_keys { info.channels.len().min(MAX_CHANNELS - 2) } else { 0 };
        let exchange = Arc::new(Exchange::default());
        exchange.set_routes(|channel| Some(channel + 1));
        let mut take = Self {
            engine: Engine::new(
                Layout { sample_rate: options.rate, buses: 1 + stems },
                Arc::clone(&exchange),
            ),
            settings: Settings::default(),
            sample_rate: options.rate,
            start_seconds: options.start,
            tempo: options.bpm,
            events: Vec::new(),
            now: 0,
            end: 0,
            stems,
        };
        let end_seconds = if plays_keys {
            take.prepare_keys(document, options, extras, &exchange)?
        } else {
            take.prepare_song(document, options, extras, &exchange)?
        };
        take.end = take.frame_at(end_seconds);
        Ok(take)
    }

    /// Renders the next block. `output` gets it in parts: the buses, and how many of their frames.
    pub fn play(&mut self, frames: usize, mut output: impl FnMut(&[Block], usize)) {
        let seconds = self.start_seconds + self.now as f64 / f64::from(self.sample_rate);
        let beats = self.tempo.map(|tempo| seconds * tempo / SECONDS_PER_MINUTE);
        let host =
            HostTime { playing: true, tempo: self.tempo, beats, seconds: Some(seconds), loop_beats: None };
        let (start, end) = (self.now, self.now + frames as u64);
        let due = std::iter::from_fn(|| self.events.pop_if(|&mut (frame, _)| frame < end));
        let events = due.map(|(frame, event)| ((frame - start) as usize, event));
        self.engine.process(host, &self.settings, frames, events, |part, buses| output(buses, part.len()));
        self.now = end;
    }

    fn frame_at(&self, host_seconds: f64) -> u64 {
        frames_in(host_seconds - self.start_seconds, self.sample_rate)
    }

    /// Returns the host time at which the song ends.
    fn prepare_song(
        &mut self,
        document: &dyn Document,
        options: &Options,
        extras: &Extras,
        exchange: &Exchange,
    ) -> Result<f64> {
        // Checkpoints take time to make, but a jump without them would not give the samples of a DAW's.
        let quick_jumps = options.start > 0.0;
        let setup = SongSetup { sample_rate: options.rate, buses: 1 + self.stems, quick_jumps };
        let song = match &extras.soundfont {
            Some(soundfont) => soundfont.song(document, options.subsong, &setup)?,
            None => document.song(options.subsong, &setup)?,
        };
        let tempo = *self.tempo.get_or_insert(song.timeline().bpm());
        self.settings.song.sync = options.sync_mode();
        self.settings.song.host_value = options.host_value;
        self.settings.song.loops = options.loops.or(options.seconds.is_none().then_some(0));
        let end = host_seconds(song.timeline(), options.loops.unwrap_or(0), options.sync_mode(), tempo);
        exchange.send_song(song, self.stems);
        Ok(end)
    }

    /// Returns the host time of the last event.
    fn prepare_keys(
        &mut self,
        document: &dyn Document,
        options: &Options,
        extras: &Extras,
        exchange: &Exchange,
    ) -> Result<f64> {
        let midi = extras.midi.as_ref();
        let (instrument, count) = (options.instrument.unwrap_or(0), document.info().instruments.len());
        ensure!(
            instrument < count,
            "there is no instrument {instrument}: the file has {count}, counted from 0"
        );
        self.settings.parts[0].keyboard.instrument = instrument;
        let voices = if midi.is_some() { VOICES } else { 1 };
        exchange.send_part(0, Some(Voices::new(document, options.rate, voices)?));

        let note = one_note(options.note.unwrap_or(MIDDLE_C), options.hold);
        let performance = midi.unwrap_or(&note);
        // As in a DAW, controllers from before the start count and notes do not.
        let is_heard =
            |&&(time, event): &&(f64, Event)| time >= options.start || !matches!(event, Event::NoteOn { .. });
        self.events = performance
            .iter()
            .rev()
            .filter(is_heard)
            .map(|&(time, event)| (self.frame_at(time), event))
            .collect();
        Ok(performance.last().map_or(0.0, |&(time, _)| time))
    }
}

/// How long the song lasts at a steady host tempo.
fn host_seconds(timeline: &Timeline, loops: u32, sync: SyncMode, tempo: f64) -> f64 {
    let seconds = timeline.seconds() + f64::from(loops) * timeline.loop_seconds().unwrap_or(0.0);
    match sync {
        SyncMode::Lock => timeline.beat_at(seconds) * SECONDS_PER_MINUTE / tempo,
        SyncMode::Scale => seconds * timeline.bpm() / tempo,
        SyncMode::Original => seconds,
    }
}
