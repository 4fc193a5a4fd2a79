//! The Neo Geo Pocket's T6W28: an SN76489 with a port for each side, and a period for the noise alone.

use bellows_core::{Frame, SILENCE};

use crate::noise::{Feedback, Noise};
use crate::staircase::{NEVER, Staircase, amplify, run_and_skip};
use crate::wavetable::oscillator::WaveOscillator;
use crate::{Chip, bit};

const CHANNELS: usize = 4;
const NOISE: usize = 3;
const CLOCKS_PER_COUNT: u32 = 16;
/// As in Furnace, squares up to this period are mute.
const LONGEST_MUTE: u32 = 8;
/// In 256ths, about 2 dB apart.
const VOLUMES: [u8; 16] = [64, 50, 39, 31, 24, 19, 15, 12, 9, 7, 5, 4, 3, 2, 1, 0];
const WHITE: Feedback = Feedback::white(16, 0, 3);
const PERIODIC: Feedback = Feedback { width: 15, tap: 0, second_tap: None, inverted: false, white: false };

/// Channels: three squares, noise.
#[derive(Clone, Debug, PartialEq)]
pub struct T6w28 {
    squares: [WaveOscillator; NOISE],
    noise: Noise,
    periods: [u32; CHANNELS],
    gains: [Frame; CHANNELS],
    latches: [u8; 2],
    noise_control: u8,
}

impl T6w28 {
    /// Takes the left volumes and the squares' periods.
    pub const LEFT: u16 = 0;
    /// Takes the right volumes, the noise's control, and its period in place of the third square's.
    pub const RIGHT: u16 = 1;

    pub fn new(clock_hz: u32) -> Self {
        let mut square = WaveOscillator::new(2, clock_hz);
        square.draw(|step| 2 * step as i8 - 1);
        Self {
            squares: std::array::repeat(square),
            noise: Noise::new(clock_hz, 1, WHITE, CLOCKS_PER_COUNT),
            periods: [0; CHANNELS],
            gains: [SILENCE; CHANNELS],
            latches: [0; 2],
            noise_control: 0,
        }
    }

    fn set_period(&mut self, channel: usize, value: u8) {
        let (period, data) = (&mut self.periods[channel], u32::from(value));
        *period =
            if bit(value, 7) { *period & !0xf | data & 0xf } else { *period & 0xf | (data & 0x3f) << 4 };
        if let Some(square) = self.squares.get_mut(channel) {
            (square.period, square.is_running) =
                ((*period).max(1) * CLOCKS_PER_COUNT, *period > LONGEST_MUTE);
        } else {
            self.tune_noise();
        }
    }

    fn tune_noise(&mut self) -> Feedback {
        let counts = match self.noise_control & 3 {
            3 => (2 * self.periods[NOISE]).max(1),
            rate => 32 << rate,
        };
        let feedback = if bit(self.noise_control, 2) { WHITE } else { PERIODIC };
        self.noise.set(feedback, counts * CLOCKS_PER_COUNT);
        feedback
    }
}

impl Staircase<CHANNELS, CHANNELS> for T6w28 {
    fn output(&self, source: usize) -> f32 {
        match self.squares.get(source) {
            Some(square) => square.level() * f32::from(square.is_running),
            None => 1.0 - 2.0 * self.noise.level(),
        }
    }

    fn steady_clocks(&self, source: usize) -> u32 {
        match self.squares.get(source) {
            _ if self.gains[source] == SILENCE => NEVER,
            Some(square) => square.steady_clocks(),
            None => self.noise.steady_clocks(),
        }
    }

    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        if let Some(square) = self.squares.get_mut(source) {
            square.advance(clocks);
        } else if self.gains[NOISE] != SILENCE {
            self.noise.advance(clocks);
        }
    }

    fn mix(&self, outputs: &[f32; CHANNELS]) -> [Frame; CHANNELS] {
        amplify(outputs, &self.gains)
    }
}

impl Chip for T6w28 {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        let Some(latch) = self.latches.get_mut(usize::from(address)) else { return };
        if bit(value, 7) {
            *latch = value;
        }
        match (address, usize::from(*latch >> 5 & 3), bit(*latch, 4)) {
            (side, channel, true) => {
                self.gains[channel][usize::from(side)] = f32::from(VOLUMES[usize::from(value & 0xf)]) / 256.0;
            }
            (Self::LEFT, channel @ ..NOISE, _) => self.set_period(channel, value),
            (Self::RIGHT, 2, _) => self.set_period(NOISE, value),
            (Self::RIGHT, NOISE, _) => {
                self.noise_control = value;
                // All bits are set but the newest, and that is the one to be heard.
                let newest = self.tune_noise().width - 1;
                self.noise.load(!(1 << newest));
                self.noise.step(newest.into());
            }
            _ => {}
        }
    }

    run_and_skip!();
}
