//! The piece. At load time the [`sequencer`] reads all tracks, with their commands and repeats, into a
//! [`Score`]: phrases and control lanes on one line of ticks. The [`Player`] needs no memory of what
//! came before, so it can start anywhere.

mod cast;
mod desk;
mod ensemble;
mod lane;
mod note;
mod performer;
mod phrase;
mod player;
mod sequencer;
mod settings;
mod sweep;
mod transcript;
mod tuning;

use std::ops::Range;
use std::sync::Arc;

use bellows_core::Timeline;

pub use cast::Cast;
pub use desk::Output;
pub use player::Player;
pub use sequencer::compile;

use crate::instrument::{Accents, Patch, SharedEffects};
use crate::synth::Surroundings;
use lane::Lane;
use phrase::Phrase;

/// Counted at the document's envelope rate from the first beat. Notes that start early come before 0.
type Tick = i64;

#[derive(Clone, Copy, PartialEq)]
struct EffectControls {
    accents: Accents,
    enabled: bool,
}

impl Default for EffectControls {
    fn default() -> Self {
        Self { accents: Accents::default(), enabled: true }
    }
}

/// The effects of a section or of the whole score.
struct Group {
    effects: Arc<SharedEffects>,
    controls: Lane<EffectControls>,
}

struct Track {
    section: Option<usize>,
    /// Its range of [`Score::parts`].
    parts: Range<usize>,
    accents: Lane<Accents>,
    controls: Lane<EffectControls>,
    /// After this the track ends, effects and all, as soon as its voices have.
    last_tick: Tick,
}

/// One instrument of one track.
struct Part {
    instrument: usize,
    patch: Arc<Patch>,
    /// The most phrases that sound at once.
    polyphony: usize,
}

/// The stretch that an endless piece plays over and over.
#[derive(Clone, Copy)]
struct Repeat {
    start: Tick,
    ticks: Tick,
    /// Its exact length, of which `ticks` is the nearest that can be played.
    seconds: f64,
}

pub struct Score {
    tick_rate: f64,
    /// That of the first sound, or of the first beat if that comes earlier.
    first_tick: Tick,
    /// Of a piece that does not repeat.
    last_tick: Tick,
    repeat: Option<Repeat>,
    /// What formulas take for the time of the first beat.
    opening_seconds: f64,
    /// By their start.
    phrases: Vec<Phrase>,
    /// In the order of the document.
    tracks: Vec<Track>,
    parts: Vec<Part>,
    sections: Vec<Group>,
    whole: Group,
    tempo: Lane<f64>,
    pub timeline: Timeline,
    pub warning: Option<String>,
}

impl Score {
    /// The effect accents under the first note of an instrument: those that it was made for.
    pub fn first_effect_accents(&self, instrument: usize) -> Option<Accents> {
        let phrase = self.phrases.iter().find(|phrase| self.parts[phrase.part].instrument == instrument)?;
        let track = self.tracks.iter().find(|track| track.parts.contains(&phrase.part))?;
        Some(track.controls.at(phrase.start.max(0)).accents)
    }

    fn seconds_at(&self, tick: f64) -> f64 {
        let straight = |tick: f64| (tick - self.first_tick as f64) / self.tick_rate;
        match self.repeat {
            Some(Repeat { start, ticks, seconds }) if tick > start as f64 => {
                straight(start as f64) + (tick - start as f64) * seconds / ticks as f64
            }
            _ => straight(tick),
        }
    }

    fn tick_at(&self, time: f64) -> f64 {
        let straight = time * self.tick_rate + self.first_tick as f64;
        match self.repeat {
            Some(Repeat { start, ticks, seconds }) if straight > start as f64 => {
                start as f64 + (time - self.seconds_at(start as f64)) * ticks as f64 / seconds
            }
            _ => straight,
        }
    }

    /// How much later than written the pass is that holds `tick`.
    fn offset_at(&self, tick: Tick) -> Tick {
        self.repeat.map_or(0, |repeat| (tick - repeat.start).max(0) / repeat.ticks * repeat.ticks)
    }

    /// The surroundings of the effects that `controls` steer, and whether they are switched on.
    fn surroundings(&self, controls: &Lane<EffectControls>, tick: Tick, speed: f64) -> (Surroundings, bool) {
        let written = tick - self.offset_at(tick);
        let controls = controls.at(written);
        let surroundings = Surroundings {
            seconds: self.opening_seconds + tick as f64 / self.tick_rate,
            bpm: self.tempo.at(written) * speed,
            accents: Accents::default(),
            effect_accents: controls.accents,
        };
        (surroundings, controls.enabled)
    }

    fn track_surroundings(&self, track: &Track, tick: Tick, speed: f64) -> (Surroundings, bool) {
        let (surroundings, enabled) = self.surroundings(&track.controls, tick, speed);
        (Surroundings { accents: track.accents.at(tick - self.offset_at(tick)), ..surroundings }, enabled)
    }
}
