//! A song as a reader collects it: in any order, and timed in the file's own ticks.

use bellows_core::{Annotation, Banks, LoadError, MIDI_CHANNELS, Mark, Message, Sign, Timeline};

pub const MOST_EVENTS: usize = 2_000_000;
const MOST_HOURS: f64 = 10.0;
const SECONDS_PER_HOUR: f64 = 3600.0;
const SECONDS_PER_MINUTE: f64 = 60.0;
const DEFAULT_BPM: f64 = 120.0;

/// The order of the events of one tick. A key must be up before it is struck again, and a note must
/// find its program and controllers set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Ending,
    Plain,
    Note,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub seconds: f64,
    pub channel: u8,
    pub message: Message,
}

#[derive(Default)]
pub struct Draft {
    pub ticks_per_beat: f64,
    pub title: String,
    pub author: String,
    pub banks: Banks,
    pub channel_names: [String; MIDI_CHANNELS],
    /// Beats a minute. Of two at one tick, the later counts.
    pub tempos: Vec<(u64, f64)>,
    pub signs: Vec<(u64, Sign)>,
    pub warnings: Vec<String>,
    end: u64,
    events: Vec<(u64, Turn, u8, Message)>,
}

/// A draft in order, and in seconds.
pub struct Sequence {
    pub events: Vec<Event>,
    pub annotations: Vec<Annotation>,
    pub timeline: Timeline,
    pub banks: Banks,
}

impl Draft {
    /// Messages of one tick keep their order.
    pub fn send(&mut self, tick: u64, channel: u8, message: Message) {
        self.add(tick, Turn::Plain, channel, message);
    }

    /// A velocity of 0 makes no note.
    pub fn note(&mut self, tick: u64, length: u64, channel: u8, key: u8, velocity: u8) {
        if velocity > 0 {
            self.add(tick, Turn::Note, channel, Message::NoteOn { key, velocity });
            let turn = if length == 0 { Turn::Note } else { Turn::Ending };
            self.add(tick + length, turn, channel, Message::NoteOff { key });
        }
    }

    pub fn last_until(&mut self, tick: u64) {
        self.end = self.end.max(tick);
    }

    /// The first name given to a channel stays.
    pub fn name_channel(&mut self, channel: u8, name: &str) {
        let own = &mut self.channel_names[usize::from(channel)];
        if own.is_empty() {
            name.trim().clone_into(own);
        }
    }

    /// Fails once the draft is past the limit. The reader knows the place.
    pub fn check_size(&self) -> Result<(), String> {
        if self.events.len() + self.tempos.len() + self.signs.len() > MOST_EVENTS {
            return Err(format!("the song passes the limit of {MOST_EVENTS} events"));
        }
        Ok(())
    }

    pub fn has_notes(&self) -> bool {
        self.events.iter().any(|(.., message)| matches!(message, Message::NoteOn { .. }))
    }

    pub fn arrange(&mut self) -> Result<Sequence, LoadError> {
        let timeline = self.timeline();
        if timeline.seconds() > MOST_HOURS * SECONDS_PER_HOUR {
            return Err(LoadError::new(format!("the song is longer than the limit of {MOST_HOURS} hours")));
        }
        self.events.sort_by_key(|&(tick, turn, ..)| (tick, turn));
        self.signs.sort_by_key(|&(tick, _)| tick);
        let seconds = |tick: u64| timeline.seconds_at(tick as f64 / self.ticks_per_beat);
        let events = self.events.drain(..);
        let signs = self.signs.drain(..);
        Ok(Sequence {
            events: events
                .map(|(tick, _, channel, message)| Event { seconds: seconds(tick), channel, message })
                .collect(),
            annotations: signs.map(|(tick, sign)| Annotation { seconds: seconds(tick), sign }).collect(),
            timeline,
            banks: self.banks,
        })
    }

    fn add(&mut self, tick: u64, turn: Turn, channel: u8, message: Message) {
        self.last_until(tick);
        self.events.push((tick, turn, channel, message));
    }

    fn timeline(&mut self) -> Timeline {
        self.tempos.sort_by_key(|&(tick, _)| tick);
        // Even a song without length has a tempo to show.
        let end = self.end.max(1);
        let changes = self.tempos.iter().copied().filter(|&(tick, _)| tick < end);
        let (mut last, mut bpm, mut marks) = (Mark::default(), DEFAULT_BPM, Vec::new());
        for (tick, next_bpm) in changes.chain([(end, DEFAULT_BPM)]) {
            let beat = tick as f64 / self.ticks_per_beat;
            last = Mark { seconds: last.seconds + (beat - last.beat) * SECONDS_PER_MINUTE / bpm, beat };
            marks.push(last);
            bpm = next_bpm;
        }
        Timeline::new(marks, last.seconds)
    }
}
