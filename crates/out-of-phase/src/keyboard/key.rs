//! A voice that keeps its own ticks, from the frame on which its key went down.

use std::sync::Arc;

use bellows_core::{Controls, Frame, LoadError, Note, SILENCE, Tilt};

use crate::instrument::{Accents, Patch};
use crate::synth::{NoteValues, Rates, Scratch, Surroundings, Voice, add};

const CONCERT_KEY: f64 = 69.0;
const CONCERT_HERTZ: f64 = 440.0;
const HALF_STEPS_PER_OCTAVE: f64 = 12.0;

fn ratio(half_steps: f64) -> f64 {
    (half_steps / HALF_STEPS_PER_OCTAVE).exp2()
}

pub struct Key {
    voice: Voice,
    /// The engine's voice that this one plays, while it sounds.
    pub owner: Option<usize>,
    held: bool,
    accents: Accents,
    tick: Vec<Frame>,
    /// Frames of the tick that have been given out.
    position: usize,
    gain: Frame,
    wanted_gain: Frame,
    tilt: Tilt,
    sample_rate: f32,
}

impl Key {
    pub fn new(patch: &Arc<Patch>, rates: Rates) -> Result<Self, LoadError> {
        let (voice, tick) = (Voice::new(patch, rates)?, vec![SILENCE; rates.longest_tick]);
        Ok(Self {
            voice,
            owner: None,
            held: false,
            accents: Accents::default(),
            tick,
            position: 0,
            gain: SILENCE,
            wanted_gain: SILENCE,
            tilt: Tilt::default(),
            sample_rate: rates.frames as f32,
        })
    }

    pub fn start(&mut self, owner: usize, note: Note, controls: &Controls, surroundings: Surroundings) {
        let hertz = CONCERT_HERTZ * ratio(f64::from(note.key) - CONCERT_KEY);
        let accents = controls.accents.map(f64::from);
        let lead = self.voice.start(&NoteValues {
            loudness: note.velocity.into(),
            accents,
            surroundings,
            ..NoteValues::plain(hertz)
        });
        (self.owner, self.held, self.position, self.gain) =
            (Some(owner), true, self.tick.len(), controls.gain);
        self.tilt = Tilt::new(self.sample_rate, note.key.into(), controls.brightness);
        self.control(controls);
        // In a piece this silence would lie before the beat.
        self.voice.skip(self.voice.ticks_before_sound().min(lead), &surroundings);
    }

    pub fn control(&mut self, controls: &Controls) {
        self.voice.bend = ratio(controls.bend.into());
        self.accents = controls.accents.map(f64::from);
        self.voice.set_accents(&self.accents);
        self.wanted_gain = controls.gain;
        self.tilt.set(controls.brightness);
    }

    pub fn release(&mut self) {
        if std::mem::take(&mut self.held) {
            self.voice.release_all();
        }
    }

    pub fn render(&mut self, mut output: &mut [Frame], scratch: &mut Scratch, surroundings: &Surroundings) {
        while !output.is_empty() && self.owner.is_some() {
            if self.position == self.tick.len() {
                self.make_tick(scratch, surroundings);
            }
            let unread = &self.tick[self.position..];
            let (now, later) = output.split_at_mut(unread.len().min(output.len()));
            add(now, unread);
            self.position += now.len();
            output = later;
        }
    }

    fn make_tick(&mut self, scratch: &mut Scratch, surroundings: &Surroundings) {
        self.tick.fill(SILENCE);
        self.position = 0;
        if self.voice.is_over() {
            self.owner = self.owner.filter(|_| self.held);
            return;
        }
        let surroundings = Surroundings { accents: self.accents, ..*surroundings };
        self.voice.render(&mut self.tick, scratch, &surroundings, !self.held);
        self.tilt.apply(&mut self.tick);
        let from = std::mem::replace(&mut self.gain, self.wanted_gain);
        let steps = [0, 1].map(|side| (self.gain[side] - from[side]) / self.tick.len() as f32);
        for (frame, count) in self.tick.iter_mut().zip(1_i32..) {
            *frame = [0, 1].map(|side| frame[side] * (from[side] + steps[side] * count as f32));
        }
    }
}
