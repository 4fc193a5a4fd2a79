use bellows_chips::{Chip, GameBoy, GameBoyModel};

use crate::trace::{Trace, assert_near, repetition, with, write};

const SECOND: u32 = 1 << 22;
/// One step of a channel's sample at full master volume.
const STEP: f32 = 2.0 * 8.0 * 34.0 / 32_768.0;

fn chip(model: GameBoyModel, writes: &[(u16, u8)]) -> GameBoy {
    with(with(GameBoy::new(model, SECOND), &[(0x26, 0x80), (0x24, 0x77), (0x25, 0xff)]), writes)
}

fn trace(writes: &[(u16, u8)], clocks: u32) -> Trace {
    Trace::of(&mut chip(GameBoyModel::Dmg, writes), clocks)
}

#[test]
fn a_pulse_has_the_pitch_and_duty_of_the_reference() {
    let trace = trace(&[(0x16, 0x40), (0x17, 0xf0), (0x18, 0), (0x19, 0x87)], 50_000);
    assert_eq!(trace.lengths(1)[..2], [6 * 1024, 2 * 1024]);
    assert_eq!(trace.swing(1), 15.0 * STEP);
}

#[test]
fn length_counts_at_256_hz_and_the_envelope_at_64() {
    let end = |volume, start| {
        trace(&[(0x11, 0xa0), (0x12, volume), (0x13, 0xe0), (0x14, start)], SECOND).last_change(0)
    };
    assert_near(end(0xf0, 0xc7), 31.5 / 256.0 * f64::from(SECOND), 1024.0);
    assert_near(end(0xa3, 0x87), 30.0 / 64.0 * f64::from(SECOND), 1024.0);
}

#[test]
fn the_sweep_raises_the_pitch_until_it_overflows() {
    let trace = trace(&[(0x10, 0x12), (0x11, 0x80), (0x12, 0xf0), (0x13, 0), (0x14, 0x84)], SECOND / 8);
    assert!(trace.lengths(0).contains(&(16 * (2048 - 1280))));
    // 1024, 1280, 1600, 2000, whose successor is out of range.
    assert_near(trace.last_change(0), 11.0 / 512.0 * f64::from(SECOND), 16.0 * 448.0);
}

#[test]
fn zombie_writes_step_the_volume_on_every_model() {
    for model in GameBoyModel::ALL {
        let mut chip = chip(model, &[(0x11, 0x80), (0x12, 0x98), (0x14, 0x87)]);
        chip.write(0x12, 0x08);
        assert_eq!(Trace::of(&mut chip, 20_000).swing(0), 10.0 * STEP);
        for volume in [9.0, 8.0] {
            write(&mut chip, &[(0x12, 0x09), (0x12, 0x11), (0x12, 0x08)]);
            assert_eq!(Trace::of(&mut chip, 20_000).swing(0), volume * STEP, "{model:?}");
        }
    }
}

#[test]
fn the_wave_plays_32_nibbles_at_four_volumes() {
    for (volume, swing) in [(0, 0.0), (0x20, 15.0), (0x40, 7.0), (0x60, 3.0)] {
        let trace = trace(&[(0x31, 0xf0), (0x1a, 0x80), (0x1c, volume), (0x1d, 0), (0x1e, 0x87)], 50_000);
        assert_eq!(trace.swing(2), swing * STEP);
        assert!(swing == 0.0 || trace.lengths(2)[..2] == [31 * 512, 512]);
    }
}

#[test]
fn the_advance_plays_the_bank_that_was_not_written_or_both() {
    let play = |control| {
        let writes = [(0x1a, 0x40), (0x31, 0xf0), (0x1a, control), (0x1c, 0x80), (0x1d, 0), (0x1e, 0x87)];
        Trace::of(&mut chip(GameBoyModel::Agb, &writes), 100_000)
    };
    assert_eq!(play(0x80).swing(2), 11.0 * STEP);
    assert_eq!(play(0xc0).swing(2), 0.0);
    assert_eq!(play(0xa0).lengths(2)[0], 63 * 512);
}

#[test]
fn noise_repeats_after_32767_or_127_steps() {
    for (control, period, length) in [(0x12, 64, 32_767), (0x38, 64, 127)] {
        let trace = trace(&[(0x21, 0xf0), (0x22, control), (0x23, 0x80)], period * (2 * length + 10));
        assert_eq!(repetition(&trace.samples(3, period)), Some(length as usize));
    }
}

#[test]
fn panning_and_master_volume_act_on_each_side() {
    let levels = &trace(&[(0x12, 0x08), (0x17, 0x08), (0x24, 0x73), (0x25, 0x12)], 1).0[0].0;
    assert_eq!(levels[..2], [[7.5 * STEP, 0.0], [0.0, 3.75 * STEP]]);
}
