//! Walks a subsong without sound to find its length, its beats and the part that repeats.

use std::collections::HashMap;

use bellows_core::{LoadError, Mark, Timeline};

use super::conductor::{Conductor, Cue, Position, Score};

/// A walk stops here: about nine hours at 60 ticks a second.
pub const MAX_TICKS: u32 = 2_000_000;
/// Grooves and virtual tempos may need several passes to come round. After this many, or this
/// long, the last pass is taken as the one that repeats, which is at most a row's swing off.
const MOST_PASSES: usize = 64;
const MOST_SECONDS_OF_PASSES: f64 = 120.0;
const ROWS_PER_BEAT_WITHOUT_HIGHLIGHT: u8 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moment {
    pub tick: u32,
    pub seconds: f64,
}

impl Moment {
    pub fn advance(&mut self, tick_rate: f64) {
        self.tick += 1;
        self.seconds += tick_rate.recip();
    }
}

#[derive(Clone, Debug)]
pub struct Survey {
    pub timeline: Timeline,
    /// The length that Furnace displays, which usually leaves out the last row.
    pub stated_seconds: f64,
    /// Where the song stops, or goes back to the start of its cycle.
    pub end: Moment,
    pub cycle: Option<Cycle>,
}

#[derive(Clone, Debug)]
pub struct Cycle {
    pub start: Moment,
    /// How the conductor stands there. Without it, the song resets everything to how it stood there.
    pub conductor: Option<Conductor>,
}

struct Walk<'a> {
    score: Score<'a>,
    conductor: Conductor,
    now: Moment,
    /// When each beat began, and when it would have without rounding to ticks.
    beats: Vec<(Moment, f64)>,
    unrounded_seconds: f64,
    stated_seconds: f64,
    uncounted_ticks: u32,
    /// Furnace counts time in strides of about a row, and leaves out the one that ends the pass.
    stride: u32,
    /// The rows of the present pass.
    visited: HashMap<Position, Moment>,
}

impl Survey {
    pub fn of(score: Score) -> Result<Self, LoadError> {
        let mut walk = Walk {
            score,
            conductor: Conductor::new(score.subsong),
            now: Moment::default(),
            beats: Vec::new(),
            unrounded_seconds: 0.0,
            stated_seconds: 0.0,
            uncounted_ticks: 0,
            stride: 1,
            visited: HashMap::new(),
        };
        let next_row = walk.pass()?;
        let (first_pass, stated_seconds, bpm) = (walk.now, walk.stated_seconds, walk.prevailing_tempo());
        let loop_start = next_row.and_then(|row| walk.visited.get(&row)).copied();
        let resets = score.module.compat.loop_reset != crate::file::LoopReset::Nothing;
        let cycle = match (next_row, loop_start) {
            (None, _) => None,
            (_, Some(start)) if resets => Some(Cycle { start, conductor: None }),
            _ => walk.find_cycle()?,
        };
        let timeline = match &cycle {
            None => Timeline::new(walk.marks(), first_pass.seconds),
            Some(cycle) => {
                let loop_seconds = first_pass.seconds - loop_start.unwrap_or_default().seconds;
                walk.looping_timeline(cycle.start, first_pass.seconds, loop_seconds)
            }
        };
        Ok(Self { timeline: timeline.with_bpm(bpm), stated_seconds, end: walk.now, cycle })
    }
}

impl Walk<'_> {
    /// Goes on until the song stops, or is about to begin another pass with the row returned.
    fn pass(&mut self) -> Result<Option<Position>, LoadError> {
        let rows_per_beat = match self.score.subsong.rows_per_beat {
            0 => ROWS_PER_BEAT_WITHOUT_HIGHLIGHT,
            rows => rows,
        };
        self.visited.clear();
        while !self.conductor.is_over() {
            if let Some(position) = self.conductor.due_row() {
                let ran_out = self.conductor.has_wrapped() && !self.visited.is_empty();
                if ran_out || self.visited.contains_key(&position) {
                    return Ok(Some(position));
                }
                self.visited.insert(position, self.now);
                if position.row % rows_per_beat == 0 {
                    self.beats.push((self.now, self.unrounded_seconds));
                }
            }
            self.uncounted_ticks += 1;
            let mut plays = false;
            let began_row = self.conductor.tick(self.score, |_, _, cue| plays |= matches!(cue, Cue::Play(_)));
            if began_row || plays || self.uncounted_ticks >= self.stride {
                self.stride = self.conductor.whole_ticks_left();
                // A stride is counted once the row that ends it has set the tick rate.
                self.stated_seconds +=
                    f64::from(std::mem::take(&mut self.uncounted_ticks)) / self.conductor.tick_rate();
            }
            if began_row {
                self.unrounded_seconds += self.conductor.row_seconds();
            }
            self.now.advance(self.conductor.tick_rate());
            if self.now.tick > MAX_TICKS {
                return Err(LoadError::new(format!(
                    "the song is longer than the limit of {MAX_TICKS} ticks"
                )));
            }
        }
        Ok(None)
    }

    fn find_cycle(&mut self) -> Result<Option<Cycle>, LoadError> {
        let give_up = self.now.seconds + MOST_SECONDS_OF_PASSES;
        let mut starts: Vec<(Moment, Conductor)> = Vec::new();
        loop {
            starts.push((self.now, self.conductor.clone()));
            if self.pass()?.is_none() {
                return Ok(None);
            }
            let tired = starts.len() >= MOST_PASSES || self.now.seconds >= give_up;
            let same = starts.iter().find(|(_, conductor)| *conductor == self.conductor);
            if let Some((start, conductor)) = same.or(starts.last().filter(|_| tired)) {
                return Ok(Some(Cycle { start: *start, conductor: Some(conductor.clone()) }));
            }
        }
    }

    fn prevailing_tempo(&self) -> f64 {
        let starts = self.beats.iter().map(|&(_, seconds)| seconds).chain([self.unrounded_seconds]);
        Timeline::new(numbered(starts), self.unrounded_seconds).bpm()
    }

    fn marks(&self) -> impl Iterator<Item = Mark> {
        numbered(self.beats.iter().map(|(moment, _)| moment.seconds))
    }

    fn looping_timeline(&mut self, start: Moment, seconds: f64, loop_seconds: f64) -> Timeline {
        let first = self.beats.partition_point(|(beat, _)| beat.tick < start.tick);
        if first == self.beats.len() {
            // A loop without a highlighted row lasts one beat.
            self.beats.push((start, 0.0));
        }
        let repeat_from = Mark { seconds: self.beats[first].0.seconds, beat: first as f64 };
        let again = Mark {
            seconds: repeat_from.seconds + self.now.seconds - start.seconds,
            beat: self.beats.len() as f64,
        };
        Timeline::new(self.marks().chain([again]), seconds).looping(loop_seconds, repeat_from)
    }
}

fn numbered(starts: impl Iterator<Item = f64>) -> impl Iterator<Item = Mark> {
    starts.enumerate().map(|(beat, seconds)| Mark { seconds, beat: beat as f64 })
}
