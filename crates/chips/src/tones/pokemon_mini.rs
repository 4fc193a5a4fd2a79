//! The Pokémon Mini's third timer, which counts every second clock.

use super::pulse_timer::PulseTimer;
use crate::staircase::run_and_skip;
use crate::wavetable::set_byte;
use crate::{Chip, bit};

const CLOCKS_PER_COUNT: u32 = 2;
const GAINS: [f32; 4] = [0.0, 0.5, 0.5, 1.0];

/// One pulse.
#[derive(Clone, Debug, PartialEq)]
pub struct PokemonMini {
    timer: PulseTimer,
    /// The preset in the lower half, and the pivot in the upper.
    counts: u32,
}

impl PokemonMini {
    /// Bit 2 runs the timer.
    pub const CONTROL: u16 = 0x48;
    /// The count to start from, then the count below which the output is low; low bytes first.
    pub const PRESET: u16 = 0x4a;
    pub const VOLUME: u16 = 0x71;

    pub fn new(clock_hz: u32) -> Self {
        Self { timer: PulseTimer::new(clock_hz, 0.0), counts: 0 }
    }
}

impl Chip for PokemonMini {
    const CHANNELS: usize = 1;

    fn write(&mut self, address: u16, value: u8) {
        match (address, address.wrapping_sub(Self::PRESET)) {
            (Self::CONTROL, _) => self.timer.is_running = bit(value, 2),
            (Self::VOLUME, _) => self.timer.gain = GAINS[usize::from(value) % GAINS.len()],
            (_, byte @ ..4) => set_byte(&mut self.counts, byte, value, u32::BITS),
            _ => {}
        }
        self.timer.period = ((self.counts & 0xffff) + 1) * CLOCKS_PER_COUNT;
        self.timer.low_clocks = (self.counts >> 16) * CLOCKS_PER_COUNT;
    }

    run_and_skip!(timer);
}
