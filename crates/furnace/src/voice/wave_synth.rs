//! Fits wavetables to a chip, and animates them as the instrument's wavetable synthesizer says.

use crate::drivers::Context;
use crate::file::{MAX_WAVETABLE_LENGTH, WaveEffect, WaveSynthPatch};

/// The stage at which a fade has arrived, and at which a ping-pong turns.
const FADE_STAGES: i32 = 512;
const PING_PONG_STAGES: i32 = 256;
/// The amount of the averaging effect counts in these parts.
const AVERAGE_PARTS: i32 = 256;
/// The power at which phase modulation spans a whole cycle.
const FULL_MODULATION: i32 = 64;

type Wave = [u8; MAX_WAVETABLE_LENGTH];

#[derive(Clone, Debug)]
pub struct WaveSynth {
    patch: WaveSynthPatch,
    sources: [Wave; 2],
    output: Wave,
    width: usize,
    /// The highest step value.
    height: i32,
    /// The next step to be redrawn.
    cursor: usize,
    /// Moves each time that the cursor has been round.
    stage: i32,
    returning: bool,
    wait: u8,
    changed: bool,
    switched: bool,
}

impl WaveSynth {
    pub fn new(width: usize, height: u8) -> Self {
        Self {
            patch: WaveSynthPatch::default(),
            sources: [[0; MAX_WAVETABLE_LENGTH]; 2],
            output: [0; MAX_WAVETABLE_LENGTH],
            width: width.clamp(1, MAX_WAVETABLE_LENGTH),
            height: height.into(),
            cursor: 0,
            stage: 0,
            returning: false,
            wait: 0,
            changed: false,
            switched: false,
        }
    }

    pub fn output(&self) -> &[u8] {
        &self.output[..self.width]
    }

    pub fn set_width(&mut self, width: usize) {
        self.width = width.clamp(1, MAX_WAVETABLE_LENGTH);
    }

    /// Takes up a note's patch.
    pub fn start(&mut self, cx: &Context, patch: &WaveSynthPatch, instrument_changed: bool) {
        self.switched |= patch.enabled != self.patch.enabled;
        self.patch = *patch;
        if patch.enabled && (instrument_changed || !patch.global) {
            (self.cursor, self.stage, self.returning, self.wait) = (0, 0, false, 0);
            self.sources = patch.waves.map(|number| self.fitted(cx, number));
            (self.output, self.changed) = (self.sources[0], true);
        }
    }

    /// Replaces the first wave, as the wave macro and effect do.
    pub fn choose(&mut self, cx: &Context, number: i32) {
        use WaveEffect::{Add, Average, Invert, Subtract};
        self.sources[0] = self.fitted(cx, number);
        let redraws_output =
            matches!(self.patch.effect, WaveEffect::None | Invert | Add | Subtract | Average);
        if !self.patch.enabled || redraws_output {
            self.output = self.sources[0];
        }
        self.changed = true;
    }

    /// Whether the wave macro's wave must be loaded even if its number is the same.
    pub fn needs_wave(&mut self) -> bool {
        std::mem::take(&mut self.switched) || self.changed
    }

    /// Tells whether the output has changed since the last tick.
    pub fn tick(&mut self) -> bool {
        if self.patch.enabled {
            self.wait = self.wait.saturating_sub(1);
            if self.wait == 0 {
                self.wait = self.patch.rate_divider;
                (0..=self.patch.speed).for_each(|_| self.redraw_step());
            }
        }
        std::mem::take(&mut self.changed)
    }

    fn redraw_step(&mut self) {
        let step = self.drawn_step() as u8;
        self.changed |= std::mem::replace(&mut self.output[self.cursor], step) != step;
        self.cursor += 1;
        if self.cursor >= self.width {
            self.cursor = 0;
            self.next_stage();
        }
    }

    fn drawn_step(&self) -> i32 {
        let (width, height, stage) = (self.width as i32, self.height, self.stage);
        let [amount, power, ..] = self.patch.parameters.map(i32::from);
        let read = |wave: &Wave, ahead: i32| {
            i32::from(wave[(self.cursor as i32 + ahead).rem_euclid(width) as usize])
        };
        let [first, second] = &self.sources;
        let old = read(&self.output, 0);
        let wrapped = |step: i32| if step >= height { step - height } else { step };
        let lifted = |step: i32| if step < 0 { step + height } else { step };
        let blend =
            |parts: i32| read(first, 0) + ((read(second, 0) - read(first, 0)) * stage).div_euclid(parts);
        match self.patch.effect {
            WaveEffect::None | WaveEffect::NoneDual => old,
            WaveEffect::Invert => height - old,
            WaveEffect::Add => wrapped(old + amount.min(height)),
            WaveEffect::Subtract => lifted(old - amount.min(height)),
            WaveEffect::Average => {
                let pull = (read(&self.output, 1) - old) * amount + AVERAGE_PARTS / 2;
                (old + pull.div_euclid(AVERAGE_PARTS)).clamp(0, height)
            }
            WaveEffect::Phase => read(first, stage),
            WaveEffect::Chorus => read(first, 0).midpoint(read(first, stage)),
            WaveEffect::Wipe => read(if stage == 0 { second } else { first }, 0),
            WaveEffect::Fade => blend(FADE_STAGES),
            WaveEffect::PingPong => blend(PING_PONG_STAGES),
            WaveEffect::Overlay => wrapped(old + read(second, 0)),
            WaveEffect::NegativeOverlay => lifted(old - read(second, 0)),
            WaveEffect::Slide => {
                read(&self.sources[((self.cursor as i32 + stage) / width % 2) as usize], stage)
            }
            WaveEffect::Mix => read(first, 0).midpoint(read(second, stage)),
            WaveEffect::PhaseModulation => {
                read(first, read(second, 0) * (power - stage) * width / (FULL_MODULATION * (height + 1)))
            }
        }
    }

    fn next_stage(&mut self) {
        let (width, stage) = (self.width as i32, self.stage);
        let [amount, power, ..] = self.patch.parameters.map(i32::from);
        self.stage = match self.patch.effect {
            WaveEffect::Phase => (stage + 1) % width,
            WaveEffect::Chorus | WaveEffect::Mix => (stage + amount) % width,
            WaveEffect::Wipe => i32::from(stage == 0),
            WaveEffect::Fade => (stage + 1 + amount).min(FADE_STAGES),
            WaveEffect::PingPong => {
                let moved = if self.returning { stage - 1 - amount } else { stage + 1 + amount };
                self.returning = moved >= PING_PONG_STAGES || self.returning && moved > 0;
                moved.clamp(0, PING_PONG_STAGES)
            }
            WaveEffect::Slide => (stage + 1) % (2 * width),
            WaveEffect::PhaseModulation => (stage + amount).min(power),
            _ => stage,
        };
    }

    fn fitted(&self, cx: &Context, number: i32) -> Wave {
        let mut wave = [0; MAX_WAVETABLE_LENGTH];
        let steps = cx.wavetable(number).fitted(self.width, self.height as u8);
        wave.iter_mut().zip(steps).for_each(|(step, value)| *step = value);
        wave
    }
}
