//! How notes become the numbers that a chip's pitch registers take.
//!
//! A channel keeps a *base*, which slides move. With linear pitch the base counts 128ths of a
//! semitone; otherwise it is already a register value.

/// Furnace numbers notes from C-(-5).
pub const C0: i32 = 60;
pub const OCTAVE: i32 = 12;
pub const HIGHEST_NOTE: i32 = 179;
pub const STEPS_PER_SEMITONE: i32 = 128;

const TOP_OCTAVE: i32 = HIGHEST_NOTE / OCTAVE;
/// The note at which a frequency law gives the song's tuning times its factor.
const TUNING_NOTE: f64 = 57.0;
/// Period laws are anchored four octaves higher.
const PERIOD_ANCHOR_RATIO: f64 = 16.0;
const HIGHEST_BLOCK: i32 = 7;
/// Blocks change at the same F-numbers for any tuning beyond these.
const BLOCK_TUNINGS: (f64, f64) = (400.0, 500.0);
/// In linear pitch the even top of a period law begins half a semitone late.
const EVEN_TOP_DELAY: i32 = STEPS_PER_SEMITONE / 2;

/// What a song fixes for all its pitch laws.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub hertz: f64,
    pub linear: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct PitchLaw {
    linear: bool,
    /// The unrounded value at `TUNING_NOTE`.
    anchor: f64,
    shape: Shape,
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Period {
        ladder: Ladder,
        even_top: Option<EvenTop>,
    },
    Frequency(Ladder),
    Exact,
    Blocks(Blocks),
    /// So many to a semitone.
    Steps(i32),
}

/// Furnace rounds one octave of semitones and halves it for the others. Songs that tune envelopes
/// or timers against tones depend on that rounding.
#[derive(Clone, Copy, Debug)]
struct Ladder {
    octave: i32,
    max: i32,
}

/// Above `from` (in steps), each semitone takes one from `period`.
#[derive(Clone, Copy, Debug)]
struct EvenTop {
    from: f64,
    period: i32,
}

/// An F-number of `bits` bits below an octave number, as in Yamaha's FM chips.
#[derive(Clone, Copy, Debug)]
pub struct Blocks {
    pub bits: u32,
    fixed: Option<i32>,
    /// The F-numbers at which a note moves to the next block.
    span: (i32, i32),
}

impl Tuning {
    /// For a register that divides `clock`. `divider` is Furnace's for the chip, which also sets
    /// the octave in which it plays.
    pub fn period(self, clock: f64, divider: f64, max: i32) -> PitchLaw {
        let anchor = clock / divider / self.hertz * PERIOD_ANCHOR_RATIO;
        let fits = |octave: &i32| (anchor / ratio((octave + 1) * OCTAVE)).round() <= f64::from(max);
        let octave = (0..TOP_OCTAVE).find(fits).unwrap_or(TOP_OCTAVE);
        self.law(anchor, Shape::Period { ladder: Ladder { octave, max }, even_top: None })
    }

    /// For a register that is proportional to frequency.
    pub fn frequency(self, factor: f64, max: i32) -> PitchLaw {
        let anchor = self.hertz * factor;
        let fits = |octave: &i32| (anchor * ratio(octave * OCTAVE)).round() <= f64::from(max);
        let octave = (1..=TOP_OCTAVE).rfind(fits).unwrap_or(0);
        self.law(anchor, Shape::Frequency(Ladder { octave, max }))
    }

    /// Like [`Self::frequency`], but rounded once and without a limit.
    pub fn exact(self, factor: f64) -> PitchLaw {
        self.law(self.hertz * factor, Shape::Exact)
    }

    /// For a block and an F-number of `bits` bits.
    pub fn blocks(self, factor: f64, bits: u32) -> PitchLaw {
        let c0 = self.hertz.clamp(BLOCK_TUNINGS.0, BLOCK_TUNINGS.1) * factor * ratio(C0);
        let mut span = (c0 as i32, (2.0 * c0) as i32);
        while span.1 >= 1 << bits {
            span = (span.0 / 2, span.1 / 2);
        }
        self.law(self.hertz * factor, Shape::Blocks(Blocks { bits, fixed: None, span }))
    }

    fn law(self, anchor: f64, shape: Shape) -> PitchLaw {
        PitchLaw { linear: self.linear, anchor, shape }
    }
}

impl PitchLaw {
    /// For a driver that makes its own register values from steps of a semitone, in either pitch mode.
    pub fn steps(per_semitone: i32) -> Self {
        Self { linear: false, anchor: 0.0, shape: Shape::Steps(per_semitone) }
    }

