use bellows_chips::{Ay, AyModel};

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
