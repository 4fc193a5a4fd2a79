//! How a part answers the keyboard.

use bellows_core::ACCENTS;

use super::Event;
use super::gesture::Gesture;

/// What aftertouch does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PressureTarget {
    #[default]
    Vibrato,
    Brightness,
    /// Up to twice the level.
    Level,
    FirstAccent,
    Nothing,
}

impl PressureTarget {
    pub(super) fn gesture(self, pressure: f32) -> Gesture {
        let mut gesture = Gesture::default();
        match self {
            Self::Vibrato => gesture.vibrato = pressure,
            Self::Brightness => gesture.brightness = pressure,
            Self::Level => gesture.gain = [1.0 + pressure; 2],
            Self::FirstAccent => gesture.accents[0] = pressure,
            Self::Nothing => {}
        }
        gesture
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KeyboardSettings {
    /// An index into the document's instruments; past the end, the last one plays.
    pub instrument: usize,
    /// The MIDI channel whose notes are played, from 0; `None` is all of them.
    pub channel: Option<u8>,
    /// Makes the first channel the master of an MPE zone with all the others in it.
    pub mpe: bool,
    /// The range of keys that are played, before `transpose`.
    pub lowest_key: u8,
    pub highest_key: u8,
    /// Keys, from the next note on.
    pub transpose: i8,
    /// Semitones.
    pub tuning: f32,
    /// Semitones at full bend.
    pub bend_range: f32,
    /// The most notes at once, if there are that many voices.
    pub voices: usize,
    /// No more notes at once than the instrument's chip has voices for.
    pub authentic: bool,
    /// One voice for each channel, with legato between overlapping keys.
    pub mono: bool,
    /// The seconds that a legato takes.
    pub glide: f32,
    /// Seconds of fade, on top of the instrument's own attack.
    pub attack: f32,
    /// Seconds of fade in place of the instrument's own release, which 0 keeps.
    pub release: f32,
    /// From -1 to 1.
    pub brightness: f32,
    pub accents: [f32; ACCENTS],
    pub pressure: PressureTarget,
    /// See [`bellows_core::Instrument::set_tick_rate`].
    pub tick_rate: f32,
}

impl Default for KeyboardSettings {
    fn default() -> Self {
        Self {
            instrument: 0,
            channel: None,
            mpe: false,
            lowest_key: 0,
            highest_key: Event::DATA_MAX,
            transpose: 0,
            tuning: 0.0,
            bend_range: 2.0,
            voices: super::VOICES,
            authentic: false,
            mono: false,
            glide: 0.0,
            attack: 0.0,
            release: 0.0,
            brightness: 0.0,
            accents: [0.0; _],
            pressure: PressureTarget::default(),
            tick_rate: 60.0,
        }
    }
}

impl KeyboardSettings {
    /// The key that the instrument is given, unless the part does not play this one.
    pub(super) fn sounding_key(&self, key: u8) -> Option<u8> {
        let is_in_range = (self.lowest_key..=self.highest_key).contains(&key);
        key.checked_add_signed(self.transpose).filter(|&key| is_in_range && key <= Event::DATA_MAX)
    }

    pub(super) fn gesture(&self) -> Gesture {
        Gesture {
            bend: self.tuning,
            brightness: self.brightness,
            accents: self.accents,
            ..Gesture::default()
        }
    }
}
