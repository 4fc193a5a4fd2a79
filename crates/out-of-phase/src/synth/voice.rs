//! One note of one instrument, with the notes tied to it.

use std::sync::Arc;

use bellows_core::{Frame, LoadError, SILENCE};

use super::effects::{Chain, MOST_DELAY_BYTES, delay_bytes, too_much_delay};
use super::modulation::{Modulation, Step};
use super::oscillator::{Drive, OscillatorState, Workspace};
use super::{NoteValues, Rates, Surroundings, add, fade_out};
use crate::instrument::{Accents, Patch, RELEASES};

/// Room for one tick, which all voices share.
pub struct Scratch {
    sum: Vec<Frame>,
    oscillator: Workspace,
}

impl Scratch {
    pub fn new(rates: Rates) -> Self {
        Self { sum: vec![SILENCE; rates.longest_tick], oscillator: Workspace::new(rates) }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Portamento {
    pub hertz: f64,
    pub ticks: u32,
    /// The glide is even in hertz, not in half steps.
    pub linear: bool,
}

pub struct Voice {
    patch: Arc<Patch>,
    modulation: Modulation,
    oscillators: Vec<OscillatorState>,
    effects: Chain,
    hertz: f64,
    /// Its ticks are those still to go.
    portamento: Portamento,
    /// A factor on the pitch.
    pub bend: f64,
    vibrato_delay: u32,
    faded: bool,
}

impl Voice {
    pub fn new(patch: &Arc<Patch>, rates: Rates) -> Result<Self, LoadError> {
        let oscillators = patch.oscillators.iter().map(|oscillator| OscillatorState::new(oscillator, rates));
        Ok(Self {
            patch: Arc::clone(patch),
            modulation: Modulation::new(&patch.modulators, rates.ticks),
            oscillators: oscillators.collect::<Result<_, _>>()?,
            effects: Chain::new(&patch.effects, rates)?,
            hertz: 0.0,
            portamento: Portamento::default(),
            bend: 1.0,
            vibrato_delay: 0,
            faded: false,
        })
    }

    /// Gives the ticks from now to the moment that counts as the note's start.
    pub fn start(&mut self, note: &NoteValues) -> u32 {
        let patch = &*self.patch;
        let leads =
            self.oscillators.iter_mut().zip(&patch.oscillators).map(|(state, of)| state.start(of, note));
        let lead = self.modulation.start(&patch.modulators, note, leads.max().unwrap_or(0));
        for (state, oscillator) in self.oscillators.iter_mut().zip(&patch.oscillators) {
            state.align(oscillator, &self.modulation, lead);
        }
        self.effects.reset();
        (self.hertz, self.portamento) = (note.hertz, Portamento::default());
        (self.vibrato_delay, self.faded) = (note.vibrato_delay, false);
        lead
    }

    pub fn ticks_before_sound(&self) -> u32 {
        self.oscillators.iter().map(OscillatorState::ticks_before_sound).min().unwrap_or(0)
    }

    /// Goes on with another note's values, all but its pitch.
    pub fn tie(&mut self, note: &NoteValues, retrigger: bool) {
        self.modulation.tie(&self.patch.modulators, note, retrigger);
    }

    pub fn glide(&mut self, portamento: Portamento) {
        self.portamento = portamento;
        if portamento.ticks == 0 {
            self.hertz = portamento.hertz;
        }
    }

    /// They count as coming from the track.
    pub fn set_accents(&mut self, accents: &Accents) {
        self.modulation.note.surroundings.accents = *accents;
        if self.modulation.note.accents != *accents {
            self.modulation.note.accents = *accents;
            self.modulation.follow_note(&self.patch.modulators);
        }
    }

    pub fn release(&mut self, release: usize) {
        self.modulation.release(&self.patch.modulators, release);
        for oscillator in &mut self.oscillators {
            oscillator.release(release);
        }
    }

    pub fn release_all(&mut self) {
        (0..RELEASES).for_each(|release| self.release(release));
    }

    pub fn is_over(&self) -> bool {
        let mut oscillators = self.oscillators.iter().zip(&self.patch.oscillators);
        self.faded || oscillators.all(|(state, oscillator)| state.is_over(oscillator, &self.modulation))
    }

    /// Whether the voice would sound for ever if left alone.
    pub fn is_stuck(&self) -> bool {
        let mut oscillators = self.oscillators.iter().zip(&self.patch.oscillators);
        !self.is_over()
            && oscillators.all(|(state, of)| {
                state.is_over(of, &self.modulation) || state.is_stuck(of, &self.modulation)
            })
    }

    /// Adds one tick to `output`. An `abandoned` voice, which no release is left to end, fades out
    /// if it is stuck.
    pub fn render(
        &mut self,
        output: &mut [Frame],
        scratch: &mut Scratch,
        around: &Surroundings,
        abandoned: bool,
    ) {
        self.faded |= abandoned && self.is_stuck();
        let sum = &mut scratch.sum[..output.len()];
        sum.fill(SILENCE);
        self.step(1, sum.len(), around, |oscillator, _| oscillator.render(sum, &mut scratch.oscillator));
        self.effects.process(sum);
        if self.faded {
            fade_out(sum);
        }
        add(output, sum);
    }

    /// Moves on without making sound, in time that does not depend on `ticks`.
    pub fn skip(&mut self, ticks: u32, around: &Surroundings) {
        if ticks > 0 {
            self.step(ticks, 0, around, OscillatorState::skip);
        }
    }

    fn step(
        &mut self,
        ticks: u32,
        frames: usize,
        surroundings: &Surroundings,
        mut run: impl FnMut(&mut OscillatorState, u32),
    ) {
        self.slide(ticks);
        let patch = &*self.patch;
        let plain_hertz = self.hertz * self.bend;
        let mut drive = Drive {
            hertz: plain_hertz,
            vibrato: self.vibrato_delay < ticks,
            loudness: self.modulation.note.loudness * patch.loudness,
        };
        self.vibrato_delay = self.vibrato_delay.saturating_sub(ticks);
        let mut step =
            Step { modulation: &mut self.modulation, modulators: &patch.modulators, surroundings, ticks };
        if drive.vibrato {
            drive.hertz = step.through_lfos(&patch.pitch_lfos, plain_hertz, plain_hertz);
        }
        for (state, oscillator) in self.oscillators.iter_mut().zip(&patch.oscillators) {
            let running_ticks = state.update(oscillator, &mut step, drive, frames);
            if running_ticks > 0 {
                run(state, running_ticks);
            }
        }
        self.effects.update(&patch.effects, surroundings, frames, |contour| step.read(contour, plain_hertz));
    }

    fn slide(&mut self, ticks: u32) {
        let Portamento { hertz: goal, ticks: remaining, linear } = self.portamento;
        if remaining == 0 {
            return;
        }
        let share = f64::from(ticks.min(remaining)) / f64::from(remaining);
        self.portamento.ticks = remaining.saturating_sub(ticks);
        if linear || goal * self.hertz <= 0.0 {
            self.hertz += (goal - self.hertz) * share;
        } else {
            self.hertz *= (goal / self.hertz).powf(share);
        }
    }
}

/// How many voices fit into this patch's share of the memory for voices, which `patches` divide. Only
/// delay lines make a voice large.
pub fn affordable_voices(patch: &Patch, patches: usize, rates: Rates) -> Result<usize, LoadError> {
    let effects = patch.oscillators.iter().flat_map(|oscillator| &oscillator.effects).chain(&patch.effects);
    match (MOST_DELAY_BYTES / patches).checked_div(delay_bytes(effects, rates)) {
        Some(0) => Err(too_much_delay()),
        count => Ok(count.unwrap_or(usize::MAX)),
    }
}
