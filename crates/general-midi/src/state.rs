//! What is being played, apart from its sound.

use std::array;

use bellows_core::{Banks, MIDI_CHANNELS, Message, controller};

use crate::channel::Channel;
use crate::patch::Patch;
use crate::{CHIP_RATE, drums, programs};

/// How many notes sound at once.
pub const VOICES: usize = 48;
/// No patch rings for longer after its key is lifted.
const LONGEST_RELEASE: u64 = 5 * CHIP_RATE as u64;
/// The mode messages that follow All Notes Off have its effect too.
const LAST_MODE_MESSAGE: u8 = 127;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Note {
    /// Tells it from the note that had the voice before.
    pub serial: u64,
    pub channel: u8,
    pub key: u8,
    pub velocity: u8,
    pub patch: &'static Patch,
    pub start: u64,
    pub release: Option<u64>,
    is_key_down: bool,
}

/// The channels' settings and the sounding notes. It holds no heap memory.
#[derive(Clone, Debug)]
pub struct State {
    pub(crate) channels: [Channel; MIDI_CHANNELS],
    pub(crate) notes: [Option<Note>; VOICES],
    /// In the chip's samples.
    pub(crate) now: u64,
    /// The part of a sample that [`Self::pass`] has yet to add.
    remainder: f64,
    notes_begun: u64,
}

impl Default for State {
    fn default() -> Self {
        Self::new(Banks::default())
    }
}

impl State {
    pub fn new(banks: Banks) -> Self {
        Self {
            channels: array::from_fn(|number| Channel::new(number as u8, banks)),
            notes: [None; VOICES],
            now: 0,
            remainder: 0.0,
            notes_begun: 0,
        }
    }

    /// What a channel's next note would be played on.
    pub fn instrument_name(&self, channel: u8) -> &'static str {
        let melodic = self.channels.get(usize::from(channel)).filter(|channel| !channel.has_drums);
        melodic.and_then(|channel| programs::find(channel.program)).map_or(drums::NAME, |patch| patch.name)
    }

    /// Channels count from 0.
    pub fn send(&mut self, channel: u8, message: Message) {
        let Some(settings) = self.channels.get_mut(usize::from(channel)) else { return };
        settings.follow(message);
        match message {
            Message::NoteOn { key, velocity: velocity @ 1.. } => self.strike(channel, key, velocity),
            Message::NoteOff { key } | Message::NoteOn { key, .. } => {
                let held = self.notes_on(channel).filter(|note| note.key == key && note.is_key_down);
                if let Some(oldest) = held.min_by_key(|note| note.serial) {
                    oldest.is_key_down = false;
                }
            }
            Message::Controller { number: controller::ALL_SOUND_OFF, .. } => {
                self.cut(|note| note.channel == channel);
            }
            Message::Controller { number: controller::ALL_NOTES_OFF..=LAST_MODE_MESSAGE, .. } => {
                self.notes_on(channel).for_each(|note| note.is_key_down = false);
            }
            Message::Controller { number: controller::PEDAL | controller::RESET, .. } => {}
            _ => return,
        }
        if !self.channels[usize::from(channel)].is_pedal_down() {
            self.release(|note| note.channel == channel && !note.is_key_down);
        }
    }

    /// Lets time go by, at next to no cost.
    pub fn pass(&mut self, seconds: f64) {
        let samples = seconds.max(0.0) * f64::from(CHIP_RATE) + self.remainder;
        self.now = self.now.saturating_add(samples as u64);
        self.remainder = samples.fract();
    }

    /// Lifts every key and pedal.
    pub fn release_all(&mut self) {
        for channel in 0..MIDI_CHANNELS as u8 {
            for number in [controller::PEDAL, controller::ALL_NOTES_OFF] {
                self.send(channel, Message::Controller { number, value: 0 });
            }
        }
    }

    /// Gives the channels and messages that take another receiver from the settings of `before` to
    /// these, and strike the keys that are down, other than drums.
    pub fn recap(&self, before: &Self, mut send: impl FnMut(u8, Message)) {
        for (number, (now, then)) in (0..).zip(self.channels.iter().zip(&before.channels)) {
            now.changes_from(then, |message| send(number, message));
        }
        for note in self.notes.iter().flatten().filter(|note| note.is_key_down && note.patch.drum.is_none()) {
            send(note.channel, Message::NoteOn { key: note.key, velocity: note.velocity });
        }
    }

    fn notes_on(&mut self, channel: u8) -> impl Iterator<Item = &mut Note> {
        self.notes.iter_mut().flatten().filter(move |note| note.channel == channel)
    }

    fn release(&mut self, is_meant: impl Fn(&Note) -> bool) {
        for note in self.notes.iter_mut().flatten().filter(|note| is_meant(note)) {
            note.release.get_or_insert(self.now);
        }
    }

    fn cut(&mut self, is_meant: impl Fn(&Note) -> bool) {
        for slot in &mut self.notes {
            slot.take_if(|note| is_meant(note));
        }
    }

    fn strike(&mut self, channel: u8, key: u8, velocity: u8) {
        let settings = &self.channels[usize::from(channel)];
        let patch = if settings.has_drums { drums::find(key) } else { programs::find(settings.program) };
        let Some(patch) = patch else { return };
        let now = self.now;
        self.cut(|note| {
            note.channel == channel && patch.chokes(note.patch)
                || note.release.is_some_and(|release| now - release > LONGEST_RELEASE)
        });
        // Under the pedal a key that is struck again would pile up.
        self.release(|note| note.channel == channel && note.key == key && !note.is_key_down);
        let claim = |note: Note| (note.release.unwrap_or(u64::MAX), note.is_key_down, note.serial);
        self.notes_begun += 1;
        if let Some(slot) = self.notes.iter_mut().min_by_key(|slot| slot.map(claim)) {
            let (serial, release) = (self.notes_begun, patch.drum.map(|_| now));
            *slot =
                Some(Note { serial, channel, key, velocity, patch, start: now, release, is_key_down: true });
        }
    }
}
