//! A value through the length of a piece.

use super::Tick;

/// Each change holds from its tick until the next. The first also holds before its tick.
#[derive(Default)]
pub struct Lane<T>(Vec<(Tick, T)>);

impl<T: Copy + Default + PartialEq> Lane<T> {
    /// Ticks must not go back.
    pub fn record(&mut self, tick: Tick, value: T) {
        match self.0.last_mut() {
            Some((_, last)) if *last == value => {}
            Some((last_tick, last)) if *last_tick == tick => *last = value,
            _ => self.0.push((tick, value)),
        }
    }

    pub fn at(&self, tick: Tick) -> T {
        let after = self.0.partition_point(|&(from, _)| from <= tick);
        self.0.get(after.saturating_sub(1)).map(|&(_, value)| value).unwrap_or_default()
    }

    pub fn changes(&self) -> usize {
        self.0.len()
    }
}
