//! The written notes of the score, as MIDI.

use bellows_core::{Message, MidiEvent, MidiQueue};

use super::phrase::{Action, Phrase};
use super::{Score, Tick};
use crate::synth::NoteValues;

/// The velocity of a note of loudness 1, which leaves room for louder ones.
const PLAIN_VELOCITY: f64 = 100.0;
const MOST_HELD: usize = 1024;

#[derive(Clone, Copy)]
struct Written {
    start: Tick,
    end: Tick,
    track: usize,
    key: u8,
    velocity: u8,
}

pub struct Transcript {
    /// By their start.
    notes: Vec<Written>,
    held: Vec<Written>,
    pub queue: MidiQueue,
}

/// The nearest key and a velocity, unless the note is silent.
fn key_and_velocity(note: &NoteValues) -> Option<(u8, u8)> {
    let key = (69.0 + 12.0 * (note.hertz / 440.0).log2()).round() as u8;
    let velocity = (note.loudness.abs().sqrt() * PLAIN_VELOCITY).ceil() as u8;
    (velocity > 0).then_some((key.min(Message::DATA_MAX), velocity.min(Message::DATA_MAX)))
}

/// A tie makes a new note only if it changes the key or strikes again.
fn transcribe(phrase: &Phrase, track: usize, notes: &mut Vec<Written>) {
    let ties = phrase.cues.iter().filter_map(|cue| match &cue.action {
        Action::Tie { note, retrigger } => Some((cue.at, &**note, *retrigger)),
        _ => None,
    });
    let mut last: Option<Written> = None;
    for (start, note, strikes) in [(phrase.written.start, &phrase.note, true)].into_iter().chain(ties) {
        let next = key_and_velocity(note);
        if strikes || next.map(|(key, _)| key) != last.map(|last| last.key) {
            notes.extend(last.map(|last| Written { end: start, ..last }));
            last =
                next.map(|(key, velocity)| Written { start, end: phrase.written.end, track, key, velocity });
        }
    }
    notes.extend(last);
}

impl Transcript {
    pub fn new(score: &Score) -> Self {
        let mut notes = Vec::new();
        for phrase in &score.phrases {
            if let Some(track) = score.tracks.iter().position(|track| track.parts.contains(&phrase.part)) {
                transcribe(phrase, track, &mut notes);
            }
        }
        notes.sort_by_key(|note| note.start);
        Self { notes, held: Vec::with_capacity(MOST_HELD), queue: MidiQueue::default() }
    }

    /// Reports what ends and what begins on this tick.
    pub fn tick(&mut self, score: &Score, now: Tick) {
        for note in self.held.extract_if(.., |note| note.end <= now) {
            self.queue.push(MidiEvent::melodic(note.track, Message::NoteOff { key: note.key }));
        }
        let offset = score.offset_at(now);
        let first = self.notes.partition_point(|note| note.start + offset < now);
        let due = self.notes[first..].iter().take_while(|note| note.start + offset == now);
        for &note in due.take(MOST_HELD - self.held.len()) {
            self.held.push(Written { end: note.end + offset, ..note });
            self.queue.push(MidiEvent::melodic(
                note.track,
                Message::NoteOn { key: note.key, velocity: note.velocity },
            ));
        }
    }

    pub fn release_all(&mut self) {
        self.held.clear();
        self.queue.release_all();
    }
}
