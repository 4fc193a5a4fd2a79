//! All envelopes and LFOs of one voice.

use std::array;

use super::envelope::EnvelopeState;
use super::glide::{Reading, Shape};
use super::lfo::{LfoState, modulate};
use super::wave::{Wave, phase_of};
use super::{NoteValues, Surroundings};
use crate::instrument::{Contour, Envelope, LfoWave, Modulators, Scaled};

pub struct Modulation {
    pub note: NoteValues,
    pub envelopes: Vec<EnvelopeState>,
    lfos: Vec<LfoState>,
    tick_rate: f64,
}

impl Modulation {
    pub fn new(modulators: &Modulators, tick_rate: f64) -> Self {
        Self {
            note: NoteValues::default(),
            envelopes: modulators.envelopes.iter().map(EnvelopeState::new).collect(),
            lfos: vec![LfoState::default(); modulators.lfos.len()],
            tick_rate,
        }
    }

    /// Sets everything to the beginning of `note`, so that all origins meet, and gives the ticks
    /// until they do: at least `least_lead`.
    pub fn start(&mut self, modulators: &Modulators, note: &NoteValues, least_lead: u32) -> u32 {
        self.note = *note;
        let detached = NoteValues { accents: note.accents, ..NoteValues::default() };
        let mut lead = least_lead;
        for (state, envelope) in self.envelopes.iter_mut().zip(&modulators.envelopes) {
            let attached = follows_note(envelope);
            state.plan(envelope, if attached { note } else { &detached }, self.tick_rate);
            if attached {
                lead = lead.max(state.lead(envelope));
            }
        }
        for (state, envelope) in self.envelopes.iter_mut().zip(&modulators.envelopes) {
            state.start(envelope, lead.saturating_sub(state.lead(envelope)));
        }
        for (state, lfo) in self.lfos.iter_mut().zip(&modulators.lfos) {
            *state = LfoState::new(lfo, note.choosing_hertz);
        }
        lead
    }

    pub fn tie(&mut self, modulators: &Modulators, note: &NoteValues, retrigger: bool) {
        self.note = *note;
        for (state, envelope) in attached(&mut self.envelopes, modulators) {
            state.plan(envelope, note, self.tick_rate);
            if retrigger {
                state.restart(envelope);
            }
        }
    }

    /// Makes a change to [`Self::note`] heard at once.
    pub fn follow_note(&mut self, modulators: &Modulators) {
        for (state, envelope) in attached(&mut self.envelopes, modulators) {
            state.bend(envelope, &self.note, self.tick_rate);
        }
    }

    pub fn release(&mut self, modulators: &Modulators, release: usize) {
        for (state, envelope) in attached(&mut self.envelopes, modulators) {
            state.release(envelope, release);
        }
    }
}

fn follows_note(envelope: &Envelope) -> bool {
    !matches!(envelope.scaled, Scaled::Detached)
}

fn attached<'a>(
    states: &'a mut [EnvelopeState],
    modulators: &'a Modulators,
) -> impl Iterator<Item = (&'a mut EnvelopeState, &'a Envelope)> {
    states.iter_mut().zip(&modulators.envelopes).filter(|(_, envelope)| follows_note(envelope))
}

/// One move of a voice's controls. Each is read once, and moves as it is read.
pub struct Step<'a> {
    pub modulation: &'a mut Modulation,
    pub modulators: &'a Modulators,
    pub surroundings: &'a Surroundings,
    /// One while playing, more on the way to a jump's target.
    pub ticks: u32,
}

impl Step<'_> {
    /// `hertz` is the pitch that the contour may depend on.
    pub fn read(&mut self, contour: &Contour, hertz: f64) -> Reading {
        let value = self.value(contour, hertz);
        let last = contour.lfos.last().map(|&index| &self.modulators.lfos[index]);
        let envelope = &self.modulators.envelopes[contour.envelope];
        let shape = if last.is_some_and(|lfo| lfo.sample_and_hold.is_some() && lfo.lowpass.is_none()) {
            Shape::Step
        } else if self.modulation.envelopes[contour.envelope].is_exponential(envelope) {
            Shape::Geometric
        } else {
            Shape::Linear
        };
        Reading { value, shape }
    }

    pub fn value(&mut self, contour: &Contour, hertz: f64) -> f64 {
        let value = self.envelope(contour.envelope, hertz);
        self.through_lfos(&contour.lfos, value, hertz)
    }

    pub fn envelope(&mut self, index: usize, hertz: f64) -> f64 {
        let envelope = &self.modulators.envelopes[index];
        let mut value = self.modulation.envelopes[index].advance(envelope, self.ticks);
        if let Some(slope) = envelope.pitch_control {
            value *= slope.factor(hertz);
        }
        let Some(formula) = &envelope.formula else { return value };
        // The formula hears the track's accents move under the note. Out Of Phase subtracts the note's
        // own share from them, where it adds it everywhere else.
        let note = &self.modulation.note;
        let accents = array::from_fn(|n| {
            self.surroundings.accents[n] - (note.accents[n] - note.surroundings.accents[n])
        });
        self.surroundings.evaluate(formula, value, &accents)
    }

    pub fn through_lfos(&mut self, lfos: &[usize], value: f64, hertz: f64) -> f64 {
        lfos.iter().fold(value, |value, &index| self.through_lfo(index, value, hertz))
    }

    fn through_lfo(&mut self, index: usize, value: f64, hertz: f64) -> f64 {
        let lfo = &self.modulators.lfos[index];
        let tick_rate = self.modulation.tick_rate;
        let swing = self.value(&lfo.amplitude, hertz) * self.wave(index, hertz);
        let mut value = modulate(lfo, value, swing);
        if let Some(rate) = &lfo.sample_and_hold {
            let periods = self.value(rate, hertz) * f64::from(self.ticks) / tick_rate;
            value = self.modulation.lfos[index].sample_and_hold(value, periods);
        }
        if let Some(cutoff) = &lfo.lowpass {
            let cutoff = self.value(cutoff, hertz);
            let lowpass = &mut self.modulation.lfos[index].lowpass;
            lowpass.tune(cutoff, tick_rate);
            value = lowpass.filter_run(value, self.ticks);
        }
        let step = self.value(&lfo.frequency, hertz) / tick_rate;
        if self.modulation.lfos[index].advance(step, self.ticks)
            && let LfoWave::Looped { envelope } = lfo.wave
        {
            self.modulation.envelopes[envelope].restart(&self.modulators.envelopes[envelope]);
        }
        value
    }

    fn wave(&mut self, index: usize, hertz: f64) -> f64 {
        let lfo = &self.modulators.lfos[index];
        match &lfo.wave {
            LfoWave::Looped { envelope } => self.envelope(*envelope, hertz),
            LfoWave::Table(tables) => {
                let position = self.value(&tables.index, hertz) as f32;
                let state = &self.modulation.lfos[index];
                let wave =
                    tables.map.get(state.table).map(|table| Wave::new(table, position, tables.cross_fade));
                wave.map_or(0.0, |wave| wave.at(phase_of(state.phase)).into())
            }
            _ => self.modulation.lfos[index].plain_wave(lfo),
        }
    }
}
