//! One voice, which glides in a straight line from its present sound to a goal.

use std::array;
use std::f32::consts::{PI, TAU};

use bellows_core::{Frame, SILENCE};

#[allow(clippy::enum_glob_use, reason = "nearly every quality is read here")]
use super::Quality::{self, *};
use super::{FORMANTS, SAMPLE_RATE, Sound, softened};
use crate::state_variable::{StateVariable, Tuning};

/// Glides, vibrato and tremolo move once in so many samples.
const STEP_SAMPLES: u32 = 16;
/// A cycle is all of `u32`.
const CYCLE: f32 = 4_294_967_296.0;
const RATE: f32 = SAMPLE_RATE as f32;
const LOWEST_FORMANT: f32 = 40.0;
const NARROWEST_FORMANT: f32 = 20.0;

/// The shares of a cycle in which the glottis opens and closes, without effort and with all.
const OPENING: [f32; 2] = [0.5, 0.3];
const CLOSING: [f32; 2] = [0.25, 0.08];
const AIRFLOW: f32 = 0.1;
/// How much of the pulse is lost to full aspiration.
const BREATHINESS: f32 = 0.85;
const FRICTION_LEVEL: f32 = 0.35;
const ASPIRATION_LEVEL: f32 = 0.5;

/// A glide that begins later.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cue {
    pub wait: u32,
    pub samples: u32,
    pub goal: Sound,
}

/// What stays fixed for one step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Step {
    samples_left: u32,
    is_heard: bool,
    phase_increment: u32,
    opening: f32,
    /// For the opening and the closing, the radians in a cycle.
    speeds: [f32; 2],
    pulse_level: f32,
    noise_level: f32,
    tunings: [Tuning; FORMANTS],
    gains: [f32; FORMANTS],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Speaker {
    pub gains: Frame,
    /// A change takes effect with the next [`glide`](Self::glide).
    pub goal: Sound,
    pub cue: Option<Cue>,
    sound: Sound,
    glide_samples: u32,
    step: Step,
    phase: u32,
    /// Of vibrato and tremolo.
    wobbles: [u32; 2],
    formants: [StateVariable; FORMANTS],
    last_level: f32,
}

impl Speaker {
    pub(super) fn new(sound: Sound) -> Self {
        Self {
            gains: SILENCE,
            goal: sound,
            cue: None,
            sound,
            glide_samples: 0,
            step: Step::default(),
            phase: 0,
            wobbles: [0; 2],
            formants: Default::default(),
            last_level: 0.0,
        }
    }

    /// Changes a quality of the goal and of the cue.
    pub fn adjust(&mut self, quality: Quality, change: impl Fn(f32) -> f32) {
        for goal in [&mut self.goal].into_iter().chain(self.cue.as_mut().map(|cue| &mut cue.goal)) {
            goal[quality] = change(goal[quality]);
        }
    }

    /// Sets out for the goal, to reach it after `samples`.
    pub fn glide(&mut self, samples: u32) {
        (self.glide_samples, self.step.samples_left) = (samples.max(1), 0);
    }

    pub(super) fn speak(&mut self, mut noise: &[f32], mut speech: &mut [f32]) {
        while !noise.is_empty() {
            let count = self.take_from_step(noise.len() as u32) as usize;
            let (now, later) = speech.split_at_mut(count);
            if self.step.is_heard {
                self.ring(&noise[..count], now);
            } else {
                now.fill(0.0);
                self.rest(count as u32);
            }
            (noise, speech) = (&noise[count..], later);
        }
    }

    pub(super) fn pass(&mut self, mut samples: u32) {
        while samples > 0 {
            let count = self.take_from_step(samples);
            self.rest(count);
            samples -= count;
        }
    }

    fn rest(&mut self, samples: u32) {
        self.phase = self.phase.wrapping_add(self.step.phase_increment.wrapping_mul(samples));
        (self.formants, self.last_level) = Default::default();
    }

