//! Samples with their three loops.

use bellows_core::{Frame, SILENCE};

use super::{Ending, Generator};
use crate::instrument::Sample;
use crate::instrument::{KeyMap, RELEASES};
use crate::synth::NoteValues;
use crate::synth::glide::Glide;
use crate::synth::modulation::Step;
use crate::synth::wave::mix;

pub struct Sampled {
    samples: KeyMap<Sample>,
    output_rate: f64,
    choice: Option<usize>,
    head: Head,
}

#[derive(Clone, Copy, Default)]
struct Head {
    position: f64,
    frames_per_frame: f64,
    backwards: bool,
    /// The loop that confines the position.
    current: Option<usize>,
    /// The loop that the releases so far have led to. It takes over once the head moves forwards.
    wanted: Option<usize>,
    over: bool,
}

impl Head {
    /// The positions that need no turn or wrap.
    fn bounds(&self, sample: &Sample) -> (f64, f64) {
        match self.current.and_then(|index| sample.loops[index]) {
            Some(span) => (if self.backwards { span.start as f64 } else { 0.0 }, span.end as f64),
            None => (0.0, sample.frames as f64),
        }
    }

    fn velocity(&self) -> f64 {
        if self.backwards { -self.frames_per_frame } else { self.frames_per_frame }
    }

    /// Brings a position that has left its bounds back into them.
    fn turn(&mut self, sample: &Sample) {
        if self.backwards {
            let (start, _) = self.bounds(sample);
            if self.position >= start {
                return;
            }
            (self.position, self.backwards, self.current) = (2.0 * start - self.position, false, self.wanted);
        }
        let Some(span) = self.current.and_then(|index| sample.loops[index]) else {
            self.over |= self.position >= sample.frames as f64;
            return;
        };
        let (start, end) = (span.start as f64, span.end as f64);
        let (beyond, length) = (self.position - end, end - start);
        if beyond < 0.0 {
            return;
        }
        self.backwards = span.bidirectional && beyond % (2.0 * length) < length;
        self.position = if self.backwards { end - beyond % length } else { start + beyond % length };
    }
}

fn first_loop(sample: &Sample, from: usize) -> Option<usize> {
    (from..RELEASES).find(|&index| sample.loops[index].is_some())
}

impl Sampled {
    pub fn new(samples: KeyMap<Sample>, output_rate: f64) -> Self {
        Self { samples, output_rate, choice: None, head: Head::default() }
    }
}

/// The sample's frames per second when it sounds at `hertz`.
fn speed(sample: &Sample, hertz: f64) -> f64 {
    hertz / sample.natural_frequency * sample.rate
}

impl Generator for Sampled {
    fn start(&mut self, note: &NoteValues) {
        self.choice = self.samples.choose(note.choosing_hertz);
        let sample = self.samples.get(self.choice).filter(|sample| sample.frames > 0);
        let first = sample.and_then(|sample| first_loop(sample, 0));
        self.head = Head { current: first, wanted: first, over: sample.is_none(), ..Head::default() };
    }

    fn seconds_to_origin(&self, hertz: f64) -> Option<f64> {
        let sample = self.samples.get(self.choice).filter(|_| hertz > 0.0)?;
        Some(sample.origin / speed(sample, hertz))
    }

    fn release(&mut self, release: usize) {
        let head = &mut self.head;
        if let Some(sample) = self.samples.get(self.choice).filter(|_| head.wanted == Some(release)) {
            head.wanted = first_loop(sample, release + 1);
            if !head.backwards {
                head.current = head.wanted;
            }
        }
    }

    fn update(&mut self, _: &mut Step, hertz: f64, _: Glide) {
        if let Some(sample) = self.samples.get(self.choice) {
            let step = speed(sample, hertz) / self.output_rate;
            self.head.frames_per_frame = if step.is_finite() { step.max(0.0) } else { 0.0 };
        }
    }

    fn render(&mut self, output: &mut [Frame], _: &mut [f32]) {
        output.fill(SILENCE);
        let Some(sample) = self.samples.get(self.choice).filter(|_| !self.head.over) else { return };
        let mut head = self.head;
        let (mut bounds, mut velocity) = (head.bounds(sample), head.velocity());
        for frame in output {
            let whole = head.position as u32;
            let share = (head.position - f64::from(whole)) as f32;
            let [here, next] = sample.pair(whole as usize);
            *frame = [mix(here[0], next[0], share), mix(here[1], next[1], share)];
            head.position += velocity;
            if head.position < bounds.0 || head.position >= bounds.1 {
                head.turn(sample);
                if head.over {
                    break;
                }
                (bounds, velocity) = (head.bounds(sample), head.velocity());
            }
        }
        self.head = head;
    }

    fn skip(&mut self, frames: f64) {
        if let Some(sample) = self.samples.get(self.choice) {
            self.head.position += self.head.velocity() * frames;
            self.head.turn(sample);
        }
    }

    fn ending(&self) -> Ending {
        if self.head.over {
            Ending::Over
        } else if self.head.wanted.is_some() || self.head.frames_per_frame == 0.0 {
            Ending::WithSilence
        } else {
            Ending::WithData
        }
    }
}
