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

#[derive(Clone, Copy, Default)]
struct Channel {
    is_down: bool,
    is_struck: bool,
    sounding: Option<u8>,
    /// The last key in the note column of a channel without a track.
    column: i32,
}

pub struct Transcript {
    channels: Vec<Channel>,
    pub queue: MidiQueue,
}

impl Transcript {
    pub fn new(channels: usize) -> Self {
        Self { channels: vec![Channel::default(); channels], queue: MidiQueue::default() }
    }

    pub fn touch(&mut self, number: usize, touch: Option<Touch>) {
        if let (Some(channel), Some(touch)) = (self.channels.get_mut(number), touch) {
            channel.is_down = touch == Touch::Strike;
            channel.is_struck = channel.is_down;
        }
    }

    /// Reports a channel as it stands after a tick. A track gives its note and its share of full volume.
    pub fn settle(&mut self, number: usize, track: Option<(Tone, f32)>) {
        let Some(channel) = self.channels.get_mut(number) else { return };
        let (tone, level) = track.unwrap_or((Tone::Key(channel.column), 1.0));
        let velocity = ((level * f32::from(Message::DATA_MAX)).ceil() as u8).min(Message::DATA_MAX);
        let key = match tone {
            Tone::Key(key) if channel.is_down && velocity > 0 => {
                Some((key - i32::from(KEY_C4) + MIDDLE_C).clamp(0, Message::DATA_MAX.into()) as u8)
            }
            _ => None,
        };
        if std::mem::take(&mut channel.is_struck) || key != channel.sounding {
            let ending = std::mem::replace(&mut channel.sounding, key).map(|key| Message::NoteOff { key });
            for message in ending.into_iter().chain(key.map(|key| Message::NoteOn { key, velocity })) {
                self.queue.push(MidiEvent::melodic(number, message));
            }
        }
    }

    /// Takes the note column alone, for a channel of a chip that Bellows does not play.
    pub fn read_row(&mut self, number: usize, row: &Row) {
        match (row.note, self.channels.get_mut(number)) {
            (Some(Note::Key(key)), Some(channel)) => {
                channel.column = key.into();
                self.touch(number, Some(Touch::Strike));
            }
            (Some(Note::Off | Note::Release), _) => self.touch(number, Some(Touch::Lift)),
            _ => {}
        }
    }

    /// Notes that began before a jump's target are not reported.
    pub fn forget_touches(&mut self) {
        self.channels.fill(Channel::default());
    }

    pub fn release_all(&mut self) {
        self.forget_touches();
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
