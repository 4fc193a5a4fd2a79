//! What an instrument, its macros and the effects can change about every phoneme of a voice.

use bellows_chips::klattsch::{FORMANTS, Quality, Sound};

use super::phonemes::Phoneme;
use crate::file::{KlattschPatch, MacroKind};

const USUAL_GAIN: f32 = 3.5;
const USUAL_EFFORT: f32 = 0.5;
/// 5 Hz, and no depth.
const USUAL_WOBBLE: u8 = 0x50;
const GAIN_ONE: f32 = 16.0;
const SCALE_ONE: f32 = 64.0;
const MOST_TILT: f32 = 0.95;
const VIBRATO_STEP_HZ: f32 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trait {
    Voicing,
    Aspiration,
    Tilt,
    Effort,
    Vibrato,
    Tremolo,
    Gain,
    Bandwidth,
    Shift,
}

const FIRST_EFFECT: u8 = 0x18;

/// Each macro, with its range.
pub const MACROS: [(MacroKind, Trait, i32, i32); 5] = [
    (MacroKind::Extra1, Trait::Voicing, 0, 255),
    (MacroKind::Extra2, Trait::Aspiration, 0, 255),
    (MacroKind::Extra3, Trait::Tilt, -128, 127),
    (MacroKind::Extra4, Trait::Effort, 0, 255),
    (MacroKind::Extra5, Trait::Shift, 1, 255),
];

impl Trait {
    /// In the order of their effects.
    const ALL: [Self; 9] = [
        Self::Voicing,
        Self::Aspiration,
        Self::Tilt,
        Self::Effort,
        Self::Vibrato,
        Self::Tremolo,
        Self::Gain,
        Self::Bandwidth,
        Self::Shift,
    ];

    pub fn of_effect(code: u8) -> Option<Self> {
        Self::ALL.get(usize::from(code.wrapping_sub(FIRST_EFFECT))).copied()
    }

    /// `None` for the byte that leaves the choice to the instrument, or to the phoneme.
    fn choice(self, byte: u8) -> Option<u8> {
        match (self, byte) {
            (Self::Voicing | Self::Aspiration | Self::Tilt | Self::Effort, u8::MAX)
            | (Self::Gain | Self::Bandwidth | Self::Shift, 0) => None,
            _ => Some(byte),
        }
    }

    /// Those that it sets outright, rather than scales.
    pub fn qualities(self) -> &'static [Quality] {
        match self {
            Self::Voicing => &[Quality::Voicing],
            Self::Aspiration => &[Quality::Aspiration],
            Self::Tilt => &[Quality::Tilt],
            Self::Effort => &[Quality::Effort],
            Self::Vibrato => &[Quality::VibratoRate, Quality::VibratoDepth],
            Self::Tremolo => &[Quality::TremoloRate, Quality::TremoloDepth],
            Self::Gain => &[Quality::Gain],
            Self::Bandwidth | Self::Shift => &[],
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Setting {
    value: Option<u8>,
    instruments: Option<u8>,
    /// An effect's value outlasts notes.
    is_from_effect: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Traits([Setting; Trait::ALL.len()]);

impl Traits {
    pub fn load(&mut self, patch: Option<&KlattschPatch>) {
        let bytes = patch.map(|patch| {
            let KlattschPatch { voicing, aspiration, tilt, effort, vibrato, tremolo, gain, .. } = *patch;
            [voicing, aspiration, tilt, effort, vibrato, tremolo, gain, patch.bandwidth, patch.formant_shift]
        });
        for (place, (setting, kind)) in self.0.iter_mut().zip(Trait::ALL).enumerate() {
            setting.instruments = bytes.and_then(|bytes| kind.choice(bytes[place]));
            if !setting.is_from_effect {
                setting.value = setting.instruments;
            }
        }
    }

    pub fn take_effect(&mut self, kind: Trait, byte: u8) {
        let (setting, choice) = (&mut self.0[kind as usize], kind.choice(byte));
        (setting.value, setting.is_from_effect) = (choice.or(setting.instruments), choice.is_some());
    }

    pub fn take_macro(&mut self, kind: Trait, byte: u8) {
        self.0[kind as usize].value = Some(byte);
    }

    /// The factors of the formants' frequencies and bandwidths.
    pub fn scales(&self) -> [f32; 2] {
        let [shift, width] = [Trait::Shift, Trait::Bandwidth].map(|kind| self.part(kind, SCALE_ONE, 1.0));
        [shift, shift * width]
    }

    pub fn sound(&self, phoneme: Phoneme, pitch: f32) -> Sound {
        let (mut sound, [shift, width], full) = (Sound::default(), self.scales(), f32::from(u8::MAX));
        let percent = |value: u8| f32::from(value) / 100.0;
        for formant in 0..FORMANTS {
            sound[Quality::Frequency(formant)] = f32::from(phoneme.frequencies[formant]) * shift;
            sound[Quality::Bandwidth(formant)] = f32::from(phoneme.bandwidths[formant]) * width;
            sound[Quality::Amplitude(formant)] = percent(phoneme.amplitudes[formant]);
        }
        sound[Quality::Pitch] = pitch;
        sound[Quality::Voicing] = self.part(Trait::Voicing, full, percent(phoneme.voicing));
        sound[Quality::Aspiration] = self.part(Trait::Aspiration, full, 0.0);
        sound[Quality::Effort] = self.part(Trait::Effort, full, USUAL_EFFORT);
        sound[Quality::Gain] = self.part(Trait::Gain, GAIN_ONE, USUAL_GAIN);
        let tilt = f32::from(self.value(Trait::Tilt).unwrap_or(0) as i8);
        sound[Quality::Tilt] =
            MOST_TILT * tilt / if tilt < 0.0 { -f32::from(i8::MIN) } else { i8::MAX.into() };
        for (kind, step) in [(Trait::Vibrato, VIBRATO_STEP_HZ), (Trait::Tremolo, 1.0 / 15.0)] {
            let byte = self.value(kind).unwrap_or(USUAL_WOBBLE);
            for (&quality, value) in
                kind.qualities().iter().zip([(byte >> 4).into(), f32::from(byte & 0x0f) * step])
            {
                sound[quality] = value;
            }
        }
        sound
    }

    fn value(&self, kind: Trait) -> Option<u8> {
        self.0[kind as usize].value
    }

    fn part(&self, kind: Trait, one: f32, usual: f32) -> f32 {
        self.value(kind).map_or(usual, |value| f32::from(value) / one)
    }
}
