//! A file's instruments under the keys.

use std::sync::Arc;

use bellows_core::{Controls, Frame, Instrument, InstrumentSetup, MAX_BLOCK, Note};

use crate::bank::{Bank, Sound};
use crate::music::LineDesign;
use crate::notes::{CONCERT_HERTZ, CONCERT_KEY, SEMITONES_PER_OCTAVE};
use crate::sound::{self, Line, LineControls, Playback, limited};

/// Leaves room for chords of samples at full scale.
const GAIN: f32 = 0.25;
/// A song ends a note with a cut, and a key has none.
const RELEASE_SECONDS: f64 = 1.0;
const CUT_SECONDS: f64 = 0.003;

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
    gains: Frame,
    /// Falls from 1 by `fade_step` with each frame.
    fade: f32,
    fade_step: f32,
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
            gains: [0.0; 2],
            fade: 0.0,
            fade_step: 0.0,
        };
        Self { sounds, sample_rate: setup.sample_rate.into(), voices: (0..setup.voices).map(voice).collect() }
    }

    fn fade(&mut self, voice: usize, seconds: f64) {
        if let Some(voice) = self.voices.get_mut(voice) {
            voice.playback.is_held = false;
            voice.fade_step = voice.fade_step.max((seconds * self.sample_rate).recip() as f32);
        }
    }
}

impl Instrument for Keyboard {
    fn start(&mut self, index: usize, note: Note, controls: &Controls) {
        let Some(voice) = self.voices.get_mut(index) else { return };
        let sound = self.sounds.get(note.instrument);
        voice.note = sound.map(|_| note);
        (voice.fade, voice.fade_step) = (1.0, 0.0);
        voice.playback = Playback { is_held: true, ..Playback::default() };
        if let Some(design) = sound.and_then(|sound| sound.line.as_ref()) {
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
        voice.gains = controls.gain.map(|side| side * GAIN * note.velocity * note.velocity);
    }

    fn release(&mut self, voice: usize) {
        self.fade(voice, RELEASE_SECONDS);
    }

    fn cut(&mut self, voice: usize) {
        self.fade(voice, CUT_SECONDS);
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
            for (frame, &level) in output.iter_mut().zip(&*levels) {
                let level = limited(level) * voice.fade;
                *frame = [frame[0] + level * voice.gains[0], frame[1] + level * voice.gains[1]];
                voice.fade = (voice.fade - voice.fade_step).max(0.0);
            }
            let has_run_out = sound.line.is_none() && !voice.playback.goes_on(sound);
            if voice.fade == 0.0 || has_run_out && !voice.playback.is_held {
                voice.note = None;
            }
        }
    }
}
