//! One oscillator of one voice: a source with its pitch, loudness, pan and effects.

use bellows_core::{Frame, LoadError, SILENCE};

use super::effects::Chain;
use super::glide::{Glide, QUIETEST};
use super::modulation::{Modulation, Step};
use super::sources::{self, Ending, Generator};
use super::{NoteValues, Rates, add};
use crate::instrument::{Oscillator, Source};

/// Room for one tick of an oscillator.
pub struct Workspace {
    frames: Vec<Frame>,
    values: Vec<f32>,
}

impl Workspace {
    pub fn new(rates: Rates) -> Self {
        Self { frames: vec![SILENCE; rates.longest_tick], values: vec![0.0; rates.longest_tick] }
    }
}

pub struct OscillatorState {
    generator: Box<dyn Generator>,
    effects: Chain,
    rates: Rates,
    level: Glide,
    pan: Frame,
    /// Ticks until the source begins. It is counted from the note's origin until [`Self::align`].
    wait: i64,
}

impl OscillatorState {
    pub fn new(oscillator: &Oscillator, rates: Rates) -> Result<Self, LoadError> {
        Ok(Self {
            generator: sources::build(&oscillator.source, rates)?,
            effects: Chain::new(&oscillator.effects, rates)?,
            rates,
            level: Glide::default(),
            pan: SILENCE,
            wait: 0,
        })
    }

    /// Gives the ticks by which the source must begin before the note.
    pub fn start(&mut self, oscillator: &Oscillator, note: &NoteValues) -> u32 {
        self.generator.start(note);
        self.effects.reset();
        let delay = oscillator.displacement * self.rates.ticks;
        let wait = match self.generator.seconds_to_origin(oscillator.tuning.apply(note.hertz)) {
            Some(seconds) => delay - seconds * self.rates.ticks - 0.5,
            None => delay + 0.5,
        };
        self.wait = (wait as i32).into();
        (-self.wait).max(0) as u32
    }

    /// The voice begins `lead` ticks before the note.
    pub fn align(&mut self, oscillator: &Oscillator, modulation: &Modulation, lead: u32) {
        self.wait += i64::from(lead);
        let fades_in = matches!(oscillator.source, Source::Pulse { .. } | Source::Ramp { .. })
            || modulation.envelopes[oscillator.loudness_contour.envelope].begins_at_zero();
        self.level = if fades_in { Glide::FROM_ZERO } else { Glide::default() };
    }

    pub fn ticks_before_sound(&self) -> u32 {
        (self.wait - 1).max(0) as u32
    }

    pub fn release(&mut self, release: usize) {
        self.generator.release(release);
    }

    /// Moves the controls, for a tick of `frames`. Gives how many of the step's ticks the source runs in.
    pub fn update(&mut self, oscillator: &Oscillator, step: &mut Step, drive: Drive, frames: usize) -> u32 {
        let silent_ticks = self.ticks_before_sound().min(step.ticks);
        self.wait = (self.wait - i64::from(step.ticks)).max(0);

        let mut hertz = drive.hertz;
        if drive.vibrato {
            hertz = step.through_lfos(&oscillator.pitch_lfos, hertz, hertz);
        }
        hertz = oscillator.tuning.apply(hertz);
        if let Some(contour) = oscillator.pitch_contour.as_ref().filter(|_| drive.vibrato) {
            let scaled = hertz * step.envelope(contour.envelope, hertz);
            hertz = step.through_lfos(&contour.lfos, scaled, hertz);
        }

        let loudness = drive.loudness * oscillator.loudness;
        self.level.follow(step.read(&oscillator.loudness_contour, hertz).map(|level| level * loudness));
        let pan = (step.modulation.note.pan + oscillator.stereo_bias).clamp(-1.0, 1.0) as f32;
        self.pan = [(-pan).midpoint(1.0), pan.midpoint(1.0)];
        self.generator.update(step, hertz, self.level);
        let surroundings = step.surroundings;
        self.effects.update(&oscillator.effects, surroundings, frames, |contour| step.read(contour, hertz));
        step.ticks - silent_ticks
    }

    pub fn skip(&mut self, ticks: u32) {
        self.generator.skip(f64::from(ticks) * self.rates.frames / self.rates.ticks);
    }

    /// Adds one tick to `output`.
    pub fn render(&mut self, output: &mut [Frame], workspace: &mut Workspace) {
        let frames = &mut workspace.frames[..output.len()];
        let values = &mut workspace.values[..output.len()];
        let applies_level = self.generator.applies_level();
        if !applies_level && self.effects.is_empty() && self.level.is_steady() && self.level.to == 0.0 {
            self.generator.skip(output.len() as f64);
            return;
        }
        self.generator.render(frames, values);
        if applies_level {
            values.fill(1.0);
        } else {
            self.level.fill(values);
        }
        let [left, right] = if self.generator.applies_pan() { [1.0; 2] } else { self.pan };
        for (frame, level) in frames.iter_mut().zip(values) {
            *frame = [frame[0] * (*level * left), frame[1] * (*level * right)];
        }
        self.effects.process(frames);
        add(output, frames);
    }

    pub fn is_over(&self, oscillator: &Oscillator, modulation: &Modulation) -> bool {
        let ended = modulation.envelopes[oscillator.loudness_contour.envelope].has_ended();
        match self.generator.ending() {
            Ending::Over => true,
            Ending::Ringing => false,
            Ending::WithEnvelope => ended,
            Ending::WithData => ended && self.level.to == 0.0,
            // An exponential fall never quite reaches zero.
            Ending::WithSilence => ended && self.level.to.abs() <= 2.0 * QUIETEST,
        }
    }

    /// Whether only a release could bring the end.
    pub fn is_stuck(&self, oscillator: &Oscillator, modulation: &Modulation) -> bool {
        self.generator.ending() != Ending::WithData
            && modulation.envelopes[oscillator.loudness_contour.envelope].is_at_rest()
    }
}

/// What a voice hands to each of its oscillators.
#[derive(Clone, Copy)]
pub struct Drive {
    pub hertz: f64,
    /// Whether the pitch LFOs have begun.
    pub vibrato: bool,
    pub loudness: f64,
}
