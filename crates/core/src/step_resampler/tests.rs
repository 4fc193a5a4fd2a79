use std::f64::consts::{PI, TAU};

use super::*;

const CLOCK: u32 = 3_579_545;

/// Renders a square wave of peak 1 on the left and half that on the right.
fn square(half_period: u32, rate: u32, frames: usize, blocks: &[usize]) -> Vec<Frame> {
    let mut resampler = StepResampler::new(CLOCK, rate);
    let mut output = vec![SILENCE; frames];
    let (mut level, mut left, mut done) = (1.0, half_period, 0);
    for &block in blocks.iter().cycle() {
        let block = block.min(frames - done);
        if block == 0 {
            break;
        }
        let mut clocks = resampler.clocks_for(block);
        while clocks > 0 {
            let span = clocks.min(left);
            resampler.hold([level, level / 2.0], span);
            (clocks, left) = (clocks - span, left - span);
            if left == 0 {
                (level, left) = (-level, half_period);
            }
        }
        resampler.add_to(&mut output[done..done + block]);
        done += block;
    }
    output
}

/// The left side's amplitude at `hz` in the second half, against a unit square's fundamental.
fn decibels(audio: &[Frame], hz: f64, rate: u32) -> f64 {
    let audio = &audio[audio.len() / 2..];
    let (mut real, mut imaginary, mut area) = (0.0, 0.0, 0.0);
    for (index, frame) in audio.iter().enumerate() {
        let window = (PI * index as f64 / audio.len() as f64).sin().powi(4);
        let (sine, cosine) = (TAU * hz * index as f64 / f64::from(rate)).sin_cos();
        real += f64::from(frame[0]) * window * cosine;
        imaginary += f64::from(frame[0]) * window * sine;
        area += window;
    }
    20.0 * (real.hypot(imaginary) / area * PI / 2.0).log10()
}

fn hz(half_period: u32) -> f64 {
    f64::from(CLOCK) / f64::from(2 * half_period)
}

#[test]
fn is_flat_to_16_khz() {
    for half_period in [8000, 1000, 300, 150, 111] {
        let gain = decibels(&square(half_period, 44_100, 16_384, &[256]), hz(half_period), 44_100);
        assert!(gain.abs() < 0.05, "{gain} dB at {} Hz", hz(half_period));
    }
}

#[test]
fn aliases_are_75_db_down() {
    for half_period in 3..=74 {
        let folded = (hz(half_period) + 22_050.0) % 44_100.0 - 22_050.0;
        let gain = decibels(&square(half_period, 44_100, 16_384, &[256]), folded, 44_100);
        assert!(gain < -75.0, "{gain} dB from {} Hz", hz(half_period));
    }
}

#[test]
fn the_dc_blocker_has_one_corner_at_every_rate() {
    let half_period = 130_400;
    for rate in [22_050, 44_100, 192_000] {
        let gain = decibels(&square(half_period, rate, 2 * rate as usize, &[256]), hz(half_period), rate);
        assert!((gain + 3.0).abs() < 0.1, "{gain} dB at a rate of {rate}");
    }
}

#[test]
fn block_sizes_change_no_bit() {
    for (half_period, rate) in [(37, 22_050), (4001, 44_100), (900_000, 192_000)] {
        let whole = square(half_period, rate, 60_000, &[256]);
        assert!(whole.iter().all(|frame| (frame[0] - 2.0 * frame[1]).abs() < 1e-4));
        assert!(whole == square(half_period, rate, 60_000, &[1]));
        assert!(whole == square(half_period, rate, 60_000, &[7, 255, 33, 2]));
    }
}

#[test]
fn a_second_of_frames_takes_a_second_of_clocks() {
    for clock in [8000, CLOCK, 50_000_000] {
        let mut resampler = StepResampler::new(clock, 44_100);
        let mut total = 0;
        for _ in 0..441 {
            let clocks = resampler.clocks_for(100);
            resampler.hold(SILENCE, clocks);
            resampler.add_to(&mut [SILENCE; 100]);
            total += clocks;
        }
        assert_eq!(total, clock);
    }
}

#[test]
fn a_step_rises_at_once_and_dies_to_exact_silence() {
    let mut resampler = StepResampler::new(CLOCK, 44_100);
    let mut frames = Vec::new();
    while frames.is_empty() || !resampler.is_quiet() {
        let mut frame = [SILENCE];
        resampler.hold([1.0, 0.0], resampler.clocks_for(1));
        resampler.add_to(&mut frame);
        frames.push(frame[0][0]);
        assert!(frames.len() < 10_000);
    }
    assert!(frames[3] > 0.5, "{:?}", &frames[..8]);
    assert_eq!(frames.last(), Some(&0.0));
}

#[test]
fn a_baseline_makes_no_thump_and_clearing_ends_a_tail() {
    let mut resampler = StepResampler::new(CLOCK, 48_000);
    resampler.set_baseline([0.5; 2]);
    resampler.hold([0.5; 2], 100);
    assert!(resampler.is_quiet());
    resampler.hold([0.7; 2], 100);
    assert!(!resampler.is_quiet());
    resampler.clear();
    assert!(resampler.is_quiet());
}
