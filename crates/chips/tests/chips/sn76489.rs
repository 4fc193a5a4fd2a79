use bellows_chips::{Chip, Sn76489, SnModel};

use crate::trace::{Trace, assert_near, repetition};

fn chip(model: SnModel, data: &[u8]) -> Sn76489 {
    let mut chip = Sn76489::new(model, 3_579_545);
    for &value in data {
        chip.write(Sn76489::DATA, value);
    }
    chip
}

#[test]
fn a_cycle_takes_32_clocks_for_each_unit_of_period_or_4_without_the_prescaler() {
    for (model, half_cycle) in
        [(SnModel::Sega, 254 * 16), (SnModel::Sn94624, 254 * 2), (SnModel::Sn76494, 254 * 2)]
    {
        let trace = Trace::of(&mut chip(model, &[0x8e, 0x0f, 0x90]), 20 * half_cycle);
        assert_eq!(trace.lengths(0)[..10], [half_cycle; 10]);
    }
}

#[test]
fn period_zero_is_the_longest_but_on_a_sega_chip_it_stands_still() {
    assert_eq!(Trace::of(&mut chip(SnModel::Sn76489, &[0x80, 0, 0x90]), 100_000).lengths(0)[0], 1024 * 16);
    let stairs = Trace::of(&mut chip(SnModel::Sega, &[0x80, 0, 0x90]), 100_000).stairs(0);
    assert_eq!(stairs.len(), 1);
    assert_near(stairs[0].0, -0.125, 1e-4);
}

#[test]
fn attenuation_has_steps_of_2_db_and_then_silence() {
    let swing = |step: u8| Trace::of(&mut chip(SnModel::Sega, &[0x80, 0x10, 0x90 | step]), 20_000).swing(0);
    for step in 0..15 {
        assert_near(20.0 * (swing(step) * 4.0).log10(), -2.0 * f64::from(step), 0.01);
    }
    assert_eq!(swing(15), 0.0);
}

#[test]
fn noise_repeats_after_the_length_of_each_models_register() {
    for (model, periodic, white) in [
        (SnModel::Sega, 16, 57_337),
        (SnModel::Sn76489, 15, 32_767),
        (SnModel::Sn76489A, 15, 32_767),
        (SnModel::Ncr8496, 15, 32_767),
    ] {
        for (control, length) in [(0xe0, periodic), (0xe4, white)] {
            let samples =
                Trace::of(&mut chip(model, &[control, 0xf0]), 512 * (2 * length + 50)).samples(3, 512);
            assert_eq!(repetition(&samples[20..]), Some(length as usize), "{model:?}");
        }
    }
}

#[test]
fn noise_can_follow_the_third_tone() {
    let trace = Trace::of(&mut chip(SnModel::Sega, &[0xe3, 0xf0, 0xc0, 0x01]), 50_000);
    assert_eq!(trace.lengths(3)[..2], [15 * 512, 512]);
}

#[test]
fn only_the_game_gear_pans() {
    for (model, is_left_on) in [(SnModel::GameGear, false), (SnModel::Sega, true)] {
        let mut chip = chip(model, &[0x81, 0, 0x90]);
        chip.write(Sn76489::STEREO, 0x0f);
        assert_eq!(Trace::of(&mut chip, 10).0[0].0[0].map(|side| side != 0.0), [is_left_on, true]);
    }
}
