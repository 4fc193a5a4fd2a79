//! What a keyboard or a track sends.

use bellows_core::Message;

use super::channel::{BEND, PRESSURE};

/// Channels count from 0 to 15; velocities and controller values run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    NoteOn {
        channel: u8,
        key: u8,
        velocity: f32,
    },
    NoteOff(Keys),
    /// Ends notes at once, pedal or not.
    Choke(Keys),
    Controller {
        channel: u8,
        number: u8,
        value: f32,
    },
    /// From -1 to 1.
    Bend {
        channel: u8,
        value: f32,
    },
    Program {
        channel: u8,
        program: u8,
    },
    /// Aftertouch for a whole channel.
    Pressure {
        channel: u8,
        value: f32,
    },
    Expression {
        keys: Keys,
        kind: Expression,
        value: f32,
    },
}

/// What can be sent to one note alone. Values run from 0 to 1 where nothing else is said.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expression {
    /// Semitones.
    Tuning,
    /// A linear gain, up to 4.
    Volume,
    /// From -1 to 1.
    Pan,
    Vibrato,
    /// As the expression controller.
    Swell,
    /// At a half, the instrument's own.
    Brightness,
    Pressure,
}

/// The notes that an event is meant for; `None` matches any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Keys {
    pub channel: Option<u8>,
    pub key: Option<u8>,
}

impl Keys {
    pub fn one(channel: u8, key: u8) -> Self {
        Self { channel: Some(channel), key: Some(key) }
    }

    pub fn all_on(channel: u8) -> Self {
        Self { channel: Some(channel), key: None }
    }

    pub(super) fn contains(self, channel: u8, key: u8) -> bool {
        self.channel.is_none_or(|own| own == channel) && self.key.is_none_or(|own| own == key)
    }
}

impl Event {
    /// The highest value of a MIDI data byte.
    pub const DATA_MAX: u8 = 127;

    pub fn from_message(channel: u8, message: Message) -> Self {
        let share = |value: u8| f32::from(value) / f32::from(Self::DATA_MAX);
        match message {
            Message::NoteOn { key, velocity } => Self::NoteOn { channel, key, velocity: share(velocity) },
            Message::NoteOff { key } => Self::NoteOff(Keys::one(channel, key)),
            Message::Controller { number, value } => {
                Self::Controller { channel, number, value: share(value) }
            }
            Message::Bend(bits) => Self::bend(channel, bits),
            Message::Program(program) => Self::Program { channel, program },
            Message::Pressure(value) => Self::Pressure { channel, value: share(value) },
            Message::KeyPressure { key, pressure } => Self::Expression {
                keys: Keys::one(channel, key),
                kind: Expression::Pressure,
                value: share(pressure),
            },
        }
    }

    /// The channel, number and value of anything that sets a channel's controllers.
    pub(crate) fn as_controller(self) -> Option<(u8, u8, f32)> {
        let found = match self {
            Self::Controller { channel, number: number @ ..BEND, value } => {
                (channel, number, value.clamp(0.0, 1.0))
            }
            Self::Bend { channel, value } => (channel, BEND, value.clamp(-1.0, 1.0)),
            Self::Pressure { channel, value } => (channel, PRESSURE, value.clamp(0.0, 1.0)),
            _ => return None,
        };
        Some(found).filter(|(.., value)| !value.is_nan())
    }

    /// A pitch bend from its 14 bits.
    pub fn bend(channel: u8, bits: u16) -> Self {
        const CENTRE: f32 = 8192.0;
        let offset = f32::from(bits) - CENTRE;
        Self::Bend { channel, value: offset / if offset > 0.0 { CENTRE - 1.0 } else { CENTRE } }
    }
}
