//! A SID voice before its envelope: a phase, the waves and the noise register.
//!
//! ```text
//! control   N P S T t r s g   noise, pulse, saw, triangle; test; ring modulation; sync; gate
//! ```

use super::waves::{self, Mix, NOISE, PULSE, SAW, TRIANGLE, Waves};
use super::{Converter, SidModel};
use crate::bit;
use crate::noise::{Feedback, Wiring};
use crate::phase::{self, HALF_CYCLE};

const SYNC: u8 = 1;
const RING: u8 = 2;
const TEST: u8 = 3;
/// The noise shifts 16 times in a cycle, half way through each interval.
const NOISE_INTERVAL: u32 = 1 << 28;
const NOISE_SEED: u32 = 0x0f_ffff;
const NOISE_WIDTH: u8 = 23;
/// The SID's taps, then the short sequences of SID2.
const NOISE_TAPS: [(u8, u8); 4] = [(0, 5), (7, 15), (18, 20), (17, 18)];

/// What a voice shows to the next one, which it can synchronise and ring-modulate.
#[derive(Clone, Copy)]
pub struct Motion {
    phase: u32,
    step: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Oscillator {
    model: SidModel,
    converter: &'static Converter,
    pub frequency: u32,
    pub pulse_width: u16,
    pub waves: Waves,
    control: u8,
    phase: u32,
    noise_mode: u8,
    register: u32,
    /// With no wave selected, the converter keeps its last input.
    floating: f32,
}

impl Oscillator {
    pub fn new(model: SidModel) -> Self {
        Self {
            model,
            converter: model.converter(),
            frequency: 0,
            pulse_width: 0,
            waves: Waves::new(model.combinations()),
            control: 0,
            phase: 0,
            noise_mode: 0,
            register: NOISE_SEED,
            floating: model.converter().wave(0),
        }
    }

    pub fn set_control(&mut self, control: u8) {
        if control >> 4 == 0 && self.waves.selected != 0 && self.model != SidModel::Sid2 {
            self.floating = self.level(self.phase, false, waves::noise(self.register));
        }
        if bit(control, TEST) {
            self.phase = 0;
        } else if bit(self.control, TEST) {
            // Leaving the test feeds in a one, which revives an emptied register.
            let fed = self.register >> 1 | 1 << (NOISE_WIDTH - 1);
            self.register = if self.model == SidModel::Sid2 { NOISE_SEED } else { fed };
        }
        (self.control, self.waves.selected) = (control, control >> 4);
        self.set_pulse_width(self.pulse_width);
    }

    pub fn set_pulse_width(&mut self, width: u16) {
        self.pulse_width = width;
        self.waves.pulse_edge = if bit(self.control, TEST) { 0 } else { u32::from(width) << 20 };
    }

    pub fn set_noise_mode(&mut self, mode: u8) {
        if std::mem::replace(&mut self.noise_mode, mode) != mode {
            self.register = NOISE_SEED;
        }
    }

    #[inline]
    pub fn motion(&self, clocks: u32) -> Motion {
        let step = if bit(self.control, TEST) { 0 } else { (self.frequency << 8) * clocks };
        Motion { phase: self.phase, step }
    }

    pub fn is_synced(&self) -> bool {
        bit(self.control, SYNC)
    }

    pub fn follows_source(&self) -> bool {
        self.is_synced() || bit(self.control, RING)
    }

    /// Moves on through `block`, and fills it if it is heard. The source must keep its motion.
    pub fn render(&mut self, block: &mut [f32], clocks: u32, mut source: Motion, is_heard: bool) {
        let Motion { phase, step } = self.motion(clocks);
        let (converter, edge) = (self.converter, self.waves.pulse_edge);
        match self.waves.selected {
            _ if !is_heard && !self.is_synced() => {}
            TRIANGLE if !self.follows_source() => {
                phase::fill(block, phase, step, 0, |phase| converter.wave(waves::triangle(phase)));
            }
            SAW if !self.is_synced() => {
                phase::fill(block, phase, step, 0, |phase| converter.wave((phase >> 16) as u16));
            }
            PULSE if !self.is_synced() => {
                let levels = [0, u16::MAX].map(|value| converter.wave(value));
                phase::fill(block, phase, step, edge, |phase| levels[usize::from(phase >= edge)]);
            }
            NOISE if !self.is_synced() => return self.fill_with_noise(block, step),
            _ => {
                for sample in block {
                    *sample = self.sample(step, source, is_heard);
                    source.phase = source.phase.wrapping_add(source.step);
                }
                return;
            }
        }
        self.pass(u64::from(step) * block.len() as u64);
    }

