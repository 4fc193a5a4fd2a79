//! Furnace's Bifurcator: four channels that iterate the logistic map.
//!
//! ```text
//! 0, 1  state    2, 3  growth rate, from 2 to 4    4, 5  frequency    6  left volume    7  right volume
//! ```

use bellows_core::Frame;

use crate::SAMPLE_UNIT;
use crate::sampled::{SampleSource, Sampled};
use crate::wavetable::set_byte;

const CHANNELS: usize = 4;
const REGISTERS: u16 = 8;
const BITS: u32 = 16;
const ONE: u64 = 1 << BITS;
const GAIN: f32 = SAMPLE_UNIT / 256.0 / CHANNELS as f32;

pub type Bifurcator = Sampled<LogisticMaps, CHANNELS>;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Channel {
    state: u32,
    growth: u32,
    frequency: u32,
    volumes: [u8; 2],
    phase: u64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LogisticMaps([Channel; CHANNELS]);

impl Default for Bifurcator {
    fn default() -> Self {
        LogisticMaps::default().into()
    }
}

impl SampleSource<CHANNELS> for LogisticMaps {
    const CLOCKS_PER_SAMPLE: u32 = 16;

    fn write(&mut self, address: u16, value: u8) {
        let Some(channel) = self.0.get_mut(usize::from(address / REGISTERS)) else { return };
        let words = [&mut channel.state, &mut channel.growth, &mut channel.frequency];
        match words.into_iter().nth(usize::from(address % REGISTERS / 2)) {
            Some(word) => set_byte(word, address % 2, value, BITS),
            None => channel.volumes[usize::from(address % 2)] = value,
        }
    }

    #[inline]
    fn advance(&mut self, samples: u32) {
        for channel in &mut self.0 {
            channel.phase += u64::from(samples) * u64::from(channel.frequency);
            for _ in 0..channel.phase / ONE {
                let state = u64::from(channel.state);
                let grown = state * (ONE + u64::from(channel.growth)) / (ONE / 2);
                channel.state = (grown * (ONE - state) / ONE) as u32;
            }
            channel.phase %= ONE;
        }
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        self.0.map(|channel| {
            let level = (channel.state as f32 - (ONE / 2) as f32) * GAIN;
            channel.volumes.map(|volume| level * f32::from(volume))
        })
    }

    fn is_silent(&self) -> bool {
        self.0.iter().all(|channel| channel.volumes == [0; 2])
    }
}
