//! The MOS 6581 and 8580, and Furnace's fantasy SID2: three voices with envelopes, and filters.
//!
//! ```text
//! 7 v + 0, 1   frequency           7 v + 4      control
//! 7 v + 2, 3   pulse width         7 v + 5, 6   attack and decay; sustain and release
//! 15, 16       cutoff (3 + 8 bits)
//! 17           r r r r - 3 2 1     resonance; the voices that are filtered
//! 18           x H B L v v v v     voice 3 off; high, band and low pass; volume
//!
//! SID2 has a voice's volume above its pulse width, and from 15 on:
//! 15 + 3 v     f H B L c c c c, then the cutoff's high bits, then the resonance
//! 1E, 1F       two bits a voice for noise mode and for mix mode, below the frequencies' bit 16
//! ```

mod envelope;
mod filter;
mod oscillator;
pub(crate) mod waves;

use std::array;
use std::sync::LazyLock;

use bellows_core::{Frame, Sink};

use crate::filtered::{BLOCK, Filtered, Latch};
use crate::state_variable::StateVariable;
use crate::{Chip, bit};
use envelope::Envelope;
use filter::Filter;
use oscillator::Oscillator;
use waves::{Combinations, Mix, STEPS};

const VOICES: usize = 3;
const CHANNELS: usize = VOICES + 1;
/// The sample rate is the nearest above this that divides the clock.
const LEAST_SAMPLE_RATE: u32 = 61_000;
const FULL_VOLUME: u8 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SidModel {
    Mos6581,
    Mos8580,
    Sid2,
}

impl SidModel {
    pub const ALL: [Self; 3] = [Self::Mos6581, Self::Mos8580, Self::Sid2];

    fn combinations(self) -> &'static Combinations {
        match self {
            Self::Mos6581 => &waves::MOS_6581,
            Self::Mos8580 => &waves::MOS_8580,
            Self::Sid2 => &waves::FANTASY,
        }
    }

    fn converter(self) -> &'static Converter {
        static CONVERTERS: LazyLock<[Converter; 3]> = LazyLock::new(|| SidModel::ALL.map(Converter::new));
        &CONVERTERS[self as usize]
    }
}

/// What the 6581's resistor ladders make of a number, from 0 to 1: a bit weighs less than twice the last.
fn ladder(value: usize, bits: i32) -> f32 {
    const RATIO: f32 = 1.93;
    let weigh =
        |value: usize| (0..bits).filter(|bit| value >> bit & 1 != 0).map(|bit| RATIO.powi(bit)).sum::<f32>();
    weigh(value) / weigh(usize::MAX)
}

#[derive(Debug, PartialEq)]
struct Converter {
    waves: [f32; STEPS],
    envelopes: [f32; 256],
}

impl Converter {
    fn new(model: SidModel) -> Self {
        let convert = |value: usize, bits: i32| match model {
            SidModel::Mos6581 => ladder(value, bits),
            _ => value as f32 / ((1 << bits) - 1) as f32,
        };
        // The wave's value at which the envelope has no effect.
        let zero = match model {
            SidModel::Mos6581 => 0x380,
            SidModel::Mos8580 => 0x9c0,
            SidModel::Sid2 => 0x800,
        };
        let zero = convert(zero, 12);
        Self {
            waves: array::from_fn(|value| 2.0 * (convert(value, 12) - zero)),
            envelopes: array::from_fn(|value| convert(value, 8)),
        }
    }

