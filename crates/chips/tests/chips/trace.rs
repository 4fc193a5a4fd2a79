//! Records what a chip puts out, and measures it.

use bellows_chips::Chip;
use bellows_core::{Frame, Sink};

/// Stretches of equal levels, however they were reported.
#[derive(Debug, Default, PartialEq)]
pub struct Trace(pub Vec<(Vec<Frame>, u32)>);

impl Sink for Trace {
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        assert!(clocks > 0);
        match self.0.last_mut() {
            Some((last, length)) if last == levels => *length += clocks,
            _ => self.0.push((levels.to_vec(), clocks)),
        }
    }
}

impl Trace {
    pub fn of(chip: &mut impl Chip, clocks: u32) -> Self {
        let mut trace = Self::default();
        chip.run(clocks, &mut trace);
        trace
    }

    /// One channel's left side, as levels and their lengths.
    pub fn stairs(&self, channel: usize) -> Vec<(f32, u32)> {
        let mut stairs: Vec<(f32, u32)> = Vec::new();
        for (levels, clocks) in &self.0 {
            match stairs.last_mut() {
                Some((last, length)) if *last == levels[channel][0] => *length += clocks,
                _ => stairs.push((levels[channel][0], *clocks)),
            }
        }
        stairs
    }

    /// The lengths of the stairs, without the first two and the last, which may be cut.
    pub fn lengths(&self, channel: usize) -> Vec<u32> {
        let stairs = self.stairs(channel);
        stairs[2..stairs.len() - 1].iter().map(|stair| stair.1).collect()
    }

    /// One channel's left side at every `interval` clocks.
    pub fn samples(&self, channel: usize, interval: u32) -> Vec<f32> {
        let (mut samples, mut end) = (Vec::new(), 0);
        for (level, clocks) in self.stairs(channel) {
            end += clocks;
            samples.resize(end.div_ceil(interval) as usize, level);
        }
        samples
    }

    /// From the lowest level of a channel's left side to its highest.
    pub fn swing(&self, channel: usize) -> f32 {
        let levels = || self.0.iter().map(|(levels, _)| levels[channel][0]);
        levels().fold(f32::MIN, f32::max) - levels().fold(f32::MAX, f32::min)
    }

    /// The clock at which a channel last changes.
    pub fn last_change(&self, channel: usize) -> u32 {
        self.stairs(channel).iter().rev().skip(1).map(|stair| stair.1).sum()
    }
}

pub fn write(chip: &mut impl Chip, writes: &[(u16, u8)]) {
    for &(address, value) in writes {
        chip.write(address, value);
    }
}

pub fn with<C: Chip>(mut chip: C, writes: &[(u16, u8)]) -> C {
    write(&mut chip, writes);
    chip
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().copied().fold(0.0, f32::max)
}

/// How often `samples` rise through zero, at `rate` samples a second.
pub fn hertz(samples: &[f32], rate: f64) -> f64 {
    let rises: Vec<usize> =
        (1..samples.len()).filter(|&at| samples[at - 1] < 0.0 && samples[at] >= 0.0).collect();
    rate * (rises.len() - 1) as f64 / (rises[rises.len() - 1] - rises[0]) as f64
}

/// The shortest shift after which `samples` repeat.
pub fn repetition(samples: &[f32]) -> Option<usize> {
    (1..samples.len() / 2).find(|&shift| samples[shift..] == samples[..samples.len() - shift])
}

#[track_caller]
pub fn assert_near(value: impl Into<f64>, expected: f64, tolerance: f64) {
    let value = value.into();
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}
