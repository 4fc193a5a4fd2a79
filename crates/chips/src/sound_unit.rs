//! tildearrow's Sound Unit: eight channels of waves, noise or samples, each with a filter and sweeps.
//!
//! A channel has 32 addresses, laid out as [`fields`] says. It stands still while its volume is zero.

mod echo;
pub mod fields;
mod sweeps;

use std::array;
use std::f32::consts::TAU;
use std::sync::LazyLock;

use bellows_core::{Frame, SILENCE, Sink};

use crate::filtered::{Filtered, Latch};
use crate::state_variable::{Passes, StateVariable, Tuning};
use crate::{Chip, Field, SAMPLE_UNIT, phase};
use echo::Echo;
pub use echo::EchoSettings;
use sweeps::Sweeps;

const VOICES: usize = 8;
const CHANNELS: usize = VOICES + 1;
const REGISTERS: usize = 32;
const CLOCKS_PER_TICK: u32 = 4;
const TICKS_PER_SAMPLE: u32 = 4;
/// A skip lets the sweeps act this often.
const TICKS_PER_STRIDE: u32 = 1024;
/// A tick adds the frequency to a phase of 22 bits.
const PHASE_SHIFT: u32 = 10;
/// The frequency that plays a frame on every tick.
const WHOLE_FRAME: u32 = 1 << 15;
const HIGH: i8 = 127;

const PULSE: u8 = 0;
const SAW: u8 = 1;
const SINE: u8 = 2;
const TRIANGLE: u8 = 3;
const NOISE: u8 = 4;
const PERIODIC_NOISE: u8 = 5;
const PULSE_XOR_SINE: u8 = 6;

const NOISE_INTERVAL: u32 = 1 << 29;
const NOISE_SEED: u32 = 0xaaaa;
const NOISE_TAPS: u32 = 0b10_1101;
const PERIODIC_TAPS: [u32; 4] = [0b01_1000, 0b00_1100, 0b00_1101, NOISE_TAPS];
const PERIODIC_WIDTH: u32 = 6;

static SINE_TABLE: LazyLock<[i8; 256]> =
    LazyLock::new(|| array::from_fn(|step| ((TAU * step as f32 / 256.0).sin() * f32::from(HIGH)) as i8));

#[derive(Clone, Debug, Default, PartialEq)]
struct Channel {
    registers: [u8; REGISTERS],
    is_stale: bool,
    is_running: bool,
    has_sweeps: bool,
    wave: u8,
    /// For one tick. A sample's phase is the fraction of a frame.
    step: u64,
    phase: u32,
    pulse_edge: Option<u32>,
    noise: u32,
    ticks_to_reset: u32,
    sweeps: Sweeps,
    volume: f32,
    gains: Frame,
    filter: Option<(Tuning, Passes)>,
    state: StateVariable,
}

impl Channel {
    fn get(&self, field: Field) -> u32 {
        field.get(&self.registers)
    }

    fn is(&self, field: Field) -> bool {
        field.is_set(&self.registers)
    }

    fn refresh(&mut self) {
        let (frequency, duty) = (self.get(fields::FREQUENCY), self.get(fields::DUTY));
        let [volume, pan] = [fields::VOLUME, fields::PAN].map(|field| f32::from(self.get(field) as i8));
        self.wave = self.get(fields::WAVE) as u8;
        self.step = match self.wave {
            _ if self.is(fields::PLAYS_SAMPLE) => frequency.min(WHOLE_FRAME).into(),
            PERIODIC_NOISE => u64::from((frequency << (duty >> 4 & 3)) - (frequency >> 3)) << PHASE_SHIFT,
            _ => u64::from(frequency) << PHASE_SHIFT,
        };
        self.pulse_edge = (duty + 1).checked_mul(1 << 25);
        self.volume = volume * SAMPLE_UNIT * if self.is(fields::PLAYS_SAMPLE) { 1.0 } else { 0.5 };
        self.gains = [-pan, pan].map(|toward| (f32::from(HIGH) + toward.min(0.0)).max(0.0) / 256.0);
        let taken =
            [fields::LOW_PASS, fields::BAND_PASS, fields::HIGH_PASS].map(|field| self.get(field) as f32);
        self.filter = (taken != [0.0; 3]).then(|| {
            let cutoff = (self.get(fields::CUTOFF) * TICKS_PER_SAMPLE) as f32 / 65_536.0;
            (Tuning::new([cutoff; 2], 1.0 - self.get(fields::RESONANCE) as f32 / 256.0), taken)
        });
        self.is_running = volume != 0.0 || self.is(fields::SWEEPS[1].on);
        (self.has_sweeps, self.is_stale) = (Sweeps::is_any_on(&self.registers), false);
    }

