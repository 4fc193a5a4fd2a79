//! An instrument's voices, and which note each of them holds.

use bellows_core::{Controls, Document, Frame, Instrument, InstrumentSetup, LoadError, Note};

use super::Keys;

/// How many notes can sound at once.
pub const VOICES: usize = 64;

/// In the order in which voices are given up to new notes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hold {
    #[default]
    Free,
    Released,
    Pedal,
    Key,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Voice {
    pub hold: Hold,
    pub channel: u8,
    /// The key that holds the note. After a legato it is not `struck_key`.
    pub key: u8,
    pub struck_key: u8,
    pub instrument: usize,
    pub start_frame: u64,
    /// Tells apart the ages of notes that started on one frame.
    pub serial: u64,
    pub controls: Controls,
}

pub struct Voices {
    instrument: Box<dyn Instrument>,
    instrument_count: usize,
    slots: Box<[Voice]>,
}

impl Voices {
    /// `count` voices for the document's instruments.
    pub fn new(document: &dyn Document, sample_rate: u32, count: usize) -> Result<Self, LoadError> {
        Ok(Self {
            instrument: document.instrument(&InstrumentSetup { sample_rate, voices: count })?,
            instrument_count: document.info().instruments.len(),
            slots: vec![Voice::default(); count].into(),
        })
    }

    pub(super) fn instrument_count(&self) -> usize {
        self.instrument_count
    }

    /// Starts a note on a free voice, or else on the one that will be missed least.
    pub(super) fn start(&mut self, voice: Voice, velocity: f32) {
        self.free_the_silent();
        let slots = self.slots.iter_mut().enumerate();
        if let Some((index, slot)) = slots.min_by_key(|(_, slot)| (slot.hold, slot.serial)) {
            *slot = voice;
            let note = Note { instrument: voice.instrument, key: voice.key, velocity };
            self.instrument.start(index, note, &voice.controls);
        }
    }

    pub(super) fn held_on(&mut self, channel: u8) -> Option<&mut Voice> {
        self.slots.iter_mut().find(|voice| voice.hold == Hold::Key && voice.channel == channel)
    }

    /// Asks `new_hold` about each of the notes that a key or the pedal holds.
    pub(super) fn let_go(&mut self, keys: Keys, new_hold: impl Fn(&Voice) -> Hold) {
        for (index, voice) in self.slots.iter_mut().enumerate() {
            if voice.hold > Hold::Released && keys.contains(voice.channel, voice.key) {
                voice.hold = new_hold(voice);
                if voice.hold == Hold::Released {
                    self.instrument.release(index);
                }
            }
        }
    }

    pub(super) fn cut(&mut self, keys: Keys) {
        for (index, voice) in self.slots.iter_mut().enumerate() {
            if voice.hold != Hold::Free && keys.contains(voice.channel, voice.key) {
                voice.hold = Hold::Released;
                self.instrument.cut(index);
            }
        }
    }

    /// Tells the instrument of every change in what `controls_of` gives for the notes that sound.
    pub(super) fn control(&mut self, controls_of: impl Fn(&Voice) -> Controls) {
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
