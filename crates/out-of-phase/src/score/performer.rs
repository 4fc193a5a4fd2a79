//! A voice that follows a phrase.

use super::Tick;
use super::phrase::{Action, Phrase};
use crate::synth::{NoteValues, Portamento, Surroundings, Voice};

pub struct Performer {
    pub voice: Voice,
    /// How many of the phrase's cues have been carried out.
    done: usize,
}

/// Song ticks as ticks of real time.
fn real(ticks: Tick, speed: f64) -> u32 {
    (ticks as f64 / speed).round() as u32
}

impl Performer {
    pub fn new(voice: Voice) -> Self {
        Self { voice, done: 0 }
    }

    pub fn start(&mut self, phrase: &Phrase, speed: f64) {
        self.voice.start(&at_speed(&phrase.note, speed));
        self.done = 0;
    }

    /// Carries out the cues up to and with `now`.
    pub fn follow(&mut self, phrase: &Phrase, now: Tick, speed: f64) {
        while let Some(cue) = phrase.cues.get(self.done).filter(|cue| cue.at <= now) {
            match &cue.action {
                Action::Glide(glide) => {
                    self.voice.glide(Portamento { ticks: real(glide.ticks.into(), speed), ..*glide });
                }
                Action::Tie { note, retrigger } => self.voice.tie(&at_speed(note, speed), *retrigger),
                Action::Release(release) => self.voice.release(*release),
            }
            self.done += 1;
        }
    }

    /// Goes silently from the beginning of tick `from` to that of `to`.
    pub fn skip(&mut self, phrase: &Phrase, mut from: Tick, to: Tick, speed: f64, around: &Surroundings) {
        while from < to {
            self.follow(phrase, from, speed);
            let next = phrase.cues.get(self.done).map_or(to, |cue| cue.at.min(to));
            self.voice.skip(real(next - phrase.start, speed) - real(from - phrase.start, speed), around);
            from = next;
        }
    }

    pub fn release(&mut self, phrase: &Phrase) {
        self.done = phrase.cues.len();
        self.voice.release_all();
    }

    pub fn has_cues_left(&self, phrase: &Phrase) -> bool {
        self.done < phrase.cues.len()
    }

    pub fn is_over(&self, phrase: &Phrase) -> bool {
        self.done >= phrase.cues_to_last_tie && self.voice.is_over()
    }
}

fn at_speed(note: &NoteValues, speed: f64) -> NoteValues {
    let surroundings = Surroundings { bpm: note.surroundings.bpm * speed, ..note.surroundings };
    NoteValues { vibrato_delay: real(note.vibrato_delay.into(), speed), surroundings, ..*note }
}
