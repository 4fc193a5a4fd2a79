//! Counters that divide a clock, advanced by any number of clocks at once. Periods are never zero.

/// Reloads when it runs out, so a new period takes effect after the present one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DownCounter {
    remaining: u32,
}

impl Default for DownCounter {
    fn default() -> Self {
        Self::due_in(1)
    }
}

impl DownCounter {
    pub const fn due_in(clocks: u32) -> Self {
        Self { remaining: clocks }
    }

    /// The clocks until it has run out `times` times, counting from one.
    #[inline]
    pub fn clocks_to(self, times: u32, period: u32) -> u32 {
        self.remaining + (times - 1) * period
    }

    /// Cuts the present period to at most `clocks`.
    pub fn hasten(&mut self, clocks: u32) {
        self.remaining = self.remaining.min(clocks);
    }

    /// Returns how often it ran out.
    #[inline]
    pub fn advance(&mut self, clocks: u32, period: u32) -> u32 {
        if clocks < self.remaining {
            self.remaining -= clocks;
            return 0;
        }
        let past = clocks - self.remaining;
        let (more, into) = if past < period { (0, past) } else { (past / period, past % period) };
        self.remaining = period - into;
        more + 1
    }

    /// [`advance`](Self::advance) for a loop over samples, without a division or a likely branch.
    #[inline]
    pub fn strider(&mut self, clocks: u32, period: u32) -> impl FnMut() -> u32 {
        let (whole, rest) = (clocks / period, clocks % period);
        move || {
            if self.remaining > period {
                return self.advance(clocks, period);
            }
            let runs_out = u32::from(self.remaining <= rest);
            self.remaining = self.remaining + runs_out * period - rest;
            whole + runs_out
        }
    }
}

/// Compares its count with the period, so a new period takes effect at once.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct UpCounter {
    elapsed: u32,
}

impl UpCounter {
    /// The clocks until it has reached the period `times` times; at least one.
    #[inline]
    pub fn clocks_to(self, times: u32, period: u32) -> u32 {
        (times * period).saturating_sub(self.elapsed).max(1)
    }

    /// Returns how often it reached the period.
    #[inline]
    pub fn advance(&mut self, clocks: u32, period: u32) -> u32 {
        let (total, period) = (u64::from(self.elapsed) + u64::from(clocks), u64::from(period));
        let (times, left) = if total < 2 * period {
            let times = u64::from(total >= period);
            (times, total - times * period)
        } else {
            (total / period, total % period)
        };
        self.elapsed = left as u32;
        times as u32
    }
}

/// Restarts only when its count equals the period, so a period that it has passed makes it go all
/// the way round its `RANGE` first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WrapCounter<const RANGE: u32> {
    elapsed: u32,
}

impl<const RANGE: u32> WrapCounter<RANGE> {
    #[inline]
    pub fn clocks_to_match(self, period: u32) -> u32 {
        if self.elapsed < period { period - self.elapsed } else { RANGE + period - self.elapsed }
    }

    /// Keeps it from going round.
    pub fn hasten(&mut self, period: u32) {
        self.elapsed = self.elapsed.min(period - 1);
    }

    /// Returns how often it matched.
    #[inline]
    pub fn advance(&mut self, clocks: u32, period: u32) -> u32 {
        let Some(past) = clocks.checked_sub(self.clocks_to_match(period)) else {
            self.elapsed = (self.elapsed + clocks) % RANGE;
            return 0;
        };
        self.elapsed = past % period;
        past / period + 1
    }
}
