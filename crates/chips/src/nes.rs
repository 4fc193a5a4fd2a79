//! The NES's 2A03: two pulses, a triangle, noise and delta-coded samples.
//!
//! ```text
//! 4000..4007  the pulses      400C..400F  noise      4015  - - - enable DPCM, noise, triangle, pulses
//! 4008..400B  the triangle    4010..4013  DPCM       4017  five-step frame, - ...
//! ```

mod dpcm;
mod mmc5;
mod noise_channel;
mod pulse;
mod triangle;
mod units;

use bellows_core::{Frame, Sink};

use crate::staircase::{Staircase, shortest_audible_cycle};
use crate::{Chip, SAMPLE_UNIT, bit};
use dpcm::Dpcm;
pub use mmc5::Mmc5;
use noise_channel::NoiseChannel;
use pulse::Pulse;
use triangle::Triangle;

const TRIANGLE: usize = 2;
const NOISE: usize = 3;
const DPCM: usize = 4;

const MIXER_SCALE: f32 = 32_000.0 * SAMPLE_UNIT;
/// The mixer's two groups each put out `gain * x / (knee + 100 * x)` for a weighted sum `x`.
const PULSE_GAIN_AND_KNEE: (f32, f32) = (95.52, 8128.0);
const OTHER_GAIN_AND_KNEE: (f32, f32) = (163.67, 24_329.0);
const TRIANGLE_WEIGHT: f32 = 3.0;
const NOISE_WEIGHT: f32 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NesRegion {
    Ntsc,
    Pal,
    /// The NTSC tables at a slower clock.
    Dendy,
}

impl NesRegion {
    pub const ALL: [Self; 3] = [Self::Ntsc, Self::Pal, Self::Dendy];

    /// The clocks that lead up to each step of the frame counter.
    const fn frame_steps(self) -> [u32; 5] {
        match self {
            Self::Ntsc | Self::Dendy => [7458, 7456, 7458, 7458, 7452],
            Self::Pal => [8314, 8314, 8312, 8314, 8312],
        }
    }
}

/// Channels: two pulses, triangle, noise, DPCM. As a [`Chip`] its sample memory reads as zeros.
#[derive(Clone, Debug, PartialEq)]
pub struct Nes {
    region: NesRegion,
    pulses: [Pulse; 2],
    triangle: Triangle,
    noise: NoiseChannel,
    dpcm: Dpcm,
    has_five_steps: bool,
    frame_step: usize,
    clocks_to_frame_step: u32,
}

impl Nes {
    pub fn new(region: NesRegion, clock_hz: u32) -> Self {
        Self {
            region,
            pulses: [Pulse::new(true), Pulse::new(false)],
            triangle: Triangle::new(shortest_audible_cycle(clock_hz)),
            noise: NoiseChannel::new(region, clock_hz),
            dpcm: Dpcm::new(region),
            has_five_steps: false,
            frame_step: 0,
            clocks_to_frame_step: region.frame_steps()[0],
        }
    }

    /// The 5E01, a fantasy chip with other duties, four waves for the triangle and 32 noise rates.
    pub fn enhanced(region: NesRegion, clock_hz: u32) -> Self {
        let mut chip = Self::new(region, clock_hz);
        chip.pulses.iter_mut().for_each(Pulse::enhance);
        chip.triangle.has_choice_of_waves = true;
        chip.noise.enhance(region);
        chip
    }

    /// [`Chip::run`] with the 16 KiB from address C000 on. Missing bytes read as zero.
    pub fn run_with_memory(&mut self, clocks: u32, memory: &[u8], sink: &mut impl Sink) {
        self.climb(clocks, memory, sink);
    }

    /// [`Chip::skip`] with the 16 KiB from address C000 on.
    pub fn skip_with_memory(&mut self, clocks: u32, memory: &[u8]) {
        self.leap(clocks, memory);
    }

