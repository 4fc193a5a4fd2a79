//! The YM2612 and its relatives: six FM channels, of which the last can give way to an 8-bit DAC.
//!
//! The second port's registers are at addresses from 100 on. Besides those of the OPN family there are
//! 2A, the DAC's unsigned sample, and 2B, whose top bit switches the DAC on.

use std::array;

use bellows_core::{Frame, SILENCE, Sink};

use crate::fm::opn::Opn;
use crate::fm::{Accumulator, BLOCK, Waveform};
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
struct Converter {
    gain: Frame,
    /// What is added to a sample that is not negative, and to one that is.
    offsets: [Frame; 2],
}

impl Converter {
    fn new(model: Ym2612Model, sides: [bool; 2]) -> Self {
        let gap = |is_on: bool| match model {
            Ym2612Model::Ym2612 if is_on => -7.0 * CONVERTER_STEP * LEVEL_UNIT,
            Ym2612Model::Ym2612 => -8.0 * CONVERTER_STEP * LEVEL_UNIT,
            _ => 0.0,
        };
        Self { gain: sides.map(|is_on| f32::from(is_on) * LEVEL_UNIT), offsets: [SILENCE, sides.map(gap)] }
    }

    #[inline]
    fn level(&self, sample: i16) -> Frame {
        let offset = self.offsets[usize::from(sample < 0)];
        array::from_fn(|side| f32::from(sample) * self.gain[side] + offset[side])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Ym2612 {
    model: Ym2612Model,
    fm: Opn<CHANNELS>,
    is_dac_on: bool,
    dac_sample: i16,
    /// The last sample, and the clocks for which it still stands.
    levels: [Frame; CHANNELS],
    clocks_left: u32,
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
            levels: [SILENCE; CHANNELS],
            clocks_left: 0,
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
        clocks.saturating_sub(self.clocks_left).div_ceil(Self::CLOCKS_PER_SAMPLE)
    }

    fn play(&mut self, mut clocks: u32, sink: &mut impl Sink, mut dac: Option<impl FnMut() -> Option<u8>>) {
        clocks -= self.hold(clocks, sink);
        if clocks == 0 {
            return;
        }
        let converters: [Converter; CHANNELS] =
            array::from_fn(|channel| Converter::new(self.model, self.fm.sides(channel)));
        let mut block = [[0; BLOCK]; CHANNELS];
        while clocks > 0 {
            let rendered = self.fm.render(self.samples_in(clocks), &mut block);
            if self.model == Ym2612Model::Ymf276 {
                for sample in block.as_flattened_mut() {
                    *sample = (*sample).clamp(-SAMPLE_RANGE, SAMPLE_RANGE - 1);
                }
            }
            let (count, samples_each) = if rendered.is_silent && dac.is_none() {
                (1, rendered.samples)
            } else {
                (rendered.samples, 1)
            };
            if rendered.is_silent {
                self.levels = [SILENCE; CHANNELS];
            }
            for index in 0..count as usize {
                if !rendered.is_silent {
                    self.levels =
                        array::from_fn(|channel| converters[channel].level(block[channel][index % BLOCK]));
                }
                if let Some(value) = dac.as_mut().and_then(|dac| dac()) {
                    self.write(DAC_SAMPLE, value);
                }
                if self.is_dac_on {
                    self.levels[DAC_CHANNEL] = converters[DAC_CHANNEL].level(self.dac_sample);
                }
                self.clocks_left = samples_each * Self::CLOCKS_PER_SAMPLE;
                clocks -= self.hold(clocks, sink);
            }
        }
    }

    /// Reports the last sample for up to `clocks`, and returns for how many.
    #[inline]
    fn hold(&mut self, clocks: u32, sink: &mut impl Sink) -> u32 {
        let span = clocks.min(self.clocks_left);
        if span > 0 {
            sink.hold(&self.levels, span);
        }
        self.clocks_left -= span;
        span
    }
}

impl Chip for Ym2612 {
    const CHANNELS: usize = CHANNELS;

    #[inline]
    fn write(&mut self, address: u16, value: u8) {
        match address {
            DAC_SAMPLE => self.dac_sample = (i16::from(value) - 128) * (SAMPLE_RANGE / 128),
            DAC_ENABLE => self.is_dac_on = bit(value, 7),
            _ => self.fm.write(address, value),
        }
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.play(clocks, sink, None::<fn() -> Option<u8>>);
    }

    fn skip(&mut self, clocks: u32) {
        let samples = self.samples_in(clocks);
        self.fm.skip(samples);
        let begun = samples.wrapping_mul(Self::CLOCKS_PER_SAMPLE);
        self.clocks_left = self.clocks_left.wrapping_add(begun).wrapping_sub(clocks);
    }
}
