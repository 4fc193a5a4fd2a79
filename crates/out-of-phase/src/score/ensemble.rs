//! The voices and track effects of one part.

use bellows_core::{Frame, LoadError, SILENCE};

use super::performer::Performer;
use super::{Part, Score, Tick, Track};
use crate::synth::{Rates, Scratch, SharedChain, Voice, affordable_voices};

/// Releases take real time, so at a higher tempo more of them overlap.
const VOICES_PER_WRITTEN_VOICE: usize = 3;
const MOST_VOICES: usize = 256;
/// A voice catches up after a jump in this many steps, and one more for each cue.
const STEPS_TO_CATCH_UP: Tick = 48;

#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub score: &'a Score,
    pub now: Tick,
    pub speed: f64,
    pub playing: bool,
}

/// A phrase that is sounding, and its voice.
#[derive(Clone, Copy)]
struct Engagement {
    performer: usize,
    phrase: usize,
    /// How much later than written it is played.
    offset: Tick,
}

pub struct Ensemble {
    performers: Vec<Performer>,
    /// Oldest first.
    engaged: Vec<Engagement>,
    free: Vec<usize>,
    effects: SharedChain,
}

impl Ensemble {
    /// It shares the memory for voices with so many `parts`.
    pub fn new(part: &Part, parts: usize, rates: Rates) -> Result<Self, LoadError> {
        let wanted = (part.polyphony * VOICES_PER_WRITTEN_VOICE).min(MOST_VOICES);
        let count = wanted.min(affordable_voices(&part.patch, parts, rates)?);
        let performers = (0..count).map(|_| Voice::new(&part.patch, rates).map(Performer::new));
        Ok(Self {
            performers: performers.collect::<Result<_, _>>()?,
            engaged: Vec::with_capacity(count),
            free: (0..count).collect(),
            effects: SharedChain::new(&part.patch.track_effects, rates)?,
        })
    }

    pub fn is_silent(&self) -> bool {
        self.engaged.is_empty()
    }

    pub fn reset(&mut self) {
        self.free.extend(self.engaged.drain(..).map(|engagement| engagement.performer));
        self.effects.reset();
    }

    /// With no voice free, the oldest gives way.
    pub fn begin(
        &mut self,
        score: &Score,
        phrase: usize,
        offset: Tick,
        speed: f64,
    ) -> Option<&mut Performer> {
        let oldest = || (!self.engaged.is_empty()).then(|| self.engaged.remove(0).performer);
        let performer = self.free.pop().or_else(oldest)?;
        self.engaged.push(Engagement { performer, phrase, offset });
        let performer = &mut self.performers[performer];
        performer.start(&score.phrases[phrase], speed);
        Some(performer)
    }

    /// Takes up a phrase that began before `now`, if it still sounds.
    pub fn resume(&mut self, score: &Score, index: usize, offset: Tick, now: Tick, speed: f64) {
        let (phrase, now) = (&score.phrases[index], now - offset);
        let lifetime = phrase.end.saturating_sub(phrase.start) as f64 * speed.max(1.0);
        let age = now - phrase.start;
        if age as f64 >= lifetime {
            return;
        }
        let Some(performer) = self.begin(score, index, offset, speed) else { return };
        let stride = age / STEPS_TO_CATCH_UP + 1;
        for from in (phrase.start..now).step_by(stride as usize) {
            performer.skip(phrase, from, (from + stride).min(now), speed, &phrase.note.surroundings);
        }
        if performer.is_over(phrase) {
            self.free.extend(self.engaged.pop().map(|engagement| engagement.performer));
        }
    }

    pub fn release(&mut self, score: &Score) {
        for engagement in &self.engaged {
            self.performers[engagement.performer].release(&score.phrases[engagement.phrase]);
        }
    }

    /// Overwrites `output` with one tick, unless there is nothing to hear. While `driven`, the effects
    /// run whether or not they have input.
    pub fn render(
        &mut self,
        moment: Moment,
        track: &Track,
        driven: bool,
        output: &mut [Frame],
        scratch: &mut Scratch,
    ) -> bool {
        let has_input = !self.is_silent();
        if !has_input && !self.effects.is_ringing() && (!driven || self.effects.is_empty()) {
            return false;
        }
        output.fill(SILENCE);
        let (surroundings, enabled) = moment.score.track_surroundings(track, moment.now, moment.speed);
        self.for_each_voice(moment, |voice| voice.render(output, scratch, &surroundings, !moment.playing));
        self.effects.run(output, &surroundings, enabled, driven || has_input);
        true
    }

    /// Lets one tick go by unheard.
    pub fn pass(&mut self, moment: Moment, track: &Track) {
        let (surroundings, _) = moment.score.track_surroundings(track, moment.now, moment.speed);
        self.for_each_voice(moment, |voice| voice.skip(1, &surroundings));
        self.effects.reset();
    }

    fn for_each_voice(&mut self, moment: Moment, mut run: impl FnMut(&mut Voice)) {
        self.engaged.retain(|engagement| {
            let (performer, phrase) =
                (&mut self.performers[engagement.performer], &moment.score.phrases[engagement.phrase]);
            performer.follow(phrase, moment.now - engagement.offset, moment.speed);
            run(&mut performer.voice);
            let is_over = performer.is_over(phrase);
            if is_over {
                self.free.push(engagement.performer);
            }
            !is_over
        });
    }
}
