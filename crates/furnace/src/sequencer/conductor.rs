//! Which row is played when. This alone decides a song's timing, so it can be run without chips.

use super::codes;
use crate::command::Effect;
use crate::drivers::Pace;
use crate::file::{Compat, DelayLimit, Groove, JumpRule, Module, Row, Subsong};

/// The most channels that a song has.
const MAX_CHANNELS: usize = 128;
/// Tick rates outside this range are clamped, which bounds the work in a block.
const TICK_RATES: (f64, f64) = (1.0, 2000.0);
/// Effect F0xx counts in beats of 24 ticks.
const TICK_RATE_PER_BPM: f64 = 24.0 / 60.0;
/// A virtual tempo too fast for the speed saves up no more than this.
const MOST_CREDIT: u32 = 1023;

/// One subsong with what it shares with the others.
#[derive(Clone, Copy)]
pub struct Score<'a> {
    pub module: &'a Module,
    pub subsong: &'a Subsong,
}

impl<'a> Score<'a> {
    fn rows(self, position: Position) -> impl Iterator<Item = (usize, &'a Row)> {
        (0..self.subsong.channels.len().min(MAX_CHANNELS))
            .map(move |channel| (channel, self.row(channel, position)))
    }

    fn row(self, channel: usize, position: Position) -> &'a Row {
        self.subsong.row(channel, position.order.into(), position.row.into())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Position {
    pub order: u8,
    pub row: u8,
}

/// What a channel is to do with a row.
#[derive(Clone, Copy, Debug)]
pub enum Cue {
    /// The row begins, though the channel may delay it.
    Begin,
    /// Play it. Its cuts and delays are measured against this many ticks.
    Play(u16),
    /// It begins in this many ticks.
    Prepare(u16),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Conductor {
    /// The row that begins next.
    position: Position,
    /// Whether the order list ran out on the way to it.
    wrapped: bool,
    stopping: bool,
    tick_rate: f64,
    groove: Groove,
    groove_step: usize,
    /// Until the next row, in virtual ticks.
    ticks_left: u16,
    next_speed: u16,
    /// Each tick earns the numerator, and a virtual tick costs the denominator.
    tempo: (u32, u32),
    credit: u32,
    delays: [Option<Delay>; MAX_CHANNELS],
    has_delays: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Delay {
    ticks: u8,
    position: Position,
}

/// Where the effects of a row lead.
#[derive(Clone, Copy, Default)]
struct Jump {
    order: Option<JumpOrder>,
    row: u8,
}

#[derive(Clone, Copy)]
enum JumpOrder {
    Next,
    Numbered(u8),
}

impl Conductor {
    pub fn new(subsong: &Subsong) -> Self {
        let tempo =
            [subsong.virtual_tempo_numerator, subsong.virtual_tempo_denominator].map(|part| part.max(1));
        Self {
            position: Position::default(),
            wrapped: false,
            stopping: false,
            tick_rate: usable_rate(subsong.tick_rate.into()),
            groove: subsong.speeds,
            groove_step: 0,
            ticks_left: 1,
            next_speed: subsong.speeds.speeds[0],
            tempo: (tempo[0].into(), tempo[1].into()),
            credit: 0,
            delays: [None; MAX_CHANNELS],
            has_delays: false,
        }
    }

    pub fn tick_rate(&self) -> f64 {
        self.tick_rate
    }

    pub fn pace(&self) -> Pace {
        Pace { tempo: self.tempo.0 as f32 / self.tempo.1 as f32, ticks_left: self.ticks_left }
    }

    /// The row that the next tick begins, if it begins one.
    pub fn due_row(&self) -> Option<Position> {
        ((self.credit + self.tempo.0) / self.tempo.1 >= self.ticks_left.into()).then_some(self.position)
    }

    /// The ticks to the next row if no credit were saved up, rounded down.
    pub fn whole_ticks_left(&self) -> u32 {
        u32::from(self.ticks_left) * self.tempo.1 / self.tempo.0
    }

    pub fn has_wrapped(&self) -> bool {
        self.wrapped
    }

    /// Whether a stop effect ends the song in place of the next tick.
    pub fn is_over(&self) -> bool {
        self.stopping && self.due_row().is_some()
    }

    /// The length of an average row at the present settings, not rounded to ticks.
    pub fn row_seconds(&self) -> f64 {
        let speeds = self.groove.as_slice();
        let speed = speeds.iter().map(|&speed| f64::from(speed)).sum::<f64>() / speeds.len() as f64;
        (speed * f64::from(self.tempo.1) / f64::from(self.tempo.0)).max(1.0) / self.tick_rate
    }

    /// Runs one tick, and tells whether it began a row.
    pub fn tick(&mut self, score: Score, mut cue: impl FnMut(usize, &Row, Cue)) -> bool {
        if self.has_delays {
            self.play_delayed_rows(score, &mut cue);
        }
        let begins_row = self.due_row().is_some();
        self.credit += self.tempo.0;
        let spent = (self.credit / self.tempo.1).min(self.ticks_left.into());
        self.credit = (self.credit - spent * self.tempo.1).min(MOST_CREDIT.max(self.tempo.1));
        self.ticks_left -= spent as u16;
        if begins_row {
            self.play_row(score, &mut cue);
        }
        begins_row
    }

    fn play_delayed_rows(&mut self, score: Score, cue: &mut impl FnMut(usize, &Row, Cue)) {
        self.has_delays = false;
        for channel in 0..score.subsong.channels.len().min(MAX_CHANNELS) {
            let Some(delay) = &mut self.delays[channel] else { continue };
            delay.ticks -= 1;
            if delay.ticks == 0 {
                let row = score.row(channel, delay.position);
                self.delays[channel] = None;
                self.play(channel, row, cue);
            } else {
                self.has_delays = true;
            }
        }
    }

    fn play_row(&mut self, score: Score, cue: &mut impl FnMut(usize, &Row, Cue)) {
        let compat = &score.module.compat;
        score.rows(self.position).for_each(|(channel, row)| cue(channel, row, Cue::Begin));
        let mut jump = Jump::default();
        for (channel, row) in score.rows(self.position) {
            let mut delay = None;
            for effect in Effect::all_in(row) {
                self.set_speed(score.module, effect);
                jump.take_in(
                    effect,
                    compat,
                    usize::from(self.position.order) + 1 >= score.subsong.order_count,
                );
                if effect.code == codes::DELAY && self.allows_delay(compat, effect.value) {
                    delay = Some(Delay { ticks: effect.value, position: self.position });
                }
            }
            if delay.is_some() || compat.delay_limit != DelayLimit::Unlimited {
                self.delays[channel] = delay;
            }
            self.has_delays |= delay.is_some();
            if delay.is_none() {
                self.play(channel, row, cue);
            }
        }
        self.move_on(score.subsong, jump);
        self.choose_speed(score);
        score.rows(self.position).for_each(|(channel, row)| cue(channel, row, Cue::Prepare(self.ticks_left)));
    }

    /// These effects wait for a delayed row, unlike speeds and jumps.
    fn play(&mut self, channel: usize, row: &Row, cue: &mut impl FnMut(usize, &Row, Cue)) {
        for effect in Effect::all_in(row) {
            match effect.code {
                codes::TICK_RATE..=codes::LAST_TICK_RATE => {
                    self.tick_rate = usable_rate(effect.long_value(codes::TICK_RATE).into());
                }
                codes::BPM => self.tick_rate = usable_rate(f64::from(effect.value) * TICK_RATE_PER_BPM),
                codes::STOP => self.stopping = true,
                _ => {}
            }
        }
        cue(channel, row, Cue::Play(self.next_speed));
    }

    fn allows_delay(&self, compat: &Compat, ticks: u8) -> bool {
        ticks > 0
            && match compat.delay_limit {
                DelayLimit::BelowSpeed => u16::from(ticks) < self.next_speed,
                DelayLimit::UpToSpeed => u16::from(ticks) <= self.next_speed,
                DelayLimit::Unlimited => true,
            }
    }

    fn set_speed(&mut self, module: &Module, Effect { code, value }: Effect) {
        let has_grooves = !module.grooves.is_empty();
        match code {
            codes::GROOVE if has_grooves => {
                if let Some(groove) = module.grooves.get(usize::from(value)) {
                    (self.groove, self.groove_step) = (*groove, 0);
                }
            }
            _ if value == 0 => {}
            codes::SPEED if self.groove.length == 2 && !has_grooves => self.groove.speeds[1] = value.into(),
            codes::GROOVE | codes::SPEED => self.groove.speeds[0] = value.into(),
            codes::TEMPO_NUMERATOR => self.tempo.0 = value.into(),
            codes::TEMPO_DENOMINATOR => self.tempo.1 = value.into(),
            _ => {}
        }
    }

    fn move_on(&mut self, subsong: &Subsong, jump: Jump) {
        let (order, row) = (usize::from(self.position.order), usize::from(self.position.row));
        let (order, row) = match jump.order {
            Some(JumpOrder::Numbered(order)) => (order.into(), jump.row),
            Some(JumpOrder::Next) => (order + 1, jump.row),
            None if row + 1 < subsong.pattern_length => (order, (row + 1) as u8),
            None => (order + 1, 0),
        };
        self.wrapped = order >= subsong.order_count;
        self.position = Position { order: if self.wrapped { 0 } else { order as u8 }, row };
    }

    fn choose_speed(&mut self, score: Score) {
        let speeds = self.groove.as_slice();
        let (now, next) = if score.module.compat.broken_speed_selection {
            // DefleMask tells the two speeds apart by the number of the row to come.
            let odd_start = score.subsong.pattern_length % 2 == 1 && self.position.order % 2 == 1;
            let second = (self.position.row % 2 == 1) == odd_start;
            (usize::from(second), usize::from(!second))
        } else {
            let now = self.groove_step;
            self.groove_step = (now + 1) % speeds.len();
            (now, self.groove_step)
        };
        self.ticks_left = speeds[now % speeds.len()].max(1);
        self.next_speed = speeds[next % speeds.len()];
    }
}

impl Jump {
    fn take_in(&mut self, Effect { code, value }: Effect, compat: &Compat, in_last_order: bool) {
        let numbered = matches!(self.order, Some(JumpOrder::Numbered(_)));
        match (code, compat.jump_rule) {
            (codes::JUMP, JumpRule::Combine) => self.order = Some(JumpOrder::Numbered(value)),
            (codes::JUMP, _) if self.order.is_none() => self.order = Some(JumpOrder::Numbered(value)),
            (codes::NEXT_PATTERN, _) if in_last_order && compat.ignore_jump_at_end => {}
            (codes::NEXT_PATTERN, JumpRule::FirstWins) if numbered => {}
            (codes::NEXT_PATTERN, JumpRule::Combine) if numbered => self.row = value,
            (codes::NEXT_PATTERN, _) => *self = Self { order: Some(JumpOrder::Next), row: value },
            _ => {}
        }
    }
}

pub fn usable_rate(rate: f64) -> f64 {
    if rate.is_nan() { TICK_RATES.0 } else { rate.clamp(TICK_RATES.0, TICK_RATES.1) }
}
