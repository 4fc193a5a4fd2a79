//! One note, and how its attack, release and glide move on.

use std::f64::consts::TAU;

use bellows_core::Controls;

use super::KeyboardSettings;
use super::gesture::{Expressions, Gesture};

const VIBRATO_HERTZ: f64 = 5.5;
const VIBRATO_SEMITONES: f32 = 0.5;

/// In the order in which voices are given up to new notes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    #[default]
    Free,
    Released,
    /// Let go, but the instrument is not told: the note fades by the release setting.
    Fading,
    Pedal,
    Key,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Voice {
    pub hold: Hold,
    pub channel: u8,
    /// The key that holds the note. After a legato it is not `struck_key`.
    pub key: u8,
    pub struck_key: u8,
    /// The key was struck again, so its expressions are meant for a later note.
    pub is_superseded: bool,
    pub instrument: usize,
    pub start_frame: u64,
    /// Tells apart the ages of notes that started on one frame.
    pub serial: u32,
    pub from_channel: Gesture,
    pub expressions: Expressions,
    pub contour: Contour,
    /// What the instrument was last told.
    pub controls: Controls,
}

/// The shares of each movement run from 0 to 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contour {
    attack_left: f32,
    faded: f32,
    glide_left: f32,
    /// From the key to where the glide began.
    glide_semitones: f32,
}

impl Contour {
    pub fn new(settings: &KeyboardSettings) -> Self {
        Self { attack_left: f32::from(settings.attack > 0.0), ..Self::default() }
    }
}

impl Voice {
    pub fn slide_to(&mut self, key: u8, settings: &KeyboardSettings) {
        if key != self.key {
            self.contour.glide_semitones = f32::from(self.key) + self.glide() - f32::from(key);
            self.contour.glide_left = f32::from(settings.glide > 0.0);
            self.key = key;
        }
    }

    /// False when the note has just faded out.
    pub fn move_on(&mut self, seconds: f32, settings: &KeyboardSettings) -> bool {
        let share_of = |whole: f32| seconds / whole.max(seconds);
        let contour = &mut self.contour;
        contour.glide_left = (contour.glide_left - share_of(settings.glide)).max(0.0);
        match self.hold {
            Hold::Fading => contour.faded = (contour.faded + share_of(settings.release)).min(1.0),
            _ => contour.attack_left = (contour.attack_left - share_of(settings.attack)).max(0.0),
        }
        self.hold != Hold::Fading || contour.faded < 1.0
    }

    pub fn is_moving(&self, gesture: &Gesture) -> bool {
        let Contour { attack_left, glide_left, .. } = self.contour;
        gesture.vibrato > 0.0 || self.hold == Hold::Fading || attack_left > 0.0 || glide_left > 0.0
    }

    /// `age` is in seconds.
    pub fn controls_at(&self, age: f64, gesture: &Gesture) -> Controls {
        let swing = if gesture.vibrato > 0.0 { (age * VIBRATO_HERTZ * TAU).sin() as f32 } else { 0.0 };
        let legato = f32::from(self.key) - f32::from(self.struck_key) + self.glide();
        let level = (1.0 - self.contour.attack_left) * (1.0 - self.contour.faded).powi(2);
        Controls {
            bend: gesture.bend + swing * gesture.vibrato.min(1.0) * VIBRATO_SEMITONES + legato,
            gain: gesture.gain.map(|side| side * level),
            accents: gesture.accents,
            brightness: gesture.brightness.clamp(-1.0, 1.0),
        }
    }

    fn glide(&self) -> f32 {
        self.contour.glide_semitones * self.contour.glide_left
    }
}
