//! A compressor with a soft limiter behind it.

use std::f32::consts::FRAC_PI_2;

use bellows_core::{Frame, SILENCE};

use super::{Processor, Tick, targets};
use crate::instrument::PowerEstimate;
use crate::synth::glide::Glide;
use crate::synth::one_pole::{OnePole, settled};

/// The power cannot double in fewer frames than this.
const QUICKEST_ATTACK_FRAMES: f64 = 1.0 / 32.0;
const LEAST_PEAK: f64 = 1.0 / (1 << 24) as f64;

#[derive(Clone, Copy, Default)]
struct Settings {
    input_scaling: f32,
    output_scaling: f32,
    threshold: f64,
    attack: f64,
    decay: f64,
    /// The gain is the reciprocal of this line through the power.
    slope: f32,
    intercept: f32,
    /// How sharply the limiter bends.
    hardness: f32,
}

pub struct Compressor {
    estimate: PowerEstimate,
    rate: f64,
    settings: Settings,
    smoothing: [OnePole; 2],
    lookahead: Lookahead,
    power: f64,
}

impl Compressor {
    pub fn new(estimate: PowerEstimate, rate: f64) -> Self {
        let ahead = if let PowerEstimate::PeakAhead { seconds } = estimate { seconds * rate } else { 0.0 };
        let lookahead = Lookahead::new(ahead as usize);
        Self {
            estimate,
            rate,
            settings: Settings::default(),
            smoothing: Default::default(),
            lookahead,
            power: 0.0,
        }
    }

    fn smoothed(&mut self, [left, right]: Frame) -> f64 {
        self.smoothing[0].filter(left.into()).max(self.smoothing[1].filter(right.into()))
    }
}

impl Processor for Compressor {
    fn reset(&mut self) {
        (self.smoothing, self.power) = (Default::default(), 0.0);
        self.lookahead.reset();
    }

    fn update(&mut self, parameters: &[Glide], _: &Tick) {
        let [input, output, normal, threshold, ratio, cutoff, decay, attack, excess] = targets(parameters);
        let reduction = (1.0 - ratio.recip()).exp2();
        self.settings = Settings {
            input_scaling: input as f32,
            output_scaling: output as f32,
            threshold,
            attack: (attack * self.rate).max(QUICKEST_ATTACK_FRAMES).recip().exp2(),
            decay: (-(decay * self.rate).recip()).exp2(),
            slope: ((reduction - 1.0) / normal) as f32,
            intercept: (2.0 - reduction) as f32,
            hardness: FRAC_PI_2 / (excess as f32 - 1.0),
        };
        self.smoothing.iter_mut().for_each(|side| side.tune(cutoff, self.rate));
        self.power = settled(self.power);
    }

    fn process(&mut self, frames: &mut [Frame]) {
        let settings = self.settings;
        for frame in frames {
            let mut input = frame.map(|value| value * settings.input_scaling);
            let peak = f64::from(input[0].abs().max(input[1].abs()));
            let level = match self.estimate {
                PowerEstimate::Magnitude => self.smoothed(input.map(f32::abs)),
                PowerEstimate::RootMeanSquare => self.smoothed(input.map(|value| value * value)).sqrt(),
                PowerEstimate::Peak => peak,
                PowerEstimate::PeakAhead { .. } => self.lookahead.exchange(&mut input, peak),
            };
            let followed = if self.power > level {
                (self.power * settings.decay).max(level)
            } else {
                (self.power * settings.attack).min(level)
            };
            self.power = followed.max(settings.threshold);
            let gain = (settings.slope * self.power as f32 + settings.intercept).recip();
            *frame = input.map(|value| limit(value * gain, settings.hardness) * settings.output_scaling);
        }
    }
}

fn limit(value: f32, hardness: f32) -> f32 {
    let excess = value.abs() - 1.0;
    if excess > 0.0 { (1.0 + (excess * hardness).atan() / hardness).copysign(value) } else { value }
}

/// Delays the sound by two spans. During each span the level moves to the peak of the two before.
struct Lookahead {
    line: Vec<Frame>,
    position: usize,
    /// Of the span before this one, and of this one so far.
    peaks: [f64; 2],
    level: f64,
    growth: f64,
}

impl Lookahead {
    fn new(frames: usize) -> Self {
        let line = vec![SILENCE; 2 * (frames / 2).max(1)];
        Self { line, position: 0, peaks: [0.0; 2], level: LEAST_PEAK, growth: 1.0 }
    }

    fn reset(&mut self) {
        self.line.fill(SILENCE);
        (self.position, self.peaks, self.level, self.growth) = (0, [0.0; 2], LEAST_PEAK, 1.0);
    }

    /// Swaps `frame` for the delayed one, and gives the level for that.
    fn exchange(&mut self, frame: &mut Frame, peak: f64) -> f64 {
        std::mem::swap(frame, &mut self.line[self.position]);
        self.position = (self.position + 1) % self.line.len();
        self.peaks[1] = self.peaks[1].max(settled(peak));
        self.level *= self.growth;
        let span = self.line.len() / 2;
        if self.position.is_multiple_of(span) {
            let [earlier, latest] = self.peaks;
            self.growth = (earlier.max(latest).max(LEAST_PEAK) / self.level).powf((span as f64).recip());
            self.peaks = [latest, 0.0];
        }
        self.level
    }
}