    #[inline]
    fn wave(&self, value: u16) -> f32 {
        self.waves[usize::from(value >> 4)]
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Voice {
    oscillator: Oscillator,
    envelope: Envelope,
    is_filtered: bool,
    gain: f32,
}

/// Channels: three voices, then the steady level that the volume register moves.
#[derive(Clone, Debug, PartialEq)]
pub struct Sid {
    model: SidModel,
    converter: &'static Converter,
    registers: [u8; 32],
    voices: [Voice; VOICES],
    filters: [Filter; VOICES],
    states: [StateVariable; VOICES],
    is_stale: bool,
    offset: f32,
    /// The offset that counts as zero. It follows the routing up to the first note, to spare a thump.
    resting_offset: f32,
    has_played: bool,
    latch: Latch<CHANNELS>,
}

impl Sid {
    pub const VOICE_REGISTERS: u16 = 7;
    pub const FREQUENCY: u16 = 0;
    pub const PULSE_WIDTH: u16 = 2;
    pub const CONTROL: u16 = 4;
    pub const ATTACK_DECAY: u16 = 5;
    pub const SUSTAIN_RELEASE: u16 = 6;
    pub const FILTER: u16 = 0x15;
    pub const MODE_VOLUME: u16 = 0x18;
    pub const NOISE_MODES: u16 = 0x1e;
    pub const MIX_MODES: u16 = 0x1f;

    /// It starts at full volume. The first call computes shared tables, so it belongs off the audio thread.
    pub fn new(model: SidModel, clock_hz: u32) -> Self {
        let voice = Voice {
            oscillator: Oscillator::new(model),
            envelope: Envelope::new(model == SidModel::Sid2),
            is_filtered: false,
            gain: 0.0,
        };
        let mut registers = [0; 32];
        if model != SidModel::Sid2 {
            registers[usize::from(Self::MODE_VOLUME)] = FULL_VOLUME;
        }
        Self {
            model,
            converter: model.converter(),
            registers,
            voices: array::repeat(voice),
            filters: Default::default(),
            states: Default::default(),
            is_stale: true,
            offset: 0.0,
            resting_offset: 0.0,
            has_played: false,
            latch: Latch::new(clock_hz / LEAST_SAMPLE_RATE),
        }
    }

    /// `block` has at most `LENGTH` samples.
    fn render_voices<const LENGTH: usize>(&mut self, block: &mut [[Frame; CHANNELS]]) {
        let (clocks, mut sounds) = (self.latch.clocks_per_sample, [[0.0; LENGTH]; VOICES]);
        let motions = [0, 1, 2].map(|index| self.voices[index].oscillator.motion(clocks));
        for (index, voice) in self.voices.iter_mut().enumerate() {
            let sound = &mut sounds[index][..block.len()];
            voice.oscillator.render(sound, clocks, motions[source_of(index)], !voice.envelope.is_over());
            voice.envelope.shape(sound, clocks, &self.converter.envelopes);
        }
        let routes = self.voices.each_ref().map(|voice| f32::from(voice.is_filtered));
        let gains = self.voices.each_ref().map(|voice| voice.gain);
        let is_busy: [bool; VOICES] =
            array::from_fn(|index| routes[index] > 0.0 || !self.states[index].is_at_rest());
        let (mut filters, mut states) = (self.filters, self.states);
        for (at, levels) in block.iter_mut().enumerate() {
            let inputs: [f32; VOICES] = array::from_fn(|index| sounds[index][at % LENGTH] * routes[index]);
            if is_busy != [false; VOICES] {
                filters[0].follow(inputs.iter().sum(), &states);
            }
            for index in 0..VOICES {
                let mut output = sounds[index][at % LENGTH] - inputs[index];
                if is_busy[index] {
                    let filter = &filters[if self.model == SidModel::Sid2 { index } else { 0 }];
                    output += filter.apply(inputs[index], &mut states[index]);
                }
                levels[index] = [output * gains[index]; 2];
            }
            levels[VOICES] = [self.offset; 2];
        }
        self.states = states;
    }

    /// Decodes all registers but those whose writes are events.
    fn refresh(&mut self) {
        let (model, registers, clocks) = (self.model, &self.registers, self.latch.clocks_per_sample);
        let register = |address: u16| registers[usize::from(address)];
        let shared = |offset: u16| register(Self::FILTER + offset);
        let (mode, master_gain) = (shared(3) >> 4, filter::volume_gain(model, shared(3) & 0x0f));
        let mut is_gated = false;
        for (index, voice) in (0..).zip(&mut self.voices) {
            let own = |offset: u16| register(index * Self::VOICE_REGISTERS + offset);
            let word = |offset: u16| u16::from_le_bytes([own(offset), own(offset + 1)]);
            let oscillator = &mut voice.oscillator;
            oscillator.frequency = word(Self::FREQUENCY).into();
            oscillator.set_pulse_width(word(Self::PULSE_WIDTH) & 0xfff);
            is_gated |= bit(own(Self::CONTROL), 0);
            if model == SidModel::Sid2 {
                let [low, high, resonance] = [0, 1, 2].map(|offset| shared(3 * index + offset));
                let [noise, mix] = [Self::NOISE_MODES, Self::MIX_MODES].map(register);
                oscillator.frequency |= u32::from((noise >> 6 | mix >> 6 << 2) >> index & 1) << 16;
                oscillator.set_noise_mode(noise >> (2 * index) & 3);
                oscillator.waves.mix = Mix::ALL[usize::from(mix >> (2 * index) & 3)];
                let cutoff = u16::from(high) << 4 | u16::from(low & 0x0f);
                self.filters[usize::from(index)] = Filter::new(model, cutoff, resonance, low >> 4, 1, clocks);
                voice.is_filtered = bit(low, 7);
                voice.gain = filter::volume_gain(model, own(Self::PULSE_WIDTH + 1) >> 4);
            } else {
                voice.is_filtered = bit(shared(2), index as u8);
                let is_off = index == 2 && bit(mode, 3) && !voice.is_filtered;
                voice.gain = if is_off { 0.0 } else { master_gain };
            }
        }
        let filtered = self.voices.iter().filter(|voice| voice.is_filtered).count();
        if model != SidModel::Sid2 {
            let cutoff = u16::from(shared(1)) << 3 | u16::from(shared(0) & 7);
            self.filters[0] = Filter::new(model, cutoff, shared(2) >> 4, mode, filtered, clocks);
        }
        let direct = VOICES - filtered - usize::from(bit(mode, 3) && !self.voices[2].is_filtered);
        let level = filter::voice_level(model, direct + (mode & 7).count_ones() as usize);
        self.voices.iter_mut().for_each(|voice| voice.gain *= level);
        let offset = filter::offset(model, direct, filtered, mode);
        if !self.has_played {
            (self.resting_offset, self.has_played) = (offset, is_gated);
        }
        (self.offset, self.is_stale) = (offset * master_gain - self.resting_offset, false);
    }
}

/// The voice that synchronises and ring-modulates this one.
fn source_of(voice: usize) -> usize {
    (voice + VOICES - 1) % VOICES
}

impl Filtered<CHANNELS> for Sid {
    fn latch(&mut self) -> &mut Latch<CHANNELS> {
        &mut self.latch
    }

    fn render(&mut self, _: &[i8], block: &mut [[Frame; CHANNELS]]) {
        if self.is_stale {
            self.refresh();
        }
        // A source that is itself synchronised can be foreseen for only one sample.
        let oscillator = |index: usize| &self.voices[index].oscillator;
        let is_chained = (0..VOICES)
            .any(|index| oscillator(index).follows_source() && oscillator(source_of(index)).is_synced());
        if is_chained {
            block.chunks_mut(1).for_each(|sample| self.render_voices::<1>(sample));
        } else {
            self.render_voices::<BLOCK>(block);
        }
    }

    fn pass(&mut self, samples: u32) {
        if self.is_stale {
            self.refresh();
        }
        let clocks = samples.saturating_mul(self.latch.clocks_per_sample);
        for voice in &mut self.voices {
            voice.envelope.advance(clocks);
            voice.oscillator.skip(clocks.into());
        }
        self.states = Default::default();
    }
}

impl Chip for Sid {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        let Some(register) = self.registers.get_mut(usize::from(address)) else { return };
        self.is_stale |= std::mem::replace(register, value) != value;
        let Some(voice) = self.voices.get_mut(usize::from(address / Self::VOICE_REGISTERS)) else { return };
        match address % Self::VOICE_REGISTERS {
            Self::CONTROL => {
                voice.oscillator.set_control(value);
                voice.envelope.set_gate(bit(value, 0));
            }
            Self::ATTACK_DECAY => voice.envelope.set_attack_decay(value),
            Self::SUSTAIN_RELEASE => voice.envelope.set_sustain_release(value),
            _ => {}
        }
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.play(clocks, &[], sink);
    }

    fn skip(&mut self, clocks: u32) {
        self.leap(clocks);
    }
}
