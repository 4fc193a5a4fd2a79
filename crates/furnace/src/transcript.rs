//! The written notes of a song as MIDI, with its orders as markers. Arpeggios, macros and pitch
//! effects belong to the sound, and are left out.

use bellows_core::{Annotation, Message, MidiEvent, MidiQueue, Sign};

use crate::command::{Command, Tone};
use crate::file::{KEY_C4, Note, Row};
use crate::sequencer::conductor::{Conductor, Score};
use crate::sequencer::survey::{Moment, Survey};

const MIDDLE_C: i32 = 60;
const QUARTER_NOTE: u32 = 4;

/// What a tick does to a channel's key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Touch {
    Strike,
    Lift,
}

impl Touch {
    pub fn of(command: Command) -> Option<Self> {
        match command {
            Command::NoteOn(_) => Some(Self::Strike),
            Command::NoteOff | Command::NoteRelease => Some(Self::Lift),
            _ => None,
        }
    }
}

/// What the score has done to a channel's key. It is kept in checkpoints, so that a jump finds held notes.
#[derive(Clone, Copy, Default)]
pub struct Key {
    is_down: bool,
    /// In the last tick.
    is_struck: bool,
    /// The last key in the note column of a channel without a track.
    column: i32,
}

impl Key {
    pub fn begin_tick(&mut self) {
        self.is_struck = false;
    }

    pub fn touch(&mut self, touch: Option<Touch>) {
        if let Some(touch) = touch {
            self.is_down = touch == Touch::Strike;
            self.is_struck = self.is_down;
        }
    }

    /// Takes the note column alone, for a channel of a chip that Bellows does not play.
    pub fn read_row(&mut self, row: &Row) {
        match row.note {
            Some(Note::Key(key)) => {
                self.column = key.into();
                self.touch(Some(Touch::Strike));
            }
            Some(Note::Off | Note::Release) => self.touch(Some(Touch::Lift)),
            _ => {}
        }
    }
}

pub struct Transcript {
    /// For each channel, the note that was reported and has not ended.
    sounding: Vec<Option<u8>>,
    pub queue: MidiQueue,
}

impl Transcript {
    pub fn new(channels: usize) -> Self {
        Self { sounding: vec![None; channels], queue: MidiQueue::default() }
    }

    /// Reports a channel as it stands after a tick. A track gives its note and its share of full volume.
    pub fn settle(&mut self, number: usize, held: Key, track: Option<(Tone, f32)>) {
        let Some(sounding) = self.sounding.get_mut(number) else { return };
        let (tone, level) = track.unwrap_or((Tone::Key(held.column), 1.0));
        let velocity = ((level * f32::from(Message::DATA_MAX)).ceil() as u8).min(Message::DATA_MAX);
        let key = match tone {
            Tone::Key(key) if held.is_down && velocity > 0 => {
                Some((key - i32::from(KEY_C4) + MIDDLE_C).clamp(0, Message::DATA_MAX.into()) as u8)
            }
            _ => None,
        };
        if held.is_struck || key != *sounding {
            let ending = std::mem::replace(sounding, key).map(|key| Message::NoteOff { key });
            for message in ending.into_iter().chain(key.map(|key| Message::NoteOn { key, velocity })) {
                self.queue.push(MidiEvent::melodic(number, message));
            }
        }
    }

    pub fn release_all(&mut self) {
        self.sounding.fill(None);
        self.queue.release_all();
    }
}

/// The time signature that the row highlights imply, and a marker where each order begins.
pub fn annotations(score: Score, survey: &Survey) -> Vec<Annotation> {
    let beats =
        score.subsong.rows_per_bar.checked_div(score.subsong.rows_per_beat).filter(|&beats| beats > 0);
    let time = beats.map(|numerator| Sign::Time { numerator, denominator: QUARTER_NOTE });
    let mut annotations = Vec::from_iter(time.map(|sign| Annotation { seconds: 0.0, sign }));
    let (mut conductor, mut now, mut order) = (Conductor::new(score.subsong), Moment::default(), None);
    while now.seconds < survey.timeline.seconds() && !conductor.is_over() {
        if let Some(position) = conductor.due_row()
            && order.replace(position.order) != Some(position.order)
        {
            let sign = Sign::Marker(format!("Order {:02X}", position.order));
            annotations.push(Annotation { seconds: now.seconds, sign });
        }
        conductor.tick(score, |_, _, _| {});
        now.advance(conductor.tick_rate());
    }
    annotations
}
