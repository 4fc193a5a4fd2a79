//! Plays a General MIDI song on the user's SoundFont in place of the built-in set.

mod headroom;
mod structure;

use std::fmt::Display;
use std::sync::Arc;

use bellows_core::{
    Banks, Block, DRUM_CHANNEL, Document, LoadError, MAX_BLOCK, Message, MidiEvent, MidiQueue, Song,
    SongSetup, Timeline, controller,
};
use rustysynth::{Synthesizer, SynthesizerSettings};

use self::headroom::Note;
use crate::channel::Channel;

/// The frames that the synthesizer makes at once, and so the most by which a note is late.
const BLOCK: usize = 32;
const VOICES_PER_CHANNEL: usize = 48;
const TUNING_CONTROLLERS: [u8; 6] = [
    controller::PARAMETER,
    controller::PARAMETER_FINE,
    controller::UNREGISTERED,
    controller::UNREGISTERED_FINE,
    controller::DATA,
    controller::DATA_FINE,
];

#[derive(Clone)]
pub struct SoundFont(Arc<rustysynth::SoundFont>);

impl SoundFont {
    /// The largest file that is read.
    pub const MAX_BYTES: usize = 2047 << 20;

    pub fn read(mut bytes: &[u8]) -> Result<Self, LoadError> {
        let unreadable =
            |cause: &dyn Display| LoadError::new(format!("not a readable SoundFont 2 file: {cause}"));
        structure::check(bytes).map_err(|error| unreadable(&error))?;
        let font = rustysynth::SoundFont::new(&mut bytes).map_err(|error| unreadable(&error))?;
        headroom::check_zones(&font)?;
        Ok(Self(Arc::new(font)))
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
            Ok(Desk {
                synthesizer,
                channel: None,
                bus: Some(0),
                has_played: false,
                melodic_bank: 0,
                headroom: f32::INFINITY,
            })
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
    /// As it was at the last program change.
    melodic_bank: u8,
    /// The least of the notes that may still sound.
    headroom: f32,
}

impl Desk {
    fn send(&mut self, MidiEvent { channel, message, .. }: MidiEvent, banks: Banks) {
        let settings = self.channel.get_or_insert_with(|| Channel::new(channel, banks));
        let (before, synthesizer) = (*settings, &mut self.synthesizer);
        settings.follow(message);
        let bend = settings.controls().bend.abs();
        if bend >= self.headroom {
            synthesizer.note_off_all(true);
            self.headroom = f32::INFINITY;
        }
        // Only the synthesizer's own drum channel reaches the kits, so settings go to it and to one other.
        let mut to_both =
            |message| [0, DRUM_CHANNEL].into_iter().for_each(|to| process(synthesizer, to, message));
        match message {
            Message::Controller { number: controller::BANK, .. } => {}
            // Sent whole, so that the synthesizer's bend is the one that was checked.
            Message::Controller { number, .. } if TUNING_CONTROLLERS.contains(&number) => {
                settings.changes_from(&before, to_both);
            }
            Message::NoteOn { key, velocity } => {
                let bank = if settings.has_drums { headroom::DRUM_BANK } else { self.melodic_bank.into() };
                let note = Note {
                    bank,
                    program: settings.program.into(),
                    key: key.into(),
                    velocity: velocity.into(),
                };
                let headroom =
                    headroom::of(synthesizer.get_sound_font(), &note, synthesizer.get_sample_rate() as u32);
                if bend < headroom {
                    (self.has_played, self.headroom) = (true, self.headroom.min(headroom));
                    process(synthesizer, if settings.has_drums { DRUM_CHANNEL } else { 0 }, message);
                }
            }
            Message::Program(_) => {
                to_both(message);
                self.melodic_bank = settings.melodic_bank();
                process(
                    synthesizer,
                    0,
                    Message::Controller { number: controller::BANK, value: self.melodic_bank },
                );
            }
            _ => to_both(message),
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
