//! Documents to play, and a transport and keyboard to play them.

use std::f32::consts::TAU;

use assert_no_alloc::assert_no_alloc;
use bellows_core::{
    Companions, Controls, Document, Frame, Instrument, InstrumentSetup, LoadError, MAX_BLOCK, Note, SILENCE,
    Song, SongSetup,
};
use bellows_out_of_phase::file::{self, File, Settings, Source, Track, WaveTable};

use crate::listen::{RATE, frames};

/// Full level until release 1, then 10 ms to silence.
pub const GATE: &str = "( points ( delay 0 level 1 sustainpoint 1; delay .01 level 0; ); )";
pub const A_440: u8 = 69;

#[derive(Default)]
pub struct Folder(pub Vec<(&'static str, Vec<u8>)>);

impl Companions for Folder {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, LoadError> {
        let found = self.0.iter().find(|(known, _)| *known == name);
        found.map(|(_, bytes)| bytes.clone()).ok_or_else(|| LoadError::new("no such file").within(name))
    }
}

/// An instrument of one sine with an amplitude of 0.5 on each side, and `more` in its list.
pub fn sine(more: &str) -> String {
    format!("instrument ( oscillator : sine ( loudness envelope {GATE}; ); {more} )")
}

pub fn sine_table(name: &str) -> WaveTable {
    let data = (0..1024).map(|frame| 0.999 * (TAU * frame as f32 / 1024.0).sin()).collect();
    WaveTable { name: name.into(), frames: 1024, data }
}

/// A document whose one instrument is called "it".
pub fn piece(instrument: &str, tracks: Vec<Track>) -> File {
    File {
        version: 6,
        settings: Settings { scanning_gap_seconds: 0.5, ..Settings::default() },
        instruments: vec![Source::new("it", instrument)],
        wave_tables: vec![sine_table("sine")],
        tracks,
        ..File::default()
    }
}

pub fn try_bytes(bytes: &[u8], folder: &mut Folder) -> Result<Box<dyn Document>, LoadError> {
    bellows_out_of_phase::load("test.oop", bytes, folder).expect("the format is recognised")
}

pub fn try_file(file: &File) -> Result<Box<dyn Document>, LoadError> {
    try_bytes(&file::write(file).unwrap(), &mut Folder::default())
}

pub fn load(file: &File) -> Box<dyn Document> {
    try_file(file).unwrap_or_else(|error| panic!("{error}"))
}

pub fn refusal(file: &File) -> String {
    try_file(file).err().expect("the document is refused").to_string()
}

/// Like the engine, it lets nothing allocate.
pub struct Transport {
    pub song: Box<dyn Song>,
    pub block: usize,
    speed: f64,
    origin: f64,
    frame: usize,
    buses: usize,
    stopped: bool,
}

impl Transport {
    pub fn new(file: &File, speed: f64, buses: usize) -> Self {
        Self::of(&*load(file), speed, buses)
    }

    pub fn of(document: &dyn Document, speed: f64, buses: usize) -> Self {
        let song = document.song(0, &SongSetup { sample_rate: RATE, buses, quick_jumps: true }).unwrap();
        Self { song, block: MAX_BLOCK, speed, origin: 0.0, frame: 0, buses, stopped: false }
    }

    pub fn jump(&mut self, time: f64) {
        (self.origin, self.frame, self.stopped) = (time, 0, false);
        assert_no_alloc(|| self.song.seek(time, self.speed));
    }

    pub fn stop(&mut self) {
        self.stopped = true;
        assert_no_alloc(|| self.song.stop());
    }

    pub fn play(&mut self, seconds: f64) -> Vec<Frame> {
        self.play_buses(seconds).swap_remove(0)
    }

    pub fn play_buses(&mut self, seconds: f64) -> Vec<Vec<Frame>> {
        let mut sounds: Vec<_> = (0..self.buses).map(|_| Vec::with_capacity(frames(seconds))).collect();
        let mut blocks = vec![[SILENCE; MAX_BLOCK]; self.buses];
        let end = self.frame + frames(seconds);
        assert_no_alloc(|| {
            while self.frame < end {
                let next = self.song.next_event().filter(|_| !self.stopped);
                let due = next.map_or(end, |time| frames((time - self.origin) / self.speed));
                if due <= self.frame {
                    self.song.step(self.speed);
                    continue;
                }
                let count = self.block.min(due.min(end) - self.frame);
                for block in &mut blocks {
                    block[..count].fill(SILENCE);
                }
                self.song.render(&mut blocks, count);
                sounds.iter_mut().zip(&blocks).for_each(|(sound, block)| sound.extend(&block[..count]));
                self.frame += count;
            }
        });
        sounds
    }
}

pub fn play(file: &File, seconds: f64) -> Vec<Frame> {
    Transport::new(file, 1.0, 1).play(seconds)
}

pub struct Keys {
    pub voices: Box<dyn Instrument>,
    pub block: usize,
}

impl Keys {
    pub fn new(document: &dyn Document) -> Self {
        let voices = document.instrument(&InstrumentSetup { sample_rate: RATE, voices: 64 }).unwrap();
        Self { voices, block: MAX_BLOCK }
    }

    pub fn of(instrument: &str) -> Self {
        Self::new(&*load(&piece(instrument, Vec::new())))
    }

    pub fn press(&mut self, voice: usize, key: u8) -> &mut Self {
        self.act(|voices| {
            voices.start(voice, Note { instrument: 0, key, velocity: 1.0 }, &Controls::default());
        })
    }

    pub fn act(&mut self, action: impl FnOnce(&mut dyn Instrument)) -> &mut Self {
        assert_no_alloc(|| action(&mut *self.voices));
        self
    }

    pub fn play(&mut self, seconds: f64) -> Vec<Frame> {
        let mut sound = vec![SILENCE; frames(seconds)];
        assert_no_alloc(|| sound.chunks_mut(self.block).for_each(|block| self.voices.render(block)));
        sound
    }

    /// One note, released after `hold`.
    pub fn note(&mut self, key: u8, hold: f64, seconds: f64) -> Vec<Frame> {
        let before = self.press(0, key).play(hold);
        [before, self.act(|voices| voices.release(0)).play(seconds - hold)].concat()
    }
}

/// One second of an instrument at 440 Hz.
pub fn held(instrument: &str) -> Vec<Frame> {
    Keys::of(instrument).press(0, A_440).play(1.0)
}
