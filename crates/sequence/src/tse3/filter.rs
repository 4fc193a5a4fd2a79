//! The MidiFilter and MidiParams of a track or part. Settings outside their ranges are ignored.

use std::ops::RangeInclusive;

use bellows_core::{LoadError, MIDI_CHANNELS, Message, controller};

use super::chunks::Reader;
use super::model::Event;

const PERCENT: i64 = 100;
const DATA: RangeInclusive<i64> = 0..=Message::DATA_MAX as i64;
const ANY: RangeInclusive<i64> = i64::MIN..=i64::MAX;
/// Far beyond the longest song, and far from overflow.
const FURTHEST: i64 = 1 << 48;

pub struct Filter {
    is_on: bool,
    /// A bit for each channel that passes.
    channels: i64,
    /// Negative where events keep their own.
    channel: i64,
    offset: i64,
    time_scale: i64,
    quantise: i64,
    transpose: i64,
    velocity_scale: i64,
    min_velocity: i64,
    max_velocity: i64,
}

impl Default for Filter {
    fn default() -> Self {
        Self {
            is_on: true,
            channels: u16::MAX.into(),
            channel: -1,
            offset: 0,
            time_scale: PERCENT,
            quantise: 0,
            transpose: 0,
            velocity_scale: PERCENT,
            min_velocity: *DATA.start(),
            max_velocity: *DATA.end(),
        }
    }
}

impl Filter {
    pub fn read(&mut self, reader: &mut Reader) -> Result<(), LoadError> {
        while let Some((name, value)) = reader.data()? {
            let (setting, range) = match name.text {
                "Status" => {
                    self.is_on = value.is_on();
                    continue;
                }
                "ChannelFilter" => (&mut self.channels, ANY),
                "Channel" => (&mut self.channel, i64::MIN..=MIDI_CHANNELS as i64 - 1),
                "Offset" => (&mut self.offset, ANY),
                "TimeScale" => (&mut self.time_scale, 1..=500),
                "Quantise" => (&mut self.quantise, 0..=i64::MAX),
                "Transpose" => (&mut self.transpose, -127..=127),
                "VelocityScale" => (&mut self.velocity_scale, 1..=200),
                "MinVelocity" => (&mut self.min_velocity, DATA),
                "MaxVelocity" => (&mut self.max_velocity, DATA),
                _ => continue,
            };
            let number = value.number(name.text)?.into();
            if range.contains(&number) {
                *setting = number;
            }
        }
        Ok(())
    }

    pub fn apply(&self, event: Event) -> Option<Event> {
        if !self.is_on || self.channels >> event.channel & 1 == 0 {
            return None;
        }
        let transposed = |key: u8| Some(i64::from(key) + self.transpose).filter(|key| DATA.contains(key));
        let message = match event.message {
            Message::NoteOn { key, velocity } => {
                let scaled = i64::from(velocity) * self.velocity_scale / PERCENT;
                let velocity = scaled.max(self.min_velocity).min(self.max_velocity) as u8;
                Message::NoteOn { key: transposed(key)? as u8, velocity }
            }
            Message::KeyPressure { key, pressure } => {
                Message::KeyPressure { key: transposed(key)? as u8, pressure }
            }
            other => other,
        };
        let channel = u8::try_from(self.channel).unwrap_or(event.channel);
        Some(Event { time: self.retime(event.time), end: self.retime(event.end), channel, message })
    }

    fn retime(&self, time: i64) -> i64 {
        let scaled = (time.min(FURTHEST) - self.offset) * self.time_scale / PERCENT;
        let grid = self.quantise.max(1);
        (scaled + grid / 2) / grid * grid
    }
}

/// In the order in which they are sent, each with its controller. The program has none.
const PARAMS: [(&str, Option<u8>); 7] = [
    ("BankLSB", Some(controller::BANK_FINE)),
    ("BankMSB", Some(controller::BANK)),
    ("Program", None),
    ("Pan", Some(controller::PAN)),
    ("Reverb", Some(controller::REVERB)),
    ("Chorus", Some(controller::CHORUS)),
    ("Volume", Some(controller::VOLUME)),
];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Param {
    #[default]
    Unset,
    /// Messages of this kind are taken out of the phrases.
    Removed,
    Sent(u8),
}

#[derive(Default)]
pub struct Params([Param; PARAMS.len()]);

impl Params {
    pub fn read(&mut self, reader: &mut Reader) -> Result<(), LoadError> {
        while let Some((name, value)) = reader.data()? {
            if let Some(index) = PARAMS.iter().position(|&(known, _)| known == name.text) {
                self.0[index] = match value.number(name.text)? {
                    -2 => Param::Removed,
                    -1 => Param::Unset,
                    value @ 0..=127 => Param::Sent(value as u8),
                    _ => continue,
                };
            }
        }
        Ok(())
    }

    /// At time 0 and on the first channel.
    pub fn events(&self) -> impl Iterator<Item = Event> {
        self.0.into_iter().zip(PARAMS).filter_map(|(param, (_, number))| {
            let Param::Sent(value) = param else { return None };
            let message =
                number.map_or(Message::Program(value), |number| Message::Controller { number, value });
            Some(Event { time: 0, end: 0, channel: 0, message })
        })
    }

    pub fn lets_pass(&self, event: &Event) -> bool {
        let kind = match event.message {
            Message::Program(_) => None,
            Message::Controller { number, .. } => Some(number),
            _ => return true,
        };
        !self.0.into_iter().zip(PARAMS).any(|(param, (_, number))| param == Param::Removed && number == kind)
    }
}
