//! Four operators, wired by one of eight algorithms.

use super::BLOCK;
use super::operator::{Lane, Operator};
use super::wave::{Tables, Waveform};

/// Operators as bits, the first lowest.
struct Algorithm {
    /// What modulates the second, third and fourth operator.
    inputs: [u8; 3],
    carriers: u8,
}

const ALGORITHMS: [Algorithm; 8] = [
    Algorithm { inputs: [0b001, 0b010, 0b100], carriers: 0b1000 },
    Algorithm { inputs: [0b000, 0b011, 0b100], carriers: 0b1000 },
    Algorithm { inputs: [0b000, 0b010, 0b101], carriers: 0b1000 },
    Algorithm { inputs: [0b001, 0b000, 0b110], carriers: 0b1000 },
    Algorithm { inputs: [0b001, 0b000, 0b100], carriers: 0b1010 },
    Algorithm { inputs: [0b001, 0b001, 0b001], carriers: 0b1110 },
    Algorithm { inputs: [0b001, 0b000, 0b000], carriers: 0b1110 },
    Algorithm { inputs: [0b000, 0b000, 0b000], carriers: 0b1111 },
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
    pub waveform: Waveform,
    /// The first operator's last two outputs, the latest first, and the second operator's last.
    history: [i32; 3],
}

impl<const TICK: u32> Channel<TICK> {
    /// Whether it puts out zeros until it is next set or keyed.
    pub fn is_silent(&self) -> bool {
        let carriers = ALGORITHMS[usize::from(self.algorithm % 8)].carriers;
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
        for (operator, lane) in self.operators.iter_mut().zip(&mut *lanes) {
            operator.render(time, output.len(), lane);
        }
        let modulate = match self.algorithm % 8 {
            0 => Self::modulate::<0>,
            1 => Self::modulate::<1>,
            2 => Self::modulate::<2>,
            3 => Self::modulate::<3>,
            4 => Self::modulate::<4>,
            5 => Self::modulate::<5>,
            6 => Self::modulate::<6>,
            _ => Self::modulate::<7>,
        };
        modulate(self, accumulator, lanes, output);
        // Otherwise the next note would depend on where in a block the silence began.
        if self.is_silent() {
            self.history = [0; 3];
        }
    }

    pub fn skip(&mut self, time: u32, samples: u32) {
        self.operators.iter_mut().for_each(|operator| operator.skip(time, samples));
        self.history = [0; 3];
    }

    /// The chip computes operators in the order 1, 3, 2, 4 in a pipeline, so the third hears the first
    /// two a sample late, and the fourth the second.
    fn modulate<const ALGORITHM: usize>(
        &mut self,
        accumulator: Accumulator,
        lanes: &[Lane; 4],
        output: &mut [i16],
    ) {
        const FEEDBACK_RANGE: u8 = 10;
        let Algorithm { inputs, carriers } = ALGORITHMS[ALGORITHM];
        let tables = Tables::shared();
        let wave = tables.wave(self.waveform);
        let feedback_shift = FEEDBACK_RANGE - self.feedback % 8;
        let feedback_mask = if self.feedback == 0 { 0 } else { !0 };
        let [mut last_first, mut earlier_first, mut last_second] = self.history;
        for (index, slot) in output.iter_mut().take(BLOCK).enumerate() {
            let operate = |operator: usize, modulation: i32| {
                let lane = &lanes[operator];
                tables.sample(wave, i32::from(lane.phases[index]) + modulation, lane.dampings[index])
            };
            let input = |operator: usize, sources: [i32; 3]| {
                let wired =
                    |source: usize| if inputs[operator - 1] >> source & 1 == 0 { 0 } else { sources[source] };
                (wired(0) + wired(1) + wired(2)) >> 1
            };
            let first = operate(0, (last_first + earlier_first) >> feedback_shift & feedback_mask);
            let third = operate(2, input(2, [last_first, last_second, 0]));
            let second = operate(1, input(1, [first, 0, 0]));
            let fourth = operate(3, input(3, [first, last_second, third]));
            (last_first, earlier_first, last_second) = (first, last_first, second);

            let mut sum = 0;
            for (operator, sample) in [(0, first), (2, third), (1, second), (3, fourth)] {
                if carriers >> operator & 1 != 0 {
                    sum = accumulator.add(sum, sample);
                }
            }
            *slot = sum as i16;
        }
        self.history = [last_first, earlier_first, last_second];
    }
}
