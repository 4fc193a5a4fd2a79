//! MinMod, a software mixer for the Game Boy Advance. It adds 8-bit channels into one buffer for each
//! tick, and a channel can replay an earlier buffer as an echo.

use bellows_core::{Frame, SILENCE, Sink, mix_of};

use super::{BLOCK, Deck, Interpolation, PcmChip, panned, without_bits};
use crate::SAMPLE_UNIT;

const CHANNELS: usize = 16;
const BUFFERS: usize = 15;
const BUFFER_SAMPLES: usize = 1024;
const CPU_HZ: u32 = 1 << 24;
/// The mixer keeps the high byte.
const DROPPED_BITS: u32 = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MinModEcho {
    /// In buffers; 0 plays the channel's sample instead.
    pub delay: usize,
    /// The side of the mix that is replayed.
    pub side: usize,
}

/// Its samples are those of the converter, each of which takes the mixer's latest.
#[derive(Clone, Debug, PartialEq)]
pub struct MinMod {
    pub echoes: [MinModEcho; CHANNELS],
    mixer_cycles: u32,
    converter_bits: u32,
    /// CPU cycles since the mixer's last sample.
    phase: u32,
    /// The channels, then what the mix loses by overflowing.
    levels: [Frame; CHANNELS + 1],
    buffers: [[[i8; 2]; BUFFER_SAMPLES]; BUFFERS],
    buffer_samples: usize,
    buffer: usize,
    position: usize,
    is_clean: bool,
}

impl MinMod {
    /// The converter has 6 to 9 bits, and runs twice as fast for each that it gives up.
    #[expect(clippy::large_stack_arrays, reason = "a checkpoint may own nothing on the heap")]
    pub fn new(mixer_hz: u32, converter_bits: u32) -> Self {
        Self {
            echoes: Default::default(),
            mixer_cycles: CPU_HZ / mixer_hz.clamp(256, 65_536),
            converter_bits: converter_bits.clamp(6, 9),
            phase: 0,
            levels: [SILENCE; CHANNELS + 1],
            buffers: [[[0; 2]; BUFFER_SAMPLES]; BUFFERS],
            buffer_samples: BUFFER_SAMPLES,
            buffer: 0,
            position: 0,
            is_clean: true,
        }
    }

    /// The rate against which the playheads' speeds count.
    pub fn mixer_hz(&self) -> u32 {
        CPU_HZ / self.mixer_cycles
    }

    pub fn sample_rate(&self) -> u32 {
        CPU_HZ >> self.converter_bits
    }

    /// A tick that would not fit a buffer is divided.
    pub fn set_tick_rate(&mut self, hertz: f64) {
        let samples = (f64::from(self.mixer_hz()) / hertz) as usize;
        self.buffer_samples = (samples
            >> (usize::BITS - (samples / BUFFER_SAMPLES).leading_zeros()).min(usize::BITS - 1))
        .max(1);
    }

    /// Moves the converter on, and tells how many samples the mixer makes meanwhile.
    fn pace(&mut self, samples: u32) -> u32 {
        let cycles = u64::from(self.phase) + (u64::from(samples) << self.converter_bits);
        self.phase = (cycles % u64::from(self.mixer_cycles)) as u32;
        (cycles / u64::from(self.mixer_cycles)) as u32
    }

    fn mix(&mut self, deck: &Deck<CHANNELS>, sounds: &[Option<[f32; BLOCK]>; CHANNELS], at: usize) {
        let mut mix = SILENCE;
        for (index, channel) in deck.channels.iter().enumerate() {
            let MinModEcho { delay, side } = self.echoes[index];
            let frame = match &sounds[index] {
                _ if delay > 0 => {
                    let position = (self.position as f64 * channel.playhead.speed().min(1.0)) as usize;
                    let buffer = &self.buffers[(self.buffer + BUFFERS - delay % BUFFERS) % BUFFERS];
                    f32::from(i16::from(buffer[position][side % 2]) << DROPPED_BITS)
                }
                Some(sound) => sound[at],
                None => {
                    self.levels[index] = SILENCE;
                    continue;
                }
            };
            let level = panned(channel.gain, frame).map(|side| without_bits(side, DROPPED_BITS));
            (self.levels[index], mix) = (panned(level, SAMPLE_UNIT), mix_of(&[mix, level]));
        }
        let wrapped = mix.map(|side| side as i32 as i16);
        let converted = wrapped.map(|side| without_bits(side.into(), i16::BITS - self.converter_bits));
        self.levels[CHANNELS] = panned(mix_of(&[converted, panned(mix, -1.0)]), SAMPLE_UNIT);
        self.buffers[self.buffer][self.position] = wrapped.map(|side| (side >> DROPPED_BITS) as i8);
        self.position += 1;
        if self.position >= self.buffer_samples {
            (self.buffer, self.position) = ((self.buffer + 1) % BUFFERS, 0);
        }
    }
}

impl PcmChip<CHANNELS> for MinMod {
    fn run(&mut self, deck: &mut Deck<CHANNELS>, mut samples: u32, sink: &mut impl Sink) {
        self.is_clean = false;
        // The mixer is at most twice as fast as the converter.
        while let span @ 1.. = samples.min(BLOCK as u32 / 2) {
            let count = (self.phase + (span << self.converter_bits)) / self.mixer_cycles;
            let mut sounds = [None; CHANNELS];
            for (index, channel, tape) in deck.each() {
                sounds[index] = channel.read(tape, Interpolation::Nearest, count as usize);
            }
            let mut made = 0;
            for _ in 0..span {
                for _ in 0..self.pace(1) {
                    self.mix(deck, &sounds, made);
                    made += 1;
                }
                sink.hold(&self.levels, 1);
            }
            samples -= span;
        }
    }

    fn skip(&mut self, deck: &mut Deck<CHANNELS>, samples: u32) {
        deck.skip(self.pace(samples));
        if !std::mem::replace(&mut self.is_clean, true) {
            self.buffers.as_flattened_mut().fill([0; 2]);
        }
    }
}
