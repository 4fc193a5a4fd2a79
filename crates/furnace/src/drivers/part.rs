//! A driver that plays some of the voices of a larger chip.

use std::ops::Range;

use super::{Context, Driver};
use crate::command::{Command, Effect, Stage};
use crate::voice::Voice;

/// The inner driver sees its voices numbered from zero.
#[derive(Clone)]
pub struct Part<D> {
    pub driver: D,
    voices: Range<usize>,
}

impl<D: Driver> Part<D> {
    /// Appends a new driver's voices to those of the whole chip.
    pub fn join(all: &mut Vec<Voice>, (driver, voices): (D, Vec<Voice>)) -> Self {
        let first = all.len();
        for mut voice in voices {
            voice.index += first;
            all.push(voice);
        }
        Self { driver, voices: first..all.len() }
    }

    pub fn owns(&self, voice: &Voice) -> bool {
        self.voices.contains(&voice.index)
    }

    pub fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        self.with(voice, |driver, voice| driver.command(cx, voice, command));
    }

    pub fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        self.with(voice, |driver, voice| driver.effect(cx, voice, stage, effect))
    }

    pub fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        self.with(voice, |driver, voice| driver.tick_voice(cx, voice));
    }

    /// Takes the voices of the whole chip.
    pub fn flush(&mut self, cx: &Context, all: &mut [Voice]) {
        let voices = &mut all[self.voices.clone()];
        let number_from = |voices: &mut [Voice], first: usize| {
            voices.iter_mut().zip(first..).for_each(|(voice, index)| voice.index = index);
        };
        number_from(voices, 0);
        self.driver.flush(cx, voices);
        number_from(voices, self.voices.start);
    }

    fn with<T>(&mut self, voice: &mut Voice, act: impl FnOnce(&mut D, &mut Voice) -> T) -> T {
        voice.index -= self.voices.start;
        let result = act(&mut self.driver, voice);
        voice.index += self.voices.start;
        result
    }
}
