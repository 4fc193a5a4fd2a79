use bellows_chips::{Chip, Nes, NesRegion};

use crate::trace::{Trace, assert_near, repetition, with};

const QUARTER_FRAME: f64 = 7457.5;

fn chip(region: NesRegion, writes: &[(u16, u8)]) -> Nes {
    with(with(Nes::new(region, 1_789_772), &[(0x4015, 0x0f)]), writes)
}

fn trace(writes: &[(u16, u8)], clocks: u32) -> Trace {
    Trace::of(&mut chip(NesRegion::Ntsc, writes), clocks)
}

#[test]
fn pulses_have_the_pitch_duty_and_level_of_the_reference() {
    for (duty, eighths) in [(0, 1), (1, 2), (2, 4), (3, 6)] {
        let trace = trace(&[(0x4004, duty << 6 | 0x3f), (0x4006, 253), (0x4007, 0)], 30_000);
        let stairs = trace.stairs(1);
        let high = stairs.iter().skip(2).position(|stair| stair.0 > 0.0).unwrap() + 2;
        assert_eq!([stairs[high].1, stairs[high + 1].1], [eighths * 508, (8 - eighths) * 508]);
        assert_near(trace.swing(1), 0.1488 * 32_000.0 / 32_768.0, 1e-4);
    }
}

#[test]
fn length_and_envelope_follow_the_frame_counter() {
    let note = |control, mode| trace(&[(0x4017, mode), (0x4000, control), (0x4002, 9), (0x4003, 0)], 400_000);
    assert_near(note(0x9f, 0).last_change(0), 20.0 * QUARTER_FRAME, 160.0);
    assert_near(note(0x9f, 0x80).last_change(0), 25.0 * QUARTER_FRAME, 200.0);
    assert_near(note(0x80, 0).last_change(0), 16.0 * QUARTER_FRAME, 160.0);
}

#[test]
fn the_first_pulse_sweeps_one_further_and_an_overflow_mutes() {
    for (channel, period) in [(0, 256 - 128 - 1), (1, 256 - 128)] {
        let base = 0x4000 + 4 * channel;
        let mut chip = chip(NesRegion::Ntsc, &[(base, 0xbf), (base + 1, 0xf9), (base + 2, 0), (base + 3, 1)]);
        chip.skip(20_000);
        assert_eq!(Trace::of(&mut chip, 20_000).lengths(channel.into())[0], 8 * (period + 1));
    }
    assert_eq!(trace(&[(0x4000, 0xbf), (0x4003, 4)], 50_000).swing(0), 0.0);
    assert!(trace(&[(0x4000, 0xbf), (0x4001, 8), (0x4003, 4)], 50_000).swing(0) > 0.0);
}

#[test]
fn the_triangle_has_32_steps_and_stops_with_its_linear_counter() {
    let trace = trace(&[(0x4008, 10), (0x400a, 99), (0x400b, 8)], 200_000);
    assert_eq!(repetition(&trace.samples(2, 100)[100..700]), Some(32));
    assert_near(trace.last_change(2), 11.0 * QUARTER_FRAME, 200.0);
}

#[test]
fn noise_repeats_after_32767_or_93_steps() {
    for (region, control, period, length) in
        [(NesRegion::Ntsc, 3, 32, 32_767), (NesRegion::Pal, 0x84, 60, 93)]
    {
        let mut chip = chip(region, &[(0x400c, 0x3f), (0x400e, control), (0x400f, 0)]);
        let samples = Trace::of(&mut chip, period * (2 * length + 10)).samples(3, period);
        assert_eq!(repetition(&samples), Some(length as usize));
    }
}

#[test]
fn the_fastest_noise_is_averaged_without_changing_its_mean() {
    let trace = trace(&[(0x400c, 0x31), (0x400e, 0), (0x400f, 0)], 32 * 32_767);
    let stairs = trace.stairs(3);
    assert!(stairs[1..stairs.len() - 1].iter().all(|stair| stair.1 % 32 == 0));
    let area: f32 = stairs.iter().map(|stair| stair.0 * stair.1 as f32).sum();
    assert_near(area / (32.0 * 32_767.0) / trace.swing(3), 0.5, 0.01);
}

#[test]
fn a_sample_moves_the_level_by_two_for_each_bit() {
    let direct = |level: u8| trace(&[(0x4011, level)], 1).stairs(4)[0].0;
    let mut memory = [0; 65];
    memory[64] = 0b0001_0111;
    let mut chip =
        chip(NesRegion::Ntsc, &[(0x4010, 15), (0x4011, 122), (0x4012, 1), (0x4013, 0), (0x4015, 0x10)]);
    let mut trace = Trace::default();
    chip.run_with_memory(5000, &memory, &mut trace);
    let levels: Vec<f32> = trace.stairs(4).iter().map(|stair| stair.0).collect();
    assert_eq!(levels, [122, 124, 126, 124, 126, 124, 122, 120].map(direct));
    assert_eq!(trace.lengths(4), [108, 54, 54, 54, 54]);
}

#[test]
fn a_high_sample_level_quietens_the_triangle() {
    let swing = |level| trace(&[(0x4008, 0xff), (0x400a, 99), (0x400b, 8), (0x4011, level)], 20_000).swing(2);
    assert!(swing(127) < 0.75 * swing(0));
}

#[test]
fn averaging_loses_no_step_of_the_noise_sequence() {
    let after_101_steps = |rate, period: u32| {
        let mut chip = chip(NesRegion::Ntsc, &[(0x400c, 0x3f), (0x400e, rate), (0x400f, 0)]);
        chip.skip(101 * period);
        chip.write(0x400e, 5);
        Trace::of(&mut chip, 10_000)
    };
    assert_eq!(after_101_steps(0, 4), after_101_steps(4, 64));
}
