//! What a driver may know of the song.

use std::sync::Arc;

use crate::file::{Chip, Compat, Flags, Instrument, Module, Wavetable};
use crate::voice::Voice;
use crate::voice::pitch::{PitchLaw, Tuning};
use crate::voice::rules::Rules;

/// The colour subcarriers, from which most consoles take their clocks.
pub const NTSC: f64 = 315e6 / 88.0;
pub const PAL: f64 = 4_433_618.75;

const CUSTOM_CLOCKS: (i32, i32) = (100_000, 40_000_000);
/// Tunings outside this range come only from damaged files.
const TUNINGS: (f64, f64) = (1.0, 20_000.0);

/// For building one chip of a song.
pub struct Setup<'a> {
    pub module: &'a Arc<Module>,
    /// The chip's position in the song.
    pub position: usize,
    pub sample_rate: u32,
    pub buses: usize,
}

impl Setup<'_> {
    pub fn chip(&self) -> &Chip {
        &self.module.chips[self.position]
    }

    pub fn flags(&self) -> &Flags {
        &self.chip().flags
    }

    /// The entry of `choices` that a flag numbers, or the first.
    pub fn choice<T: Copy>(&self, flag: &str, choices: &[T]) -> T {
        let index = usize::try_from(self.flags().int(flag, 0)).unwrap_or(0);
        choices.get(index).copied().unwrap_or(choices[0])
    }

    /// The song's own clock rate, or the one that it chose from `choices`.
    pub fn clock(&self, choices: &[f64]) -> u32 {
        match self.flags().int("customClock", 0) {
            ..=0 => self.choice("clockSel", choices) as u32,
            custom => custom.clamp(CUSTOM_CLOCKS.0, CUSTOM_CLOCKS.1) as u32,
        }
    }

    pub fn tuning(&self) -> Tuning {
        tuning_of(self.module)
    }

    /// The song's first `count` waves one after another, each `width` steps from 0 to `height`.
    pub fn wave_rom(&self, count: usize, width: usize, height: u8) -> Vec<u8> {
        let (tables, stand_in) = (&self.module.wavetables, Wavetable::default());
        let table = |number| tables.get(number).or(tables.first()).unwrap_or(&stand_in);
        (0..count).flat_map(|number| table(number).fitted(width, height)).collect()
    }
}

/// A voice for each of `count` channels.
pub fn voices(count: usize, describe: impl Fn(usize) -> (Rules, PitchLaw)) -> Vec<Voice> {
    let voice = |index| {
        let (rules, law) = describe(index);
        Voice::new(index, rules, law)
    };
    (0..count).map(voice).collect()
}

/// What plays in place of things that a song names but lacks.
#[derive(Debug)]
pub struct StandIns {
    pub instrument: Instrument,
    pub wavetable: Wavetable,
}

/// For playing one chip of a song.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub module: &'a Module,
    pub compat: &'a Compat,
    pub stand_ins: &'a StandIns,
    pub tick_rate: f64,
    pub pace: Pace,
}

/// How fast the rows go by.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The virtual ticks in a tick.
    pub tempo: f32,
    /// Until the next row, in virtual ticks.
    pub ticks_left: u16,
}

impl Default for Pace {
    fn default() -> Self {
        Self { tempo: 1.0, ticks_left: 6 }
    }
}

impl<'a> Context<'a> {
    pub fn instrument(&self, number: Option<u16>) -> &'a Instrument {
        let found = number.and_then(|number| self.module.instruments.get(usize::from(number)));
        found.unwrap_or(&self.stand_ins.instrument)
    }

    pub fn wavetable(&self, number: i32) -> &'a Wavetable {
        let tables = &self.module.wavetables;
        let found = usize::try_from(number).ok().and_then(|number| tables.get(number));
        found.or(tables.first()).unwrap_or(&self.stand_ins.wavetable)
    }

    pub fn tuning(&self) -> Tuning {
        tuning_of(self.module)
    }
}

fn tuning_of(module: &Module) -> Tuning {
    let hertz = f64::from(module.tuning).max(TUNINGS.0).min(TUNINGS.1);
    Tuning { hertz, linear: module.compat.linear_pitch }
}
