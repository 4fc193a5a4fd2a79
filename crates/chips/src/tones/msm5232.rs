//! OKI's MSM5232: an organ of two groups of four voices, each with squares in four octaves.

mod envelope;

use std::array::from_fn;
use std::f32::consts::TAU;

use bellows_core::{Frame, Sink};

use super::galois_step;
use crate::divider::DownCounter;
use crate::staircase::{NEVER, Staircase};
use crate::{Chip, SAMPLE_UNIT, bit};
use envelope::{Envelope, Stage};

const CHANNELS: usize = 8;
/// Envelopes, noise and vibrato move once in a frame.
const CLOCKS_PER_FRAME: u32 = 128;
/// The oscillators count in parts of a clock, so that vibrato can slow them.
const PARTS_PER_CLOCK: u32 = 2048;
const LONGEST_SKIP: u32 = 1 << 20;
/// The half clocks in a count, from C sharp to C.
const SCALE: [u32; 12] = [478, 451, 426, 402, 379, 358, 338, 319, 301, 284, 268, 253];
const NOISE_TAPS: u32 = 0x1_2000;
const GAIN: f32 = 8.0 * SAMPLE_UNIT;
const FULL_INPUT: f32 = 127.0;
/// The vibrato's phase wraps at this many sixteenths of a clock, times its speed.
const VIBRATO_CYCLE: u32 = 1 << 21;

/// What the board around the chip decides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Msm5232Circuit {
    pub nanofarads: [f32; CHANNELS],
    /// Each group's 2', 4', 8' and 16'.
    pub part_volumes: [[u8; 4]; 2],
    pub vibrato_speed: u16,
    /// The clock slows by this many 2048ths on average.
    pub vibrato_depth: u8,
}

