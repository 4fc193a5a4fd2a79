//! Reads the tracks side by side, tick by tick, as far as the piece goes or until it repeats itself.

mod assemble;
mod commands;
mod reader;
mod repetition;

use std::hash::{DefaultHasher, Hash, Hasher};

use bellows_core::LoadError;

use super::cast::Cast;
use super::lane::Lane;
use super::note::Reading;
use super::settings::EffectSettings;
use super::sweep::{Sweep, UNITS_PER_BEAT, Units};
use super::{EffectControls, Score, Tick};
use crate::file::Frame;
use crate::synth::Surroundings;
use reader::Reader;
use repetition::{Milestone, Repetition};

const SECONDS_PER_MINUTE: f64 = 60.0;
const SLOWEST_BPM: f64 = 1e-5;
const MOST_MINUTES: f64 = 60.0;
const MOST_TICKS: Tick = 8_000_000;
const MOST_NOTES: usize = 250_000;
const MOST_LANE_CHANGES: usize = 2_000_000;
const MOST_FRAMES: usize = 5_000_000;
/// More in one tick mean a sequence that holds no note or rest.
const MOST_JUMPS_AT_ONCE: usize = 4000;

/// The effects of a section or the score while the piece is read.
#[derive(Default)]
struct GroupState {
    settings: EffectSettings,
    lane: Lane<EffectControls>,
}

struct Sequencer<'a> {
    cast: &'a Cast<'a>,
    readers: Vec<Reader<'a>>,
    sections: Vec<GroupState>,
    whole: GroupState,
    tempo: Sweep,
    tempo_lane: Lane<f64>,
    /// The tick and the beat of each change of tempo.
    beats: Vec<(Tick, f64)>,
    tick_rate: f64,
    /// Out Of Phase reads twice its scanning gap ahead of the sound.
    gap: Tick,
    tick: Tick,
    units: Units,
    fraction_of_unit: f64,
    units_per_tick: f64,
    /// Skips take units without taking ticks.
    skipped: Units,
    skip_until: Units,
    /// Lanes can change until then.
    moving_until: Option<Units>,
    /// Those of this tick, and the musical time of the last.
    jumps: (usize, Units),
    frames_read: usize,
}

pub fn compile(cast: &Cast) -> Result<Score, LoadError> {
    let mut sequencer = Sequencer::new(cast)?;
    let mut order: Vec<usize> = (0..cast.tracks.len()).collect();
    order.sort_by_key(|&track| cast.tracks[track].track.section);
    let mut repetition = Repetition::default();
    let mut cut_short = None;
    while cut_short.is_none()
        && !sequencer.readers.iter().all(Reader::is_finished)
        && !repetition.is_confirmed()
    {
        sequencer.read_tick(&order)?;
        if let (1.., units) = sequencer.jumps {
            repetition.note(sequencer.fingerprint(units), sequencer.milestone(units));
        }
        sequencer.advance();
        cut_short = sequencer.limit_reached();
    }
    let read_until = sequencer.tick;
    while sequencer.moving_until.is_some() && sequencer.limit_reached().is_none() {
        sequencer.advance();
    }
    sequencer.assemble(repetition.finish(), cut_short.map(|limit| (read_until, limit)))
}

impl<'a> Sequencer<'a> {
    fn new(cast: &'a Cast<'a>) -> Result<Self, LoadError> {
        let settings = &cast.file.settings;
        let seed = settings.seed.unwrap_or(1);
        let mut first_part = 0;
        let readers = cast.tracks.iter().zip(0..).map(|(track, number)| {
            let reader = Reader::new(track, first_part, seed.wrapping_add(number));
            first_part += track.zones.len();
            reader.map_err(|error| error.within(format!("track {:?}", track.track.name)))
        });
        let tick_rate = f64::from(settings.envelope_rate.max(1));
        let mut sequencer = Self {
            cast,
            readers: readers.collect::<Result<_, _>>()?,
            sections: cast.sections.iter().map(|_| GroupState::default()).collect(),
            whole: GroupState::default(),
            tempo: Sweep::adding(settings.beats_per_minute),
            tempo_lane: Lane::default(),
            beats: Vec::new(),
            tick_rate,
            gap: (settings.scanning_gap_seconds.max(0.0) * tick_rate) as Tick,
            tick: 0,
            units: 0,
            fraction_of_unit: 0.0,
            units_per_tick: 0.0,
            skipped: 0,
            skip_until: 0,
            moving_until: None,
            jumps: (0, 0),
            frames_read: 0,
        };
        // What the first commands change still has its default before the first beat.
        sequencer.record_lanes(-1);
        sequencer.follow_tempo();
        Ok(sequencer)
    }

    fn bpm(&self) -> f64 {
        self.tempo.at(self.units).max(SLOWEST_BPM)
    }

    fn read_tick(&mut self, order: &[usize]) -> Result<(), LoadError> {
        self.jumps.0 = 0;
        let mut pending = true;
        // A command may make a track due that has had its turn.
        while std::mem::take(&mut pending) {
            for &track in order {
                while let Some((index, frame)) = self.readers[track].next_frame(self.units, self.tick) {
                    self.read_frame(track, index, frame).map_err(|error| {
                        error.within(format!("track {:?}", self.cast.tracks[track].track.name))
                    })?;
                    pending = self.jumps.0 > 0;
                }
            }
        }
        Ok(())
    }

