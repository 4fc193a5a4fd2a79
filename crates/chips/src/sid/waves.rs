//! The waves of the SID family, alone and combined, as unsigned 16-bit numbers.

use std::sync::LazyLock;

use crate::phase::{self, HALF_CYCLE};

pub const TRIANGLE: u8 = 1;
pub const SAW: u8 = 2;
pub const PULSE: u8 = 4;
pub const NOISE: u8 = 8;
pub const SPECIAL: u8 = 16;
pub const MIDDLE: i32 = 0x8000;

const BITS: usize = 12;
pub const STEPS: usize = 1 << BITS;
/// A plain wave is read at least eight times a cycle.
const LONGEST_PIECE: u32 = 1 << 29;
/// Combined waves are ragged, so a sample reads them this often.
const RAGGED_READS: u32 = 2;

/// Waves that are selected together share twelve lines, and a line that is low drags down the others.
/// The drag falls by a factor with each line between them. Fitted to what Furnace's cores give.
#[derive(Clone, Copy)]
struct Drag {
    downward: f32,
    upward: f32,
    /// The drag that a high line withstands.
    limit: f32,
}

impl Drag {
    fn apply(self, lines: u16) -> u16 {
        let is_high = |line: &i32| lines >> line & 1 != 0;
        let drag_on = |line: i32| -> f32 {
            let low_lines = (0..BITS as i32).filter(|other| !is_high(other));
            low_lines
                .map(|low| if low > line { self.downward } else { self.upward }.powi((low - line).abs()))
                .sum()
        };
        (0..BITS as i32)
            .filter(|line| is_high(line) && drag_on(*line) < self.limit)
            .map(|line| 1 << line)
            .sum()
    }
}

/// Saw with triangle, pulse with triangle, pulse with saw, and all three, while the pulse is high.
#[derive(Debug, PartialEq)]
pub struct Combinations(Vec<[u16; STEPS]>);

impl Combinations {
    fn new(drags: [(f32, f32, f32); 4]) -> Self {
        let mut tables = vec![[0; STEPS]; drags.len()];
        for (index, (table, (downward, upward, limit))) in tables.iter_mut().zip(drags).enumerate() {
            for (saw, entry) in (0..).zip(table) {
                let lines = match index {
                    1 => triangle(u32::from(saw) << 20) >> 4 & !1,
                    2 => saw,
                    // The saw keeps the triangle from folding back.
                    _ => saw & saw << 1,
                };
                *entry = Drag { downward, upward, limit }.apply(lines) << 4;
            }
        }
        Self(tables)
    }
}

pub static MOS_8580: LazyLock<Combinations> = LazyLock::new(|| {
    Combinations::new([(0.5, 0.5, 0.27), (0.85, 0.7, 1.13), (0.85, 0.7, 1.13), (1.0, 0.7, 1.13)])
});
pub static MOS_6581: LazyLock<Combinations> = LazyLock::new(|| {
    Combinations::new([(0.3, 0.85, 1.7), (0.85, 0.85, 2.08), (1.0, 0.85, 2.55), (0.85, 0.5, 0.76)])
});
/// SID2 and SID3 imitate another specimen of the 8580.
pub static FANTASY: LazyLock<Combinations> = LazyLock::new(|| {
    Combinations::new([(0.3, 0.3, 0.12), (0.85, 0.7, 1.39), (0.85, 0.7, 1.39), (1.0, 0.7, 1.39)])
});

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mix {
    #[default]
    SharedLines,
    And,
    Or,
    Xor,
    Sum,
}

impl Mix {
    pub const ALL: [Self; 5] = [Self::SharedLines, Self::And, Self::Or, Self::Xor, Self::Sum];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waves {
    pub selected: u8,
    pub mix: Mix,
    /// The pulse is high from this phase on.
    pub pulse_edge: u32,
    combinations: &'static Combinations,
}

impl Waves {
    pub fn new(combinations: &'static Combinations) -> Self {
        Self { selected: 0, mix: Mix::SharedLines, pulse_edge: 0, combinations }
    }

    /// At least one wave must be selected. `ring` turns the triangle over. `noise` and `special` are those waves' present values.
    #[inline]
    pub fn value(&self, phase: u32, ring: bool, noise: u16, special: u16) -> i32 {
        let folded = phase ^ if ring { HALF_CYCLE } else { 0 };
        let pulse = if phase >= self.pulse_edge { u16::MAX } else { 0 };
        match self.selected {
            TRIANGLE => triangle(folded).into(),
            SAW => (phase >> 16) as i32,
            PULSE => pulse.into(),
            SPECIAL => special.into(),
            several @ 5..=7 if self.mix == Mix::SharedLines => {
                (self.combinations.0[usize::from(several - PULSE)][(folded >> 20) as usize] & pulse).into()
            }
            _ => self.combined(folded, [triangle(folded), (phase >> 16) as u16, pulse, noise, special]),
        }
    }

    /// The mean of `level`, which reads these waves, over one sample.
    #[inline]
    pub fn mean(&self, phase: u32, step: u32, level: impl Fn(u32) -> f32) -> f32 {
        let longest = if self.selected.is_power_of_two() { LONGEST_PIECE } else { step / RAGGED_READS + 1 };
        phase::mean(phase, step, self.pulse_edge, longest, level)
    }

    #[inline]
    fn combined(&self, phase: u32, mut values: [u16; 5]) -> i32 {
        let table = match self.selected & (TRIANGLE | SAW | PULSE) {
            _ if self.mix != Mix::SharedLines => None,
            3 => Some(0),
            several @ 5..=7 => Some(usize::from(several - PULSE)),
            _ => None,
        };
        if let Some(table) = table {
            values[..2].fill(self.combinations.0[table][(phase >> 20) as usize]);
        }
        let chosen = |absent: i32| -> [i32; 5] {
            std::array::from_fn(
                |wave| if self.selected >> wave & 1 == 0 { absent } else { values[wave].into() },
            )
        };
        match self.mix {
            Mix::SharedLines | Mix::And => chosen(u16::MAX.into()).iter().fold(-1, |all, value| all & value),
            Mix::Or => chosen(0).iter().fold(0, |all, value| all | value),
            Mix::Xor => chosen(0).iter().fold(0, |all, value| all ^ value),
            Mix::Sum => chosen(MIDDLE).iter().fold(MIDDLE, |all, value| all + value - MIDDLE),
        }
    }
}

#[inline]
pub fn triangle(phase: u32) -> u16 {
    ((if phase < HALF_CYCLE { phase } else { !phase }) >> 15) as u16
}

/// The eight bits of a shift register that make the noise.
#[inline]
pub fn noise(register: u32) -> u16 {
    const TAPS: [u32; 8] = [0, 2, 6, 9, 11, 15, 18, 20];
    TAPS.iter().fold(0, |value, tap| value << 1 | (register >> tap & 1) as u16) << 8
}
