//! How a channel's operators are wired, and its carriers added.

/// Operators as bits, the first lowest.
#[derive(Clone, Copy)]
pub struct Algorithm {
    /// What modulates the second, third and fourth operator.
    pub inputs: [u8; 3],
    pub carriers: u8,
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

impl Algorithm {
    pub fn numbered(number: u8) -> Self {
        ALGORITHMS[usize::from(number) % ALGORITHMS.len()]
    }
}

/// How a chip adds up a channel's 14-bit carriers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accumulator {
    kept_bits: i16,
    /// Every partial sum stays within these.
    bounds: [i16; 2],
}

impl Accumulator {
    const FULL_SCALE: i16 = 1 << 13;
    pub const NINE_BITS: Self =
        Self { kept_bits: !0x1f, bounds: [-Self::FULL_SCALE, Self::FULL_SCALE - 0x20] };
    pub const LOSSLESS: Self = Self { kept_bits: !0, bounds: [i16::MIN, i16::MAX] };

    #[inline(always)]
    pub fn add(self, sum: i16, carrier: i16) -> i16 {
        sum.wrapping_add(carrier & self.kept_bits).max(self.bounds[0]).min(self.bounds[1])
    }
}