    /// Tells whether the channel runs.
    #[inline]
    fn wake(&mut self) -> bool {
        if self.is_stale {
            self.refresh();
        }
        self.is_running
    }

    #[inline]
    fn sweep(&mut self, ticks: u32) {
        self.is_stale |= self.has_sweeps && self.sweeps.advance(ticks, &mut self.registers);
    }

    /// Moves on by a sample, and returns the wave, which has eight bits.
    #[inline]
    fn wave(&mut self, sine: &[i8; 256], memory: &[i8]) -> f32 {
        if self.is(fields::PLAYS_SAMPLE) {
            let (from, step) = (self.phase, self.step as u32 * TICKS_PER_SAMPLE);
            let read = |channel: &Self| {
                memory.get(channel.get(fields::POSITION) as usize).map_or(0.0, |&frame| frame.into())
            };
            self.phase = from.wrapping_add(step);
            return phase::stepped_mean(from, step, WHOLE_FRAME, read(self), || {
                self.pass_frames(1);
                read(self)
            });
        }
        if !self.is(fields::TIMER_ON) {
            return self.oscillate(TICKS_PER_SAMPLE, sine);
        }
        let (mut area, mut left) = (0.0, TICKS_PER_SAMPLE);
        while left > 0 {
            let ticks = self.ticks_to_reset.clamp(1, left);
            area += self.oscillate(ticks, sine) * ticks as f32;
            (left, self.ticks_to_reset) = (left - ticks, self.ticks_to_reset.saturating_sub(ticks));
            if self.ticks_to_reset == 0 {
                (self.phase, self.noise, self.ticks_to_reset) = (0, NOISE_SEED, self.get(fields::TIMER));
            }
        }
        area / TICKS_PER_SAMPLE as f32
    }

    #[inline]
    fn oscillate(&mut self, ticks: u32, sine: &[i8; 256]) -> f32 {
        let (from, step) = (self.phase, self.step as u32 * ticks);
        self.phase = from.wrapping_add(step);
        if matches!(self.wave, NOISE | PERIODIC_NOISE) {
            let read = |channel: &Self| f32::from((channel.noise & 1) as i8 * HIGH);
            return phase::stepped_mean(from, step, NOISE_INTERVAL, read(self), || {
                self.shift_noise();
                read(self)
            });
        }
        // The saw falls half way through the cycle.
        let edge = if self.wave == SAW { phase::HALF_CYCLE } else { self.pulse_edge.unwrap_or(0) };
        phase::mean(from, step, edge, u32::MAX, |phase| {
            let position = (phase >> 24) as u8;
            let pulse = if self.pulse_edge.is_some_and(|edge| phase >= edge) { HIGH } else { 0 };
            let triangle = position.min(!position) as i8;
            f32::from(match self.wave {
                PULSE => pulse,
                SAW => position as i8,
                SINE => sine[usize::from(position)],
                TRIANGLE => triangle,
                PULSE_XOR_SINE => pulse ^ sine[usize::from(position)],
                _ => pulse ^ triangle,
            })
        })
    }