    #[inline]
    fn sample(&mut self, step: u32, source: Motion, is_heard: bool) -> f32 {
        let restart = phase::share_after_wrap(source.phase ^ HALF_CYCLE, source.step);
        let Some(share) = restart.filter(|_| self.is_synced()) else {
            return self.sweep(step, source, is_heard);
        };
        let rest = ((step as f32 * share) as u32).min(step);
        let before = self.sweep(step - rest, source, is_heard);
        self.phase = 0;
        if self.model == SidModel::Sid2 {
            self.register = NOISE_SEED;
        }
        before + (self.sweep(rest, source, is_heard) - before) * share
    }

    /// Moves on without sync.
    #[inline]
    fn pass(&mut self, distance: u64) {
        let shifts = phase::crossings(self.phase ^ (NOISE_INTERVAL / 2), distance, NOISE_INTERVAL);
        self.phase = self.phase.wrapping_add(distance as u32);
        if shifts > 0 {
            self.shift(shifts as u32);
        }
    }

    pub fn skip(&mut self, clocks: u64) {
        self.pass(u64::from(self.motion(1).step) * clocks);
    }

    #[inline]
    fn sweep(&mut self, step: u32, source: Motion, is_heard: bool) -> f32 {
        let level = match self.waves.selected {
            _ if !is_heard => 0.0,
            0 => self.floating,
            NOISE => {
                let mut level = [0.0];
                self.fill_with_noise(&mut level, step);
                return level[0];
            }
            selected => {
                let noise = if selected & NOISE == 0 { 0 } else { waves::noise(self.register) };
                let mean = |ring| self.waves.mean(self.phase, step, |phase| self.level(phase, ring, noise));
                if bit(self.control, RING) && selected & (TRIANGLE | SAW) == TRIANGLE {
                    let is_turned = |phase| f32::from((phase < HALF_CYCLE) != (self.model == SidModel::Sid2));
                    let turned = phase::mean(source.phase, source.step, HALF_CYCLE, u32::MAX, is_turned);
                    mean(true) * turned + mean(false) * (1.0 - turned)
                } else {
                    mean(false)
                }
            }
        };
        self.pass(step.into());
        level
    }

    fn fill_with_noise(&mut self, block: &mut [f32], step: u32) {
        let mut level = self.converter.wave(waves::noise(self.register));
        for sample in block {
            let from = self.phase ^ (NOISE_INTERVAL / 2);
            self.phase = self.phase.wrapping_add(step);
            *sample = phase::stepped_mean(from, step, NOISE_INTERVAL, level, || {
                self.shift(1);
                level = self.converter.wave(waves::noise(self.register));
                level
            });
        }
    }

    #[inline]
    fn level(&self, mut phase: u32, ring: bool, mut noise: u16) -> f32 {
        if self.model == SidModel::Mos6581 && self.waves.selected & SAW != 0 && self.waves.selected != SAW {
            // The other wave drags down the phase's own top bit.
            phase %= HALF_CYCLE;
        }
        if self.noise_is_drowned() {
            noise = 0;
        }
        self.converter.wave(self.waves.value(phase, ring, noise, 0) as u16)
    }

    #[inline]
    fn noise_is_drowned(&self) -> bool {
        self.waves.selected > NOISE && self.waves.mix == Mix::SharedLines
    }

    fn shift(&mut self, times: u32) {
        let (tap, second_tap) = NOISE_TAPS[usize::from(self.noise_mode) % NOISE_TAPS.len()];
        self.register = if self.noise_is_drowned() && self.model != SidModel::Sid2 {
            0
        } else {
            Feedback::white(NOISE_WIDTH, tap, second_tap).shift(self.register, times)
        };
    }
}
