//! Furnace's fantasy SID3: six SID-like channels and one for a wavetable or a stream of samples.
//! Any channel can modulate any other, and each has four filters.
//!
//! A channel has 64 addresses, laid out as [`fields`] says. The wavetable is at 200 to 2FF.

mod envelope;
pub mod fields;
mod filters;
mod special;

use std::array;

use arrayvec::ArrayVec;
use bellows_core::{Frame, SILENCE, Sink};

use crate::filtered::{Filtered, Latch};
use crate::sid::waves::{self, MIDDLE, Mix, NOISE, Waves};
use crate::{Chip, Field, SAMPLE_UNIT, phase};
use envelope::Envelope;
use filters::Filters;

const CHANNELS: usize = 7;
const REGISTERS: usize = 64;
const LEAST_SAMPLE_RATE: u32 = 62_500;
/// What a step of panning makes of a full wave.
const PAN_STEP: f32 = 1.0 / 2288.0;

const NOISE_SEED: u32 = (1 << 30) - 1;
const NOISE_INTERVAL: u32 = 1 << 26;
/// A skip shifts the noise no further than this, which is enough to enter a short sequence.
const MOST_SKIPPED_SHIFTS: u64 = 64;
/// The phase by which a full wave moves a channel that it modulates, and its own for a step of feedback.
const MODULATION_DEPTH: f32 = (1_u64 << 35) as f32;
const FEEDBACK_DEPTH: f32 = (1 << 18) as f32;

/// What the channels can take from each other.
#[derive(Clone, Debug, Default, PartialEq)]
struct Bus {
    /// Before the envelope, and after the filters.
    waves: [f32; CHANNELS],
    outputs: [f32; CHANNELS],
    /// The share of the sample after the phase wrapped.
    wraps: [Option<f32>; CHANNELS],
}

#[derive(Clone, Debug, PartialEq)]
struct Noise {
    phase: u32,
    step: u32,
    register: u32,
    taps: u32,
    is_one_bit: bool,
}

impl Noise {
    fn restart(&mut self) {
        (self.phase, self.register) = (0, NOISE_SEED);
    }

    fn shift(&mut self) {
        self.register = self.register >> 1 ^ ((self.register & 1) * self.taps);
    }

    fn value(&self) -> u16 {
        if self.is_one_bit { (self.register & 1) as u16 * u16::MAX } else { waves::noise(self.register) }
    }