    fn step_frame(&mut self) {
        let last = if self.has_five_steps { 4 } else { 3 };
        match self.frame_step {
            0 | 2 => self.quarter_frame(),
            3 if self.has_five_steps => {}
            _ => self.half_frame(),
        }
        self.go_to_frame_step(if self.frame_step == last { 0 } else { self.frame_step + 1 });
    }

    fn go_to_frame_step(&mut self, step: usize) {
        self.frame_step = step;
        self.clocks_to_frame_step = self.region.frame_steps()[step];
    }

    fn quarter_frame(&mut self) {
        self.pulses.iter_mut().for_each(|pulse| pulse.envelope.tick());
        self.noise.envelope.tick();
        self.triangle.tick_linear_counter();
    }

    fn half_frame(&mut self) {
        self.quarter_frame();
        self.pulses.iter_mut().for_each(Pulse::tick_sweep);
        self.lengths().into_iter().for_each(units::Length::tick);
    }

    fn lengths(&mut self) -> [&mut units::Length; 4] {
        let [first, second] = &mut self.pulses;
        [&mut first.length, &mut second.length, &mut self.triangle.length, &mut self.noise.length]
    }
}

/// What a group of channels with the weighted sum `input` multiplies each of them by.
#[inline]
fn compression(input: f32, (gain, knee): (f32, f32)) -> f32 {
    MIXER_SCALE * gain / (knee + 100.0 * input)
}

impl Staircase<5, 5> for Nes {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        match source {
            TRIANGLE => TRIANGLE_WEIGHT * self.triangle.level(),
            NOISE => NOISE_WEIGHT * self.noise.level(),
            DPCM => self.dpcm.level(),
            _ => self.pulses[source].level(),
        }
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        match source {
            TRIANGLE => self.triangle.steady_clocks(),
            NOISE => self.noise.steady_clocks(),
            DPCM => self.dpcm.steady_clocks(),
            _ => self.pulses[source].steady_clocks(),
        }
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, memory: &[u8]) {
        match source {
            TRIANGLE => self.triangle.advance(clocks),
            NOISE => self.noise.advance(clocks),
            DPCM => self.dpcm.advance(clocks, memory),
            _ => self.pulses[source].advance(clocks),
        }
    }

    #[inline]
    fn mix(&self, &[first, second, triangle, noise, dpcm]: &[f32; 5]) -> [Frame; 5] {
        let pulses = compression(first + second, PULSE_GAIN_AND_KNEE);
        let others = compression(triangle + noise + dpcm, OTHER_GAIN_AND_KNEE);
        [
            [first * pulses; 2],
            [second * pulses; 2],
            [triangle * others; 2],
            [noise * others; 2],
            [dpcm * others; 2],
        ]
    }

    #[inline]
    fn clocks_to_frame_step(&self) -> u32 {
        self.clocks_to_frame_step
    }

    #[inline]
    fn advance_frame(&mut self, clocks: u32) {
        self.clocks_to_frame_step -= clocks;
        if self.clocks_to_frame_step == 0 {
            self.step_frame();
        }
    }
}

impl Chip for Nes {
    const CHANNELS: usize = 5;

    fn write(&mut self, address: u16, value: u8) {
        let register = address as u8 & 3;
        match address {
            0x4000..=0x4003 => self.pulses[0].write(register, value),
            0x4004..=0x4007 => self.pulses[1].write(register, value),
            0x4008..=0x400b => self.triangle.write(register, value),
            0x400c..=0x400f => self.noise.write(register, value),
            0x4010..=0x4013 => self.dpcm.write(register, value),
            0x4015 => {
                for (length, channel) in self.lengths().into_iter().zip(0..) {
                    length.enable(bit(value, channel));
                }
                self.dpcm.enable(bit(value, 4));
            }
            0x4017 => {
                self.has_five_steps = bit(value, 7);
                self.go_to_frame_step(0);
                if self.has_five_steps {
                    self.half_frame();
                }
            }
            _ => {}
        }
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.run_with_memory(clocks, &[], sink);
    }

    fn skip(&mut self, clocks: u32) {
        self.skip_with_memory(clocks, &[]);
    }
}
