//! Plays a subsong on its chips, and jumps about in it.

use std::sync::Arc;

use bellows_core::{Block, MidiEvent, Song, SongSetup, Timeline};

use crate::command::Command;
use crate::drivers::{self, Setup};
use crate::file::{Module, Row};
use crate::sequencer::Line;
use crate::sequencer::conductor::{Conductor, Cue, Score};
use crate::sequencer::survey::{Moment, Survey};
use crate::sequencer::track::Track;
use crate::transcript::{Key, Transcript};
use crate::unit::Unit;

/// Checkpoints lie this many ticks apart, or as far as keeps them within the memory below.
const CHECKPOINT_TICKS: usize = 64;
const CHECKPOINT_BYTES: usize = 16 << 20;
/// The checkpoint that a song which resets on looping returns to. Those for jumps follow it.
const LOOP_START: usize = 0;
const FIRST_FOR_JUMPS: usize = 1;
/// A tick this close before a jump's target counts as on it.
const ROUNDING_SECONDS: f64 = 1e-7;
/// After a jump, held notes wait for a tick that is this close, since it may end them.
const IMMINENT_SECONDS: f64 = 0.002;

pub struct Player {
    module: Arc<Module>,
    subsong: usize,
    survey: Survey,
    units: Vec<Box<dyn Unit>>,
    /// For each channel of the song, its unit and its channel there, if it can sound.
    places: Vec<Option<(usize, usize)>>,
    state: Sequencer,
    checkpoints: Vec<Sequencer>,
    /// The song time spent in earlier rounds of the cycle.
    looped_seconds: f64,
    stopped: bool,
    transcript: Transcript,
}

#[derive(Clone)]
struct Sequencer {
    /// When the next tick falls.
    now: Moment,
    conductor: Conductor,
    arpeggio_speed: u8,
    tracks: Vec<Option<Track>>,
    keys: Vec<Key>,
}

impl Sequencer {
    /// A derived `clone_from` would allocate.
    fn become_like(&mut self, other: &Self) {
        (self.now, self.arpeggio_speed) = (other.now, other.arpeggio_speed);
        self.conductor.clone_from(&other.conductor);
        self.tracks.clone_from_slice(&other.tracks);
        self.keys.copy_from_slice(&other.keys);
    }
}

impl Player {
    pub fn new(module: Arc<Module>, subsong: usize, survey: Survey, setup: &SongSetup) -> Self {
        let (mut units, mut places) = (Vec::new(), Vec::new());
        for (position, chip) in module.chips.iter().enumerate() {
            let chip_setup =
                Setup { module: &module, position, sample_rate: setup.sample_rate, buses: setup.buses };
            let unit = drivers::builder(chip.id)(&chip_setup);
            let driven = unit.channels();
            places.extend(
                (0..chip.channel_count).map(|channel| (channel < driven).then_some((units.len(), channel))),
            );
            units.push(unit);
        }
        let track = |(number, place): (usize, &Option<(usize, usize)>)| {
            place.map(|(unit, channel)| Track::new(number, &units[unit].voice(channel).rules, &module.compat))
        };
        let state = Sequencer {
            now: Moment::default(),
            conductor: Conductor::new(&module.subsongs[subsong]),
            arpeggio_speed: 1,
            tracks: places.iter().enumerate().map(track).collect(),
            keys: vec![Key::default(); places.len()],
        };
        let mut player = Self {
            transcript: Transcript::new(places.len()),
            module,
            subsong,
            survey,
            units,
            places,
            state,
            checkpoints: Vec::new(),
            looped_seconds: 0.0,
            stopped: true,
        };
        (LOOP_START..=FIRST_FOR_JUMPS).for_each(|_| player.add_checkpoint());
        if setup.quick_jumps {
            player.prepare_jumps();
        }
        player.seek(0.0, 1.0);
        player
    }

    fn prepare_jumps(&mut self) {
        let units: usize = self.units.iter().map(|unit| unit.checkpoint_bytes()).sum();
        let bytes = units + size_of::<Sequencer>() + size_of_val(self.state.tracks.as_slice());
        let ticks = self.survey.end.tick;
        let spacing = (ticks as usize).div_ceil((CHECKPOINT_BYTES / bytes).max(1)).max(CHECKPOINT_TICKS);
        while self.state.now.tick + 1 < ticks {
            self.tick_silently(f64::INFINITY, 1.0);
            if (self.state.now.tick as usize).is_multiple_of(spacing) {
                self.add_checkpoint();
            }
        }
    }

    fn add_checkpoint(&mut self) {
        self.checkpoints.push(self.state.clone());
        self.units.iter_mut().for_each(|unit| unit.add_checkpoint());
    }

    fn restore(&mut self, checkpoint: usize) {
        self.state.become_like(&self.checkpoints[checkpoint]);
        self.units.iter_mut().for_each(|unit| unit.restore(checkpoint));
    }

