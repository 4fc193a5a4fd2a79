//! The controllers of one MIDI channel, and what they add up to for a note.

use bellows_core::ACCENTS;

use super::Event;
use super::gesture::Gesture;
use crate::mix::balance;

const MODULATION: u8 = 1;
pub const DATA_ENTRY: u8 = 6;
const VOLUME: u8 = 7;
const PAN: u8 = 10;
const EXPRESSION: u8 = 11;
const SUSTAIN: u8 = 64;
const BRIGHTNESS: u8 = 74;
const UNREGISTERED_LOW: u8 = 98;
const UNREGISTERED_HIGH: u8 = 99;
const REGISTERED_LOW: u8 = 100;
const REGISTERED_HIGH: u8 = 101;
pub const ALL_SOUND_OFF: u8 = 120;
const RESET_CONTROLLERS: u8 = 121;
/// The mode messages above this one imply it.
pub const ALL_NOTES_OFF: u8 = 123;
/// MIDI's eight general purpose controllers.
const ACCENT_CONTROLLERS: [u8; ACCENTS] = [16, 17, 18, 19, 80, 81, 82, 83];
/// Pitch bend and channel pressure, numbered as two more controllers.
pub const BEND: u8 = 128;
pub const PRESSURE: u8 = 129;

const BEND_RANGE_PARAMETER: [Option<u8>; 2] = [Some(0); 2];
const MPE_PARAMETER: [Option<u8>; 2] = [Some(6), Some(0)];
const GENERAL_MIDI_BEND: f32 = 2.0;
const WIDEST_BEND: f32 = 48.0;
const CENTRE: f32 = 64.0 / Event::DATA_MAX as f32;
/// Nobody moves this many different controllers on one frame.
const BURST_CONTROLLERS: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Controllers {
    bend: f32,
    /// Semitones, if the track has overruled the setting.
    pub bend_range: Option<f32>,
    /// How many member channels this one has as an MPE master, if the track has said.
    pub zone_members: Option<u8>,
    modulation: f32,
    pressure: f32,
    brightness: f32,
    volume: f32,
    expression: f32,
    pan: f32,
    pub pedal: bool,
    accents: [f32; ACCENTS],
    registered_parameter: [Option<u8>; 2],
}

impl Default for Controllers {
    fn default() -> Self {
        Self {
            bend: 0.0,
            bend_range: None,
            zone_members: None,
            modulation: 0.0,
            pressure: 0.0,
            brightness: 0.0,
            volume: 1.0,
            expression: 1.0,
            pan: 0.0,
            pedal: false,
            accents: [0.0; ACCENTS],
            registered_parameter: [None; 2],
        }
    }
}

impl Controllers {
    /// As a song expects them, whatever the settings say.
    pub fn general_midi() -> Self {
        Self { bend_range: Some(GENERAL_MIDI_BEND), ..Self::default() }
    }

    pub(super) fn gesture(&self, bend_range: f32) -> Gesture {
        // General MIDI's curve: 40 log10 of each value, in decibels.
        let level = (self.volume * self.expression).powi(2);
        Gesture {
            bend: self.bend * self.bend_range.unwrap_or(bend_range),
            vibrato: self.modulation,
            gain: balance(self.pan).map(|side| side * level),
            brightness: self.brightness,
            pressure: self.pressure,
            accents: self.accents,
        }
    }

    pub fn set(&mut self, number: u8, value: f32) {
        let from_centre = (value - CENTRE) / if value > CENTRE { 1.0 - CENTRE } else { CENTRE };
        let byte = (value * f32::from(Event::DATA_MAX)).round();
        match number {
            BEND => self.bend = value,
            MODULATION => self.modulation = value,
            VOLUME => self.volume = value,
            PAN => self.pan = from_centre,
            BRIGHTNESS => self.brightness = from_centre,
            PRESSURE => self.pressure = value,
            EXPRESSION => self.expression = value,
            SUSTAIN => self.pedal = value > 0.5,
            REGISTERED_LOW => self.registered_parameter[0] = Some(byte as u8),
            REGISTERED_HIGH => self.registered_parameter[1] = Some(byte as u8),
            UNREGISTERED_LOW | UNREGISTERED_HIGH => self.registered_parameter = [None; 2],
            DATA_ENTRY if self.registered_parameter == BEND_RANGE_PARAMETER => {
                self.bend_range = Some(byte.min(WIDEST_BEND));
            }
            DATA_ENTRY if self.registered_parameter == MPE_PARAMETER => self.zone_members = Some(byte as u8),
            RESET_CONTROLLERS => {
                let Self { bend_range, zone_members, brightness, volume, pan, .. } = *self;
                *self = Self { bend_range, zone_members, brightness, volume, pan, ..Self::default() };
            }
            _ => {
                if let Some(accent) = ACCENT_CONTROLLERS.iter().position(|&accent| accent == number) {
                    self.accents[accent] = value;
                }
            }
        }
    }
}

/// The controllers that arrived on one frame.
#[derive(Clone, Copy, Debug)]
struct Batch {
    frame: u64,
    before: Controllers,
    seen: [bool; PRESSURE as usize + 1],
    count: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Channel {
    pub controllers: Controllers,
    /// The instrument, if the track has overruled the setting.
    pub program: Option<usize>,
    batch: Option<Batch>,
}

impl Channel {
    /// Ardour and others send every controller at once when they start, with values that nobody
    /// chose. Such a burst is undone, and false is returned for the rest of it.
    pub fn set(&mut self, number: u8, value: f32, now: u64) -> bool {
        let batch = match &mut self.batch {
            Some(batch) if batch.frame == now => batch,
            old => old.insert(Batch { frame: now, before: self.controllers, seen: [false; _], count: 0 }),
        };
        let Some(seen) = batch.seen.get_mut(usize::from(number)) else { return false };
        let is_first = !std::mem::replace(seen, true);
        batch.count += usize::from(is_first);
        if is_first && batch.count == BURST_CONTROLLERS {
            self.controllers = batch.before;
        }
        let is_meant = !is_first || batch.count < BURST_CONTROLLERS;
        if is_meant {
            self.controllers.set(number, value);
        }
        is_meant
    }
}