    /// Moves on, and returns the mean value on the way.
    fn sweep(&mut self, step: u32) -> f32 {
        let from = self.phase;
        self.phase = from.wrapping_add(step);
        phase::stepped_mean(from, step, NOISE_INTERVAL, self.value().into(), || {
            self.shift();
            self.value().into()
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Channel {
    registers: [u8; REGISTERS],
    is_stale: bool,
    phase: u32,
    step: u32,
    waves: Waves,
    special: &'static special::Table,
    noise: Noise,
    envelope: Envelope,
    filters: Filters,
    volume: f32,
    feedback: f32,
    /// How far modulation had moved the phase at the end of the last sample.
    offset: i64,
    gains: Frame,
    ring_source: Option<usize>,
    sync_source: Option<usize>,
    phase_source: Option<usize>,
}

/// What the wave channel plays.
#[derive(Clone, Debug, PartialEq)]
struct Playback {
    table: [u8; 256],
    stream: f32,
    /// What writes within the last sample added to its mean.
    stream_lead: f32,
    last_stream: f32,
}

impl Channel {
    fn refresh(&mut self, index: usize, clocks: u32, sample_rate: f32) {
        let registers = &self.registers;
        let get = |field: Field| field.get(registers);
        let source = |switch: Field, source: Field| {
            let source = get(source) as usize;
            switch.is_set(registers).then_some(if source < CHANNELS { source } else { index })
        };
        [self.step, self.noise.step] =
            [fields::FREQUENCY, fields::NOISE_FREQUENCY].map(|field| (get(field) << 2) * clocks);
        self.waves.selected = get(fields::WAVES) as u8 & 0x1f;
        self.waves.mix = Mix::ALL[get(fields::MIX) as usize % Mix::ALL.len()];
        self.waves.pulse_edge = get(fields::PULSE_WIDTH) << 16;
        self.special = &special::TABLES[get(fields::SPECIAL_WAVE) as usize % special::TABLES.len()];
        (self.noise.taps, self.noise.is_one_bit) = (get(fields::NOISE_TAPS), get(fields::ONE_BIT_NOISE) != 0);
        self.volume = get(fields::VOLUME) as f32 / 255.0;
        self.feedback = get(fields::FEEDBACK) as f32 * FEEDBACK_DEPTH;
        self.gains = [0, 1].map(|side| {
            let sign = if get(fields::INVERSION) << side & 2 == 0 { 1.0 } else { -1.0 };
            get(fields::PAN[side]) as f32 * PAN_STEP * sign
        });
        self.ring_source = source(fields::RING, fields::RING_SOURCE);
        self.sync_source = source(fields::SYNC, fields::SYNC_SOURCE);
        self.phase_source = source(fields::PHASE_MODULATION, fields::PHASE_SOURCE);
        self.envelope.configure(registers);
        self.filters.configure(registers, sample_rate);
        self.is_stale = false;
    }

    /// Carries out what a write to the flags means.
    fn obey_flags(&mut self) {
        self.envelope.follow_gate(&self.registers);
        let [phase, envelope, noise] = [fields::PHASE_RESET, fields::ENVELOPE_RESET, fields::NOISE_RESET]
            .map(|reset| {
                let is_set = reset.is_set(&self.registers);
                reset.set(&mut self.registers, 0);
                is_set
            });
        if phase {
            self.phase = 0;
        }
        if envelope {
            self.envelope.restart();
        }
        if noise {
            self.noise.restart();
        }
    }

    /// Does at once what [`Self::sample`] does in so many samples after the envelope is over.
    fn rest(&mut self, index: usize, samples: u32, bus: &mut Bus) {
        self.phase = self.phase.wrapping_add(self.step.wrapping_mul(samples));
        bus.wraps[index] = phase::share_after_wrap(self.phase.wrapping_sub(self.step), self.step);
    }

    #[inline]
    fn sample(&mut self, index: usize, clocks: u32, bus: &mut Bus, playback: Option<&Playback>) -> Frame {
        bus.wraps[index] = phase::share_after_wrap(self.phase, self.step);
        self.envelope.advance(clocks);
        if self.envelope.is_over() {
            (self.phase, bus.outputs[index]) = (self.phase.wrapping_add(self.step), 0.0);
            return SILENCE;
        }
        let mut offset = 0;
        if self.phase_source.is_some() || self.feedback > 0.0 {
            let modulation = self.phase_source.map_or(0.0, |source| bus.outputs[source] * MODULATION_DEPTH);
            offset = (modulation + bus.outputs[index] * self.feedback) as i64;
        }
        let offsets = [std::mem::replace(&mut self.offset, offset), offset];
        let mut wave = match self.sync_source.and_then(|source| bus.wraps[source]) {
            None => self.sweep(1.0, offsets, playback),
            Some(share) => {
                let before = self.sweep(1.0 - share, offsets, playback);
                self.phase = 0;
                self.noise.restart();
                before + (self.sweep(share, offsets, playback) - before) * share
            }
        };
        bus.waves[index] = wave;
        if let Some(source) = self.ring_source {
            wave *= bus.waves[source] / 2.0;
        }
        let output = self.filters.apply(wave * self.envelope.level() * self.volume);
        bus.outputs[index] = output;
        self.gains.map(|gain| gain * output)
    }

    /// Moves on by a share of a sample, and returns the wave from -1 to 1.
    #[inline]
    fn sweep(&mut self, share: f32, [before, after]: [i64; 2], playback: Option<&Playback>) -> f32 {
        let part = |step: u32| if share == 1.0 { step } else { (step as f32 * share) as u32 };
        // The wave is averaged over all the way that modulation takes it, forward or back.
        let way = i64::from(part(self.step)) + after - before;
        let from = self.phase.wrapping_add((before + way.min(0)) as u32);
        let step = way.unsigned_abs().min(u32::MAX.into()) as u32;
        self.phase = self.phase.wrapping_add(part(self.step));
        let value = match (playback, self.waves.selected) {
            (Some(playback), 0) => {
                let read = |phase: u32| f32::from(u16::from(playback.table[(phase >> 24) as usize]) << 8);
                phase::mean(from, step, 0, step / 2 + 1, read)
            }
            (Some(playback), _) => return playback.last_stream + playback.stream_lead,
            (None, 0) => return 0.0,
            (None, NOISE) => self.noise.sweep(part(self.noise.step)),
            (None, selected) => {
                let mut noise = 0;
                if selected & NOISE != 0 {
                    self.noise.sweep(part(self.noise.step));
                    noise = self.noise.value();
                }
                let special = |phase: u32| self.special[(phase >> (32 - special::STEPS.ilog2())) as usize];
                self.waves
                    .mean(from, step, |phase| self.waves.value(phase, false, noise, special(phase)) as f32)
            }
        };
        (value - MIDDLE as f32) * SAMPLE_UNIT
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sid3 {
    channels: [Channel; CHANNELS],
    playback: Playback,
    bus: Bus,
    sample_rate: f32,
    latch: Latch<CHANNELS>,
}

impl Sid3 {
    pub const WAVE_CHANNEL: usize = 6;
    pub const WAVETABLE: u16 = 0x200;
    pub const SPECIAL_WAVES: u32 = 58;
    pub const WHITE_NOISE_TAPS: u32 = 1 | 1 << 23 | 1 << 25 | 1 << 29;

    /// The first call computes shared tables, so it belongs off the audio thread.
    pub fn new(clock_hz: u32) -> Self {
        let mut registers = [0; REGISTERS];
        fields::NOISE_TAPS.set(&mut registers, Self::WHITE_NOISE_TAPS);
        let channel = Channel {
            registers,
            is_stale: true,
            phase: 0,
            step: 0,
            waves: Waves::new(&waves::FANTASY),
            special: &special::TABLES[0],
            noise: Noise { phase: 0, step: 0, register: NOISE_SEED, taps: 0, is_one_bit: false },
            envelope: Envelope::new(clock_hz),
            filters: Filters::default(),
            volume: 0.0,
            feedback: 0.0,
            offset: 0,
            gains: SILENCE,
            ring_source: None,
            sync_source: None,
            phase_source: None,
        };
        let latch = Latch::new(clock_hz / LEAST_SAMPLE_RATE);
        Self {
            channels: array::repeat(channel),
            playback: Playback { table: [0x80; 256], stream: 0.0, stream_lead: 0.0, last_stream: 0.0 },
            bus: Bus::default(),
            sample_rate: clock_hz as f32 / latch.clocks_per_sample as f32,
            latch,
        }
    }

    pub fn get(&self, channel: usize, field: Field) -> u32 {
        field.get(&self.channels[channel % CHANNELS].registers)
    }

    pub fn set(&mut self, channel: usize, field: Field, value: u32) {
        let target = &mut self.channels[channel % CHANNELS];
        let before = field.get(&target.registers);
        field.set(&mut target.registers, value);
        if field.get(&target.registers) == before {
            return;
        }
        if channel == Self::WAVE_CHANNEL {
            let stream = f32::from(fields::STREAM.get(&target.registers) as i16) * SAMPLE_UNIT;
            let share = self.latch.clocks_left as f32 / self.latch.clocks_per_sample as f32;
            self.playback.stream_lead +=
                (stream - std::mem::replace(&mut self.playback.stream, stream)) * share;
        }
        if field != fields::STREAM {
            target.is_stale = true;
            target.obey_flags();
        }
    }

    /// Decodes what has been written, and returns the clocks in a sample.
    fn refresh(&mut self) -> u32 {
        for (index, channel) in self.channels.iter_mut().enumerate().filter(|(_, channel)| channel.is_stale) {
            channel.refresh(index, self.latch.clocks_per_sample, self.sample_rate);
        }
        self.latch.clocks_per_sample
    }

    /// Those that sound, and those that synchronise one that does.
    fn busy_channels(&self) -> ArrayVec<usize, CHANNELS> {
        let mut is_busy = self.bus.outputs.map(|output| output != 0.0);
        for (index, channel) in self.channels.iter().enumerate() {
            if !channel.envelope.is_over() {
                is_busy[index] = true;
                is_busy[channel.sync_source.unwrap_or(index)] = true;
            }
        }
        (0..CHANNELS).filter(|&index| is_busy[index]).collect()
    }
}

impl Filtered<CHANNELS> for Sid3 {
    fn latch(&mut self) -> &mut Latch<CHANNELS> {
        &mut self.latch
    }

    fn render(&mut self, _: &[i8], block: &mut [[Frame; CHANNELS]]) {
        let (clocks, busy) = (self.refresh(), self.busy_channels());
        for (index, channel) in self.channels.iter_mut().enumerate() {
            if !busy.contains(&index) {
                channel.rest(index, block.len() as u32, &mut self.bus);
            }
        }
        for levels in block {
            for &index in &busy {
                let playback = (index == Self::WAVE_CHANNEL).then_some(&self.playback);
                levels[index] = self.channels[index].sample(index, clocks, &mut self.bus, playback);
            }
            (self.playback.last_stream, self.playback.stream_lead) = (self.playback.stream, 0.0);
        }
    }

    fn pass(&mut self, samples: u32) {
        let clocks = self.refresh();
        for channel in &mut self.channels {
            channel.envelope.advance(samples.saturating_mul(clocks));
            channel.phase = channel.phase.wrapping_add(channel.step.wrapping_mul(samples));
            channel.filters.clear();
            let noise = &mut channel.noise;
            if channel.waves.selected & NOISE != 0 {
                let shifts =
                    phase::crossings(noise.phase, u64::from(noise.step) * u64::from(samples), NOISE_INTERVAL);
                (0..shifts.min(MOST_SKIPPED_SHIFTS)).for_each(|_| noise.shift());
            }
        }
        (self.playback.last_stream, self.playback.stream_lead) = (self.playback.stream, 0.0);
    }
}

impl Chip for Sid3 {
    const CHANNELS: usize = CHANNELS;

    fn write(&mut self, address: u16, value: u8) {
        let (channel, offset) = (usize::from(address) / REGISTERS, usize::from(address) % REGISTERS);
        if channel < CHANNELS {
            self.set(channel, Field::byte(offset), value.into());
        } else if let Some(step) =
            self.playback.table.get_mut(usize::from(address.wrapping_sub(Self::WAVETABLE)))
        {
            *step = value;
        }
    }

    fn run(&mut self, clocks: u32, sink: &mut impl Sink) {
        self.play(clocks, &[], sink);
    }

    fn skip(&mut self, clocks: u32) {
        self.leap(clocks);
    }
}
