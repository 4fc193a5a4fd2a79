//! Formant synthesis: each period starts a grain, whose own speed sets the formant.

use bellows_core::{Frame, SILENCE};

use super::{Ending, Generator};
use crate::instrument::Grains;
use crate::synth::NoteValues;
use crate::synth::glide::Glide;
use crate::synth::modulation::Step;
use crate::synth::wave::{Wave, phase_of};

/// One more takes the place of the oldest.
const MOST_GRAINS: usize = 64;
/// A grain that reads fewer frames of its wave per frame would hardly ever end.
const SLOWEST: f64 = 1.0 / 65_536.0;

#[derive(Clone, Copy, Default)]
struct Grain {
    /// From 0 to 1 through the wave.
    position: f64,
    step: f64,
    index: f32,
    level: f32,
}

pub struct GrainTrain {
    grains: Grains,
    sample_rate: f64,
    table: Option<usize>,
    phase: f64,
    periods_per_frame: f64,
    /// What a grain begun now would be, unless the note is ending.
    next: Option<Grain>,
    /// Oldest first.
    sounding: Vec<Grain>,
}

impl GrainTrain {
    pub fn new(grains: Grains, sample_rate: f64) -> Self {
        let sounding = Vec::with_capacity(MOST_GRAINS);
        Self { grains, sample_rate, table: None, phase: 0.0, periods_per_frame: 0.0, next: None, sounding }
    }
}

impl Generator for GrainTrain {
    fn start(&mut self, note: &NoteValues) {
        (self.table, self.phase) = (self.grains.tables.map.choose(note.choosing_hertz), 0.0);
        self.sounding.clear();
    }

    fn update(&mut self, step: &mut Step, hertz: f64, level: Glide) {
        self.periods_per_frame = hertz / self.sample_rate;
        let index = step.value(&self.grains.tables.index, hertz) as f32;
        let speed = step.value(&self.grains.speed, hertz) * self.grains.frames_per_second / self.sample_rate;
        let table = self.grains.tables.map.get(self.table).filter(|_| speed >= SLOWEST && level.to != 0.0);
        self.next = table.map(|table| Grain {
            position: 0.0,
            step: speed / table.frames as f64,
            index,
            level: level.to as f32,
        });
    }

    fn render(&mut self, output: &mut [Frame], _: &mut [f32]) {
        let Some(table) = self.grains.tables.map.get(self.table) else { return output.fill(SILENCE) };
        for frame in output {
            self.phase += self.periods_per_frame;
            if self.phase >= 1.0 {
                self.phase = self.phase.fract();
                if !self.grains.overlap {
                    self.sounding.clear();
                }
                if let Some(grain) = self.next {
                    if self.sounding.len() == MOST_GRAINS {
                        self.sounding.remove(0);
                    }
                    self.sounding.push(Grain { position: self.phase, ..grain });
                }
            }
            let mut sum = 0.0;
            let mut younger = self.sounding.len();
            self.sounding.retain_mut(|grain| {
                younger -= 1;
                let wave = Wave::new(table, grain.index, self.grains.tables.cross_fade);
                sum += grain.level * wave.at(phase_of(grain.position));
                grain.position += grain.step;
                let goes_on =
                    grain.position < 1.0 || (self.grains.repeat && younger == 0 && self.next.is_some());
                grain.position = grain.position.fract();
                goes_on
            });
            *frame = [sum; 2];
        }
    }

    fn skip(&mut self, frames: f64) {
        self.phase = (self.phase + self.periods_per_frame * frames).fract();
        self.sounding.clear();
    }

    fn ending(&self) -> Ending {
        match self.table {
            None => Ending::Over,
            Some(_) if self.next.is_none() && !self.sounding.is_empty() => Ending::Ringing,
            Some(_) => Ending::WithEnvelope,
        }
    }

    fn applies_level(&self) -> bool {
        true
    }
}
