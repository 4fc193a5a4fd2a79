//! The MMC5 mapper's sound: two of the 2A03's pulses without their sweeps, and an 8-bit level.
//!
//! ```text
//! 5000..5007  the pulses    5011  level    5015  - - - - - - enable the pulses
//! ```

use bellows_core::Frame;

use super::pulse::Pulse;
use crate::divider::DownCounter;
use crate::staircase::{NEVER, Staircase, amplify, run_and_skip};
use crate::{Chip, SAMPLE_UNIT, bit};

/// Envelopes and lengths both move at 240 Hz.
const FRAME_CLOCKS: u32 = 7458;
const PULSE_GAIN: Frame = [10.0 * SAMPLE_UNIT; 2];
const PCM_GAIN: Frame = [2.0 * SAMPLE_UNIT; 2];

/// Channels: two pulses, PCM.
#[derive(Clone, Debug, PartialEq)]
pub struct Mmc5 {
    pulses: [Pulse; 2],
    level: u8,
    frame: DownCounter,
}

impl Default for Mmc5 {
    fn default() -> Self {
        Self {
            pulses: std::array::repeat(Pulse::without_sweep()),
            level: 0,
            frame: DownCounter::due_in(FRAME_CLOCKS),
        }
    }
}

impl Staircase<3, 3> for Mmc5 {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        self.pulses.get(source).map_or(self.level.into(), Pulse::level)
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        self.pulses.get(source).map_or(NEVER, Pulse::steady_clocks)
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        if let Some(pulse) = self.pulses.get_mut(source) {
            pulse.advance(clocks);
        }
    }

    #[inline]
    fn mix(&self, outputs: &[f32; 3]) -> [Frame; 3] {
        amplify(outputs, &[PULSE_GAIN, PULSE_GAIN, PCM_GAIN])
    }

    fn clocks_to_frame_step(&self) -> u32 {
        self.frame.clocks_to(1, FRAME_CLOCKS)
    }

    fn advance_frame(&mut self, clocks: u32) {
        if self.frame.advance(clocks, FRAME_CLOCKS) > 0 {
            for pulse in &mut self.pulses {
                pulse.envelope.tick();
                pulse.length.tick();
            }
        }
    }
}

impl Chip for Mmc5 {
    const CHANNELS: usize = 3;

    fn write(&mut self, address: u16, value: u8) {
        match address {
            0x5000..=0x5007 => self.pulses[usize::from(address / 4 % 2)].write(address as u8 & 3, value),
            0x5011 => self.level = value,
            0x5015 => {
                for (pulse, index) in self.pulses.iter_mut().zip(0..) {
                    pulse.length.enable(bit(value, index));
                }
            }
            _ => {}
        }
    }

    run_and_skip!();
}
