//! A file's instruments under the keys.

use std::sync::Arc;

use bellows_core::{Amplifier, Controls, Frame, Instrument, InstrumentSetup, MAX_BLOCK, Note, SILENCE, Tilt};

use crate::bank::{Bank, Sound};
use crate::music::LineDesign;
use crate::notes::{CONCERT_HERTZ, CONCERT_KEY, SEMITONES_PER_OCTAVE};
use crate::sound::{self, Line, LineControls, Playback, limited};

/// Leaves room for chords of samples at full scale.
const GAIN: f32 = 0.25;
/// A song ends a note with a cut, and a key has none.
const RELEASE_SECONDS: f32 = 1.0;

pub struct Keyboard {
    sounds: Vec<Sound>,
    sample_rate: f64,
    voices: Vec<Voice>,
}

struct Voice {
    note: Option<Note>,
    playback: Playback,
    line: Line,
    line_controls: LineControls,
    tilt: Tilt<1>,
    amplifier: Amplifier,
}

impl Keyboard {
    pub fn new(bank: &Arc<Bank>, setup: &InstrumentSetup) -> Self {
        sound::prepare();
        let sounds: Vec<Sound> = bank.sounds.iter().flatten().cloned().collect();
        let longest = sounds.iter().filter_map(|sound| sound.line.as_ref()).map(LineDesign::length).max();
        let voice = |_| Voice {
            note: None,
            playback: Playback::default(),
            line: Line::new(longest.unwrap_or(0)),
            line_controls: LineControls::default(),
            tilt: Tilt::default(),
            amplifier: Amplifier::new(setup.sample_rate),
        };
        Self { sounds, sample_rate: setup.sample_rate.into(), voices: (0..setup.voices).map(voice).collect() }
    }
}

impl Instrument for Keyboard {
    fn start(&mut self, index: usize, note: Note, controls: &Controls) {
        let Some(voice) = self.voices.get_mut(index) else { return };
        let Some(sound) = self.sounds.get(note.instrument) else { return voice.amplifier.cut() };
        voice.note = Some(note);
        voice.amplifier.start(note.velocity, controls.gain);
        voice.tilt = Tilt::new(self.sample_rate as f32, note.key.into(), controls.brightness);
        voice.playback = Playback { is_held: true, ..Playback::default() };
        if let Some(design) = &sound.line {
            voice.line_controls = LineControls::new(design);
            voice.line.restart(design, &voice.line_controls, self.sample_rate);
        }
        self.control(index, controls);
    }

    fn control(&mut self, voice: usize, controls: &Controls) {
        let Some(voice) = self.voices.get_mut(voice) else { return };
        let Some(note) = voice.note else { return };
        let sound = &self.sounds[note.instrument];
        let semitones = f64::from(note.key) + f64::from(controls.bend) - CONCERT_KEY;
        let hertz = CONCERT_HERTZ * (semitones / SEMITONES_PER_OCTAVE).exp2();
        voice.playback.set_step(sound.unit_step * hertz / sound.unit_hertz);
        if let Some(design) = &sound.line {
            voice.line_controls.tune(design, &mut voice.playback.step);
        }
        voice.amplifier.set_gain(controls.gain);
        voice.tilt.set(controls.brightness);
    }

    fn release(&mut self, voice: usize) {
        if let Some(voice) = self.voices.get_mut(voice) {
            voice.playback.is_held = false;
            voice.amplifier.fade_out(RELEASE_SECONDS);
        }
    }

    fn cut(&mut self, voice: usize) {
        if let Some(voice) = self.voices.get_mut(voice) {
            voice.amplifier.cut();
        }
    }

    fn is_sounding(&self, voice: usize) -> bool {
        self.voices.get(voice).is_some_and(|voice| voice.note.is_some())
    }

    fn render(&mut self, output: &mut [Frame]) {
        for voice in &mut self.voices {
            let Some(note) = voice.note else { continue };
            let sound = &self.sounds[note.instrument];
            let levels = &mut [0.0; MAX_BLOCK][..output.len().min(MAX_BLOCK)];
            if let Some(design) = &sound.line {
                let source = (design, &*sound.sample);
                voice.line.play(source, &voice.line_controls, &mut voice.playback, self.sample_rate, levels);
            } else {
                voice.playback.play(sound, self.sample_rate, levels);
            }
            let frames = &mut [SILENCE; MAX_BLOCK][..levels.len()];
            for (frame, &level) in frames.iter_mut().zip(&*levels) {
                let [level] = voice.tilt.pass([limited(level) * GAIN]);
                *frame = [level; 2];
            }
            let goes_on = voice.amplifier.add(frames, output);
            let has_run_out = sound.line.is_none() && !voice.playback.goes_on(sound);
            if !goes_on || has_run_out && !voice.playback.is_held {
                voice.amplifier.rest();
                voice.note = None;
            }
        }
    }
}
