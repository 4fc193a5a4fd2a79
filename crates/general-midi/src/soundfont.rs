//! Plays a General MIDI song on the user's SoundFont in place of the built-in set.

use std::sync::Arc;

use bellows_core::{
    Banks, Block, DRUM_CHANNEL, Document, LoadError, MAX_BLOCK, Message, MidiEvent, MidiQueue, Song,
    SongSetup, Timeline, controller,
};
use rustysynth::{Synthesizer, SynthesizerSettings};

use crate::channel::Channel;

/// The frames that the synthesizer makes at once, and so the most by which a note is late.
const BLOCK: usize = 32;
const VOICES_PER_CHANNEL: usize = 48;

#[derive(Clone)]
pub struct SoundFont(Arc<rustysynth::SoundFont>);

impl SoundFont {
    /// The largest file that is read.
    pub const MAX_BYTES: usize = 2047 << 20;

    pub fn read(mut bytes: &[u8]) -> Result<Self, LoadError> {
        let font = rustysynth::SoundFont::new(&mut bytes);
        Ok(Self(Arc::new(
            font.map_err(|error| LoadError::new(format!("not a readable SoundFont 2 file: {error}")))?,
        )))
    }

    /// Like [`Document::song`]. A song with sounds of its own keeps them.
    pub fn song(
        &self,
        document: &dyn Document,
        subsong: usize,
        setup: &SongSetup,
    ) -> Result<Box<dyn Song>, LoadError> {
        let song = document.song(subsong, setup)?;
        let Some(banks) = document.general_midi() else { return Ok(song) };
        let mut settings = SynthesizerSettings::new(setup.sample_rate as i32);
        (settings.block_size, settings.maximum_polyphony) = (BLOCK, VOICES_PER_CHANNEL);
        let desk = |_| {
            let synthesizer = Synthesizer::new(&self.0, &settings)
                .map_err(|error| LoadError::new(format!("the SoundFont cannot be played: {error}")))?;
            Ok(Desk { synthesizer, channel: None, bus: Some(0), has_played: false })
        };
        let desks = document.info().channels.iter().map(desk).collect::<Result<_, LoadError>>()?;
        Ok(Box::new(Revoiced { song, banks, desks, queue: MidiQueue::default() }))
    }
}

/// One channel of the song. A synthesizer has one output, so each channel needs its own.
struct Desk {
    synthesizer: Synthesizer,
    channel: Option<Channel>,
    bus: Option<usize>,
    has_played: bool,
}

impl Desk {
    fn send(&mut self, MidiEvent { channel, message, .. }: MidiEvent, banks: Banks) {
        let settings = self.channel.get_or_insert_with(|| Channel::new(channel, banks));
        settings.follow(message);
        // Only the synthesizer's own drum channel reaches the kits, so settings go to it and to one other.
        let both = [0, DRUM_CHANNEL];
        let (channels, message) = match message {
            Message::Controller { number: controller::BANK, .. } => return,
            Message::NoteOn { .. } => (&both[usize::from(settings.has_drums)..][..1], message),
            Message::Program(_) => {
                let bank = Message::Controller { number: controller::BANK, value: settings.melodic_bank() };
                process(&mut self.synthesizer, 0, bank);
                (&both[..], message)
            }
            _ => (&both[..], message),
        };
        self.has_played |= matches!(message, Message::NoteOn { .. });
        for &channel in channels {
            process(&mut self.synthesizer, channel, message);
        }
    }
}

fn process(synthesizer: &mut Synthesizer, channel: u8, message: Message) {
    let [kind, first, second] = message.to_bytes(0).map(i32::from);
    synthesizer.process_midi_message(channel.into(), kind, first, second);
}

struct Revoiced {
    /// Gives the notes, and is never rendered.
    song: Box<dyn Song>,
    banks: Banks,
    desks: Vec<Desk>,
    queue: MidiQueue,
}

impl Revoiced {
    fn listen(&mut self) {
        while let Some(event) = self.song.next_midi() {
            if let Some(desk) = self.desks.get_mut(usize::from(event.track)) {
                desk.send(event, self.banks);
            }
            self.queue.push(event);
        }
    }
}

impl Song for Revoiced {
    fn timeline(&self) -> &Timeline {
        self.song.timeline()
    }

    fn next_event(&self) -> Option<f64> {
        self.song.next_event()
    }

    fn step(&mut self, speed: f64) {
        self.song.step(speed);
        self.listen();
    }

    fn seek(&mut self, time: f64, speed: f64) {
        self.song.seek(time, speed);
        self.listen();
    }

    fn stop(&mut self) {
        self.song.stop();
        self.listen();
    }

    fn set_host_value(&mut self, value: u16) {
        self.song.set_host_value(value);
    }

    fn route(&mut self, channel: usize, bus: Option<usize>) {
        if let Some(desk) = self.desks.get_mut(channel) {
            desk.bus = bus;
        }
    }

    fn render(&mut self, buses: &mut [Block], frames: usize) {
        let (mut left, mut right) = ([0.0; MAX_BLOCK], [0.0; MAX_BLOCK]);
        for desk in self.desks.iter_mut().filter(|desk| desk.has_played) {
            desk.synthesizer.render(&mut left[..frames], &mut right[..frames]);
            let Some(bus) = desk.bus.and_then(|bus| buses.get_mut(bus)) else { continue };
            for (frame, (left, right)) in bus[..frames].iter_mut().zip(left.iter().zip(&right)) {
                *frame = [frame[0] + left, frame[1] + right];
            }
        }
    }

    fn next_midi(&mut self) -> Option<MidiEvent> {
        self.queue.pop()
    }
}
