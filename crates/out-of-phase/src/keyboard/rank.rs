//! All voices of one instrument, and the track effects that they share.

use std::array;

use bellows_core::{Controls, Frame, LoadError, Note, SILENCE};

use super::Playable;
use super::key::Key;
use crate::instrument::Accents;
use crate::score::Output;
use crate::synth::{Rates, Scratch, SharedChain, Surroundings, add, affordable_voices, fade_out};

const CUT_SECONDS: f64 = 0.003;

pub struct Rank {
    keys: Vec<Key>,
    effects: SharedChain,
    resting_accents: Accents,
    wanted_accents: Accents,
    surroundings: Surroundings,
    tick_seconds: f64,
    awake: bool,
    /// The sum of the voices, as far as this tick has come.
    tick: Vec<Frame>,
    position: usize,
    /// The tick before, after effects that need a whole tick and so are one late.
    previous: Option<Vec<Frame>>,
    /// The fading ends of notes that were cut, from the next frame on.
    remains: Vec<Frame>,
    remaining: usize,
    fade: Vec<Frame>,
    /// The fading end of effects that were cut, and how much of it has been given out.
    tail: Vec<Frame>,
    tail_position: usize,
}

impl Rank {
    /// It shares the memory for voices with so many `ranks`.
    pub fn new(
        playable: &Playable,
        ranks: usize,
        voices: usize,
        rates: Rates,
        bpm: f64,
    ) -> Result<Self, LoadError> {
        let patch = &playable.patch;
        let count = voices.min(affordable_voices(patch, ranks, rates)?);
        let effects = SharedChain::new(&patch.track_effects, rates)?;
        let tick = vec![SILENCE; rates.longest_tick];
        let fade = vec![SILENCE; (CUT_SECONDS * rates.frames) as usize];
        Ok(Self {
            keys: (0..count).map(|_| Key::new(patch, rates)).collect::<Result<_, _>>()?,
            previous: effects.needs_whole_ticks().then(|| tick.clone()),
            effects,
            resting_accents: playable.effect_accents,
            wanted_accents: playable.effect_accents,
            surroundings: Surroundings { bpm, ..Surroundings::default() },
            tick_seconds: rates.ticks.recip(),
            awake: false,
            tick,
            position: 0,
            remains: fade.clone(),
            remaining: 0,
            tail: fade.clone(),
            tail_position: fade.len(),
            fade,
        })
    }

    /// Where delay lines leave room for fewer keys than voices, voices share them.
    fn key_for(&self, voice: usize) -> usize {
        voice % self.keys.len()
    }

    fn key_of(&mut self, voice: usize) -> Option<&mut Key> {
        let index = self.key_for(voice);
        Some(&mut self.keys[index]).filter(|key| key.owner == Some(voice))
    }

    pub fn is_sounding(&self, voice: usize) -> bool {
        self.keys[self.key_for(voice)].owner == Some(voice)
    }

    pub fn start(&mut self, voice: usize, note: Note, controls: &Controls, scratch: &mut Scratch) {
        let index = self.key_for(voice);
        if let Some(other) = self.keys[index].owner {
            self.cut(other, scratch);
        }
        self.follow_accents(controls);
        if !std::mem::replace(&mut self.awake, true) {
            (self.position, self.surroundings.seconds) = (0, 0.0);
        }
        self.keys[index].start(
            voice,
            note,
            controls,
            Surroundings { effect_accents: self.wanted_accents, ..self.surroundings },
        );
    }

    pub fn control(&mut self, voice: usize, controls: &Controls) {
        if let Some(key) = self.key_of(voice) {
            key.control(controls);
        }
        self.follow_accents(controls);
    }

    fn follow_accents(&mut self, controls: &Controls) {
        self.wanted_accents =
            array::from_fn(|index| self.resting_accents[index] + f64::from(controls.accents[index]));
    }

    pub fn release(&mut self, voice: usize) {
        if let Some(key) = self.key_of(voice) {
            key.release();
        }
    }

    /// Plays the note's fading end ahead of time, so that its key is free at once.
    pub fn cut(&mut self, voice: usize, scratch: &mut Scratch) {
        let index = self.key_for(voice);
        let key = &mut self.keys[index];
        if key.owner == Some(voice) {
            self.fade.fill(SILENCE);
            key.render(&mut self.fade, scratch, &self.surroundings);
            key.owner = None;
            fade_out(&mut self.fade);
            add(&mut self.remains, &self.fade);
            self.remaining = self.remains.len();
        }
    }

    /// Like [`Self::cut`], for the effects, unless a note still feeds them.
    pub fn cut_tail(&mut self, levels: Output, scratch: &mut Scratch) {
        if !self.awake || self.keys.iter().any(|key| key.owner.is_some()) {
            return;
        }
        let mut ending = std::mem::take(&mut self.fade);
        ending.fill(SILENCE);
        self.render(&mut ending, levels, scratch);
        fade_out(&mut ending);
        self.fade = std::mem::replace(&mut self.tail, ending);
        self.effects.reset();
        self.previous.iter_mut().for_each(|previous| previous.fill(SILENCE));
        (self.awake, self.position, self.tail_position) = (false, 0, 0);
    }

    pub fn render(&mut self, mut output: &mut [Frame], levels: Output, scratch: &mut Scratch) {
        add(output, &self.tail[self.tail_position..]);
        self.tail_position = (self.tail_position + output.len()).min(self.tail.len());
        while !output.is_empty() && (self.position > 0 || self.begin_tick()) {
            let (now, later) = output.split_at_mut(output.len().min(self.tick.len() - self.position));
            let span = self.position..self.position + now.len();
            let sum = &mut self.tick[span.clone()];
            sum.fill(SILENCE);
            if self.remaining > 0 {
                let (count, length) = (sum.len().min(self.remains.len()), self.remains.len());
                add(sum, &self.remains);
                self.remains.copy_within(count.., 0);
                self.remains[length - count..].fill(SILENCE);
                self.remaining = self.remaining.saturating_sub(count);
            }
            for key in &mut self.keys {
                key.render(sum, scratch, &self.surroundings);
            }
            if self.previous.is_none() {
                self.effects.process(sum);
            }
            for (frame, &value) in
                now.iter_mut().zip(&self.previous.as_ref().unwrap_or(&self.tick)[span.clone()])
            {
                let [left, right] = levels.finish(value);
                *frame = [frame[0] + left, frame[1] + right];
            }
            self.position = span.end % self.tick.len();
            if let Some(previous) = self.previous.as_mut().filter(|_| self.position == 0) {
                self.effects.process(&mut self.tick);
                std::mem::swap(previous, &mut self.tick);
            }
            output = later;
        }
    }

    /// Tells whether there is anything left to hear.
    fn begin_tick(&mut self) -> bool {
        if !self.awake {
            return false;
        }
        let driven = self.remaining > 0 || self.keys.iter().any(|key| key.owner.is_some());
        self.awake = driven || self.effects.is_ringing();
        if self.awake {
            self.surroundings.seconds += self.tick_seconds;
            self.surroundings.effect_accents = self.wanted_accents;
            self.effects.update(&self.surroundings, self.tick.len(), driven);
        }
        self.awake
    }
}
