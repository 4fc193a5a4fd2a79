//! The sound of Commodore's TED: two squares with one volume, of which the second can be noise.

use bellows_core::Frame;

use crate::divider::DownCounter;
use crate::staircase::{NEVER, Staircase, run_and_skip};
use crate::wavetable::set_byte;
use crate::{Chip, bit};

const CLOCKS_PER_COUNT: u32 = 8;
const BITS: u32 = 10;
const NOISE_TAPS: u8 = 0b1011_0010;
const LOUDEST: u8 = 8;
const GAIN: f32 = 0.5 / LOUDEST as f32;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ted {
    counters: [DownCounter; 2],
    reloads: [u32; 2],
    is_high: [bool; 2],
    noise: u8,
    control: u8,
}

impl Ted {
    /// Each channel's low byte and high bits.
    pub const RELOADS: [[u16; 2]; 2] = [[0x0e, 0x12], [0x0f, 0x10]];
    /// Hold high, noise, second square, first square, volume (4 bits).
    pub const CONTROL: u16 = 0x11;

    fn is_held(&self) -> bool {
        bit(self.control, 7)
    }

    fn has_square(&self, source: usize) -> bool {
        bit(self.control, 4 + source as u8)
    }

    fn has_noise(&self, source: usize) -> bool {
        source == 1 && bit(self.control, 6)
    }
}

impl Staircase<2, 2> for Ted {
    fn output(&self, source: usize) -> f32 {
        let noise = self.has_noise(source) && !bit(self.noise, 0);
        f32::from(if self.has_square(source) { self.is_high[source] } else { noise })
    }

    fn steady_clocks(&self, source: usize) -> u32 {
        let moves = !self.is_held() && (self.has_square(source) || self.has_noise(source));
        if moves { self.counters[source].clocks_to(1, 1) } else { NEVER }
    }

    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        if self.is_held() {
            return;
        }
        let counts = (1 << BITS) - (self.reloads[source] + 1) % (1 << BITS);
        let edges = self.counters[source].advance(clocks, counts * CLOCKS_PER_COUNT);
        self.is_high[source] ^= edges % 2 == 1;
        if source == 1 {
            // The noise repeats after 255 steps.
            for _ in 0..edges % u32::from(u8::MAX) {
                self.noise =
                    self.noise << 1 | u8::from((self.noise & NOISE_TAPS).count_ones().is_multiple_of(2));
            }
        }
    }

    fn mix(&self, outputs: &[f32; 2]) -> [Frame; 2] {
        outputs.map(|output| [output * f32::from((self.control & 0x0f).min(LOUDEST)) * GAIN; 2])
    }
}

impl Chip for Ted {
    const CHANNELS: usize = 2;

    fn write(&mut self, address: u16, value: u8) {
        for (reload, addresses) in self.reloads.iter_mut().zip(Self::RELOADS) {
            if addresses.contains(&address) {
                set_byte(reload, (address == addresses[1]).into(), value, BITS);
            }
        }
        if address == Self::CONTROL {
            self.control = value;
            if self.is_held() {
                (self.counters, self.is_high, self.noise) = (Default::default(), [true; 2], 0);
            }
        }
    }

    run_and_skip!();
}
