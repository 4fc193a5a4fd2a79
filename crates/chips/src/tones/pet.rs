//! The Commodore PET's 6522, whose shift register goes round at the rate of a timer.

use crate::Chip;
use crate::staircase::run_and_skip;
use crate::wavetable::oscillator::WaveBank;
use crate::wavetable::set_byte;

const CLOCKS_PER_COUNT: u32 = 2;
/// In the auxiliary control register.
const SHIFT_MODE: u8 = 0x1c;

/// One wave of eight bits.
#[derive(Clone, Debug, PartialEq)]
pub struct Pet {
    bank: WaveBank<1>,
    count: u32,
}

impl Pet {
    /// Low byte first. The hardware shifts by the low byte alone, and a program does the rest.
    pub const TIMER: u16 = 8;
    pub const PATTERN: u16 = 10;
    pub const CONTROL: u16 = 11;
    pub const FREE_RUNNING: u8 = 0x10;
    /// The timer takes this many counts to reload.
    pub const EXTRA_COUNTS: u16 = 2;

    pub fn new(clock_hz: u32) -> Self {
        Self { bank: WaveBank::new([u8::BITS as usize], clock_hz), count: 0 }
    }
}

impl Chip for Pet {
    const CHANNELS: usize = 1;

    fn write(&mut self, address: u16, value: u8) {
        let [oscillator] = &mut self.bank.oscillators;
        match address {
            Self::TIMER..Self::PATTERN => set_byte(&mut self.count, address - Self::TIMER, value, u16::BITS),
            Self::PATTERN => {
                oscillator.draw(|step| crate::bit(value, step).into());
                oscillator.go_to(0);
            }
            Self::CONTROL => oscillator.is_running = value & SHIFT_MODE == Self::FREE_RUNNING,
            _ => {}
        }
        oscillator.period = (self.count + u32::from(Self::EXTRA_COUNTS)) * CLOCKS_PER_COUNT;
        let gain = oscillator.is_running.into();
        self.bank.set_gain(0, gain);
    }

    run_and_skip!(bank);
}
