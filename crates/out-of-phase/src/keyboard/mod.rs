//! A document's instruments under the keyboard.

mod key;
mod rank;

use std::sync::Arc;

use bellows_core::{Controls, Frame, Instrument, InstrumentSetup, LoadError, Note};

use crate::instrument::{Accents, Patch};
use crate::score::Output;
use crate::synth::{Rates, Scratch};
use rank::Rank;

/// A key's release and its controllers are heard from the next tick, so ticks are kept short.
const SLOWEST_TICK_RATE: f64 = 441.0;

/// An instrument, and the values that its track effects' accents rest at.
pub struct Playable {
    pub patch: Arc<Patch>,
    pub effect_accents: Accents,
}

pub struct Keyboard {
    ranks: Vec<Rank>,
    /// For each of the engine's voices, the instrument that it last played.
    instruments: Vec<Option<usize>>,
    scratch: Scratch,
    output: Output,
}

impl Keyboard {
    pub fn new(
        playables: &[Playable],
        output: Output,
        tick_rate: f64,
        bpm: f64,
        setup: &InstrumentSetup,
    ) -> Result<Self, LoadError> {
        // All ticks have one length, so that a voice can begin on any frame.
        let sample_rate = f64::from(setup.sample_rate);
        let tick = (sample_rate / tick_rate.max(SLOWEST_TICK_RATE)).round().max(1.0);
        let rates = Rates {
            frames: sample_rate,
            ticks: sample_rate / tick,
            oversampling: 1,
            longest_tick: tick as usize,
        };
        let ranks =
            playables.iter().map(|playable| Rank::new(playable, playables.len(), setup.voices, rates, bpm));
        Ok(Self {
            ranks: ranks.collect::<Result<_, _>>()?,
            instruments: vec![None; setup.voices],
            scratch: Scratch::new(rates),
            output,
        })
    }

    fn rank_of(&self, voice: usize) -> Option<usize> {
        *self.instruments.get(voice)?
    }
}

impl Instrument for Keyboard {
    fn start(&mut self, voice: usize, note: Note, controls: &Controls) {
        self.cut(voice);
        if let (Some(instrument), Some(rank)) =
            (self.instruments.get_mut(voice), self.ranks.get_mut(note.instrument))
        {
            *instrument = Some(note.instrument);
            rank.start(voice, note, controls, &mut self.scratch);
        }
    }

    fn control(&mut self, voice: usize, controls: &Controls) {
        if let Some(rank) = self.rank_of(voice) {
            self.ranks[rank].control(voice, controls);
        }
    }

    fn release(&mut self, voice: usize) {
        if let Some(rank) = self.rank_of(voice) {
            self.ranks[rank].release(voice);
        }
    }

    fn cut(&mut self, voice: usize) {
        if let Some(rank) = self.rank_of(voice) {
            self.ranks[rank].cut(voice, &mut self.scratch);
        }
    }

    fn cut_tails(&mut self) {
        for rank in &mut self.ranks {
            rank.cut_tail(self.output, &mut self.scratch);
        }
    }

    fn is_sounding(&self, voice: usize) -> bool {
        self.rank_of(voice).is_some_and(|rank| self.ranks[rank].is_sounding(voice))
    }

    fn render(&mut self, output: &mut [Frame]) {
        for rank in &mut self.ranks {
            rank.render(output, self.output, &mut self.scratch);
        }
    }
}
