//! Two or four operators, wired by an algorithm.

use super::BLOCK;
use super::operator::{Lane, Operator};
use super::wave::{Rounding, Tables};

/// Operators as bits, the first lowest.
struct Algorithm {
    /// What modulates the second, third and fourth operator.
    inputs: [u8; 3],
    carriers: u8,
}

/// The algorithms that the OPL line adds to the eight of OPN and OPM.
pub const ONE_BESIDE_THREE: u8 = 8;
pub const PAIR_BETWEEN_TWO: u8 = 9;
/// These and the next use only the first two operators.
pub const PAIR_IN_SERIES: u8 = 10;
pub const PAIR_IN_PARALLEL: u8 = 11;
pub const SECOND_ALONE: u8 = 12;

const ALGORITHMS: [Algorithm; 13] = [
    Algorithm { inputs: [0b001, 0b010, 0b100], carriers: 0b1000 },
    Algorithm { inputs: [0b000, 0b011, 0b100], carriers: 0b1000 },
    Algorithm { inputs: [0b000, 0b010, 0b101], carriers: 0b1000 },
    Algorithm { inputs: [0b001, 0b000, 0b110], carriers: 0b1000 },
    Algorithm { inputs: [0b001, 0b000, 0b100], carriers: 0b1010 },
    Algorithm { inputs: [0b001, 0b001, 0b001], carriers: 0b1110 },
    Algorithm { inputs: [0b001, 0b000, 0b000], carriers: 0b1110 },
    Algorithm { inputs: [0b000, 0b000, 0b000], carriers: 0b1111 },
    Algorithm { inputs: [0b000, 0b010, 0b100], carriers: 0b1001 },
    Algorithm { inputs: [0b000, 0b010, 0b000], carriers: 0b1101 },
    Algorithm { inputs: [0b001, 0b000, 0b000], carriers: 0b0010 },
    Algorithm { inputs: [0b000, 0b000, 0b000], carriers: 0b0011 },
    Algorithm { inputs: [0b000, 0b000, 0b000], carriers: 0b0010 },
];

/// How a chip adds up a channel's 14-bit carriers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accumulator {
    kept_bits: i32,
    /// Every partial sum stays within these.
    bounds: [i32; 2],
}

impl Accumulator {
    const FULL_SCALE: i32 = 1 << 13;
    pub const NINE_BITS: Self =
        Self { kept_bits: !0x1f, bounds: [-Self::FULL_SCALE, Self::FULL_SCALE - 0x20] };
    pub const LOSSLESS: Self = Self { kept_bits: !0, bounds: [i32::MIN, i32::MAX] };

