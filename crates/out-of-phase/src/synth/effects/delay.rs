//! A stereo line whose taps add one point of it to another.

use bellows_core::{Frame, SILENCE};

use super::{Processor, Tick, targets};
use crate::instrument::{Channel, Smoothing, Tap};
use crate::synth::glide::Glide;
use crate::synth::one_pole::{NEGLIGIBLE, OnePole};
use crate::synth::wave::mix;

const PARAMETERS: usize = 4;
/// An interpolating tap reads this far past the longest delay.
const SPARE_FRAMES: usize = 2;

#[derive(Clone, Copy, Default)]
struct TapState {
    source: usize,
    between: f32,
    target: usize,
    /// The weight of each side of the source, with the tap's scale.
    weights: Frame,
    lowpass: OnePole,
    previous: f32,
}

pub struct Delay {
    taps: Vec<(Tap, TapState)>,
    rate: f64,
    longest_seconds: f64,
    /// A ring whose length is a power of two, with older frames at higher indices.
    line: Vec<Frame>,
    now: usize,
}

impl Delay {
    pub fn new(longest_seconds: f64, taps: &[Tap], rate: f64) -> Self {
        let length = ((longest_seconds * rate) as usize + SPARE_FRAMES).next_power_of_two();
        let taps = taps.iter().map(|&tap| (tap, TapState::default())).collect();
        Self { taps, rate, longest_seconds, line: vec![SILENCE; length], now: 0 }
    }
}

impl Processor for Delay {
    fn reset(&mut self) {
        self.line.fill(SILENCE);
        for (_, state) in &mut self.taps {
            *state = TapState::default();
        }
    }

    fn update(&mut self, parameters: &[Glide], _: &Tick) {
        for ((tap, state), own) in self.taps.iter_mut().zip(parameters.as_chunks::<PARAMETERS>().0) {
            let [source, target, scale, cutoff] = targets(own);
            let [source, target] =
                [source, target].map(|time| time.min(self.longest_seconds).max(0.0) * self.rate);
            (state.source, state.between, state.target) =
                (source as usize, source.fract() as f32, target as usize);
            let scale = if tap.from == Channel::Both { scale / 2.0 } else { scale };
            state.weights = tap.from.sides().map(|side| side * scale as f32);
            state.lowpass.tune(cutoff, self.rate);
        }
    }

    fn process(&mut self, frames: &mut [Frame]) {
        let line = &mut self.line[..];
        let mask = line.len() - 1;
        for frame in frames {
            let now = self.now & mask;
            line[now] = *frame;
            for (tap, state) in &mut self.taps {
                let read = |age: usize| {
                    let [left, right] = line[(now + age) & mask];
                    left * state.weights[0] + right * state.weights[1]
                };
                let mut value = read(state.source);
                if tap.interpolate {
                    value = mix(value, read(state.source + 1), state.between);
                }
                value = match tap.smoothing {
                    Smoothing::None => value,
                    Smoothing::Lowpass => state.lowpass.filter(value.into()) as f32,
                    Smoothing::Average => value.midpoint(std::mem::replace(&mut state.previous, value)),
                };
                if value.abs() > NEGLIGIBLE as f32 {
                    let (target, [left, right]) = (&mut line[(now + state.target) & mask], tap.to.sides());
                    *target = [target[0] + value * left, target[1] + value * right];
                }
            }
            *frame = line[now];
            self.now = now.wrapping_sub(1);
        }
    }
}
