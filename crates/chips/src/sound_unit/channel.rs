//! A Sound Unit channel: its wave or sample, its timer and its filter.

use std::array;
use std::f32::consts::TAU;
use std::sync::LazyLock;

use bellows_core::Frame;

use super::sweeps::Sweeps;
use super::{REGISTERS, TICKS_PER_SAMPLE, fields};
use crate::state_variable::{Passes, StateVariable, Tuning};
use crate::{Field, SAMPLE_UNIT, phase};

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

pub static SINE_TABLE: LazyLock<[i8; 256]> =
    LazyLock::new(|| array::from_fn(|step| ((TAU * step as f32 / 256.0).sin() * f32::from(HIGH)) as i8));

#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub sine: &'a [i8; 256],
    pub memory: &'a [i8],
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channel {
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
    /// What it still gives to ring modulation while it stands still.
    last_wave: f32,
}

impl Channel {
    pub fn new() -> Self {
        Self { noise: NOISE_SEED, ..Self::default() }
    }

    pub fn set(&mut self, field: Field, value: u32) {
        field.set(&mut self.registers, value);
        self.is_stale = true;
        if self.is(fields::PHASE_RESET) {
            (self.phase, self.ticks_to_reset) = (0, self.get(fields::TIMER));
            fields::PHASE_RESET.set(&mut self.registers, 0);
        }
    }

    #[inline]
    pub fn get(&self, field: Field) -> u32 {
        field.get(&self.registers)
    }

    #[inline]
    pub fn is(&self, field: Field) -> bool {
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

    /// Fills `waves` with what it has before its volume, and gives each sample's level to `put`.
    pub fn render(
        &mut self,
        waves: &mut [f32],
        ring: &[f32],
        sources: Sources,
        mut put: impl FnMut(usize, Frame),
    ) {
        let mut done = 0;
        while done < waves.len() && self.wake() {
            let steady = self.sweeps.steady_ticks(&self.registers).div_ceil(TICKS_PER_SAMPLE) as usize;
            let end = waves.len().min(done + steady);
            let span = &mut waves[done..end];
            self.fill(span, sources);
            if self.is(fields::RING) {
                span.iter_mut().zip(&ring[done..]).for_each(|(wave, other)| *wave *= other / 128.0);
            }
            let (volume, gains, filter, mut state) = (self.volume, self.gains, self.filter, self.state);
            for (at, wave) in (done..).zip(&*span) {
                let mut output = wave * volume;
                if let Some((tuning, taken)) = &filter {
                    // The chip's filter has only 16 bits.
                    output = state.filter(output, tuning, taken).clamp(-1.0, 1.0);
                }
                put(at, gains.map(|gain| gain * output));
            }
            (self.state, self.last_wave) = (state, waves[end - 1]);
            self.sweep((end - done) as u32 * TICKS_PER_SAMPLE);
            done = end;
        }
        waves[done..].fill(self.last_wave);
    }

    /// Moves on through `block`, and fills it with the wave, which has eight bits.
    fn fill(&mut self, block: &mut [f32], Sources { sine, memory }: Sources) {
        if self.is(fields::PLAYS_SAMPLE) {
            let read = |channel: &Self| {
                memory.get(channel.get(fields::POSITION) as usize).map_or(0.0, |&frame| frame.into())
            };
            self.fill_with_steps(block, TICKS_PER_SAMPLE, WHOLE_FRAME, read, |channel| {
                channel.pass_frames(1);
            });
            return;
        }
        if !self.is(fields::TIMER_ON) {
            return self.oscillate(block, TICKS_PER_SAMPLE, sine);
        }
        let mut rest = block;
        while !rest.is_empty() {
            let count = rest.len().min((self.ticks_to_reset.saturating_sub(1) / TICKS_PER_SAMPLE) as usize);
            let (undisturbed, after) = rest.split_at_mut(count);
            self.oscillate(undisturbed, TICKS_PER_SAMPLE, sine);
            self.ticks_to_reset -= count as u32 * TICKS_PER_SAMPLE;
            let Some((sample, after)) = after.split_first_mut() else { return };
            (*sample, rest) = (self.sample_with_reset(sine), after);
        }
    }

    fn sample_with_reset(&mut self, sine: &[i8; 256]) -> f32 {
        let (mut area, mut left) = (0.0, TICKS_PER_SAMPLE);
        while left > 0 {
            let (ticks, mut level) = (self.ticks_to_reset.clamp(1, left), [0.0]);
            self.oscillate(&mut level, ticks, sine);
            area += level[0] * ticks as f32;
            (left, self.ticks_to_reset) = (left - ticks, self.ticks_to_reset.saturating_sub(ticks));
            if self.ticks_to_reset == 0 {
                (self.phase, self.noise, self.ticks_to_reset) = (0, NOISE_SEED, self.get(fields::TIMER));
            }
        }
        area / TICKS_PER_SAMPLE as f32
    }

    /// Each sample of `block` lasts for `ticks`.
    fn oscillate(&mut self, block: &mut [f32], ticks: u32, sine: &[i8; 256]) {
        let (from, step) = (self.phase, self.step as u32 * ticks);
        let (edge, high) = self.pulse_edge.map_or((0, 0), |edge| (edge, HIGH));
        let pulse = |phase: u32| if phase >= edge { high } else { 0 };
        let saw = |phase: u32| (phase >> 24) as i8;
        let sine = |phase: u32| sine[(phase >> 24) as usize];
        let triangle = |phase: u32| saw(phase.min(!phase));
        match self.wave {
            PULSE => phase::fill(block, from, step, edge, |phase| pulse(phase).into()),
            SAW => phase::fill(block, from, step, phase::HALF_CYCLE, |phase| saw(phase).into()),
            SINE => phase::fill(block, from, step, 0, |phase| sine(phase).into()),
            TRIANGLE => phase::fill(block, from, step, 0, |phase| triangle(phase).into()),
            NOISE | PERIODIC_NOISE => {
                let read = |channel: &Self| f32::from((channel.noise & 1) as i8 * HIGH);
                return self.fill_with_steps(block, ticks, NOISE_INTERVAL, read, Self::shift_noise);
            }
            PULSE_XOR_SINE => {
                phase::fill(block, from, step, edge, |phase| (pulse(phase) ^ sine(phase)).into());
            }
            _ => phase::fill(block, from, step, edge, |phase| (pulse(phase) ^ triangle(phase)).into()),
        }
        self.phase = from.wrapping_add(step.wrapping_mul(block.len() as u32));
    }

    /// For noise and samples, which go to their `next` level at each multiple of `interval`.
    #[inline]
    fn fill_with_steps(
        &mut self,
        block: &mut [f32],
        ticks: u32,
        interval: u32,
        read: impl Fn(&Self) -> f32,
        next: impl Fn(&mut Self),
    ) {
        let (step, mut level) = (self.step as u32 * ticks, read(self));
        for sample in block {
            *sample = phase::stepped_mean(self.phase, step, interval, level, || {
                next(self);
                level = read(self);
                level
            });
            self.phase = self.phase.wrapping_add(step);
        }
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

    #[inline]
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
    pub fn skip(&mut self, mut ticks: u32) {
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
