//! Tells MIDI of voices that know only frequencies.

use bellows_core::{Message, MidiEvent, MidiQueue};

pub const CONCERT_KEY: f64 = 69.0;
pub const CONCERT_HERTZ: f64 = 440.0;
pub const SEMITONES_PER_OCTAVE: f64 = 12.0;
/// For a note whose loudness is not one number.
pub const PLAIN_VELOCITY: u8 = 100;

/// A MIDI key with a fraction.
pub fn key_of(hertz: f64) -> f64 {
    CONCERT_KEY + SEMITONES_PER_OCTAVE * (hertz / CONCERT_HERTZ).log2()
}

/// General MIDI squares velocity and volume to get a gain.
pub fn loudness_of(gain: f64) -> u8 {
    (gain.abs().min(1.0).sqrt() * f64::from(Message::DATA_MAX)).round() as u8
}

/// The key that one voice has down.
#[derive(Clone, Copy, Debug)]
pub struct Finger {
    track: usize,
    key: Option<u8>,
}

impl Finger {
    pub fn new(track: usize) -> Self {
        Self { track, key: None }
    }

    /// Moves to the nearest key, unless it is there already.
    pub fn press(&mut self, hertz: f64, velocity: u8, midi: &mut MidiQueue) {
        let nearest = key_of(hertz).round();
        let key =
            (velocity > 0 && (0.0..=Message::DATA_MAX.into()).contains(&nearest)).then_some(nearest as u8);
        if key != self.key {
            self.lift(midi);
            self.key = key;
            if let Some(key) = key {
                midi.push(MidiEvent::melodic(self.track, Message::NoteOn { key, velocity }));
            }
        }
    }

    pub fn lift(&mut self, midi: &mut MidiQueue) {
        if let Some(key) = self.key.take() {
            midi.push(MidiEvent::melodic(self.track, Message::NoteOff { key }));
        }
    }
}
