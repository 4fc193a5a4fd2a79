//! What a processor does to an AY channel between ticks: playing samples through the volume
//! register, and the timer tricks of the Atari ST.

use bellows_chips::Chip;

use super::ENVELOPE_SHAPE;
use crate::drivers::Context;
use crate::voice::sample::SampleStream;

/// Samples are fed no faster than this, which bounds the work in a block.
pub const MAX_RATE: f64 = 200_000.0;
/// The unsigned 8-bit values from which volumes 1 to 15 are the nearest.
pub const LEVEL_BOUNDS: [u8; 15] = [1, 1, 2, 5, 9, 16, 25, 38, 53, 72, 95, 122, 154, 191, 233];
pub const EXPANDED_LEVEL_BOUNDS: [u8; 31] = [
    1, 1, 1, 1, 1, 1, 2, 3, 4, 5, 7, 10, 13, 16, 21, 26, 32, 38, 46, 55, 65, 76, 88, 102, 117, 133, 152, 172,
    193, 217, 242,
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TimerMode {
    /// Switches between two volumes, which against the tone gives pulse width modulation.
    Square,
    /// Restarts the envelope.
    SyncBuzzer,
}

impl TimerMode {
    pub fn numbered(number: i32) -> Option<Self> {
        match number {
            1 => Some(Self::Square),
            2 => Some(Self::SyncBuzzer),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Source {
    Nothing,
    Sample {
        attenuation: u8,
        bounds: &'static [u8],
    },
    Timer {
        mode: Option<TimerMode>,
        /// For the volume register, low and high.
        levels: [u8; 2],
        /// The period; without one, the last goes on.
        clocks: Option<u32>,
        shape: u8,
    },
}

#[derive(Clone, Copy)]
pub struct Feed {
    pub stream: SampleStream,
    source: Source,
    period: u32,
    elapsed: u32,
    is_high: bool,
    has_had_note: bool,
}

impl Feed {
    pub fn new(clock: u32) -> Self {
        Self {
            stream: SampleStream::new(clock),
            source: Source::Nothing,
            period: clock,
            elapsed: 0,
            is_high: false,
            has_had_note: false,
        }
    }

    pub fn restart_timer(&mut self) {
        (self.elapsed, self.is_high) = (0, false);
    }

    pub fn set(&mut self, source: Source, has_note: bool, register: u16, chip: &mut impl Chip) {
        let is_first_note = has_note && !std::mem::replace(&mut self.has_had_note, true);
        self.source = source;
        if let Source::Timer { mode, levels, clocks, .. } = source {
            // Furnace's timer takes its period a moment late, so it runs out at once on the first note.
            self.is_high ^= is_first_note && mode == Some(TimerMode::Square);
            self.period = clocks.unwrap_or(self.period);
            chip.write(register, levels[usize::from(self.is_high || mode != Some(TimerMode::Square))]);
        }
    }

    /// The clocks until the next write, at least one.
    pub fn due(&self) -> Option<u32> {
        match self.source {
            Source::Sample { .. } => self.stream.clocks_to_next_frame(),
            Source::Timer { mode: Some(_), .. } => Some(self.period.saturating_sub(self.elapsed).max(1)),
            _ => None,
        }
    }

    pub fn advance(&mut self, cx: &Context, clocks: u32, register: u16, chip: &mut impl Chip) {
        match self.source {
            Source::Sample { attenuation, bounds } => {
                if let Some(frame) = self.stream.advance(cx, clocks) {
                    let level = bounds.partition_point(|&bound| bound <= frame.abs_diff(i8::MIN));
                    chip.write(register, (level as u8).saturating_sub(attenuation));
                }
            }
            Source::Timer { mode: Some(mode), levels, shape, .. } => {
                let elapsed = self.elapsed.saturating_add(clocks);
                self.elapsed = elapsed % self.period;
                match (elapsed / self.period, mode) {
                    (0, _) => {}
                    (times, TimerMode::Square) => {
                        self.is_high ^= times % 2 == 1;
                        chip.write(register, levels[usize::from(self.is_high)]);
                    }
                    (_, TimerMode::SyncBuzzer) => chip.write(ENVELOPE_SHAPE, shape),
                }
            }
            _ => {}
        }
    }
}
