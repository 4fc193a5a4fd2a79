//! The sound set as a document's instruments.

use bellows_core::{Controls, Frame, Instrument, InstrumentInfo, InstrumentSetup, Note};

use crate::bus::Bus;
use crate::programs::PROGRAMS;
use crate::voice::Voice;
use crate::{CHIP_NAME, drums};

/// The 128 programs, and then the drum kit.
pub fn instruments() -> Vec<InstrumentInfo> {
    let names = PROGRAMS.iter().map(|patch| patch.name).chain([drums::NAME]);
    names.map(|name| InstrumentInfo { name: name.to_owned(), kind: CHIP_NAME.to_owned() }).collect()
}

/// Plays any of [`instruments`]. The first accent is the depth of vibrato.
pub struct Keyboard {
    voices: Vec<Option<Voice>>,
    bus: Bus,
}

impl Keyboard {
    pub fn new(setup: &InstrumentSetup) -> Self {
        Voice::prepare();
        Self { voices: vec![None; setup.voices], bus: Bus::new(setup.sample_rate) }
    }
}

impl Instrument for Keyboard {
    fn start(&mut self, voice: usize, note: Note, controls: &Controls) {
        self.cut(voice);
        let is_drum = note.instrument == PROGRAMS.len();
        let patch = if is_drum { drums::find(note.key) } else { PROGRAMS.get(note.instrument) };
        let Some(patch) = patch else { return };
        for other in 0..self.voices.len() {
            if self.voices[other].as_ref().is_some_and(|other| patch.chokes(other.patch)) {
                self.cut(other);
            }
        }
        if let Some(slot) = self.voices.get_mut(voice) {
            *slot = Some(Voice::new(patch, note.key, note.velocity, controls));
        }
    }

    fn control(&mut self, voice: usize, controls: &Controls) {
        if let Some(Some(voice)) = self.voices.get_mut(voice) {
            voice.control(controls);
        }
    }

    fn release(&mut self, voice: usize) {
        if let Some(Some(voice)) = self.voices.get_mut(voice) {
            voice.release();
        }
    }

    fn cut(&mut self, voice: usize) {
        if let Some(voice) = self.voices.get_mut(voice).and_then(Option::take) {
            self.bus.absorb(voice.level());
        }
    }

    fn is_sounding(&self, voice: usize) -> bool {
        matches!(self.voices.get(voice), Some(Some(_)))
    }

    fn render(&mut self, output: &mut [Frame]) {
        for samples in self.bus.pieces(output.len()) {
            for slot in &mut self.voices {
                slot.take_if(|voice| !voice.add_to(self.bus.piece(samples)));
            }
            self.bus.finish_piece(samples);
        }
        self.bus.add_to(output);
    }
}