impl Default for Msm5232Circuit {
    fn default() -> Self {
        let part_volumes = [[u8::MAX; 4]; 2];
        Self { nanofarads: [390.0; CHANNELS], part_volumes, vibrato_speed: 0, vibrato_depth: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Voice {
    counter: DownCounter,
    period: u32,
    count: u8,
    /// The bit of the count that is the 16'.
    lowest_part: u8,
    is_noise: bool,
    envelope: Envelope,
    input: f32,
    /// Its group's: - - own envelope, sustain, 2', 4', 8', 16'.
    control: u8,
}

impl Voice {
    fn has_envelope(&self) -> bool {
        bit(self.control, 5)
    }

    fn sustains(&self) -> bool {
        bit(self.control, 4)
    }

    fn level(&self) -> f32 {
        if self.has_envelope() { self.envelope.level } else { self.input }
    }

    fn key(&mut self, value: u8) {
        let Some(note) = value.checked_sub(Msm5232::KEY_ON) else {
            self.envelope.stage = if self.sustains() { Stage::Decay } else { Stage::Release };
            return;
        };
        (self.envelope.stage, self.is_noise) = (Stage::Attack, note >= Msm5232::NOISE);
        let (half_clocks, lowest_part) = match note {
            0 => (2 * SCALE[11], 7),
            1..85 => (SCALE[usize::from(note - 1) % SCALE.len()], 7 - (note - 1) / 12),
            85 | 86 => (SCALE[11], 1),
            87 => (13, 7),
            _ => return,
        };
        (self.period, self.lowest_part) = (half_clocks * PARTS_PER_CLOCK / 2, lowest_part);
    }

    fn set_control(&mut self, value: u8) {
        self.control = value;
        if self.sustains() && self.envelope.stage == Stage::Decay && self.envelope.level > 0.0 {
            self.envelope.stage = Stage::Attack;
        }
    }

    fn advance(&mut self, parts: u32) {
        if !self.is_noise {
            self.count = self.count.wrapping_add(self.counter.advance(parts, self.period) as u8);
        }
    }
}

/// Addresses 0 to 7 hold each voice's key and note.
#[derive(Clone, Debug, PartialEq)]
pub struct Msm5232 {
    circuit: Msm5232Circuit,
    voices: [Voice; CHANNELS],
    frame: DownCounter,
    noise_bits: u32,
    noise_count: u8,
    vibrato_phase: u32,
    parts_per_clock: u32,
}

impl Msm5232 {
    pub const CLOCK_HZ: u32 = 2_119_040;
    pub const GROUP: usize = 4;
    pub const KEY_ON: u8 = 0x80;
    /// The first note that is noise.
    pub const NOISE: u8 = 0x58;
    /// One for each group, like the next two.
    pub const ATTACK: u16 = 8;
    pub const DECAY: u16 = 10;
    pub const CONTROL: u16 = 12;
    /// Not registers: the voltage, up to 127, on each voice's pin for an envelope from outside.
    pub const INPUT: u16 = 16;

    pub fn new(circuit: Msm5232Circuit) -> Self {
        let voices = circuit.nanofarads.map(|nanofarads| Voice {
            counter: DownCounter::default(),
            period: SCALE[11] * PARTS_PER_CLOCK,
            count: 0,
            lowest_part: 7,
            is_noise: false,
            envelope: Envelope::new(nanofarads.max(1.0) * 1e-9),
            input: 0.0,
            control: 0,
        });
        Self {
            circuit,
            voices,
            frame: DownCounter::due_in(CLOCKS_PER_FRAME),
            noise_bits: 1,
            noise_count: 0,
            vibrato_phase: 0,
            parts_per_clock: PARTS_PER_CLOCK,
        }
    }
}

impl Staircase<CHANNELS, CHANNELS> for Msm5232 {
    #[inline]
    fn output(&self, source: usize) -> f32 {
        let voice = &self.voices[source];
        if voice.level() == 0.0 {
            return 0.0;
        }
        let (count, lowest) =
            if voice.is_noise { (self.noise_count, 3) } else { (voice.count, voice.lowest_part) };
        let volumes = self.circuit.part_volumes[source / Self::GROUP];
        let parts = (0..).zip(volumes.into_iter().rev()).filter(|&(part, _)| bit(voice.control, part));
        let swing = |(part, volume): (u8, u8)| {
            f32::from(volume) * if bit(count, lowest.saturating_sub(part)) { 0.5 } else { -0.5 }
        };
        parts.map(swing).sum::<f32>() * voice.level() * GAIN
    }

    #[inline]
    fn steady_clocks(&self, source: usize) -> u32 {
        let voice = &self.voices[source];
        if voice.is_noise || voice.level() == 0.0 {
            return NEVER;
        }
        let counts = 1 << voice.lowest_part.saturating_sub(3);
        let to_edge = counts - u32::from(voice.count) % counts;
        voice.counter.clocks_to(to_edge, voice.period).div_ceil(self.parts_per_clock)
    }

    #[inline]
    fn advance(&mut self, source: usize, clocks: u32, _: &[u8]) {
        self.voices[source].advance(clocks * self.parts_per_clock);
    }

    #[inline]
    fn mix(&self, outputs: &[f32; CHANNELS]) -> [Frame; CHANNELS] {
        from_fn(|voice| [outputs[voice]; 2])
    }

    fn clocks_to_frame_step(&self) -> u32 {
        self.frame.clocks_to(1, CLOCKS_PER_FRAME)
    }

    #[inline]
    fn advance_frame(&mut self, clocks: u32) {
        if self.frame.advance(clocks, CLOCKS_PER_FRAME) == 0 {
            return;
        }
        for voice in self.voices.iter_mut().filter(|voice| voice.has_envelope()) {
            let sustains = voice.sustains();
            voice.envelope.step(sustains);
        }
        let before = self.noise_bits;
        self.noise_bits = galois_step(before, NOISE_TAPS);
        self.noise_count = self.noise_count.wrapping_add(((before ^ self.noise_bits) >> 16) as u8);
        if self.circuit.vibrato_depth > 0 {
            let step = u32::from(self.circuit.vibrato_speed) * CLOCKS_PER_FRAME / 16;
            self.vibrato_phase = (self.vibrato_phase + step) % VIBRATO_CYCLE;
            let wave = 1.0 + (TAU * self.vibrato_phase as f32 / VIBRATO_CYCLE as f32).sin();
            self.parts_per_clock = PARTS_PER_CLOCK - (wave * f32::from(self.circuit.vibrato_depth)) as u32;
        }
    }
}

impl Chip for Msm5232 {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        for (index, voice) in (0..).zip(&mut self.voices) {
            match address.wrapping_sub(index / Self::GROUP as u16) {
                _ if address == index => voice.key(value),
                _ if address == Self::INPUT + index => voice.input = f32::from(value & 0x7f) / FULL_INPUT,
                Self::ATTACK => voice.envelope.set_attack(value),
                Self::DECAY => voice.envelope.set_decay(value),
                Self::CONTROL => voice.set_control(value),
                _ => {}
            }
        }
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.climb(clocks, &[], sink);
    }

    /// Moves the oscillators once for many frames.
    fn skip(&mut self, mut clocks: u32) {
        while clocks > 0 {
            let (end, mut parts) = (clocks.saturating_sub(LONGEST_SKIP), 0);
            while clocks > end {
                let span = (clocks - end).min(self.clocks_to_frame_step());
                parts += span * self.parts_per_clock;
                self.advance_frame(span);
                clocks -= span;
            }
            self.voices.iter_mut().for_each(|voice| voice.advance(parts));
        }
    }
}
