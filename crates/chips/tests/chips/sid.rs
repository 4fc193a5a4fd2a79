use bellows_chips::sid3::{Sid3, fields};
use bellows_chips::{Chip, Sid, SidModel};

use crate::trace::{Trace, assert_near, repetition, with};

const CLOCK: u32 = 1_000_000;
const SAMPLE: u32 = 16;
const MILLISECOND: u32 = 1000;
const PULSE: u8 = 0x41;

/// The first voice with a square's width, at once at full sustain.
fn sid(model: SidModel, frequency: u16, control: u8) -> Sid {
    let [low, high] = frequency.to_le_bytes();
    with(Sid::new(model, CLOCK), &[(0, low), (1, high), (3, 0xf8), (6, 0xf0), (4, control)])
}

fn hertz(chip: &mut impl Chip, channel: usize) -> f64 {
    chip.skip(CLOCK / 100);
    let samples = Trace::of(chip, CLOCK).samples(channel, SAMPLE);
    let mean = samples.iter().sum::<f32>() / samples.len() as f32;
    samples.windows(2).filter(|pair| pair[0] >= mean && pair[1] < mean).count() as f64
}

fn swing(chip: &mut impl Chip) -> f32 {
    Trace::of(chip, 20 * MILLISECOND);
    Trace::of(chip, 20 * MILLISECOND).swing(0)
}

#[test]
fn the_datasheets_a4_is_440_hertz() {
    for model in SidModel::ALL {
        assert_near(hertz(&mut sid(model, 7382, PULSE), 0), 440.0, 1.0);
    }
}

#[test]
fn envelopes_take_the_datasheets_times() {
    for (rate, attack) in [(2, 16.0), (8, 100.0), (10, 500.0)] {
        // With the test bit the pulse stays high, and shows the envelope.
        let mut chip =
            with(sid(SidModel::Mos8580, 0, 0), &[(5, rate << 4), (6, 0xf0 | rate), (4, PULSE | 8)]);
        assert_near(Trace::of(&mut chip, CLOCK).last_change(0) / MILLISECOND, attack, attack / 20.0);
        chip.write(4, 0x48);
        assert_near(Trace::of(&mut chip, 2 * CLOCK).last_change(0) / MILLISECOND, 3.0 * attack, attack / 5.0);
    }
}

#[test]
fn a_faster_rate_waits_for_the_counter_except_on_sid2() {
    for (model, milliseconds) in [(SidModel::Mos8580, 34.0), (SidModel::Sid2, 2.0)] {
        let mut chip = with(sid(model, 0, 0), &[(6, 0xff)]);
        chip.skip(MILLISECOND);
        chip.write(4, PULSE | 8);
        assert_near(Trace::of(&mut chip, CLOCK / 10).last_change(0) / MILLISECOND, milliseconds, 1.0);
    }
}

#[test]
fn sync_gives_a_voice_the_pitch_of_the_one_before() {
    let mut chip = with(sid(SidModel::Mos8580, 9000, PULSE | 2), &[(14, 0xd6), (15, 0x1c)]);
    assert_near(hertz(&mut chip, 0), 440.0, 1.0);
}

#[test]
fn noise_is_long_and_sid2_has_short_ones() {
    // A shift every 1024 clocks, read every third.
    let sequence = |model, mode| {
        let mut chip = with(sid(model, 1024, 0x81), &[(0x1e, mode)]);
        chip.skip(30 * 3072);
        repetition(&Trace::of(&mut chip, 300 * 3072).samples(0, 3072)[1..])
    };
    assert_eq!(sequence(SidModel::Mos8580, 0), None);
    assert_eq!(sequence(SidModel::Sid2, 2), Some(31));
    assert_eq!(sequence(SidModel::Sid2, 3), Some(21));
}

#[test]
fn the_low_pass_falls_by_12_decibels_an_octave() {
    let level = |frequency| {
        swing(&mut with(sid(SidModel::Mos8580, frequency, 0x11), &[(0x16, 6), (0x17, 1), (0x18, 0x1f)]))
    };
    assert_near(level(60_000) / level(30_000), 0.25, 0.02);
}

#[test]
fn the_6581_plays_samples_on_its_volume_and_the_8580_hardly() {
    let step = |model| Trace::of(&mut with(Sid::new(model, CLOCK), &[(0x18, 0)]), 100).stairs(3)[0].0.abs();
    assert!(step(SidModel::Mos6581) > 10.0 * step(SidModel::Mos8580));
}

fn sid3(waves: u32) -> Sid3 {
    let mut chip = Sid3::new(CLOCK);
    let a4 = (440.0 * f64::from(1 << 30) / f64::from(CLOCK)) as u32;
    for (field, value) in [
        (fields::WAVES, waves),
        (fields::FREQUENCY, a4),
        (fields::SUSTAIN, 255),
        (fields::VOLUME, 255),
        (fields::PAN[0], 255),
        (fields::GATE, 1),
    ] {
        chip.set(0, field, value);
    }
    chip
}

#[test]
fn sid3_plays_its_sine_in_tune() {
    assert_near(hertz(&mut sid3(16), 0), 440.0, 1.0);
}

#[test]
fn sid3_takes_its_sync_from_a_silent_channel() {
    let mut chip = sid3(4);
    let a4 = chip.get(0, fields::FREQUENCY);
    chip.set(3, fields::FREQUENCY, a4);
    for (field, value) in [
        (fields::FREQUENCY, a4 * 5 / 4),
        (fields::PULSE_WIDTH, 0x8000),
        (fields::SYNC, 1),
        (fields::SYNC_SOURCE, 3),
    ] {
        chip.set(0, field, value);
    }
    assert_near(hertz(&mut chip, 0), 440.0, 1.0);
}

#[test]
fn sid3_envelope_times_go_with_the_square_of_the_rate() {
    let mut chip = sid3(4);
    chip.set(0, fields::FREQUENCY, 0);
    chip.set(0, fields::ATTACK, 30);
    chip.set(0, fields::RELEASE, 20);
    assert_near(Trace::of(&mut chip, CLOCK).last_change(0) / MILLISECOND, 90.0, 1.0);
    chip.set(0, fields::GATE, 0);
    assert_near(Trace::of(&mut chip, CLOCK).last_change(0) / MILLISECOND, 90.0, 1.0);
}

#[test]
fn sid3_resonance_lifts_a_tone_at_the_cutoff() {
    let mut chip = sid3(16);
    let plain = swing(&mut chip);
    for (field, value) in [
        (fields::FILTER_MODE, 0x39),
        (fields::CUTOFF, 2200),
        (fields::RESONANCE, 255),
        (fields::FILTER_VOLUME, 255),
    ] {
        chip.set(0, field, value);
    }
    assert_near(swing(&mut chip) / plain, 4.707, 0.05);
}

#[test]
fn sid3_noise_has_the_length_of_its_taps() {
    let mut chip = sid3(8);
    chip.set(0, fields::NOISE_TAPS, 0b1_0100);
    chip.set(0, fields::NOISE_FREQUENCY, 1 << 16);
    Trace::of(&mut chip, 64 * 256);
    assert_eq!(repetition(&Trace::of(&mut chip, 200 * 256).samples(0, 256)), Some(31));
}
