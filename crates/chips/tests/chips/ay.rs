use bellows_chips::{Ay, Ay8930, AyModel};

use crate::trace::{Trace, assert_near, repetition, with};

fn chip(model: AyModel, writes: &[(u16, u8)]) -> Ay {
    with(with(Ay::new(model, 1_789_772), &[(7, 0x3f)]), writes)
}

#[test]
fn a_cycle_takes_16_clocks_for_each_unit_of_period_or_32_at_half_clock() {
    for (model, unit) in
        [(AyModel::Ay8910, 8), (AyModel::Ym2149, 8), (AyModel::Ym2149HalfClock, 16), (AyModel::Sunsoft5B, 16)]
    {
        let trace = Trace::of(&mut chip(model, &[(2, 0x23), (3, 0xf1), (7, 0x3d), (9, 15)]), 100_000);
        assert_eq!(trace.lengths(1)[..10], [0x123 * unit; 10]);
    }
}

#[test]
fn noise_has_17_bits() {
    let length = (1 << 17) - 1;
    let trace = Trace::of(&mut chip(AyModel::Ay8910, &[(6, 3), (7, 0x37), (8, 15)]), 48 * (2 * length + 10));
    assert_eq!(repetition(&trace.samples(0, 48)), Some(length as usize));
}

#[test]
fn the_sixteen_shapes_are_those_of_the_datasheet() {
    let shapes = [
        "\\__", "\\__", "\\__", "\\__", "/__", "/__", "/__", "/__", "\\\\\\", "\\__", "\\/\\", "\\^^", "///",
        "/^^", "/\\/", "/__",
    ];
    for (shape, expected) in (0..).zip(shapes) {
        let trace = Trace::of(&mut chip(AyModel::Ay8910, &[(8, 0x10), (11, 10), (13, shape)]), 3 * 2560);
        let draw = |ramp: &[f32]| match ramp {
            _ if ramp.is_sorted_by(|a, b| a < b) => '/',
            _ if ramp.is_sorted_by(|a, b| a > b) => '\\',
            _ if ramp.iter().all(|&level| level == 0.0) => '_',
            _ if ramp.iter().all(|&level| level > 0.249) => '^',
            _ => '?',
        };
        assert_eq!(trace.samples(0, 160).chunks(16).map(draw).collect::<String>(), expected, "shape {shape}");
    }
}

#[test]
fn the_ym2149_has_32_steps_in_the_same_time() {
    let trace = Trace::of(&mut chip(AyModel::Ym2149, &[(8, 0x10), (11, 10), (13, 13)]), 2560);
    assert_eq!(trace.stairs(0).iter().map(|stair| stair.1).collect::<Vec<_>>(), [80; 32]);
}

#[test]
fn the_ay8914_can_halve_and_quarter_the_envelope() {
    for (volume, steps) in [(0x10, 4), (0x20, 8), (0x30, 16)] {
        let trace = Trace::of(&mut chip(AyModel::Ay8914, &[(8, volume), (11, 10), (13, 13)]), 2560);
        assert_eq!(trace.stairs(0).len(), steps);
    }
}

#[test]
fn only_the_sunsofts_channels_compress_each_other() {
    let level =
        |model, others| Trace::of(&mut chip(model, &[(8, 15), (9, others), (10, others)]), 1).stairs(0)[0].0;
    assert_eq!(level(AyModel::Ym2149, 15), level(AyModel::Ym2149, 0));
    assert_near(3.0 * level(AyModel::Sunsoft5B, 15), 24_000.0 / 32_768.0, 0.002);
    assert!(level(AyModel::Sunsoft5B, 0) > 1.4 * level(AyModel::Sunsoft5B, 15));
}

fn expanded(bank_a: &[(u16, u8)], bank_b: &[(u16, u8)]) -> Trace {
    let writes = [bank_a, &[(13, 0xb0)], bank_b].concat();
    Trace::of(&mut with(Ay8930::new(false, 1_789_772), &writes), 400_000)
}

#[test]
fn the_ay8930_has_16_bit_periods_and_nine_widths() {
    for (code, width) in (0..).zip([1, 2, 4, 8, 16, 24, 28, 30, 31, 31]) {
        let trace = expanded(&[(3, 0x20), (7, 0x3d), (9, 31)], &[(7, code)]);
        assert_eq!(trace.lengths(1)[..2], [2048 * (32 - width), 2048 * width]);
    }
}

#[test]
fn each_ay8930_channel_has_its_own_envelope() {
    let trace = expanded(&[(7, 0x3f), (9, 0x20), (10, 0x20)], &[(0, 10), (2, 30), (4, 0), (5, 0)]);
    assert_eq!((trace.lengths(1), trace.lengths(2)), (vec![80; 29], vec![240; 29]));
}

#[test]
fn the_ay8930_s_masks_bound_the_halves_of_its_noise() {
    let mut lengths = expanded(&[(6, 25), (7, 0x37), (8, 31)], &[(9, 0b011), (10, 0b100)]).lengths(0);
    lengths.sort_unstable();
    lengths.dedup();
    assert_eq!(lengths, [400, 500, 600, 700]);
}