    /// In a base that is not a register value.
    pub fn steps_per_semitone(&self) -> i32 {
        if let Shape::Steps(steps) = self.shape { steps } else { STEPS_PER_SEMITONE }
    }

    /// Gives every period from `period` down a note of its own, so that all can be reached.
    #[must_use]
    pub fn with_even_top(mut self, period: i32) -> Self {
        let note = TUNING_NOTE + f64::from(OCTAVE) * (self.anchor / f64::from(period)).log2();
        if let Shape::Period { even_top, .. } = &mut self.shape {
            *even_top = Some(EvenTop { from: note * f64::from(STEPS_PER_SEMITONE), period });
        }
        self
    }

    pub fn fix_block(&mut self, block: Option<u8>) {
        if let Shape::Blocks(blocks) = &mut self.shape {
            blocks.fixed = block.map(|block| i32::from(block).min(HIGHEST_BLOCK));
        }
    }

    pub fn is_linear(&self) -> bool {
        self.linear
    }

    /// The base of a channel that has had no note.
    pub fn resting_base(&self) -> i32 {
        if self.linear { self.base(C0) } else { 0 }
    }

    pub fn base(&self, note: i32) -> i32 {
        if self.linear {
            return note * STEPS_PER_SEMITONE;
        }
        match self.shape {
            Shape::Period { ladder, even_top } => {
                let top =
                    even_top.map(|top| ((top.from / f64::from(STEPS_PER_SEMITONE)).round() as i32, top));
                match top {
                    Some((from, top)) if note > from => (top.period - (note - from)).max(0),
                    _ => self.rung(ladder, note).0,
                }
            }
            Shape::Frequency(ladder) => self.rung(ladder, note).0,
            Shape::Exact => self.unrounded(f64::from(note)) as i32,
            Shape::Steps(steps) => note * steps,
            Shape::Blocks(blocks) => blocks.split(self.unrounded(f64::from(note)) as i32, note),
        }
    }

    /// The register value for a base that effects raise by `offset`, in the base's own unit, and
    /// the keyboard by `bend` semitones.
    pub fn value(&self, base: i32, offset: i32, bend: f32) -> i32 {
        if self.linear || matches!(self.shape, Shape::Steps(_)) {
            let bend = (bend * self.steps_per_semitone() as f32).round() as i32;
            return self.linear_value(base.saturating_add(offset).saturating_add(bend));
        }
        let bend = (f64::from(bend) / f64::from(OCTAVE)).exp2();
        let shifted = |value: i32| (f64::from(value.saturating_add(offset)) * bend).round() as i32;
        match self.shape {
            Shape::Period { .. } => (f64::from(base.saturating_sub(offset)) / bend).round() as i32,
            Shape::Frequency(_) | Shape::Exact | Shape::Steps(_) => shifted(base),
            Shape::Blocks(blocks) => blocks.settle(
                shifted(blocks.number(base)).max(0),
                base >> blocks.bits,
                (0, blocks.max_number()),
            ),
        }
    }

    /// The layout of a base that holds a block, and the F-numbers between which slides keep it.
    pub fn sliding_blocks(&self) -> Option<(Blocks, (i32, i32))> {
        let (Shape::Blocks(blocks), false) = (self.shape, self.linear) else { return None };
        let number_of = |note: i32| self.unrounded(f64::from(note)) as i32;
        Some((blocks, (number_of(C0), number_of(C0 + OCTAVE))))
    }

    fn linear_value(&self, steps: i32) -> i32 {
        let note = steps.div_euclid(STEPS_PER_SEMITONE);
        let exact = || self.unrounded(f64::from(steps) / f64::from(STEPS_PER_SEMITONE)).round() as i32;
        match self.shape {
            Shape::Period { ladder, even_top } => {
                match even_top.map(|top| (top.from.round() as i32 + EVEN_TOP_DELAY, top.period)) {
                    Some((from, period)) if steps > from => {
                        ((period * STEPS_PER_SEMITONE - (steps - from)) / STEPS_PER_SEMITONE).max(0)
                    }
                    _ => self.between_rungs(ladder, steps),
                }
            }
            Shape::Frequency(ladder) => self.between_rungs(ladder, steps),
            Shape::Exact => exact(),
            Shape::Steps(_) => steps,
            Shape::Blocks(blocks) => blocks.split(exact(), note),
        }
    }