    #[inline]
    fn ring(&mut self, noise: &[f32], speech: &mut [f32]) {
        let Step { phase_increment, opening, speeds, pulse_level, noise_level, tunings, gains, .. } =
            self.step;
        let (mut formants, mut last_level, tilt) = (self.formants, self.last_level, self.sound[Tilt]);
        for (sample, noise) in speech.iter_mut().zip(noise) {
            // The change of the airflow: half a sine as the glottis opens, and a quarter as it closes.
            let phase = self.phase as f32 / CYCLE;
            let pulse = match (phase - opening) * speeds[1] {
                ..0.0 => speeds[0] / 2.0 * sine(phase * speeds[0]),
                angle if angle < PI / 2.0 => -speeds[1] * sine(angle),
                _ => 0.0,
            };
            self.phase = self.phase.wrapping_add(phase_increment);
            let source = pulse * pulse_level + noise * noise_level;
            let ring =
                |index: usize| formants[index].filter(source, &tunings[index], &[0.0, gains[index], 0.0]);
            let level: f32 = (0..FORMANTS).map(ring).sum();
            *sample = softened(level - tilt * std::mem::replace(&mut last_level, level));
        }
        (self.formants, self.last_level) = (formants, last_level);
    }

    /// Returns how many of `most` samples belong to the present step.
    #[inline]
    fn take_from_step(&mut self, most: u32) -> u32 {
        if self.step.samples_left == 0 {
            self.begin_step();
        }
        let count = most.min(self.step.samples_left);
        self.step.samples_left -= count;
        if let Some(cue) = &mut self.cue {
            cue.wait = cue.wait.saturating_sub(count);
        }
        count
    }

    fn begin_step(&mut self) {
        if let Some(cue) = self.cue.take_if(|cue| cue.wait == 0) {
            self.goal = cue.goal;
            self.glide(cue.samples);
        }
        let is_moving = self.glide_samples > 0;
        if is_moving {
            let share = STEP_SAMPLES as f32 / self.glide_samples as f32;
            self.glide_samples = self.glide_samples.saturating_sub(STEP_SAMPLES);
            for (value, goal) in self.sound.0.iter_mut().zip(self.goal.0) {
                *value = if self.glide_samples == 0 { goal } else { *value + (goal - *value) * share };
            }
        }
        let sound = &self.sound;
        let mut wobble = |index: usize, rate: Quality, depth: Quality| {
            let phase = &mut self.wobbles[index];
            *phase = phase.wrapping_add(phase_increment(sound[rate]).wrapping_mul(STEP_SAMPLES));
            let angle = *phase as i32 as f32 * (TAU / CYCLE);
            sound[depth] * sine(angle.abs()).copysign(angle)
        };
        let (vibrato, tremolo) = (wobble(0, VibratoRate, VibratoDepth), wobble(1, TremoloRate, TremoloDepth));
        let step = &mut self.step;
        (step.samples_left, step.phase_increment) = (STEP_SAMPLES, phase_increment(sound[Pitch] + vibrato));
        // The formants ring on through the silence before a burst.
        step.is_heard = self.cue.is_some() || (0..FORMANTS).any(|formant| sound[Amplitude(formant)] != 0.0);
        if step.is_heard {
            step.shape(sound, sound[Gain] * (1.0 - sound[TremoloDepth].midpoint(tremolo)));
        }
    }
}

impl Step {
    fn shape(&mut self, sound: &Sound, gain: f32) {
        let [opening, closing] = [OPENING, CLOSING].map(|[lax, tense]| lax + (tense - lax) * sound[Effort]);
        (self.opening, self.speeds) = (opening, [PI / opening, PI / 2.0 / closing]);
        self.pulse_level = AIRFLOW * sound[Voicing] * (1.0 - BREATHINESS * sound[Aspiration]);
        self.noise_level = FRICTION_LEVEL * (1.0 - sound[Voicing]) + ASPIRATION_LEVEL * sound[Aspiration];
        let hertz: [f32; FORMANTS] = array::from_fn(|formant| sound[Frequency(formant)].max(LOWEST_FORMANT));
        for (formant, hertz) in hertz.into_iter().enumerate() {
            let damping = sound[Bandwidth(formant)].max(NARROWEST_FORMANT) / hertz;
            self.tunings[formant] = Tuning::new([hertz * (TAU / RATE); 2], damping);
            self.gains[formant] = sound[Amplitude(formant)] * gain * damping;
        }
    }
}

#[inline]
fn phase_increment(hertz: f32) -> u32 {
    (hertz * (CYCLE / RATE)) as i64 as u32
}

/// From 0 to π, within 0.001.
#[inline]
fn sine(angle: f32) -> f32 {
    let arch = angle * (PI - angle) * (4.0 / (PI * PI));
    arch * (0.776 + 0.224 * arch)
}