    #[inline]
    fn add(self, sum: i32, carrier: i32) -> i32 {
        (sum + (carrier & self.kept_bits)).max(self.bounds[0]).min(self.bounds[1])
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channel<const TICK: u32> {
    pub operators: [Operator<TICK>; 4],
    pub algorithm: u8,
    pub feedback: u8,
    /// Every operator hears the others without the delays of the OPN's pipeline.
    pub is_prompt: bool,
    pub rounding: Rounding,
    /// The first operator's last two outputs, the latest first, and the second operator's last.
    history: [i32; 3],
}

impl<const TICK: u32> Channel<TICK> {
    /// Whether it puts out zeros until it is next set or keyed.
    pub fn is_silent(&self) -> bool {
        let carriers = ALGORITHMS[usize::from(self.algorithm) % ALGORITHMS.len()].carriers;
        self.operators
            .iter()
            .enumerate()
            .all(|(index, operator)| carriers >> index & 1 == 0 || operator.is_silent())
    }

    /// Fills `output`, of at most [`BLOCK`] samples. `lanes` is scratch space.
    pub fn render(&mut self, time: u32, accumulator: Accumulator, lanes: &mut [Lane; 4], output: &mut [i16]) {
        if self.is_silent() {
            output.fill(0);
            return self.skip(time, output.len() as u32);
        }
        self.fill_lanes(time, output.len(), lanes);
        self.combine_lanes(accumulator, lanes, output);
    }

    /// The first half of `render`, for a chip that alters the lanes.
    pub fn fill_lanes(&mut self, time: u32, samples: usize, lanes: &mut [Lane]) {
        for (operator, lane) in self.used_operators().iter_mut().zip(lanes) {
            operator.render(time, samples, lane);
        }
    }

    pub fn combine_lanes(&mut self, accumulator: Accumulator, lanes: &[Lane; 4], output: &mut [i16]) {
        let modulate = match (self.algorithm, self.is_prompt) {
            (0, false) => modulate::<0, false>,
            (0, true) => modulate::<0, true>,
            (1, false) => modulate::<1, false>,
            (1, true) => modulate::<1, true>,
            (2, false) => modulate::<2, false>,
            (2, true) => modulate::<2, true>,
            (3, false) => modulate::<3, false>,
            (3, true) => modulate::<3, true>,
            (4, _) => modulate::<4, true>,
            (5, false) => modulate::<5, false>,
            (5, true) => modulate::<5, true>,
            (6, _) => modulate::<6, true>,
            (7, _) => modulate::<7, true>,
            (ONE_BESIDE_THREE, _) => modulate::<ONE_BESIDE_THREE, true>,
            (PAIR_BETWEEN_TWO, _) => modulate::<PAIR_BETWEEN_TWO, true>,
            (PAIR_IN_SERIES, _) => modulate::<PAIR_IN_SERIES, true>,
            (PAIR_IN_PARALLEL, _) => modulate::<PAIR_IN_PARALLEL, true>,
            _ => modulate::<SECOND_ALONE, true>,
        };
        let history =
            modulate(self.history, self.feedback, Tables::of(self.rounding), accumulator, lanes, output);
        // Otherwise the next note would depend on where in a block the silence began.
        self.history = if self.is_silent() { [0; 3] } else { history };
    }

    pub fn skip(&mut self, time: u32, samples: u32) {
        self.used_operators().iter_mut().for_each(|operator| operator.skip(time, samples));
        self.forget_history();
    }

    pub fn forget_history(&mut self) {
        self.history = [0; 3];
    }

    fn used_operators(&mut self) -> &mut [Operator<TICK>] {
        &mut self.operators[..if self.algorithm >= PAIR_IN_SERIES { 2 } else { 4 }]
    }
}

/// OPN and OPM compute operators in the order 1, 3, 2, 4 in a pipeline, so the third hears the first
/// two a sample late, and the fourth the second. Returns the new history.
fn modulate<const ALGORITHM: u8, const IS_PROMPT: bool>(
    [mut last_first, mut earlier_first, mut last_second]: [i32; 3],
    feedback: u8,
    tables: &Tables,
    accumulator: Accumulator,
    lanes: &[Lane; 4],
    output: &mut [i16],
) -> [i32; 3] {
    const FEEDBACK_RANGE: u8 = 10;
    let Algorithm { inputs, carriers } = ALGORITHMS[usize::from(ALGORITHM)];
    let feedback_shift = FEEDBACK_RANGE - feedback % 8;
    let feedback_mask = if feedback == 0 { 0 } else { !0 };
    for (index, slot) in output.iter_mut().take(BLOCK).enumerate() {
        let operate = |operator: usize, modulation: i32| lanes[operator].sample(tables, index, modulation);
        let input = |operator: usize, sources: [i32; 3]| {
            let wired =
                |source: usize| if inputs[operator - 1] >> source & 1 == 0 { 0 } else { sources[source] };
            (wired(0) + wired(1) + wired(2)) >> 1
        };
        let first = operate(0, (last_first + earlier_first) >> feedback_shift & feedback_mask);
        let second = operate(1, input(1, [first, 0, 0]));
        let (heard_first, heard_second) = if IS_PROMPT { (first, second) } else { (last_first, last_second) };
        let third = operate(2, input(2, [heard_first, heard_second, 0]));
        let fourth = operate(3, input(3, [first, heard_second, third]));
        (last_first, earlier_first, last_second) = (first, last_first, second);

        let mut sum = 0;
        for (operator, sample) in [(0, first), (2, third), (1, second), (3, fourth)] {
            if carriers >> operator & 1 != 0 {
                sum = accumulator.add(sum, sample);
            }
        }
        *slot = sum as i16;
    }
    [last_first, earlier_first, last_second]
}