    /// Ticks, and moves the chips on to the next tick or to `limit` if that comes first.
    fn tick_silently(&mut self, limit: f64, speed: f64) {
        let from = self.state.now.seconds;
        self.tick();
        let seconds = (self.state.now.seconds.min(limit) - from) / speed;
        self.units.iter_mut().for_each(|unit| unit.skip(seconds));
    }

    fn transcribe(&mut self) {
        for (number, (track, place)) in self.state.tracks.iter().zip(&self.places).enumerate() {
            let played = track.as_ref().zip(*place).map(|(track, (unit, channel))| {
                let voice = self.units[unit].voice(channel);
                (track.note, (voice.volume as f32 / voice.rules.max_volume as f32).min(1.0))
            });
            self.transcript.settle(number, self.state.keys[number], played);
        }
    }

    fn tick(&mut self) {
        if let Some(cycle) = &self.survey.cycle
            && cycle.conductor.is_none()
            && cycle.start.tick == self.state.now.tick
        {
            self.checkpoints[LOOP_START].become_like(&self.state);
            self.units.iter_mut().for_each(|unit| unit.save(LOOP_START));
        }
        let Self {
            module,
            units,
            places,
            state: Sequencer { now, conductor, arpeggio_speed, tracks, keys },
            ..
        } = self;
        keys.iter_mut().for_each(Key::begin_tick);
        let mut on_track =
            |number: usize, played: Option<&Row>, act: &mut dyn FnMut(&mut Track, &mut Line)| {
                if let (Some(Some(track)), Some(&Some((unit, channel)))) =
                    (tracks.get_mut(number), places.get(number))
                {
                    let mut line = Line {
                        unit: &mut *units[unit],
                        channel,
                        compat: &module.compat,
                        arpeggio_speed,
                        touch: None,
                    };
                    act(track, &mut line);
                    keys[number].touch(line.touch);
                } else if let Some((key, row)) = keys.get_mut(number).zip(played) {
                    key.read_row(row);
                }
            };
        let score = Score { module, subsong: &module.subsongs[self.subsong] };
        let began_row = conductor.tick(score, |number, row, cue| {
            on_track(number, matches!(cue, Cue::Play(_)).then_some(row), &mut |track, line| {
                track.cue(line, row, cue);
            });
        });
        for number in 0..places.len() {
            on_track(number, None, &mut |track, line| track.tick(line, began_row));
        }
        for unit in units {
            unit.set_pace(conductor.pace());
            unit.tick(conductor.tick_rate());
        }
        now.advance(conductor.tick_rate());
    }
}

impl Song for Player {
    fn timeline(&self) -> &Timeline {
        &self.survey.timeline
    }

    fn next_event(&self) -> Option<f64> {
        (!self.stopped).then_some(self.looped_seconds + self.state.now.seconds)
    }

    fn step(&mut self, _speed: f64) {
        if self.state.now.tick >= self.survey.end.tick {
            let Some(cycle) = &self.survey.cycle else { return self.stop() };
            self.looped_seconds += self.survey.end.seconds - cycle.start.seconds;
            self.state.now = cycle.start;
            match &cycle.conductor {
                Some(conductor) => self.state.conductor.clone_from(conductor),
                None => self.restore(LOOP_START),
            }
        }
        self.tick();
        self.transcribe();
    }

    fn seek(&mut self, time: f64, speed: f64) {
        self.transcript.release_all();
        if std::mem::take(&mut self.stopped) {
            self.units.iter_mut().for_each(|unit| unit.silence());
        }
        let end = self.survey.end;
        self.looped_seconds = self.survey.cycle.as_ref().map_or(0.0, |cycle| {
            let length = end.seconds - cycle.start.seconds;
            ((time - cycle.start.seconds) / length).floor().max(0.0) * length
        });
        let time = time - self.looped_seconds - ROUNDING_SECONDS;
        if self.survey.cycle.is_none() && time > end.seconds {
            self.restore(FIRST_FOR_JUMPS);
            self.stopped = true;
            return;
        }
        let passed =
            self.checkpoints[FIRST_FOR_JUMPS + 1..].partition_point(|saved| saved.now.seconds < time);
        self.restore(FIRST_FOR_JUMPS + passed);
        while self.state.now.seconds < time && self.state.now.tick < end.tick {
            self.tick_silently(time, speed);
        }
        if self.state.now.seconds - time > IMMINENT_SECONDS * speed {
            self.transcribe();
        }
    }

    fn stop(&mut self) {
        self.stopped = true;
        self.transcript.release_all();
        for unit in &mut self.units {
            (0..unit.channels()).for_each(|channel| unit.command(channel, Command::NoteOff));
            unit.flush();
        }
    }

    fn next_midi(&mut self) -> Option<MidiEvent> {
        self.transcript.queue.pop()
    }

    fn route(&mut self, channel: usize, bus: Option<usize>) {
        if let Some(&Some((unit, channel))) = self.places.get(channel) {
            self.units[unit].route(channel, bus);
        }
    }

    fn render(&mut self, buses: &mut [Block], frames: usize) {
        self.units.iter_mut().for_each(|unit| unit.render(buses, frames));
    }
}

#[cfg(test)]
mod tests;
