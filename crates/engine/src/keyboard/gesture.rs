//! What shapes a note while it sounds. Channels, zones and the note itself each give one, and they add up.

use bellows_core::{ACCENTS, Frame};

use super::Expression;
use crate::mix::balance;

/// The limits that CLAP sets.
const LOUDEST_VOLUME: f32 = 4.0;
const FURTHEST_TUNING: f32 = 120.0;

#[derive(Clone, Copy, Debug)]
pub struct Gesture {
    /// Semitones.
    pub bend: f32,
    pub vibrato: f32,
    pub gain: Frame,
    pub brightness: f32,
    pub pressure: f32,
    pub accents: [f32; ACCENTS],
}

impl Default for Gesture {
    fn default() -> Self {
        Self { bend: 0.0, vibrato: 0.0, gain: [1.0; 2], brightness: 0.0, pressure: 0.0, accents: [0.0; _] }
    }
}

impl Gesture {
    pub fn with(self, other: Self) -> Self {
        Self {
            bend: self.bend + other.bend,
            vibrato: self.vibrato + other.vibrato,
            gain: [0, 1].map(|side| self.gain[side] * other.gain[side]),
            brightness: self.brightness + other.brightness,
            pressure: self.pressure.max(other.pressure),
            accents: std::array::from_fn(|accent| self.accents[accent] + other.accents[accent]),
        }
    }
}

/// What was sent to one note alone.
#[derive(Clone, Copy, Debug)]
pub struct Expressions {
    tuning: f32,
    volume: f32,
    pan: f32,
    vibrato: f32,
    swell: f32,
    brightness: f32,
    pressure: f32,
}

impl Default for Expressions {
    fn default() -> Self {
        Self { tuning: 0.0, volume: 1.0, pan: 0.0, vibrato: 0.0, swell: 1.0, brightness: 0.0, pressure: 0.0 }
    }
}

impl Expressions {
    pub fn set(&mut self, kind: Expression, value: f32) {
        let share = value.clamp(0.0, 1.0);
        match kind {
            _ if value.is_nan() => {}
            Expression::Tuning => self.tuning = value.clamp(-FURTHEST_TUNING, FURTHEST_TUNING),
            Expression::Volume => self.volume = value.clamp(0.0, LOUDEST_VOLUME),
            Expression::Pan => self.pan = value.clamp(-1.0, 1.0),
            Expression::Vibrato => self.vibrato = share,
            Expression::Swell => self.swell = share,
            Expression::Brightness => self.brightness = 2.0 * share - 1.0,
            Expression::Pressure => self.pressure = share,
        }
    }

    pub fn gesture(&self) -> Gesture {
        Gesture {
            bend: self.tuning,
            vibrato: self.vibrato,
            gain: balance(self.pan).map(|side| side * self.volume * self.swell.powi(2)),
            brightness: self.brightness,
            pressure: self.pressure,
            ..Gesture::default()
        }
    }
}
