//! The Philips SAA1099: two groups of three stereo squares, each with a noise and an envelope.

mod envelope;

use bellows_core::{Frame, SILENCE, Sink};

use super::galois_step;
use crate::divider::DownCounter;
use crate::staircase::NEVER;
use crate::wavetable::nibbles;
use crate::{Chip, SAMPLE_UNIT, bit};
use envelope::Envelope;

const CHANNELS: usize = 6;
const GAIN: f32 = 11.35 * SAMPLE_UNIT;
/// What a channel without an envelope is multiplied by.
const NO_ENVELOPE: u8 = 16;
const NOISE_TAPS: u32 = 0x2_0400;
const FASTEST_NOISE: u32 = 256;
/// The rate that makes the noise step with the group's first tone.
const NOISE_FOLLOWS_TONE: u8 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Channel {
    counter: DownCounter,
    is_low: bool,
    offset: u8,
    octave: u8,
    volumes: [u8; 2],
    has_tone: bool,
    has_noise: bool,
}

impl Channel {
    fn half_cycle(self) -> u32 {
        Saa1099::cycle_clocks(self.octave, self.offset) / 2
    }

    /// In halves. Noise takes one of them from a tone.
    fn height(self, noise: bool) -> u8 {
        match (self.has_tone, self.has_noise && noise) {
            (true, noise) => u8::from(!self.is_low) * (2 - u8::from(noise)),
            (false, noise) => 2 * u8::from(noise),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Group {
    channels: [Channel; Saa1099::GROUP],
    noise_counter: DownCounter,
    noise_rate: u8,
    noise_bits: u32,
    envelope: Envelope,
}

impl Group {
    fn levels(&self) -> [Frame; Saa1099::GROUP] {
        let envelopes = [None, None, self.envelope.levels()];
        std::array::from_fn(|index| {
            let channel = self.channels[index];
            let height = channel.height(self.noise_bits & 1 == 1);
            [0, 1].map(|side| {
                // An envelope inverts the channel, and takes its volume's lowest bit.
                let (level, height) = match envelopes[index] {
                    Some(envelope) => ((channel.volumes[side] & !1) * envelope[side], 2 - height),
                    None => (channel.volumes[side] * NO_ENVELOPE, height),
                };
                f32::from(level) * f32::from(height) * GAIN
            })
        })
    }

    fn steady_clocks(&self) -> u32 {
        let is_heard = self.channels.map(|channel| channel.volumes != [0; 2]);
        let hisses = self.channels.iter().zip(is_heard).any(|(channel, heard)| heard && channel.has_noise);
        let follows_tone = self.noise_rate == NOISE_FOLLOWS_TONE;
        let drives = [hisses && follows_tone, is_heard[2] && self.envelope.follows_tone(), false];
        let noise = if hisses && !follows_tone { self.noise_counter.clocks_to(1, 1) } else { NEVER };
        (0..Saa1099::GROUP)
            .filter(|&index| drives[index] || is_heard[index] && self.channels[index].has_tone)
            .fold(noise, |soonest, index| soonest.min(self.channels[index].counter.clocks_to(1, 1)))
    }

    fn advance(&mut self, clocks: u32) {
        let edges = self.channels.each_mut().map(|channel| {
            let half_cycle = channel.half_cycle();
            let edges = channel.counter.advance(clocks, half_cycle);
            channel.is_low ^= edges % 2 == 1;
            edges
        });
        let shifts = match self.noise_rate {
            NOISE_FOLLOWS_TONE => edges[0],
            rate => self.noise_counter.advance(clocks, FASTEST_NOISE << rate),
        };
        self.noise_bits = (0..shifts).fold(self.noise_bits, |bits, _| galois_step(bits, NOISE_TAPS));
        self.envelope.follow_tone(edges[1]);
    }

    fn rewind(&mut self) {
        for channel in &mut self.channels {
            (channel.counter, channel.is_low) = (DownCounter::due_in(channel.half_cycle()), false);
        }
        self.noise_counter = DownCounter::due_in(FASTEST_NOISE << self.noise_rate);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Saa1099 {
    groups: [Group; 2],
    is_on: bool,
    is_held: bool,
}

impl Saa1099 {
    pub const GROUP: usize = 3;
    /// One for each channel, right above left.
    pub const VOLUME: u16 = 0;
    /// One for each channel.
    pub const OFFSET: u16 = 8;
    /// One for two channels, the first in the lower half.
    pub const OCTAVES: u16 = 0x10;
    /// A bit for each channel, as in the next.
    pub const TONES: u16 = 0x14;
    pub const NOISES: u16 = 0x15;
    /// The first group's in the lower half.
    pub const NOISE_RATES: u16 = 0x16;
    /// One for each group.
    pub const ENVELOPE: u16 = 0x18;
    /// Bit 0 turns the sound on, and bit 1 holds all generators at their start.
    pub const CONTROL: u16 = 0x1c;

    pub fn cycle_clocks(octave: u8, offset: u8) -> u32 {
        (511 - u32::from(offset)) << (9 - (octave & 7))
    }

    fn write_channel(channel: &mut Channel, index: u8, address: u16, value: u8) {
        let ([high, low], place) = (nibbles(value), u16::from(index));
        match address {
            Self::TONES => channel.has_tone = bit(value, index),
            Self::NOISES => channel.has_noise = bit(value, index),
            _ if address == Self::VOLUME + place => channel.volumes = [low, high],
            _ if address == Self::OFFSET + place => channel.offset = value,
            _ if address == Self::OCTAVES + place / 2 => channel.octave = [low, high][usize::from(index % 2)],
            _ => {}
        }
    }
}

impl Default for Saa1099 {
    fn default() -> Self {
        Self { groups: [Group { noise_bits: u32::MAX, ..Group::default() }; 2], is_on: false, is_held: false }
    }
}

impl Chip for Saa1099 {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        for (index, channel) in (0..).zip(self.groups.iter_mut().flat_map(|group| &mut group.channels)) {
            Self::write_channel(channel, index, address, value);
        }
        if address == Self::CONTROL {
            (self.is_on, self.is_held) = (bit(value, 0), bit(value, 1));
        }
        for (index, group) in (0..).zip(&mut self.groups) {
            if address == Self::NOISE_RATES {
                group.noise_rate = value >> (4 * index) & 3;
            } else if address == Self::ENVELOPE + index {
                group.envelope.write(value);
            }
            if self.is_held {
                group.rewind();
            }
        }
    }

    /// A tone can step the noise and the envelope, so these are not the sources of a staircase.
    fn run(&mut self, mut clocks: u32, sink: &mut impl Sink) {
        if clocks > 0 && (self.is_held || !self.is_on) {
            sink.hold(&[SILENCE; CHANNELS], clocks);
            return self.skip(clocks);
        }
        while clocks > 0 {
            let span = self.groups.iter().map(Group::steady_clocks).fold(clocks, u32::min);
            sink.hold(self.groups.each_ref().map(Group::levels).as_flattened(), span);
            self.skip(span);
            clocks -= span;
        }
    }

    fn skip(&mut self, clocks: u32) {
        if !self.is_held {
            self.groups.iter_mut().for_each(|group| group.advance(clocks));
        }
    }
}
