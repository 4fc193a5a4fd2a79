//! Furnace's Bifurcator: four channels that iterate the logistic map.
//!
//! ```text
//! 0, 1  state    2, 3  growth rate, from 2 to 4    4, 5  frequency    6  left volume    7  right volume
//! ```

use bellows_core::{Frame, scaled};

use crate::SAMPLE_UNIT;
use crate::block::Block;
use crate::sampled::{BLOCK, SampleSource, Sampled};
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

impl Channel {
    #[inline]
    fn next_state(&self) -> u32 {
        let state = u64::from(self.state);
        let grown = state * (ONE + u64::from(self.growth)) / (ONE / 2);
        (grown * (ONE - state) / ONE) as u32
    }

    #[inline]
    fn level(&self) -> Frame {
        scaled([(self.state as f32 - (ONE / 2) as f32) * GAIN; 2], self.volumes.map(f32::from))
    }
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
            (0..channel.phase / ONE).for_each(|_| channel.state = channel.next_state());
            channel.phase %= ONE;
        }
    }

    #[inline]
    fn levels(&self) -> [Frame; CHANNELS] {
        self.0.each_ref().map(Channel::level)
    }

    /// Works out the states first, so that no sample has to choose whether it takes a step.
    fn render(&mut self, block: &mut Block<CHANNELS, BLOCK>) {
        for (index, channel) in self.0.iter_mut().enumerate() {
            let (start, step) = (channel.phase, u64::from(channel.frequency));
            let end = start + block.len() as u64 * step;
            let mut levels = [channel.level(); BLOCK + 1];
            for level in &mut levels[1..=(end / ONE) as usize] {
                channel.state = channel.next_state();
                *level = channel.level();
            }
            channel.phase = end % ONE;
            block.put(index, (0..BLOCK).map(|at| levels[((start + step + at as u64 * step) / ONE) as usize]));
        }
    }

    fn is_silent(&self) -> bool {
        self.0.iter().all(|channel| channel.volumes == [0; 2])
    }
}
