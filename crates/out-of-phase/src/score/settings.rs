//! What commands have made of a track, or of a group's effects, so far.

use std::hash::{Hash, Hasher};

use bellows_core::ACCENTS;

use super::EffectControls;
use super::sweep::{Multiplies, Sweep, Units};
use super::tuning::Tuning;
use crate::file::{DetuneUnit, DurationMode, Origin, Parameter, TrackDefaults};
use crate::instrument::Accents;

/// A moment within a note, as a fraction of its length.
#[derive(Clone, Copy)]
pub struct Moment {
    pub fraction: Sweep,
    pub origin: Origin,
}

pub struct TrackSettings {
    pub pan: Sweep,
    pub volume: Sweep,
    pub releases: [Moment; 2],
    pub accents: [Sweep; ACCENTS],
    pub vibrato_depth: Sweep,
    pub vibrato_rate: Sweep,
    pub vibrato_start: Moment,
    pub hurry_up: Sweep,
    pub detune: Sweep,
    pub detune_unit: DetuneUnit,
    pub early_late: Sweep,
    pub duration: Sweep,
    pub duration_mode: DurationMode,
    pub portamento: Sweep,
    pub transposition: i32,
    pub tuning: Tuning,
}

impl TrackSettings {
    pub fn new(defaults: &TrackDefaults) -> Self {
        let moment = |fraction, origin| Moment { fraction: Sweep::adding(fraction), origin };
        Self {
            pan: Sweep::adding(defaults.stereo_position),
            volume: Sweep::new(defaults.loudness, Multiplies::Always),
            releases: [0, 1]
                .map(|index| moment(defaults.release_points[index], defaults.release_origins[index])),
            accents: defaults.accents.map(Sweep::adding),
            vibrato_depth: Sweep::adding(defaults.displacement_depth),
            vibrato_rate: Sweep::adding(defaults.displacement_rate),
            vibrato_start: moment(defaults.displacement_start, defaults.displacement_origin),
            hurry_up: Sweep::new(defaults.hurry_up, Multiplies::OnAdjusting),
            detune: Sweep::adding(defaults.detune),
            detune_unit: defaults.detune_unit,
            early_late: Sweep::adding(defaults.early_late),
            duration: Sweep::adding(defaults.duration_adjust),
            duration_mode: defaults.duration_mode,
            // The file has no default portamento, and Out Of Phase takes this in its place.
            portamento: Sweep::new(defaults.duration_adjust, Multiplies::Always),
            transposition: 0,
            tuning: Tuning::equal(),
        }
    }

    /// `None` for what is not the track's own, or is never heard.
    pub fn sweep(&mut self, parameter: Parameter) -> Option<&mut Sweep> {
        Some(match parameter {
            Parameter::StereoPosition => &mut self.pan,
            Parameter::Volume => &mut self.volume,
            Parameter::ReleasePoint(index) => &mut self.releases.get_mut(index)?.fraction,
            Parameter::Accent(index) => self.accents.get_mut(index)?,
            Parameter::DisplacementDepth => &mut self.vibrato_depth,
            Parameter::DisplacementRate => &mut self.vibrato_rate,
            Parameter::DisplacementStart => &mut self.vibrato_start.fraction,
            Parameter::HurryUp => &mut self.hurry_up,
            Parameter::Detune => &mut self.detune,
            Parameter::EarlyLate => &mut self.early_late,
            Parameter::DurationAdjust => &mut self.duration,
            Parameter::Portamento => &mut self.portamento,
            Parameter::Tempo | Parameter::SurroundPosition | Parameter::EffectAccent(..) => return None,
        })
    }

    pub fn accents_at(&self, now: Units) -> Accents {
        self.accents.each_ref().map(|accent| accent.at(now))
    }

    pub fn hash_future(&self, now: Units, hasher: &mut impl Hasher) {
        let moments = [&self.releases[0], &self.releases[1], &self.vibrato_start];
        let sweeps = [self.pan, self.volume, self.vibrato_depth, self.vibrato_rate, self.hurry_up]
            .into_iter()
            .chain([self.detune, self.early_late, self.duration, self.portamento])
            .chain(moments.map(|moment| moment.fraction))
            .chain(self.accents)
            .chain(self.tuning.ratios);
        for sweep in sweeps {
            sweep.hash_future(now, hasher);
        }
        let modes = [self.detune_unit as u8, self.duration_mode as u8];
        (moments.map(|moment| moment.origin as u8), modes, self.transposition).hash(hasher);
    }
}

#[derive(Clone, Copy, Default)]
pub struct EffectSettings {
    pub accents: [Sweep; ACCENTS],
    pub switched_off: bool,
}

impl EffectSettings {
    pub fn at(&self, now: Units) -> EffectControls {
        EffectControls {
            accents: self.accents.each_ref().map(|accent| accent.at(now)),
            enabled: !self.switched_off,
        }
    }

    pub fn hash_future(&self, now: Units, hasher: &mut impl Hasher) {
        self.accents.iter().for_each(|accent| accent.hash_future(now, hasher));
        self.switched_off.hash(hasher);
    }
}
