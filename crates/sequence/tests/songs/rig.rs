//! Loading from memory, and a transport just large enough to play a song.

use bellows_core::{
    Block, Companions, Document, Frame, LoadError, MAX_BLOCK, Message, Place, SILENCE, Song, SongSetup,
    Stepper,
};

pub const RATE: usize = 44_100;
pub const SETUP: SongSetup = SongSetup { sample_rate: RATE as u32, buses: 2, quick_jumps: true };

pub struct Folder<'a>(pub &'a [(&'a str, &'a str)]);

impl Companions for Folder<'_> {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, LoadError> {
        let found = self.0.iter().find(|(own, _)| *own == name);
        found.map(|(_, text)| text.as_bytes().to_vec()).ok_or_else(|| LoadError::new("there is no such file"))
    }
}

pub type Loaded = Result<Box<dyn Document>, LoadError>;

pub fn nas_with(text: impl AsRef<[u8]>, files: &[(&str, &str)]) -> Loaded {
    bellows_sequence::nas::load("song.nas", text.as_ref(), &mut Folder(files)).unwrap()
}

pub fn nas(text: &str) -> Box<dyn Document> {
    nas_with(text, &[]).unwrap()
}

/// The line, column and cause of a refusal.
pub fn refusal(loaded: Loaded) -> (usize, usize, String) {
    match loaded.err().expect("the file is refused") {
        LoadError { cause, place: Some(Place::Text { line, column, .. }), .. } => (line, column, cause),
        LoadError { cause, .. } => (0, 0, cause),
    }
}

/// Beats, channels from 1, and messages.
pub fn messages(document: &dyn Document) -> Vec<(f64, u8, Message)> {
    let (mut song, mut messages) = (document.song(0, &SETUP).unwrap(), Vec::new());
    while let Some(seconds) = song.next_event() {
        let beat = (song.timeline().beat_at(seconds) * 1e6).round() / 1e6;
        song.step(1.0);
        messages.extend(
            std::iter::from_fn(|| song.next_midi()).map(|event| (beat, event.channel + 1, event.message)),
        );
    }
    messages
}

/// Beat, length, channel, key and velocity.
pub fn notes(document: &dyn Document) -> Vec<[f64; 5]> {
    let messages = messages(document);
    let note = |(index, &(beat, channel, message)): (usize, &(f64, u8, Message))| {
        let Message::NoteOn { key, velocity } = message else { return None };
        let end =
            messages[index..].iter().find(|later| (later.1, later.2) == (channel, Message::NoteOff { key }));
        Some([beat, end.unwrap().0 - beat, channel.into(), key.into(), velocity.into()])
    };
    messages.iter().enumerate().filter_map(note).collect()
}

pub fn column(document: &dyn Document, index: usize) -> Vec<f64> {
    notes(document).iter().map(|note| note[index]).collect()
}

pub fn keys(document: &dyn Document) -> Vec<u8> {
    column(document, 3).into_iter().map(|key| key as u8).collect()
}

/// The bytes of all messages but notes.
pub fn controls(document: &dyn Document) -> Vec<[u8; 3]> {
    let bytes = messages(document).into_iter().map(|(_, channel, message)| message.to_bytes(channel - 1));
    bytes.filter(|bytes| bytes[0] >= 0xa0).collect()
}

pub struct Deck {
    pub song: Box<dyn Song>,
    stepper: Stepper,
}

impl Deck {
    pub fn new(song: Box<dyn Song>) -> Self {
        Self { song, stepper: Stepper::new(RATE as u32) }
    }

    pub fn of(document: &dyn Document) -> Self {
        Self::new(document.song(0, &SETUP).unwrap())
    }

    pub fn jump(&mut self, seconds: f64) {
        let frame = (seconds * RATE as f64) as usize;
        assert_no_alloc::assert_no_alloc(|| self.stepper.jump(&mut *self.song, frame));
    }

    /// Both buses, played without allocating.
    pub fn play(&mut self, seconds: f64, block: usize) -> [Vec<Frame>; 2] {
        let length = (seconds * RATE as f64) as usize;
        let mut takes = [(); 2].map(|()| Vec::with_capacity(length));
        let mut buses: [Block; 2] = [[SILENCE; MAX_BLOCK]; 2];
        self.stepper.block = block;
        assert_no_alloc::assert_no_alloc(|| {
            self.stepper.play(&mut *self.song, &mut buses, length, |buses, frames| {
                takes.iter_mut().zip(buses).for_each(|(take, bus)| take.extend(&bus[..frames]));
            });
        });
        takes
    }

    pub fn hear(&mut self, seconds: f64) -> Vec<Frame> {
        let [main, _] = self.play(seconds, MAX_BLOCK);
        main
    }

    pub fn reported(&mut self) -> Vec<Message> {
        std::iter::from_fn(|| self.song.next_midi()).map(|event| event.message).collect()
    }
}

/// The root mean square of each side.
pub fn levels(audio: &[Frame]) -> [f32; 2] {
    [0, 1]
        .map(|side| (audio.iter().map(|frame| frame[side].powi(2)).sum::<f32>() / audio.len() as f32).sqrt())
}
