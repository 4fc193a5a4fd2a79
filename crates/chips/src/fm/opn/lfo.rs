//! The OPN family's LFO: a counter of 128 steps that gives a triangle for tremolo and a sine for vibrato.

use crate::bit;
use crate::divider::UpCounter;
use crate::staircase::NEVER;

const STEPS: u8 = 128;
const STEPS_PER_VIBRATO_STEP: u8 = 4;
const SAMPLES_PER_STEP: [u32; 8] = [108, 77, 71, 67, 62, 44, 8, 5];
/// For depths of 0, 1.4, 5.9 and 11.8 dB.
const TREMOLO_SHIFTS: [u8; 4] = [7, 3, 1, 0];
/// A quarter cycle for each depth up to 5; the two deepest double the last row.
const VIBRATO_QUARTERS: [[u8; 8]; 6] = [
    [0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, 0, 0, 1, 1, 1, 1],
    [0, 0, 0, 1, 1, 1, 2, 2],
    [0, 0, 1, 1, 2, 2, 3, 3],
    [0, 0, 1, 2, 2, 2, 3, 4],
    [0, 0, 2, 3, 4, 4, 5, 6],
];

/// How much of the LFO a channel takes.
#[derive(Clone, Copy)]
pub struct Depths {
    pub tremolo: u8,
    pub vibrato: u8,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lfo {
    control: u8,
    counter: UpCounter,
    position: u8,
}

impl Lfo {
    pub fn write(&mut self, control: u8) {
        self.control = control;
        if !self.is_on() {
            self.position = 0;
        }
    }

    /// The samples until it next affects `depths`.
    pub fn steady_samples(&self, depths: Depths) -> u32 {
        let steps = match depths {
            _ if !self.is_on() => return NEVER,
            Depths { tremolo: 1.., .. } => 1,
            Depths { vibrato: 1.., .. } => STEPS_PER_VIBRATO_STEP - self.position % STEPS_PER_VIBRATO_STEP,
            _ => return NEVER,
        };
        self.counter.clocks_to(steps.into(), self.period())
    }

    pub fn advance(&mut self, samples: u32) {
        let steps = self.counter.advance(samples, self.period());
        if self.is_on() {
            self.position = self.position.wrapping_add(steps as u8) % STEPS;
        }
    }

    /// An attenuation, which is greatest where the LFO starts and rests.
    #[inline]
    pub fn tremolo(&self, depth: u8) -> u16 {
        let from_middle = (2 * self.position).abs_diff(STEPS - 1) - 1;
        (from_middle >> TREMOLO_SHIFTS[usize::from(depth % 4)]).into()
    }

    /// The offset to an F-number, in halves.
    #[inline]
    pub fn vibrato(&self, depth: u8, number: u32) -> i32 {
        let along = self.position / STEPS_PER_VIBRATO_STEP % 8;
        let along = if bit(self.position, 5) { 7 - along } else { along };
        let row = usize::from(depth).min(VIBRATO_QUARTERS.len() - 1);
        let quarters = VIBRATO_QUARTERS[row][usize::from(along)];
        // The chip multiplies by adding shifted copies, each of which loses its low bits.
        let product: u32 =
            (0..3).filter(|&power| bit(quarters, power)).map(|power| number >> (6 - power)).sum();
        let offset = (product << (usize::from(depth) - row) >> 2) as i32;
        if bit(self.position, 6) { -offset } else { offset }
    }

    fn is_on(&self) -> bool {
        bit(self.control, 3)
    }

    fn period(&self) -> u32 {
        SAMPLES_PER_STEP[usize::from(self.control & 7)]
    }
}
