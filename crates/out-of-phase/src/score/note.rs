//! A written note and its track's settings, combined.

use std::array;

use super::Tick;
use super::settings::{Moment, TrackSettings};
use super::sweep::{UNITS_PER_BEAT, Units};
use crate::file::{DetuneUnit, DurationMode, Note, Origin, PITCH_COUNT};
use crate::instrument::RELEASES;
use crate::synth::{NoteValues, Portamento, Surroundings};

const HALF_STEPS_PER_OCTAVE: f64 = 12.0;

/// The moment at which a note is read.
#[derive(Clone, Copy)]
pub struct Reading {
    pub tick: Tick,
    pub units: Units,
    pub ticks_per_unit: f64,
    /// How much of the note a skip swallows.
    pub skipped: Units,
    pub surroundings: Surroundings,
}

#[derive(Clone, Copy)]
pub struct FixedNote {
    pub values: NoteValues,
    pub start: Tick,
    pub length: Tick,
    /// Ticks after the start. One that is `None` waits for a later note of the tie, or never comes.
    pub releases: [Option<Tick>; RELEASES],
    pub portamento: Portamento,
    pub portamento_leads: bool,
    pub retrigger: bool,
}

impl FixedNote {
    pub fn new(note: &Note, track: &TrackSettings, transposition: i16, reading: &Reading) -> Self {
        let now = reading.units;
        let ticks = |units: f64| (units * reading.ticks_per_unit) as i32;
        let length = f64::from(ticks(length_in_units(note, track, now) - reading.skipped as f64));
        let moment = |fraction: f64, origin: Option<Origin>, of_track: &Moment| {
            let fraction = fraction + if origin.is_none() { of_track.fraction.at(now) } else { 0.0 };
            let origin = origin.unwrap_or(of_track.origin);
            ((length * if origin == Origin::Start { fraction } else { 1.0 - fraction }) as i32, origin)
        };
        let release = |index: usize| match track.releases.get(index) {
            Some(of_track) => moment(note.release_points[index], note.release_origins[index], of_track),
            None => moment(0.0, Some(note.release_3_origin), &track.vibrato_start),
        };
        let hertz = hertz(note, track, transposition, now);
        let (vibrato_delay, _) =
            moment(note.displacement_start, note.displacement_origin, &track.vibrato_start);
        let values = NoteValues {
            hertz,
            choosing_hertz: note.false_pitch.map_or(hertz, |pitch| track.tuning.hertz(pitch, now)),
            loudness: note.loudness * track.volume.at(now),
            pan: (note.stereo_position + track.pan.at(now)).clamp(-1.0, 1.0),
            hurry_up: note.hurry_up * track.hurry_up.at(now),
            accents: array::from_fn(|index| note.accents[index] + reading.surroundings.accents[index]),
            vibrato_depth: note.displacement_depth * track.vibrato_depth.at(now),
            vibrato_rate: note.displacement_rate * track.vibrato_rate.at(now),
            vibrato_delay: vibrato_delay.max(0) as u32,
            surroundings: reading.surroundings,
        };
        Self {
            values,
            start: reading.tick + Tick::from(((note.early_late + track.early_late.at(now)) * length) as i32),
            length: length as Tick,
            releases: array::from_fn(release).map(|(ticks, origin)| {
                (note.tie.is_none() || origin == Origin::Start).then_some(ticks.into())
            }),
            portamento: Portamento {
                hertz,
                ticks: ticks((note.portamento + track.portamento.at(now)) * UNITS_PER_BEAT).max(0) as u32,
                linear: note.portamento_unit == DetuneUnit::Hertz,
            },
            portamento_leads: note.portamento_leads,
            retrigger: note.retrigger_on_tie,
        }
    }
}

fn length_in_units(note: &Note, track: &TrackSettings, now: Units) -> f64 {
    let adjust = |length: f64, amount: f64, mode| match mode {
        DurationMode::Additive => length + amount * UNITS_PER_BEAT,
        DurationMode::Multiplicative => length * amount,
    };
    let own_mode = note.duration_mode.unwrap_or(track.duration_mode);
    let own = adjust(note.duration.units().into(), note.duration_adjust, own_mode);
    adjust(own, track.duration.at(now), track.duration_mode)
}

fn hertz(note: &Note, track: &TrackSettings, transposition: i16, now: Units) -> f64 {
    let pitch = track.transposition.saturating_add(i32::from(note.pitch) + i32::from(transposition));
    let plain = track.tuning.hertz(pitch.clamp(0, i32::from(PITCH_COUNT) - 1) as i16, now);
    let (detune, unit) = match note.detune_unit {
        Some(unit) => (note.detune + track.detune.at(now), unit),
        None => (note.detune * track.detune.at(now), track.detune_unit),
    };
    match unit {
        DetuneUnit::HalfSteps => plain * (detune / HALF_STEPS_PER_OCTAVE).exp2(),
        DetuneUnit::Hertz => plain + detune,
    }
}
