//! Plays a sequence on the General MIDI set, and jumps about in it.

use std::sync::Arc;

use bellows_core::{Block, Message, MidiEvent, MidiQueue, Song, SongSetup, Timeline};
use bellows_general_midi::{State, Synth};

use crate::draft::{Event, Sequence};

/// Checkpoints lie this many events apart, or as far as keeps them to the number below.
const CHECKPOINT_EVENTS: usize = 128;
const MOST_CHECKPOINTS: usize = 2048;
/// An event this close before a jump's target counts as on it.
const ROUNDING_SECONDS: f64 = 1e-7;

/// How things stand just after an event.
#[derive(Clone)]
struct Checkpoint {
    seconds: f64,
    state: State,
}

impl Checkpoint {
    fn pass(&mut self, until: f64, speed: f64) {
        self.state.pass((until - std::mem::replace(&mut self.seconds, until)) / speed);
    }

    fn follow(&mut self, events: &[Event], speed: f64) {
        for event in events {
            self.pass(event.seconds, speed);
            self.state.send(event.channel, event.message);
        }
    }
}

struct Report {
    queue: MidiQueue,
    /// The MIDI channel of each of the song's channels.
    channels: Vec<u8>,
}

impl Report {
    fn push(&mut self, channel: u8, message: Message) {
        if let Ok(track) = self.channels.binary_search(&channel) {
            self.queue.push(MidiEvent { track: track as u16, channel, message });
        }
    }
}

pub struct Player {
    sequence: Arc<Sequence>,
    synth: Synth,
    report: Report,
    next: usize,
    checkpoints: Vec<Checkpoint>,
    /// The events from one checkpoint to the next.
    spacing: usize,
}

impl Player {
    pub fn new(sequence: Arc<Sequence>, channels: Vec<u8>, setup: &SongSetup) -> Self {
        let mut walker = Checkpoint { seconds: 0.0, state: State::new(sequence.banks) };
        let mut synth = Synth::new(setup.sample_rate, setup.buses);
        synth.restore(&walker.state);
        let spacing = sequence.events.len().div_ceil(MOST_CHECKPOINTS).max(CHECKPOINT_EVENTS);
        let mut checkpoints = vec![walker.clone()];
        if setup.quick_jumps {
            for events in sequence.events.chunks_exact(spacing) {
                walker.follow(events, 1.0);
                checkpoints.push(walker.clone());
            }
        }
        let report = Report { queue: MidiQueue::default(), channels };
        Self { sequence, synth, report, next: 0, checkpoints, spacing }
    }
}

impl Song for Player {
    fn timeline(&self) -> &Timeline {
        &self.sequence.timeline
    }

    fn next_event(&self) -> Option<f64> {
        self.sequence.events.get(self.next).map(|event| event.seconds)
    }

    fn step(&mut self, _speed: f64) {
        if let Some(&Event { channel, message, .. }) = self.sequence.events.get(self.next) {
            self.synth.send(channel, message);
            self.report.push(channel, message);
            self.next += 1;
        }
    }

    fn seek(&mut self, time: f64, speed: f64) {
        self.stop();
        let events = &self.sequence.events;
        self.next = events.partition_point(|event| event.seconds < time - ROUNDING_SECONDS);
        let nearest = (self.next / self.spacing).min(self.checkpoints.len() - 1);
        let mut walker = self.checkpoints[nearest].clone();
        walker.follow(&events[nearest * self.spacing..self.next], speed);
        walker.pass(time, speed);
        walker.state.recap(self.synth.state(), |channel, message| self.report.push(channel, message));
        self.synth.restore(&walker.state);
    }

    fn stop(&mut self) {
        let before = self.synth.state().clone();
        self.synth.release_all();
        self.report.queue.release_all();
        self.synth.state().recap(&before, |channel, message| self.report.push(channel, message));
    }

    fn route(&mut self, channel: usize, bus: Option<usize>) {
        if let Some(&channel) = self.report.channels.get(channel) {
            self.synth.route(channel.into(), bus);
        }
    }

    fn render(&mut self, buses: &mut [Block], frames: usize) {
        self.synth.render(buses, frames);
    }

    fn next_midi(&mut self) -> Option<MidiEvent> {
        self.report.queue.pop()
    }
}