    fn shift_noise(&mut self) {
        let (taps, width) = match self.wave {
            NOISE => (NOISE_TAPS, u32::BITS),
            _ => (PERIODIC_TAPS[self.get(fields::DUTY) as usize >> 4 & 3], PERIODIC_WIDTH),
        };
        self.noise = self.noise >> 1 | ((self.noise & taps).count_ones() & 1) << (width - 1);
        if self.noise << (u32::BITS - width) == 0 {
            self.noise = NOISE_SEED;
        }
    }

    fn pass_frames(&mut self, frames: u32) {
        let [position, end, start] =
            [fields::POSITION, fields::END, fields::LOOP_START].map(|field| self.get(field));
        let moved = match (position + frames).checked_sub(end) {
            None => position + frames,
            Some(past) if self.is(fields::LOOPS) => start + past % end.saturating_sub(start).max(1),
            Some(_) => position.max(end),
        };
        fields::POSITION.set(&mut self.registers, moved);
    }

    /// Leaves out the timer and the noise.
    fn skip(&mut self, mut ticks: u32) {
        self.state = StateVariable::default();
        while ticks > 0 && self.wake() {
            let stride = if self.has_sweeps { ticks.min(TICKS_PER_STRIDE) } else { ticks };
            let distance = self.step * u64::from(stride);
            if self.is(fields::PLAYS_SAMPLE) {
                self.pass_frames(phase::crossings(self.phase, distance, WHOLE_FRAME) as u32);
            }
            self.phase = self.phase.wrapping_add(distance as u32);
            self.sweep(stride);
            ticks -= stride;
        }
    }
}

/// Channels: eight voices, then the echo.
#[derive(Clone, Debug, PartialEq)]
pub struct SoundUnit {
    channels: [Channel; VOICES],
    /// Each channel's last wave, for ring modulation.
    waves: [f32; VOICES],
    sine: &'static [i8; 256],
    echo: Option<Echo>,
    latch: Latch<CHANNELS>,
}

impl SoundUnit {
    /// The first call computes a shared table, so it belongs off the audio thread.
    pub fn new(echo: Option<EchoSettings>) -> Self {
        Self {
            channels: array::repeat(Channel { noise: NOISE_SEED, ..Channel::default() }),
            waves: [0.0; VOICES],
            sine: &SINE_TABLE,
            echo: echo.map(Echo::new),
            latch: Latch::new(CLOCKS_PER_TICK * TICKS_PER_SAMPLE),
        }
    }

    pub fn get(&self, channel: usize, field: Field) -> u32 {
        self.channels[channel % VOICES].get(field)
    }

    pub fn set(&mut self, channel: usize, field: Field, value: u32) {
        let channel = &mut self.channels[channel % VOICES];
        field.set(&mut channel.registers, value);
        channel.is_stale = true;
        if channel.is(fields::PHASE_RESET) {
            (channel.phase, channel.ticks_to_reset) = (0, channel.get(fields::TIMER));
            fields::PHASE_RESET.set(&mut channel.registers, 0);
        }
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

    #[inline]
    fn sample(&mut self, memory: &[i8]) -> [Frame; CHANNELS] {
        let mut levels = [SILENCE; CHANNELS];
        for (index, channel) in self.channels.iter_mut().enumerate() {
            if !channel.wake() {
                continue;
            }
            let mut wave = channel.wave(self.sine, memory);
            if channel.is(fields::RING) {
                self.waves[index] = wave;
                wave *= self.waves[(index + 1) % VOICES] / 128.0;
            }
            self.waves[index] = wave;
            let mut output = wave * channel.volume;
            if let Some((tuning, taken)) = &channel.filter {
                // The chip's filter has only 16 bits.
                output = channel.state.filter(output, tuning, taken).clamp(-1.0, 1.0);
            }
            levels[index] = channel.gains.map(|gain| gain * output);
            channel.sweep(TICKS_PER_SAMPLE);
        }
        if let Some(echo) = &mut self.echo {
            levels[VOICES] = echo.sample(&levels[..VOICES]);
        }
        levels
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
