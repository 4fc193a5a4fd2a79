//! The notes that a song plays, as MIDI channel messages.

use std::collections::VecDeque;

pub const MIDI_CHANNELS: usize = 16;
/// The channel on which General MIDI plays drums, counted from 0.
pub const DRUM_CHANNEL: u8 = 9;

/// A MIDI channel message. Values have seven bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message {
    NoteOff {
        key: u8,
    },
    /// The velocity is at least 1.
    NoteOn {
        key: u8,
        velocity: u8,
    },
    KeyPressure {
        key: u8,
        pressure: u8,
    },
    Controller {
        number: u8,
        value: u8,
    },
    Program(u8),
    Pressure(u8),
    /// Fourteen bits, at rest at [`Self::BEND_CENTRE`].
    Bend(u16),
}

impl Message {
    pub const DATA_MAX: u8 = 127;
    pub const BEND_CENTRE: u16 = 8192;

    /// The channel and message, unless the status is not that of a channel message.
    pub fn from_bytes([status, first, second]: [u8; 3]) -> Option<(u8, Self)> {
        let [first, second] = [first, second].map(|byte| byte & Self::DATA_MAX);
        let message = match status >> 4 {
            0x9 if second > 0 => Self::NoteOn { key: first, velocity: second },
            0x8 | 0x9 => Self::NoteOff { key: first },
            0xa => Self::KeyPressure { key: first, pressure: second },
            0xb => Self::Controller { number: first, value: second },
            0xc => Self::Program(first),
            0xd => Self::Pressure(first),
            0xe => Self::Bend(u16::from(second) << 7 | u16::from(first)),
            _ => return None,
        };
        Some((status & 0xf, message))
    }

    /// The last byte is 0 where the message has only two.
    pub fn to_bytes(self, channel: u8) -> [u8; 3] {
        let (kind, first, second) = match self {
            Self::NoteOff { key } => (0x8, key, 0),
            Self::NoteOn { key, velocity } => (0x9, key, velocity),
            Self::KeyPressure { key, pressure } => (0xa, key, pressure),
            Self::Controller { number, value } => (0xb, number, value),
            Self::Program(program) => (0xc, program, 0),
            Self::Pressure(pressure) => (0xd, pressure, 0),
            Self::Bend(bits) => (0xe, bits as u8, (bits >> 7) as u8),
        };
        [kind << 4 | channel & 0xf, first & Self::DATA_MAX, second & Self::DATA_MAX]
    }
}

/// The numbers of MIDI controllers.
pub mod controller {
    pub const BANK: u8 = 0;
    pub const MODULATION: u8 = 1;
    pub const DATA: u8 = 6;
    pub const VOLUME: u8 = 7;
    pub const PAN: u8 = 10;
    pub const EXPRESSION: u8 = 11;
    pub const BANK_FINE: u8 = 32;
    pub const DATA_FINE: u8 = 38;
    pub const PEDAL: u8 = 64;
    pub const REVERB: u8 = 91;
    pub const CHORUS: u8 = 93;
    pub const UNREGISTERED_FINE: u8 = 98;
    pub const UNREGISTERED: u8 = 99;
    pub const PARAMETER_FINE: u8 = 100;
    pub const PARAMETER: u8 = 101;
    pub const ALL_SOUND_OFF: u8 = 120;
    pub const RESET: u8 = 121;
    pub const ALL_NOTES_OFF: u8 = 123;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MidiEvent {
    /// An index into [`crate::Info::channels`]. An exported file has a track for each.
    pub track: u16,
    /// From 0 to 15.
    pub channel: u8,
    pub message: Message,
}

impl MidiEvent {
    /// For a format without MIDI channels: tracks take them in turn, and leave out the drums'.
    pub fn melodic(track: usize, message: Message) -> Self {
        let turn = (track % (MIDI_CHANNELS - 1)) as u8;
        Self { track: track as u16, channel: turn + u8::from(turn >= DRUM_CHANNEL), message }
    }
}

/// What a song keeps for [`crate::Song::next_midi`]. It knows which notes are on, and allocates only
/// when it is made. If nobody takes the events, the oldest give way.
#[derive(Debug)]
pub struct MidiQueue {
    events: VecDeque<MidiEvent>,
    /// The note-offs that are owed.
    endings: Vec<MidiEvent>,
}

impl Default for MidiQueue {
    fn default() -> Self {
        Self { events: VecDeque::with_capacity(Self::EVENTS), endings: Vec::with_capacity(Self::NOTES) }
    }
}

impl MidiQueue {
    const EVENTS: usize = 4096;
    const NOTES: usize = 1024;

    /// Leaves out the end of a note that is not on, and notes beyond 1024 at once.
    pub fn push(&mut self, event: MidiEvent) {
        match event.message {
            Message::NoteOn { .. } if self.endings.len() == Self::NOTES => return,
            Message::NoteOn { key, .. } => {
                self.endings.push(MidiEvent { message: Message::NoteOff { key }, ..event });
            }
            Message::NoteOff { .. } => {
                let Some(index) = self.endings.iter().position(|&ending| ending == event) else { return };
                self.endings.remove(index);
            }
            _ => {}
        }
        if self.events.len() == Self::EVENTS {
            self.events.pop_front();
        }
        self.events.push_back(event);
    }

    /// Ends every note that is on, as a seek and a stop must.
    pub fn release_all(&mut self) {
        while let Some(&ending) = self.endings.first() {
            self.push(ending);
        }
    }

    pub fn pop(&mut self) -> Option<MidiEvent> {
        self.events.pop_front()
    }
}

/// How a song's two bank controllers name a bank of sounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Banks {
    /// By the coarse one alone, as in MIDI files.
    #[default]
    Coarse,
    /// As one number of fourteen bits, which is a SoundFont's own.
    Joined,
}

/// What a score says besides its notes.
#[derive(Clone, Debug, PartialEq)]
pub struct Annotation {
    /// In song time.
    pub seconds: f64,
    pub sign: Sign,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sign {
    Marker(String),
    Copyright(String),
    /// The denominator is a note value, such as 8 for eighths.
    Time {
        numerator: u8,
        denominator: u32,
    },
    /// Flats count as negative.
    Key {
        sharps: i8,
        is_minor: bool,
    },
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_survive_their_bytes() {
        for bytes in [[0x83, 60, 0], [0x99, 1, 2], [0xa0, 3, 4], [0xbf, 7, 9], [0xc1, 5, 0], [0xe2, 1, 127]] {
            let (channel, message) = Message::from_bytes(bytes).unwrap();
            assert_eq!(message.to_bytes(channel), bytes);
        }
        assert_eq!(Message::from_bytes([0x91, 60, 0]), Some((1, Message::NoteOff { key: 60 })));
        assert_eq!(Message::from_bytes([0xf0, 0, 0]), None);
    }

    #[test]
    fn every_note_gets_one_end() {
        let on = MidiEvent::melodic(9, Message::NoteOn { key: 60, velocity: 1 });
        let off = MidiEvent { track: 9, channel: 10, message: Message::NoteOff { key: 60 } };
        let mut queue = MidiQueue::default();
        for event in [off, on, on, off] {
            queue.push(event);
        }
        queue.release_all();
        queue.push(off);
        assert_eq!(std::iter::from_fn(|| queue.pop()).collect::<Vec<_>>(), [on, on, off, off]);
    }
}
