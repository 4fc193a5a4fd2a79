//! The YM2612 and its relatives: six FM channels, of which the last can give way to an 8-bit DAC.
//!
//! The second port's registers are at addresses from 100 on. Besides those of the OPN family there are
//! 2A, the DAC's unsigned sample, and 2B, whose top bit switches the DAC on.

use std::array;

use bellows_core::{Frame, Sink, vectorized};

use crate::block::Block;
use crate::fm::opn::Opn;
use crate::fm::{Accumulator, BLOCK, Waveform};
use crate::latch::{Latch, Rendered};
use crate::{Chip, SAMPLE_UNIT, bit};

const CHANNELS: usize = 6;
const DAC_CHANNEL: usize = 5;
const DAC_SAMPLE: u16 = 0x2a;
const DAC_ENABLE: u16 = 0x2b;
/// Each channel is on the output for three of the four cycles of its turn.
const LEVEL_UNIT: f32 = 0.75 * SAMPLE_UNIT;
/// One step of the 9-bit converter in a 14-bit sample.
const CONVERTER_STEP: f32 = 32.0;
const SAMPLE_RANGE: i16 = 1 << 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ym2612Model {
    Ym3438,
    /// Its converter has a gap below zero, the ladder effect, which is heard even on a muted side.
    Ym2612,
    /// Keeps all 14 bits.
    Ymf276,
}

impl Ym2612Model {
    /// In the order of Furnace's chip types.
    pub const ALL: [Self; 3] = [Self::Ym3438, Self::Ym2612, Self::Ymf276];
}

/// How one channel's samples become levels.
#[derive(Clone, Copy)]
struct Converter {
    gain: Frame,
    /// What is added to a negative sample.
    gap: Frame,
}

impl Converter {
    fn new(model: Ym2612Model, sides: [bool; 2]) -> Self {
        let gap = |is_on: bool| match model {
            Ym2612Model::Ym2612 if is_on => -7.0 * CONVERTER_STEP * LEVEL_UNIT,
            Ym2612Model::Ym2612 => -8.0 * CONVERTER_STEP * LEVEL_UNIT,
            _ => 0.0,
        };
        Self { gain: sides.map(|is_on| f32::from(is_on) * LEVEL_UNIT), gap: sides.map(gap) }
    }

    fn put(self, channel: usize, samples: &[i16], block: &mut Block<CHANNELS, BLOCK>) {
        let level = move |&sample: &i16| {
            let (sample, is_below) =
                (f32::from(sample.clamp(-SAMPLE_RANGE, SAMPLE_RANGE - 1)), f32::from(sample < 0));
            [sample * self.gain[0] + is_below * self.gap[0], sample * self.gain[1] + is_below * self.gap[1]]
        };
        vectorized(
            #[inline(always)]
            || block.put(channel, samples.iter().map(level)),
        );
    }
}

fn dac_sample(value: u8) -> i16 {
    (i16::from(value) - 128) * (SAMPLE_RANGE / 128)
}

#[derive(Clone, Debug, PartialEq)]
pub struct Ym2612 {
    model: Ym2612Model,
    fm: Opn<CHANNELS>,
    is_dac_on: bool,
    dac_sample: i16,
    latch: Latch<CHANNELS>,
}

impl Ym2612 {
    pub const CLOCKS_PER_SAMPLE: u32 = 144;

    /// The first call computes shared tables, so it belongs off the audio thread.
    pub fn new(model: Ym2612Model) -> Self {
        let accumulator =
            if model == Ym2612Model::Ymf276 { Accumulator::LOSSLESS } else { Accumulator::NINE_BITS };
        Self {
            model,
            fm: Opn::new(accumulator),
            is_dac_on: false,
            dac_sample: 0,
            latch: Latch::at_rest(Self::CLOCKS_PER_SAMPLE),
        }
    }

    /// Replaces the sine with Furnace's "modified sine wave".
    #[must_use]
    pub fn with_modified_sine(mut self) -> Self {
        self.fm.set_waveform(Waveform::ModifiedSine);
        self
    }

    /// [`Chip::run`], but `dac` is asked at the start of every sample for a write to register 2A.
    pub fn run_with_dac(&mut self, clocks: u32, sink: &mut impl Sink, dac: impl FnMut() -> Option<u8>) {
        self.play(clocks, sink, Some(dac));
    }

    /// How many samples start in the next `clocks` clocks: how often `run_with_dac` would ask.
    #[inline]
    pub fn samples_in(&self, clocks: u32) -> u32 {
        self.latch.samples_in(clocks)
    }

    fn play(&mut self, clocks: u32, sink: &mut impl Sink, mut dac: Option<impl FnMut() -> Option<u8>>) {
        let Self { model, fm, is_dac_on, dac_sample: held, latch } = self;
        let converters: [Converter; CHANNELS] =
            array::from_fn(|channel| Converter::new(*model, fm.sides(channel)));
        let mut workbench = None;
        latch.play(clocks, sink, |wanted, block| {
            let samples = fm.prepare().min(wanted);
            if fm.is_silent() && dac.is_none() && (*held == 0 || !*is_dac_on) {
                fm.skip(samples);
                return Rendered::Silence { samples };
            }
            let samples = block.open(samples);
            fm.render(workbench.get_or_insert_default(), samples, &mut |channel, sound| {
                if channel != DAC_CHANNEL || !*is_dac_on {
                    converters[channel].put(channel, sound, block);
                }
            });
            let stream = &mut [*held; BLOCK][..samples as usize];
            if let Some(dac) = &mut dac {
                for sample in &mut *stream {
                    *held = dac().map_or(*held, dac_sample);
                    *sample = *held;
                }
            }
            if *is_dac_on {
                converters[DAC_CHANNEL].put(DAC_CHANNEL, stream, block);
            }
            Rendered::Block
        });
    }
}

impl Chip for Ym2612 {
    const CHANNELS: usize = CHANNELS;

    #[inline]
    fn write(&mut self, address: u16, value: u8) {
        match address {
            DAC_SAMPLE => self.dac_sample = dac_sample(value),
            DAC_ENABLE => self.is_dac_on = bit(value, 7),
            _ => self.fm.write(address, value),
        }
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.play(clocks, sink, None::<fn() -> Option<u8>>);
    }

    fn skip(&mut self, clocks: u32) {
        self.fm.skip(self.latch.pass(clocks));
    }
}
