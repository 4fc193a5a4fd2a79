//! The envelope of the SAA1099's third and sixth channel.
//!
//! ```text
//! on, -, stepped by writes, three bits, shape (2 bits), repeat, right side inverted
//! ```

use crate::bit;

const RAMP: u8 = 16;
const TOP: u8 = RAMP - 1;
const FLAT: u8 = 0;
const DECAY: u8 = 1;
const TRIANGLE: u8 = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Envelope {
    is_on: bool,
    is_moving: bool,
    is_coarse: bool,
    control: u8,
    /// A new shape waits for the end of the present cycle.
    waiting: Option<u8>,
    position: u8,
}

impl Envelope {
    pub fn write(&mut self, value: u8) {
        if bit(self.control, 5) {
            self.step();
        }
        self.is_on = bit(value, 7);
        self.is_moving &= self.is_on;
        if self.is_moving {
            if self.is_coarse != bit(value, 4) {
                self.position = self.position & !1 | u8::from(self.is_coarse);
            }
            (self.is_coarse, self.waiting) = (bit(value, 4), Some(value));
        } else if self.is_on {
            self.start(value);
        }
    }

    pub fn follows_tone(self) -> bool {
        self.is_moving && !bit(self.control, 5)
    }

    pub fn follow_tone(&mut self, edges: u32) {
        for _ in 0..edges {
            if !self.follows_tone() {
                break;
            }
            self.step();
        }
    }

    /// Left and right, if it is on.
    pub fn levels(self) -> Option<[u8; 2]> {
        let level = match self.shape() {
            _ if !self.is_moving => 0,
            FLAT => TOP * u8::from(self.repeats()),
            DECAY => TOP - self.position,
            _ => self.position.min(RAMP + TOP - self.position),
        };
        let top = TOP - u8::from(self.is_coarse);
        let left = level & top;
        self.is_on.then_some([left, if bit(self.control, 0) { top - left } else { left }])
    }

    fn shape(self) -> u8 {
        self.control >> 2 & 3
    }

    fn repeats(self) -> bool {
        bit(self.control, 1)
    }

    fn start(&mut self, control: u8) {
        *self = Self { is_on: true, is_moving: true, is_coarse: bit(control, 4), control, ..Self::default() };
    }

    fn step(&mut self) {
        if !self.is_moving {
            return;
        }
        let length = if self.shape() == TRIANGLE { 2 * RAMP } else { RAMP };
        self.position += 1 + u8::from(self.is_coarse);
        if self.position >= length {
            (self.position, self.is_moving) = (self.position - length, self.repeats());
            if let Some(control) = self.waiting {
                self.start(control);
            }
        }
    }
}
