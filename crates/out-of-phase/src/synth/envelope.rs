//! One envelope of one voice.

use super::NoteValues;
use super::glide::QUIETEST;
use crate::instrument::{Envelope, Quantity, RELEASES, Scaled, weighted_sum};

/// Leaves room to add times without overflow.
const MOST_TICKS: f64 = (1 << 30) as f64;

/// A point as one note plays it.
#[derive(Clone, Copy, Default)]
struct Segment {
    ticks: u32,
    level: f64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Motion {
    #[default]
    Linear,
    /// The line is followed in the signed logarithm of the value.
    Exponential,
    Holding,
    Ended,
}

#[derive(Default)]
pub struct EnvelopeState {
    segments: Vec<Segment>,
    /// How many segments have begun.
    begun: usize,
    released: [bool; RELEASES],
    motion: Motion,
    value: f64,
    goal: f64,
    /// The distance from the goal for each remaining tick.
    slope: f64,
    remaining: u32,
}

impl EnvelopeState {
    pub fn new(envelope: &Envelope) -> Self {
        Self { segments: vec![Segment::default(); envelope.points.len()], ..Self::default() }
    }

    /// Works out times and levels. Segments that have begun keep their course.
    pub fn plan(&mut self, envelope: &Envelope, note: &NoteValues, tick_rate: f64) {
        let scaling = envelope.total_scaling
            * match envelope.scaled {
                Scaled::ByVibratoDepth => note.vibrato_depth,
                Scaled::ByVibratoRate => note.vibrato_rate,
                Scaled::No | Scaled::Detached => 1.0,
            };
        let mut carried = 0.0;
        for (segment, point) in self.segments.iter_mut().zip(&envelope.points) {
            let exact = tick_rate * note.hurry_up * amount(&point.seconds, note) + carried;
            let ticks = exact.round_ties_even();
            carried = exact - ticks;
            let level = scaling * amount(&point.level, note);
            *segment = Segment { ticks: ticks.min(MOST_TICKS) as u32, level };
        }
    }

    /// Like [`Self::plan`], but the present value follows its point's new level at once.
    pub fn bend(&mut self, envelope: &Envelope, note: &NoteValues, tick_rate: f64) {
        let anchor =
            self.segments[..self.begun.min(self.segments.len())].iter().rposition(|old| old.level != 0.0);
        let before = anchor.map(|index| (index, self.segments[index].level));
        self.plan(envelope, note, tick_rate);
        let Some((index, level)) = before else { return };
        let factor = self.segments[index].level / level;
        if factor.is_normal() && factor != 1.0 {
            let goal = self.on_curve(self.goal) * factor;
            self.value *= factor;
            if self.remaining > 0 {
                self.head_for(goal, self.remaining);
            }
        }
    }

    /// Ticks from the envelope's beginning to its origin.
    pub fn lead(&self, envelope: &Envelope) -> u32 {
        self.segments[..envelope.origin].iter().fold(0, |sum, segment| sum.saturating_add(segment.ticks))
    }

    pub fn start(&mut self, envelope: &Envelope, wait: u32) {
        let segments = std::mem::take(&mut self.segments);
        *self = Self { segments, remaining: wait, ..Self::default() };
        if let Some(value) = envelope.constant {
            (self.value, self.motion) = (value, Motion::Holding);
        }
    }

    /// Goes back to the origin, from the present value.
    pub fn restart(&mut self, envelope: &Envelope) {
        if envelope.constant.is_none() {
            (self.begun, self.remaining) = (envelope.origin, 0);
            (self.released, self.motion) = ([false; RELEASES], Motion::Linear);
        }
    }

    pub fn release(&mut self, envelope: &Envelope, release: usize) {
        let Some(hold) = envelope.holds[release] else { return };
        let after_point = hold.point + 1;
        if std::mem::replace(&mut self.released[release], true) || self.begun > after_point {
            return;
        }
        if hold.skips || (self.begun == after_point && self.motion == Motion::Holding) {
            self.begun = after_point;
            self.begin_segment(envelope);
        }
    }

    pub fn advance(&mut self, envelope: &Envelope, mut ticks: u32) -> f64 {
        while ticks > 0 && !self.is_at_rest() {
            let run = ticks.min(self.remaining);
            if run == 0 {
                self.begin_segment(envelope);
            } else {
                (ticks, self.remaining) = (ticks - run, self.remaining - run);
                self.value = self.on_curve(self.goal + self.slope * f64::from(self.remaining));
            }
        }
        self.value
    }

    pub fn has_ended(&self) -> bool {
        self.motion == Motion::Ended
    }

    pub fn is_at_rest(&self) -> bool {
        matches!(self.motion, Motion::Holding | Motion::Ended)
    }

    /// Of an envelope that has just started: whether it rises from zero, with no jump.
    pub fn begins_at_zero(&self) -> bool {
        let jumps = self.segments.iter().take_while(|segment| segment.ticks == 0);
        self.value == 0.0 && (self.remaining > 0 || jumps.last().is_none_or(|segment| segment.level == 0.0))
    }

    pub fn is_exponential(&self, envelope: &Envelope) -> bool {
        let current = self.begun.min(envelope.points.len()).checked_sub(1);
        current.is_some_and(|index| envelope.points[index].exponential)
    }

    /// Passes through any segments that take no time.
    fn begin_segment(&mut self, envelope: &Envelope) {
        while self.enter_segment(envelope) {}
    }

    /// Tells whether the segment is already over.
    fn enter_segment(&mut self, envelope: &Envelope) -> bool {
        self.remaining = 0;
        let mut holds = envelope.holds.iter().zip(self.released);
        if holds.any(|(hold, released)| {
            !released && hold.is_some_and(|at| at.waits && at.point + 1 == self.begun)
        }) {
            self.motion = Motion::Holding;
            return false;
        }
        let index = self.begun;
        self.begun += 1;
        let (Some(point), Some(&segment)) = (envelope.points.get(index), self.segments.get(index)) else {
            self.motion = Motion::Ended;
            return false;
        };
        let goal = if point.relative { self.value * segment.level } else { segment.level };
        self.motion = if point.exponential { Motion::Exponential } else { Motion::Linear };
        if segment.ticks > 0 {
            self.head_for(goal, segment.ticks);
        } else {
            self.value = goal;
        }
        segment.ticks == 0
    }

    fn head_for(&mut self, goal: f64, ticks: u32) {
        let ends = [self.value, goal];
        let [from, to] = if self.motion == Motion::Exponential { ends.map(logarithm) } else { ends };
        (self.goal, self.slope, self.remaining) = (to, (from - to) / f64::from(ticks), ticks);
    }

    fn on_curve(&self, position: f64) -> f64 {
        if self.motion != Motion::Exponential {
            return position;
        }
        let magnitude = position.abs().exp() * QUIETEST;
        if position < 0.0 { -magnitude } else { magnitude }
    }
}

fn logarithm(value: f64) -> f64 {
    (value.abs() / QUIETEST).max(1.0).ln().copysign(value)
}

fn amount(quantity: &Quantity, note: &NoteValues) -> f64 {
    let plain = match &quantity.formula {
        Some(formula) => note.surroundings.evaluate(formula, 0.0, &note.accents),
        None => quantity.value,
    };
    let by_pitch = quantity.pitch_slope.map_or(1.0, |slope| slope.factor(note.hertz));
    plain * by_pitch * (-weighted_sum(&note.accents, &quantity.accent_weights)).exp2()
}
