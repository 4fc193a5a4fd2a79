//! The effects of a track, a section or the score.

use std::sync::Arc;

use bellows_core::{Frame, LoadError, SILENCE};

use super::Chain;
use crate::instrument::{EffectKind, SharedEffects, weighted_sum};
use crate::synth::glide::Reading;
use crate::synth::{Rates, Surroundings};

/// Output that moves less from frame to frame is taken for silence, whatever its offset.
const STILL: f32 = 1e-7;
/// How long stillness must last, beyond any delay that might hide an echo.
const PATIENCE_SECONDS: f64 = 0.1;
/// A user effect's delays are unknown.
const USER_EFFECT_SECONDS: f64 = 2.0;

pub struct SharedChain {
    effects: Arc<SharedEffects>,
    chain: Chain,
    patience: usize,
    /// Frames for which output may still come without input.
    ringing: usize,
    moved: bool,
    last: Frame,
    used: bool,
}

impl SharedChain {
    pub fn new(effects: &Arc<SharedEffects>, rates: Rates) -> Result<Self, LoadError> {
        let memories = effects.effects.iter().map(|effect| match effect.kind {
            EffectKind::User(_) => USER_EFFECT_SECONDS,
            ref other => PATIENCE_SECONDS + other.delay_seconds(),
        });
        Ok(Self {
            effects: Arc::clone(effects),
            chain: Chain::new(&effects.effects, rates)?,
            patience: (memories.sum::<f64>() * rates.frames) as usize,
            ringing: 0,
            moved: false,
            last: SILENCE,
            used: false,
        })
    }

    /// A user effect's function is owed each tick in one piece.
    pub fn needs_whole_ticks(&self) -> bool {
        self.effects.effects.iter().any(|effect| matches!(effect.kind, EffectKind::User(_)))
    }

    pub fn is_empty(&self) -> bool {
        self.chain.is_empty()
    }

    pub fn is_ringing(&self) -> bool {
        self.moved || self.ringing > 0
    }

    pub fn reset(&mut self) {
        if std::mem::take(&mut self.used) {
            self.chain.reset();
        }
        (self.ringing, self.moved, self.last) = (0, false, SILENCE);
    }

    /// Begins a tick of `frames`. While `driven`, input may come.
    pub fn update(&mut self, surroundings: &Surroundings, frames: usize, driven: bool) {
        let moved = std::mem::take(&mut self.moved);
        self.ringing = if moved || driven { self.patience } else { self.ringing.saturating_sub(frames) };
        self.used = true;
        self.chain.update(&self.effects.effects, surroundings, frames, |parameter| {
            let accents = &surroundings.effect_accents;
            let value = parameter.value + weighted_sum(accents, &parameter.accent_weights);
            let formula = parameter.formula.as_ref();
            Reading::linear(formula.map_or(value, |it| surroundings.evaluate(it, value, accents)))
        });
    }

    pub fn process(&mut self, frames: &mut [Frame]) {
        if self.chain.is_empty() {
            return;
        }
        self.chain.process(frames);
        let differs = |a: &Frame, b: &Frame| (a[0] - b[0]).abs() > STILL || (a[1] - b[1]).abs() > STILL;
        let earlier = std::iter::once(&self.last).chain(&*frames);
        self.moved = self.moved || frames.iter().zip(earlier).any(|(frame, before)| differs(frame, before));
        self.last = frames.last().copied().unwrap_or(self.last);
    }

    /// A whole tick, which passes untouched if the score has switched the effects off.
    pub fn run(&mut self, frames: &mut [Frame], surroundings: &Surroundings, enabled: bool, driven: bool) {
        if enabled || self.effects.always_on {
            self.update(surroundings, frames.len(), driven);
            self.process(frames);
        } else {
            (self.ringing, self.moved) = (0, false);
        }
    }
}