    fn read_frame(&mut self, track: usize, index: usize, frame: &'a Frame) -> Result<(), LoadError> {
        self.frames_read += 1;
        match frame {
            Frame::Command(command) => self.issue(track, command),
            Frame::Chord(notes) => {
                let reading = self.reading(track);
                self.readers[track].read_chord(index, notes, &reading);
            }
        }
        if self.jumps.0 > MOST_JUMPS_AT_ONCE {
            return Err(LoadError::new("a sequence repeats without any note or rest"));
        }
        Ok(())
    }

    fn reading(&self, track: usize) -> Reading {
        let reader = &self.readers[track];
        let units = reader.due;
        let surroundings = Surroundings {
            seconds: (self.tick - self.gap).max(0) as f64 / self.tick_rate,
            bpm: self.bpm(),
            accents: reader.settings.accents_at(units),
            effect_accents: reader.controls.at(self.tick - 2 * self.gap - 1).accents,
        };
        let skipped = (self.skip_until - units).max(0);
        Reading { tick: self.tick, units, ticks_per_unit: self.units_per_tick.recip(), skipped, surroundings }
    }

    fn advance(&mut self) {
        if self.units < self.skip_until {
            let due = self.readers.iter().filter(|reader| !reader.is_finished()).map(|reader| reader.due);
            let next = due.min().unwrap_or(Units::MAX).clamp(self.units + 1, self.skip_until);
            self.skipped += next - self.units;
            self.units = next;
            return;
        }
        let is_moving = self.moving_until.is_some();
        if is_moving {
            self.record_lanes(self.tick);
        }
        self.moving_until.take_if(|until| *until <= self.units);
        self.fraction_of_unit += self.units_per_tick;
        self.units += self.fraction_of_unit as Units;
        self.fraction_of_unit = self.fraction_of_unit.fract();
        self.tick += 1;
        if is_moving {
            self.follow_tempo();
        }
    }

    fn follow_tempo(&mut self) {
        let units_per_tick = self.bpm() / SECONDS_PER_MINUTE / self.tick_rate * UNITS_PER_BEAT;
        if std::mem::replace(&mut self.units_per_tick, units_per_tick) != units_per_tick {
            self.beats.push((self.tick, self.beat()));
        }
    }

    fn beat(&self) -> f64 {
        ((self.units - self.skipped) as f64 + self.fraction_of_unit) / UNITS_PER_BEAT
    }

    fn record_lanes(&mut self, tick: Tick) {
        let units = self.units;
        // Formulas see the tempo and the track's accents of the place that is being read.
        let heard = tick - 2 * self.gap;
        self.tempo_lane.record(heard, self.bpm());
        for reader in &mut self.readers {
            reader.accents.record(heard, reader.settings.accents_at(units));
            reader.controls.record(tick, reader.effects.at(units));
        }
        for group in self.sections.iter_mut().chain([&mut self.whole]) {
            group.lane.record(tick, group.settings.at(units));
        }
    }

    fn limit_reached(&self) -> Option<String> {
        let notes: usize = self.readers.iter().map(|reader| reader.notes).sum();
        let tracks = self.readers.iter().map(|reader| reader.accents.changes() + reader.controls.changes());
        let groups = self.sections.iter().chain([&self.whole]).map(|group| group.lane.changes());
        if self.tick as f64 >= MOST_MINUTES * SECONDS_PER_MINUTE * self.tick_rate {
            Some(format!("{MOST_MINUTES} minutes"))
        } else if self.tick >= MOST_TICKS {
            Some(format!("{MOST_TICKS} envelope ticks"))
        } else if notes >= MOST_NOTES {
            Some(format!("{MOST_NOTES} notes"))
        } else if self.frames_read >= MOST_FRAMES {
            Some(format!("{MOST_FRAMES} commands, chords and rests"))
        } else {
            let changes = tracks.chain(groups).sum::<usize>() + self.beats.len();
            (changes >= MOST_LANE_CHANGES).then(|| format!("{MOST_LANE_CHANGES} steps of sweeps"))
        }
    }

    /// Equal at two moments from which the piece goes on alike.
    fn fingerprint(&self, now: Units) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.tempo.hash_future(now, &mut hasher);
        (self.skip_until - now).max(0).hash(&mut hasher);
        for reader in &self.readers {
            reader.hash_future(now, &mut hasher);
        }
        for group in self.sections.iter().chain([&self.whole]) {
            group.settings.hash_future(now, &mut hasher);
        }
        hasher.finish()
    }

    fn milestone(&self, units: Units) -> Milestone {
        let overshoot = ((self.units - units) as f64 + self.fraction_of_unit) / self.units_per_tick;
        let beat = (units - self.skipped) as f64 / UNITS_PER_BEAT;
        Milestone { tick: self.tick, exact_tick: self.tick as f64 - overshoot, beat }
    }
}
