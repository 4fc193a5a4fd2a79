//! Measurements of the left side of a recording.

use std::f64::consts::TAU;

use bellows_core::Frame;

pub const RATE: u32 = 44_100;

pub fn frames(seconds: f64) -> usize {
    (seconds * f64::from(RATE)).round() as usize
}

pub fn part(sound: &[Frame], from: f64, to: f64) -> &[Frame] {
    &sound[frames(from)..frames(to)]
}

pub fn peak(sound: &[Frame]) -> f64 {
    sound.iter().map(|frame| frame[0].abs()).fold(0.0, f32::max).into()
}

/// The amplitude of the sine at `hertz`.
pub fn level_at(sound: &[Frame], hertz: f64) -> f64 {
    let length = sound.len() as f64;
    let (mut real, mut imaginary) = (0.0, 0.0);
    for (index, frame) in sound.iter().enumerate() {
        let windowed = f64::from(frame[0]) * (1.0 - (TAU * index as f64 / length).cos());
        let (sine, cosine) = (TAU * hertz * index as f64 / f64::from(RATE)).sin_cos();
        (real, imaginary) = (real + windowed * cosine, imaginary + windowed * sine);
    }
    2.0 * real.hypot(imaginary) / length
}

/// The frequency of a plain wave, from its rising zero crossings.
pub fn pitch(sound: &[Frame]) -> f64 {
    let crossings: Vec<f64> = (sound.windows(2).enumerate())
        .filter(|(_, pair)| pair[0][0] < 0.0 && pair[1][0] >= 0.0)
        .map(|(index, pair)| index as f64 + f64::from(pair[0][0] / (pair[0][0] - pair[1][0])))
        .collect();
    (crossings.len() - 1) as f64 * f64::from(RATE) / (crossings[crossings.len() - 1] - crossings[0])
}

/// The times at which sound follows at least 10 ms of silence.
pub fn onsets(sound: &[Frame]) -> Vec<f64> {
    let mut last = None;
    let sounding = (0..sound.len()).filter(|&index| sound[index][0] != 0.0);
    let starts = sounding.filter(|&index| last.replace(index).is_none_or(|last| index - last > frames(0.01)));
    starts.map(|index| index as f64 / f64::from(RATE)).collect()
}

pub fn difference(first: &[Frame], second: &[Frame]) -> f32 {
    assert_eq!(first.len(), second.len());
    first.as_flattened().iter().zip(second.as_flattened()).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "expected {expected}, found {found}");
}

#[track_caller]
pub fn assert_onsets(sound: &[Frame], expected: &[f64]) {
    let found = onsets(sound);
    let agree =
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.006);
    assert!(agree, "expected {expected:?}, found {found:?}");
}
