//! What each command does.

use super::Sequencer;
use crate::file::{Change, Command, EffectLevel, Parameter, Point};
use crate::score::phrase::Interruption;
use crate::score::settings::EffectSettings;
use crate::score::sweep::{UNITS_PER_BEAT, Units};

impl<'a> Sequencer<'a> {
    /// Carries out a command that stands in `track`.
    pub(super) fn issue(&mut self, track: usize, command: &'a Command) {
        let now = self.readers[track].due;
        let is_own = matches!(command, Command::Redirect { .. } | Command::EndRedirect);
        match self.readers[track].redirect.filter(|_| !is_own) {
            Some(target) => self.tracks_of(target).iter().for_each(|&other| self.obey(other, command, now)),
            None => self.obey(track, command, now),
        }
    }

    fn tracks_of(&self, target: &str) -> &'a [usize] {
        self.cast.targets.get(target).map_or(&[], Vec::as_slice)
    }

    fn obey(&mut self, track: usize, command: &'a Command, now: Units) {
        self.moving_until = self.moving_until.max(Some(self.units));
        let reader = &mut self.readers[track];
        let settings = &mut reader.settings;
        match command {
            Command::Change(parameter, change) => self.change(track, *parameter, *change, now),
            Command::SetOrigin(Point::DisplacementStart, origin) => settings.vibrato_start.origin = *origin,
            Command::SetOrigin(Point::Release(index), origin) => {
                if let Some(release) = settings.releases.get_mut(*index) {
                    release.origin = *origin;
                }
            }
            Command::SetDetuneUnit(unit) => settings.detune_unit = *unit,
            Command::SetDurationMode(mode) => settings.duration_mode = *mode,
            Command::SetTranspose(steps) => settings.transposition = *steps,
            Command::AdjustTranspose(steps) => {
                settings.transposition = settings.transposition.saturating_add(*steps);
            }
            Command::Tune { pitch_class, change } => settings.tuning.change(*pitch_class, *change, now),
            Command::LoadTuning { name, tonic } => {
                settings.tuning.load(&self.cast.temperaments[name.as_str()], *tonic, now);
            }
            Command::SwitchEffects { level, enabled } => {
                if let Some(effects) = self.effects(track, *level) {
                    effects.switched_off = !enabled;
                }
            }
            Command::EndSequence => self.repeat(track, now),
            Command::Jump { sequence, target, deferred } => {
                for &other in self.tracks_of(target) {
                    if self.readers[other].choose_sequence(sequence) && !deferred {
                        self.repeat(other, now);
                    }
                }
            }
            Command::EndSequencing { target } => {
                self.tracks_of(target).iter().for_each(|&other| self.readers[other].end(self.tick));
            }
            Command::Redirect { target } => reader.redirect = Some(target),
            Command::EndRedirect => reader.redirect = None,
            Command::ReleaseAll(release) => {
                reader.interruptions.push((self.tick, Interruption::Release(*release)));
            }
            Command::Skip { beats } => {
                self.skip_until = self.skip_until.max(now + (beats * UNITS_PER_BEAT) as Units);
            }
            Command::IgnoreNextCommand { probability } => reader.ignore_next_command(*probability),
            Command::BeginSequence(_)
            | Command::SetMeter { .. }
            | Command::SetMeasureNumber(_)
            | Command::Comment(_) => {}
        }
    }

    fn repeat(&mut self, track: usize, now: Units) {
        if self.readers[track].repeat(now, self.tick) {
            self.jumps = (self.jumps.0 + 1, now);
        }
    }

    fn change(&mut self, track: usize, parameter: Parameter, change: Change, now: Units) {
        let sweep = match parameter {
            Parameter::Tempo => Some(&mut self.tempo),
            Parameter::EffectAccent(level, index) => {
                self.effects(track, level).and_then(|it| it.accents.get_mut(index))
            }
            _ => self.readers[track].settings.sweep(parameter),
        };
        if let Some(sweep) = sweep {
            sweep.change(change, now);
            let end = sweep.end();
            self.moving_until = self.moving_until.max(Some(end));
        }
    }

    fn effects(&mut self, track: usize, level: EffectLevel) -> Option<&mut EffectSettings> {
        Some(match level {
            EffectLevel::Track => &mut self.readers[track].effects,
            EffectLevel::Section => {
                &mut self.sections.get_mut(self.cast.tracks[track].track.section?)?.settings
            }
            EffectLevel::Score => &mut self.whole.settings,
        })
    }
}
