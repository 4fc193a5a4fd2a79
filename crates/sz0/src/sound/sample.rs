//! A decoded wave, read at any speed.

use std::ops::Range;

use super::period;
use super::sinc::{Filter, MOST_TAPS};
use crate::music::Wave;

const SAMPLE_UNIT: f32 = 1.0 / 32_768.0;
const REACH: i64 = MOST_TAPS as i64;

pub struct Sample {
    data: Vec<i16>,
    looped: Option<Range<i64>>,
    /// What is played round the point where the loop wraps, from [`MOST_TAPS`] before it.
    seam: Vec<i16>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    /// In samples; finite and not negative.
    pub position: f64,
    /// Whether the loop's end is what came before its start.
    has_looped: bool,
}

impl Sample {
    pub fn new(wave: &Wave) -> Self {
        let looped = wave.looped().map(|looped| looped.start as i64..looped.end as i64);
        let data = wave.codec.decode(&wave.data);
        let around = |Range { start, end }: Range<i64>| {
            (-REACH..REACH).map(move |offset| (start + offset.rem_euclid(end - start)) as usize)
        };
        let seam = looped.clone().into_iter().flat_map(around).map(|index| data[index]).collect();
        Self { data, looped, seam }
    }

    pub fn loops(&self) -> bool {
        self.looped.is_some()
    }

    /// The samples in one cycle of its pitch, if it has one.
    pub fn period(&self) -> Option<f64> {
        let steady = match &self.looped {
            Some(looped) => &self.data[looped.start as usize..looped.end as usize],
            // An attack is often noise.
            None => &self.data[self.data.len() / 8..],
        };
        let length = if self.loops() { period::SPAN } else { steady.len().min(period::SPAN) };
        period::find(&steady.iter().cycle().take(length).map(|&level| level.into()).collect::<Vec<_>>())
    }

    pub fn has_more(&self, cursor: Cursor, is_held: bool) -> bool {
        is_held && self.loops() || cursor.position < self.data.len() as f64
    }

    #[inline]
    pub fn advance(&self, cursor: &mut Cursor, distance: f64, is_held: bool) {
        cursor.position += distance;
        if let Some(Range { start, end }) = self.looped
            && is_held
            && cursor.position >= end as f64
        {
            let position = start as f64 + (cursor.position - start as f64) % (end - start) as f64;
            *cursor = Cursor { position, has_looped: true };
        }
    }

    /// Gives up to `count` levels with their indices, and returns how many there were.
    #[inline]
    pub fn read(
        &self,
        cursor: &mut Cursor,
        step: f64,
        is_held: bool,
        count: usize,
        mut take: impl FnMut(usize, f32),
    ) -> usize {
        let filter = Filter::for_step(step);
        let mut gathered = [0; MOST_TAPS];
        for index in 0..count {
            if !self.has_more(*cursor, is_held) {
                return index;
            }
            let whole = cursor.position as i64;
            let first = whole - filter.lead() as i64;
            let window = self.window(first, cursor.has_looped, is_held, &mut gathered[..filter.taps]);
            take(index, filter.apply(window, (cursor.position - whole as f64) as f32) * SAMPLE_UNIT);
            self.advance(cursor, step, is_held);
        }
        count
    }

    /// The samples from `first` on as they are played: round the loop, and silent outside the wave.
    #[inline]
    fn window<'a>(&'a self, first: i64, has_looped: bool, is_held: bool, room: &'a mut [i16]) -> &'a [i16] {
        let Range { start, end } = self.looped.clone().unwrap_or(0..0);
        let wraps_at_end = is_held && self.loops();
        let low = if has_looped { start } else { 0 };
        let high = if wraps_at_end { end } else { self.data.len() as i64 };
        if first >= low && first + room.len() as i64 <= high {
            return &self.data[first as usize..][..room.len()];
        }
        if wraps_at_end && (has_looped || first >= start) && first < end {
            let before_seam = if first < start { start } else { end } - first;
            if before_seam <= REACH {
                return &self.seam[(REACH - before_seam) as usize..][..room.len()];
            }
        }
        let mut filled = 0;
        while filled < room.len() {
            let index = first + filled as i64;
            let run = if (low..high).contains(&index) {
                &self.data[index as usize..high as usize]
            } else if self.loops() && if index < low { has_looped } else { wraps_at_end } {
                &self.data[(start + (index - start).rem_euclid(end - start)) as usize..end as usize]
            } else {
                &[0]
            };
            let length = run.len().min(room.len() - filled);
            room[filled..filled + length].copy_from_slice(&run[..length]);
            filled += length;
        }
        room
    }
}