    fn between_rungs(&self, ladder: Ladder, steps: i32) -> i32 {
        let note = steps.div_euclid(STEPS_PER_SEMITONE);
        if self.halvings(ladder, note) < 0 {
            return ladder.max;
        }
        let (value, rise) = self.rung(ladder, note);
        let fraction = i64::from(steps.rem_euclid(STEPS_PER_SEMITONE));
        value + (i64::from(rise) * fraction).div_euclid(i64::from(STEPS_PER_SEMITONE)) as i32
    }

    /// A note's value, and how much the next semitone adds to it.
    fn rung(&self, ladder: Ladder, note: i32) -> (i32, i32) {
        let model = ladder.octave * OCTAVE + note.max(0) % OCTAVE;
        let [value, next] = [model, model + 1].map(|note| self.unrounded(f64::from(note)).round() as i64);
        let halvings = self.halvings(ladder, note).clamp(0, i32::BITS as i32);
        let halved = |value: i64| ((value + (1 << halvings >> 1)) >> halvings) as i32;
        (halved(value), halved(next - value))
    }

    fn halvings(&self, ladder: Ladder, note: i32) -> i32 {
        let above = note.max(0) / OCTAVE - ladder.octave;
        if matches!(self.shape, Shape::Period { .. }) { above } else { -above }
    }

    fn unrounded(&self, note: f64) -> f64 {
        let ratio = ratio(note);
        if matches!(self.shape, Shape::Period { .. }) { self.anchor / ratio } else { self.anchor * ratio }
    }
}

impl Blocks {
    pub fn number(self, value: i32) -> i32 {
        value & self.max_number()
    }

    pub fn join(self, number: i32, block: i32) -> i32 {
        block << self.bits | number
    }

    pub fn has_block(block: i32) -> bool {
        (0..=HIGHEST_BLOCK).contains(&block)
    }

    fn max_number(self) -> i32 {
        (1 << self.bits) - 1
    }

    /// Divides a frequency, counted in the F-numbers of block 0, between block and F-number.
    fn split(self, frequency: i32, note: i32) -> i32 {
        if let Some(block) = self.fixed {
            return self.join((frequency >> block).clamp(0, self.max_number()), block);
        }
        let block = ((note - C0) / OCTAVE).clamp(0, HIGHEST_BLOCK);
        self.settle(frequency >> block, block, self.span)
    }

    fn settle(self, mut number: i32, mut block: i32, (low, high): (i32, i32)) -> i32 {
        while (1..low).contains(&number) && block > 0 {
            (number, block) = (number * 2, block - 1);
        }
        while number > high && block < HIGHEST_BLOCK {
            (number, block) = (number / 2, block + 1);
        }
        self.join(number.min(self.max_number()), block.clamp(0, HIGHEST_BLOCK))
    }
}

fn ratio(note: impl Into<f64>) -> f64 {
    ((note.into() - TUNING_NOTE) / f64::from(OCTAVE)).exp2()
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINEAR: Tuning = Tuning { hertz: 440.0, linear: true };
    const PERIODIC: Tuning = Tuning { hertz: 440.0, linear: false };
    const A4: i32 = C0 + 4 * OCTAVE + 9;

    fn plain(law: PitchLaw, note: i32) -> i32 {
        law.value(law.base(note), 0, 0.0)
    }

    #[test]
    fn both_modes_give_the_game_boy_period_of_440_hertz() {
        for tuning in [LINEAR, PERIODIC] {
            assert_eq!(plain(tuning.period(4_194_304.0, 16.0, 2047), A4), 298);
        }
    }

    #[test]
    fn a_bend_of_an_octave_equals_the_note_an_octave_up() {
        for tuning in [LINEAR, PERIODIC] {
            for law in [tuning.period(2e6, 8.0, 4095), tuning.frequency(1.0, 65535), tuning.exact(1.0)] {
                assert!((law.value(law.base(A4), 0, 12.0) - plain(law, A4 + OCTAVE)).abs() <= 1);
            }
        }
    }

    #[test]
    fn octaves_differ_in_the_block_alone() {
        let law = LINEAR.blocks(1.23, 11);
        assert_eq!(plain(law, A4 + OCTAVE) - plain(law, A4), 1 << 11);
    }

    #[test]
    fn an_even_top_reaches_every_short_period() {
        for tuning in [LINEAR, PERIODIC] {
            let law = tuning.period(3_579_545.0, 64.0, 1023).with_even_top(16);
            for period in 0..16 {
                assert!((C0..=HIGHEST_NOTE).any(|note| plain(law, note) == period), "{period}");
            }
        }
    }
}
