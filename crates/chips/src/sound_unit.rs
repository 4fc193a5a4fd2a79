//! tildearrow's Sound Unit: eight channels of waves, noise or samples, each with a filter and sweeps.
//!
//! A channel has 32 addresses, laid out as [`fields`] says. It stands still while its volume is zero.

mod channel;
mod echo;
pub mod fields;
mod sweeps;

use std::array;

use bellows_core::{Frame, Sink};

use crate::filtered::{BLOCK, Filtered, Latch};
use crate::{Chip, Field};
use channel::{Channel, SINE_TABLE, Sources};
use echo::Echo;
pub use echo::EchoSettings;

const VOICES: usize = 8;
const CHANNELS: usize = VOICES + 1;
const REGISTERS: usize = 32;
const CLOCKS_PER_TICK: u32 = 4;
const TICKS_PER_SAMPLE: u32 = 4;

/// Channels: eight voices, then the echo.
#[derive(Clone, Debug, PartialEq)]
pub struct SoundUnit {
    channels: [Channel; VOICES],
    sine: &'static [i8; 256],
    echo: Option<Echo>,
    latch: Latch<CHANNELS>,
}

impl SoundUnit {
    /// The first call computes a shared table, so it belongs off the audio thread.
    pub fn new(echo: Option<EchoSettings>) -> Self {
        Self {
            channels: array::repeat(Channel::new()),
            sine: &SINE_TABLE,
            echo: echo.map(Echo::new),
            latch: Latch::new(CLOCKS_PER_TICK * TICKS_PER_SAMPLE),
        }
    }

    pub fn get(&self, channel: usize, field: Field) -> u32 {
        self.channels[channel % VOICES].get(field)
    }

    pub fn set(&mut self, channel: usize, field: Field, value: u32) {
        self.channels[channel % VOICES].set(field, value);
    }

    /// [`Chip::run`], with samples in `memory`.
    pub fn run_with_memory(&mut self, clocks: u32, memory: &[i8], sink: &mut impl Sink) {
        self.play(clocks, memory, sink);
    }
}

impl Filtered<CHANNELS> for SoundUnit {
    fn latch(&mut self) -> &mut Latch<CHANNELS> {
        &mut self.latch
    }

    fn render(&mut self, memory: &[i8], block: &mut [[Frame; CHANNELS]]) {
        // Backward from a channel without ring modulation, so that each has its modulator ready.
        let first = self.channels.iter().position(|channel| !channel.is(fields::RING)).unwrap_or(0);
        let ([waves, ring], sources) = (&mut [[0.0; BLOCK]; 2], Sources { sine: self.sine, memory });
        let (mut waves, mut ring) = (&mut waves[..block.len()], &mut ring[..block.len()]);
        for index in (0..VOICES).map(|turn| (first + VOICES - turn) % VOICES) {
            self.channels[index].render(waves, ring, sources, |at, level| block[at][index] = level);
            std::mem::swap(&mut waves, &mut ring);
        }
        if let Some(echo) = &mut self.echo {
            for levels in block {
                levels[VOICES] = echo.sample(&levels[..VOICES]);
            }
        }
    }

    fn pass(&mut self, samples: u32) {
        self.channels.iter_mut().for_each(|channel| channel.skip(samples * TICKS_PER_SAMPLE));
    }
}

impl Chip for SoundUnit {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        let (channel, offset) = (usize::from(address) / REGISTERS, usize::from(address) % REGISTERS);
        if channel < VOICES {
            self.set(channel, Field::byte(offset), value.into());
        }
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.play(clocks, &[], sink);
    }

    fn skip(&mut self, clocks: u32) {
        self.leap(clocks);
    }
}
