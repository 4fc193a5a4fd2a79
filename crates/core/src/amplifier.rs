//! A voice's level after its source: velocity, volume and pan, and ending the note without a click.

use crate::{Frame, SILENCE, mix_of, scaled};

/// The time constant with which gain follows a controller.
const SMOOTHING_SECONDS: f32 = 0.003;
/// How long a cut takes, and the fading out of a stolen note's last level.
const CUT_SECONDS: f32 = 0.003;
const INAUDIBLE: f32 = 1e-4;
/// A released note is over after this much silence; macros that go on may leave longer gaps.
const SILENCE_SECONDS: f32 = 0.05;
const MACRO_GAP_SECONDS: f32 = 0.5;
/// A release that keeps this share of its peak from one window to the next would never end, so
/// it is faded over a third.
const WINDOW_SECONDS: f32 = 0.6;
const STEADY_SHARE: f32 = 0.95;

pub struct Amplifier {
    sample_rate: f32,
    velocity_gain: f32,
    gain: Frame,
    target: Frame,
    fade: f32,
    fade_step: f32,
    last: Frame,
    residue: Frame,
    residue_left: f32,
    tail: Option<Tail>,
}

/// Watches a released note.
#[derive(Default)]
struct Tail {
    patience: u32,
    silent_frames: u32,
    window_frames: u32,
    peak: f32,
    previous_peak: Option<f32>,
}

impl Amplifier {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            sample_rate: sample_rate as f32,
            velocity_gain: 0.0,
            gain: SILENCE,
            target: SILENCE,
            fade: 0.0,
            fade_step: 0.0,
            last: SILENCE,
            residue: SILENCE,
            residue_left: 0.0,
            tail: None,
        }
    }

    pub fn start(&mut self, velocity: f32, gain: Frame) {
        // The curve that General MIDI recommends.
        self.velocity_gain = velocity * velocity;
        self.set_gain(gain);
        (self.gain, self.fade, self.fade_step, self.tail) = (self.target, 1.0, 0.0, None);
        (self.residue, self.residue_left) = (self.last, 1.0);
    }

    pub fn set_gain(&mut self, gain: Frame) {
        self.target = gain.map(|side| side * self.velocity_gain);
    }

    pub fn release(&mut self, macros_go_on: bool) {
        let patience =
            (self.sample_rate * if macros_go_on { MACRO_GAP_SECONDS } else { SILENCE_SECONDS }) as u32;
        self.tail.get_or_insert(Tail { patience, ..Tail::default() });
    }

    pub fn cut(&mut self) {
        self.fade_out(CUT_SECONDS);
    }

    /// Ends the note in this time, unless it is already ending sooner.
    pub fn fade_out(&mut self, seconds: f32) {
        self.fade_step = self.fade_step.max((self.sample_rate * seconds).recip());
    }

    /// The source has run out, so the next note has no level to take over.
    pub fn rest(&mut self) {
        self.last = SILENCE;
    }

    /// Adds `sound` to `output`, and tells whether the note goes on.
    pub fn add(&mut self, sound: &[Frame], output: &mut [Frame]) -> bool {
        if self.gain == self.target
            && self.residue_left == 0.0
            && self.fade_step == 0.0
            && self.tail.is_none()
        {
            self.add_steadily(sound, output);
            return true;
        }
        let smoothing = (self.sample_rate * SMOOTHING_SECONDS).recip();
        let residue_step = (self.sample_rate * CUT_SECONDS).recip();
        for (frame, sound) in output.iter_mut().zip(sound) {
            self.residue_left = (self.residue_left - residue_step).max(0.0);
            for side in 0..2 {
                let gap = self.target[side] - self.gain[side];
                self.gain[side] += if gap.abs() < INAUDIBLE { gap } else { gap * smoothing };
                self.last[side] =
                    (sound[side] * self.gain[side] + self.residue[side] * self.residue_left) * self.fade;
                frame[side] += self.last[side];
            }
            self.fade -= self.fade_step;
            if self.fade <= 0.0 || self.has_died(sound[0].abs().max(sound[1].abs())) {
                self.last = SILENCE;
                return false;
            }
        }
        true
    }

    fn add_steadily(&mut self, sound: &[Frame], output: &mut [Frame]) {
        let (gain, frames) = (self.gain, sound.len().min(output.len()));
        for (frame, &sound) in output.iter_mut().zip(sound) {
            *frame = mix_of(&[*frame, scaled(sound, gain)]);
        }
        self.last = sound[..frames].last().map_or(self.last, |&sound| scaled(sound, gain));
    }

    fn has_died(&mut self, level: f32) -> bool {
        let Some(tail) = &mut self.tail else { return false };
        let window = self.sample_rate * WINDOW_SECONDS;
        tail.silent_frames = if level < INAUDIBLE { tail.silent_frames + 1 } else { 0 };
        tail.peak = tail.peak.max(level);
        tail.window_frames += 1;
        if tail.window_frames >= window as u32 {
            let peak = std::mem::take(&mut tail.peak);
            if tail.previous_peak.replace(peak).is_some_and(|previous| peak >= previous * STEADY_SHARE) {
                self.fade_step = self.fade_step.max(window.recip());
            }
            tail.window_frames = 0;
        }
        tail.silent_frames >= tail.patience
    }
}
