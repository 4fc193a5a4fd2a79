//! An instrument's voices, and which note each of them holds.

use bellows_core::{Controls, Document, Frame, Instrument, InstrumentSetup, LoadError, Note};

use super::voice::{Hold, Voice};
use super::{KeyboardSettings, Keys};

/// The most notes that can sound at once in one part.
pub const VOICES: usize = 64;

pub struct Voices {
    instrument: Box<dyn Instrument>,
    /// For each instrument, how many voices its chip has, if that is known.
    authentic_counts: Box<[Option<usize>]>,
    slots: Box<[Voice]>,
}

impl Voices {
    /// `count` voices for the document's instruments.
    pub fn new(document: &dyn Document, sample_rate: u32, count: usize) -> Result<Self, LoadError> {
        Ok(Self {
            instrument: document.instrument(&InstrumentSetup { sample_rate, voices: count })?,
            authentic_counts: vec![None; document.info().instruments.len()].into(),
            slots: vec![Voice::default(); count].into(),
        })
    }

    /// Like [`Self::new`], but on a chosen sound source or each instrument's own, and able to keep to
    /// the authentic number of voices.
    pub fn on_source(
        document: &dyn Document,
        source: Option<&str>,
        sample_rate: u32,
        count: usize,
    ) -> Result<Self, LoadError> {
        let setup = InstrumentSetup { sample_rate, voices: count };
        let hardware_voices = |instrument| {
            let sources = document.sound_sources(instrument);
            let chosen = sources.iter().find(|offered| Some(offered.id.as_str()) == source);
            chosen.or(sources.first()).map(|source| source.hardware_voices)
        };
        Ok(Self {
            instrument: match source {
                Some(source) => document.instrument_on(&setup, source)?,
                None => document.instrument(&setup)?,
            },
            authentic_counts: (0..document.info().instruments.len()).map(hardware_voices).collect(),
            slots: vec![Voice::default(); count].into(),
        })
    }

    pub(super) fn instrument_count(&self) -> usize {
        self.authentic_counts.len()
    }

    /// Starts a note on a free voice, or else on the one that will be missed least. `key` is transposed.
    pub(super) fn start(&mut self, voice: &Voice, key: u8, velocity: f32, settings: &KeyboardSettings) {
        self.free_the_silent();
        let hardware = self.authentic_counts.get(voice.instrument).copied().flatten();
        let limit = settings.voices.min(hardware.filter(|_| settings.authentic).unwrap_or(usize::MAX));
        let slots = self.slots.iter_mut().take(limit.max(1)).enumerate();
        if let Some((index, slot)) = slots.min_by_key(|(_, slot)| (slot.hold, slot.serial)) {
            *slot = *voice;
            self.instrument.set_tick_rate(settings.tick_rate);
            let note = Note { instrument: voice.instrument, key, velocity };
            self.instrument.start(index, note, &voice.controls);
        }
    }

    pub(super) fn held_on(&mut self, channel: u8) -> Option<&mut Voice> {
        self.slots.iter_mut().find(|voice| voice.hold == Hold::Key && voice.channel == channel)
    }

    pub(super) fn matching(&mut self, keys: Keys) -> impl Iterator<Item = &mut Voice> {
        let slots = self.slots.iter_mut();
        slots.filter(move |voice| voice.hold != Hold::Free && keys.contains(voice.channel, voice.key))
    }

    /// Asks `new_hold` about each of the notes that a key or the pedal holds.
    pub(super) fn let_go(&mut self, keys: Keys, new_hold: impl Fn(&Voice) -> Hold) {
        for (index, voice) in self.slots.iter_mut().enumerate() {
            if voice.hold >= Hold::Pedal && keys.contains(voice.channel, voice.key) {
                voice.hold = new_hold(voice);
                if voice.hold == Hold::Released {
                    self.instrument.release(index);
                }
            }
        }
    }

    /// Cuts the notes for which `goes_on` is false.
    pub(super) fn retain(&mut self, mut goes_on: impl FnMut(&mut Voice) -> bool) {
        for (index, voice) in self.slots.iter_mut().enumerate() {
            if voice.hold != Hold::Free && !goes_on(voice) {
                voice.hold = Hold::Released;
                self.instrument.cut(index);
            }
        }
    }

    pub(super) fn cut(&mut self, keys: Keys) {
        self.retain(|voice| !keys.contains(voice.channel, voice.key));
    }

    pub(super) fn cut_tails(&mut self) {
        self.instrument.cut_tails();
    }

    /// Tells the instrument of every change in what `controls_of` gives for the notes that sound.
    pub(super) fn control(&mut self, mut controls_of: impl FnMut(&mut Voice) -> Controls) {
        self.free_the_silent();
        for (index, voice) in self.slots.iter_mut().enumerate().filter(|(_, voice)| voice.hold != Hold::Free)
        {
            let controls = controls_of(voice);
            if controls != voice.controls {
                voice.controls = controls;
                self.instrument.control(index, &controls);
            }
        }
    }

    /// The key of each note that a key or the pedal holds.
    pub(crate) fn held_keys(&self) -> impl Iterator<Item = u8> {
        self.slots.iter().filter(|voice| voice.hold >= Hold::Pedal).map(|voice| voice.key)
    }

    pub(crate) fn render(&mut self, output: &mut [Frame]) {
        self.instrument.render(output);
    }

    fn free_the_silent(&mut self) {
        for (index, voice) in self.slots.iter_mut().enumerate() {
            if voice.hold == Hold::Released && !self.instrument.is_sounding(index) {
                *voice = Voice::default();
            }
        }
    }
}
