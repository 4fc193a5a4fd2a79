//! Loads songs from memory, and drives them as the transport does.

use std::f64::consts::TAU;

use assert_no_alloc::assert_no_alloc;
use bellows_core::{
    Block, Companions, Document, Frame, LoadError, MAX_BLOCK, Message, MidiEvent, SILENCE, Song, SongSetup,
    Stepper,
};

pub const RATE: usize = 44_100;
/// Makes `o4 c` middle C, and a quarter note half a second.
pub const HEAD: &str = "#TEMPO-RATIO 4 15\n@1 = \"sine.raw\" s16le 523.2511 0\n";

/// Cycles of 32 samples, at half of full scale.
pub fn sine(cycles: usize) -> Vec<u8> {
    let level = |index: usize| ((index as f64 * TAU / 32.0).sin() * 16_384.0).round() as i16;
    (0..32 * cycles).flat_map(|index| level(index).to_le_bytes()).collect()
}

struct Folder<'a>(&'a [(&'a str, &'a [u8])]);

impl Companions for Folder<'_> {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, LoadError> {
        match self.0.iter().find(|(known, _)| *known == name) {
            Some((_, bytes)) => Ok(bytes.to_vec()),
            None if name == "sine.raw" => Ok(sine(1)),
            None if name == "long.raw" => Ok(sine(400)),
            None => Err(LoadError::new("there is no such file")),
        }
    }
}

pub fn load_as(
    name: &str,
    bytes: &[u8],
    files: &[(&str, &[u8])],
) -> Option<Result<Box<dyn Document>, LoadError>> {
    bellows_sz0::load(name, bytes, &mut Folder(files))
}

pub fn try_load(text: &str, files: &[(&str, &[u8])]) -> Result<Box<dyn Document>, LoadError> {
    load_as("song.mml", text.as_bytes(), files).unwrap()
}

/// A song that starts with `HEAD`.
pub fn load(text: &str) -> Box<dyn Document> {
    try_load(&format!("{HEAD}{text}"), &[]).unwrap_or_else(|error| panic!("{error}"))
}

pub struct Deck {
    pub song: Box<dyn Song>,
    pub speed: f64,
    pub rate: usize,
    pub block: usize,
    buses: Vec<Block>,
    now: usize,
}

impl Deck {
    pub fn new(document: &dyn Document) -> Self {
        Self::with(document, RATE, 1)
    }

    pub fn with(document: &dyn Document, rate: usize, buses: usize) -> Self {
        let song =
            document.song(0, &SongSetup { sample_rate: rate as u32, buses, quick_jumps: true }).unwrap();
        Self { song, speed: 1.0, rate, block: MAX_BLOCK, buses: vec![[SILENCE; MAX_BLOCK]; buses], now: 0 }
    }

    /// To a real time.
    pub fn seek(&mut self, seconds: f64) {
        self.now = (seconds * self.rate as f64).round() as usize;
        assert_no_alloc(|| self.song.seek(seconds * self.speed, self.speed));
    }

    /// The last bus. Aborts if the song touches the heap.
    pub fn play(&mut self, seconds: f64) -> Vec<Frame> {
        let length = (seconds * self.rate as f64).round() as usize;
        let mut audio = Vec::with_capacity(length);
        let mut stepper =
            Stepper { sample_rate: self.rate as u32, speed: self.speed, block: self.block, frame: self.now };
        assert_no_alloc(|| {
            stepper.play(&mut *self.song, &mut self.buses, length, |buses, frames| {
                audio.extend(&buses[buses.len() - 1][..frames]);
            });
            while self.song.next_midi().is_some() {}
        });
        self.now = stepper.frame;
        audio
    }

    /// The MIDI up to a song time, each event with its own.
    pub fn events(&mut self, until: f64) -> Vec<(f64, MidiEvent)> {
        let mut events = Vec::new();
        while let Some(time) = self.song.next_event().filter(|&time| time < until - 1e-9) {
            self.song.step(1.0);
            events.extend(std::iter::from_fn(|| self.song.next_midi()).map(|event| (time, event)));
        }
        events
    }

    /// Each note's start and key.
    pub fn notes(&mut self, until: f64) -> Vec<(f64, u8)> {
        let note = |(time, event): (f64, MidiEvent)| match event.message {
            Message::NoteOn { key, .. } => Some(((time * 1e6).round() / 1e6, key)),
            _ => None,
        };
        self.events(until).into_iter().filter_map(note).collect()
    }
}

pub fn render(document: &dyn Document, seconds: f64) -> Vec<Frame> {
    Deck::new(document).play(seconds)
}

pub fn part(audio: &[Frame], from: f64, to: f64) -> &[Frame] {
    &audio[(from * RATE as f64) as usize..(to * RATE as f64) as usize]
}

pub fn peak(audio: &[Frame]) -> f32 {
    assert!(audio.as_flattened().iter().all(|level| level.is_finite()));
    audio.as_flattened().iter().fold(0.0, |peak, level| level.abs().max(peak))
}

/// The largest difference, as a share of the expected audio's peak.
pub fn difference(found: &[Frame], expected: &[Frame]) -> f32 {
    assert!(peak(expected) > 0.01 && found.len() == expected.len());
    let pairs = found.as_flattened().iter().zip(expected.as_flattened());
    pairs.fold(0.0, |most: f32, (a, b)| most.max((a - b).abs())) / peak(expected)
}

/// The rate at which a tone rises through half of its peak, having been below zero.
pub fn hertz(audio: &[Frame]) -> f64 {
    let (threshold, mut is_armed) = (peak(audio) / 2.0, false);
    let rises = |&index: &usize| {
        is_armed |= audio[index][0] < 0.0;
        audio[index][0] > threshold && std::mem::take(&mut is_armed)
    };
    let rises: Vec<usize> = (0..audio.len()).filter(rises).collect();
    assert!(rises.len() > 2, "there is no tone");
    ((rises.len() - 1) * RATE) as f64 / (rises[rises.len() - 1] - rises[0]) as f64
}

#[track_caller]
pub fn assert_pitch(audio: &[Frame], expected: f64) {
    let found = hertz(audio);
    assert!((found / expected).log2().abs() * 1200.0 < 5.0, "{found} Hz, not {expected}");
}
