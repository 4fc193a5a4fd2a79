//! Measurements of recorded audio.

use std::f64::consts::TAU;

use bellows_core::Frame;

/// The same samples, and not because both are silent.
#[track_caller]
pub fn assert_same(found: &[Frame], expected: &[Frame]) {
    assert!(peak(expected) > 0.01, "the expected audio is silent");
    assert_eq!(found.len(), expected.len());
    if let Some(frame) = found.iter().zip(expected).position(|(found, expected)| found != expected) {
        panic!("frame {frame} is {:?}, not {:?}", found[frame], expected[frame]);
    }
}

pub fn peak(audio: &[Frame]) -> f32 {
    assert!(audio.as_flattened().iter().all(|sample| sample.is_finite()));
    audio.as_flattened().iter().fold(0.0, |peak, sample| sample.abs().max(peak))
}

/// The frames on which a square wave begins after at least 20 ms without one.
pub fn onsets(audio: &[Frame], rate: usize) -> Vec<usize> {
    const EDGE: f32 = 0.01;
    let (mut onsets, mut last_edge, mut before) = (Vec::new(), None, 0.0);
    for (frame, &[sample, _]) in audio.iter().enumerate() {
        if (sample - std::mem::replace(&mut before, sample)).abs() > EDGE
            && last_edge.replace(frame).is_none_or(|last| frame - last > rate / 50)
        {
            onsets.push(frame);
        }
    }
    onsets
}

/// There is one onset for each time, in seconds, and it is within a millisecond.
#[track_caller]
pub fn assert_onsets(audio: &[Frame], rate: usize, times: &[f64]) {
    let found: Vec<f64> = onsets(audio, rate).iter().map(|&frame| frame as f64 / rate as f64).collect();
    let agree = found.len() == times.len() && found.iter().zip(times).all(|(a, b)| (a - b).abs() < 0.001);
    assert!(agree, "notes start at {found:?}, not {times:?}");
}

/// The pitch of a steady square wave or sine, as a MIDI key.
pub fn pitch(audio: &[Frame], rate: usize) -> f64 {
    let mean = audio.iter().map(|frame| frame[0]).sum::<f32>() / audio.len() as f32;
    let rising = |&frame: &usize| audio[frame - 1][0] < mean && audio[frame][0] >= mean;
    let crossings: Vec<usize> = (1..audio.len()).filter(rising).collect();
    assert!(crossings.len() > 2, "there is no tone");
    let hertz =
        ((crossings.len() - 1) * rate) as f64 / (crossings[crossings.len() - 1] - crossings[0]) as f64;
    69.0 + 12.0 * (hertz / 440.0).log2()
}

/// The amplitude of the left side's partial at the pitch of a MIDI key.
pub fn strength(audio: &[Frame], key: f64, rate: usize) -> f64 {
    let step = TAU * 440.0 * ((key - 69.0) / 12.0).exp2() / rate as f64;
    let (mut real, mut imaginary) = (0.0, 0.0);
    for (index, frame) in audio.iter().enumerate() {
        let window = 1.0 - (TAU * index as f64 / audio.len() as f64).cos();
        let (sine, cosine) = (step * index as f64).sin_cos();
        real += f64::from(frame[0]) * window * cosine;
        imaginary += f64::from(frame[0]) * window * sine;
    }
    2.0 * real.hypot(imaginary) / audio.len() as f64
}

/// The largest step from one frame to the next.
pub fn steepest(audio: &[Frame]) -> f32 {
    audio.windows(2).map(|pair| (pair[0][0] - pair[1][0]).abs()).fold(0.0, f32::max)
}

/// The pitch of each note, to the nearest key.
pub fn melody(audio: &[Frame], rate: usize) -> Vec<i32> {
    let settled = |onset: usize| &audio[onset + rate / 100..onset + rate / 30];
    onsets(audio, rate).into_iter().map(|onset| pitch(settled(onset), rate).round() as i32).collect()
}
