//! The OPL line, and the OPLL and ESFM, which have its operators.

use bellows_chips::{Chip, Esfm, Opl, OplModel, Opll, OpllModel};

use crate::trace::{Trace, assert_near, peak, repetition, with, write};

const KEY: (u16, u8) = (0xb0, 0x36);

/// The first channel with a cycle of 64 samples on its carrier, not yet keyed.
fn opl(model: OplModel, writes: &[(u16, u8)]) -> Opl {
    let patch = [(0x01, 0x20), (0x105, 1), (0x23, 0x21), (0x63, 0xf0), (0x83, 0xff)];
    with(with(Opl::new(model), &patch), writes)
}

fn samples(chip: &mut Opl, level: usize, count: u32) -> Vec<f32> {
    let sample = chip.clocks_per_sample();
    Trace::of(chip, count * sample).samples(level, sample)
}

fn decibels(ratio: f32) -> f32 {
    20.0 * ratio.log10()
}

#[test]
fn pitch_follows_the_f_number_and_the_multiple() {
    for model in OplModel::ALL {
        for (multiple, cycle) in [(0, 128), (1, 64), (4, 16)] {
            let mut chip = opl(model, &[(0x23, 0x20 | multiple), KEY]);
            assert_eq!(repetition(&samples(&mut chip, 0, 400)), Some(cycle));
        }
    }
}

#[test]
fn decay_and_attack_take_the_datasheets_times() {
    // At rate 8 with key offset 2, a decay of 90 dB takes 204.48 ms and an attack 15.36 ms.
    let mut chip = opl(OplModel::Ym3812, &[(0x63, 0xf8), KEY]);
    let full = peak(&samples(&mut chip, 0, 64));
    chip.skip((3_579_545.0 * 0.204_48 / 4.0) as u32 - 64 * 72);
    assert_near(decibels(peak(&samples(&mut chip, 0, 64)) / full), -22.5, 0.5);

    let attack = samples(&mut opl(OplModel::Ym3812, &[(0x63, 0x80), KEY]), 0, 2000);
    let top = attack.iter().position(|&sample| sample >= peak(&attack)).unwrap();
    assert_near(top as f64 / 49.716, 15.36, 1.5);
}

#[test]
fn key_scaling_takes_3_or_1_5_or_6_db_an_octave() {
    for (scale, expected) in [(0x40, -3.0), (0x80, -1.5), (0xc0, -6.0)] {
        let play = |key| peak(&samples(&mut opl(OplModel::Ym3526, &[(0x43, scale), (0xb0, key)]), 0, 200));
        assert_near(decibels(play(0x36) / play(0x32)), expected, 0.1);
    }
}

#[test]
fn tremolo_is_1_or_4_8_db_deep() {
    for (depth, expected) in [(0, 1.1), (0x80, 4.8)] {
        let sound = samples(&mut opl(OplModel::Ymf262, &[(0x23, 0xa1), (0xbd, depth), KEY]), 0, 13_440);
        let softest = sound.chunks(64).map(peak).fold(1.0, f32::min);
        assert_near(decibels(peak(&sound) / softest), expected, 0.1);
    }
}

#[test]
fn each_model_has_its_number_of_waveforms() {
    for (model, expected) in OplModel::ALL.into_iter().zip([1, 4, 8, 8]) {
        let waves: Vec<_> =
            (0..8).map(|wave| samples(&mut opl(model, &[(0xe3, wave), KEY]), 0, 64)).collect();
        assert_eq!((0..8).filter(|&wave| !waves[..wave].contains(&waves[wave])).count(), expected);
    }
}

#[test]
fn four_operator_algorithms_have_the_carriers_of_the_datasheet() {
    for (first, second, expected) in [(0, 0, "4"), (1, 0, "14"), (0, 1, "24"), (1, 1, "134")] {
        let is_heard = |&(_, slot): &(char, u16)| {
            let wiring = [(0x104, 1), (0xc0, 0x30 | first), (0xc3, 0x30 | second)];
            let mut chip = with(opl(OplModel::Ymf262, &wiring), &[(0x63, 0), (0x60 + slot, 0xf0), KEY]);
            peak(&samples(&mut chip, 0, 128)) > 0.0
        };
        let operators = [('1', 0), ('2', 3), ('3', 8), ('4', 11)];
        assert_eq!(
            operators.into_iter().filter(is_heard).map(|(name, _)| name).collect::<String>(),
            expected
        );
    }
}

#[test]
fn the_snare_drum_hears_a_23_bit_register_that_steps_36_times_a_sample() {
    let mut chip = opl(OplModel::Ymf262, &[(0x34, 0x20), (0x74, 0xf0), (0xbd, 0x28)]);
    let heard: Vec<bool> =
        samples(&mut chip, Opl::DRUM_LEVELS[1], 500).iter().map(|&level| level > 0.1).collect();
    let register =
        std::iter::successors(Some(1_u32), |bits| Some(bits >> 1 | ((bits ^ bits >> 14) & 1) << 22));
    let expected: Vec<bool> = register.skip(16).step_by(36).take(500).map(|bits| bits & 1 != 0).collect();
    assert_eq!(heard, expected);
}

/// The user's patch with a cycle of 64 samples on the first channel, keyed.
fn opll(model: OpllModel, writes: &[(u16, u8)]) -> Opll {
    with(with(with(Opll::new(model), &[(1, 0x21), (2, 0x3f), (5, 0xf0)]), writes), &[(0x20, 0x1b)])
}

fn opll_samples(chip: &mut Opll, level: usize, count: u32) -> Vec<f32> {
    Trace::of(chip, count * 72).samples(level, 72)
}

#[test]
fn the_opll_is_in_tune_and_its_volume_has_steps_of_3_db() {
    let play = |volume| opll_samples(&mut opll(OpllModel::Ym2413, &[(0x30, volume)]), 0, 300);
    assert_eq!(repetition(&play(0)), Some(64));
    assert_near(decibels(peak(&play(4)) / peak(&play(0))), -12.0, 0.2);
}

#[test]
fn the_opll_silences_a_note_before_it_starts_the_next() {
    let mut chip = opll(OpllModel::Ym2413, &[]);
    let full = peak(&opll_samples(&mut chip, 0, 64));
    write(&mut chip, &[(0x20, 0x0b), (0x20, 0x1b)]);
    // Rate 12 with key offset 2 takes 124 steps, three in every eight samples.
    let sound = opll_samples(&mut chip, 0, 500);
    assert!(peak(&sound[260..325]) < 0.05 * full);
    assert_eq!(peak(&sound[335..400]), full);
}

#[test]
fn every_built_in_patch_sounds_and_the_vrc7_has_no_drums() {
    for model in OpllModel::ALL {
        for patch in 1..16 {
            assert!(peak(&opll_samples(&mut opll(model, &[(0x30, patch << 4)]), 0, 3000)) > 0.01);
        }
        let mut chip = with(Opll::new(model), &[(0x26, 5), (0x27, 5), (0x28, 5), (0x0e, 0x3f)]);
        let trace = Trace::of(&mut chip, 1000 * 72);
        assert!((6..11).all(|level| (trace.swing(level) > 0.0) == (model != OpllModel::Vrc7)));
    }
}

/// The first operator of the last channel with a cycle of 64 samples, keyed.
fn esfm_samples(writes: &[(u16, u8)], count: u32) -> Vec<f32> {
    let patch = [(0x220, 0x21), (0x222, 0xf0), (0x225, 0x16), (0x226, 0x30), (0x227, 0xe0)];
    let mut chip = with(with(with(Esfm::default(), &patch), writes), &[(0x252, 1)]);
    Trace::of(&mut chip, count * 288).samples(17, 288)
}

#[test]
fn esfm_is_in_tune_and_its_output_level_has_steps_of_6_db() {
    let full = esfm_samples(&[], 300);
    assert_eq!(repetition(&full), Some(64));
    assert_near(peak(&esfm_samples(&[(0x227, 0xa0)], 300)) / peak(&full), 0.25, 0.002);
}

#[test]
fn esfms_delay_doubles_from_512_samples() {
    for (delay, expected) in [(0, 0), (1, 512), (4, 4096)] {
        let sound = esfm_samples(&[(0x225, delay << 5 | 0x16)], 5000);
        assert_eq!(sound.iter().position(|&sample| sample != 0.0), Some(expected));
    }
}

#[test]
fn esfms_deepest_feedback_stays_periodic() {
    let (plain, fed) = (esfm_samples(&[], 300), esfm_samples(&[(0x226, 0x3e)], 300));
    assert_eq!(repetition(&fed), Some(64));
    assert_ne!(plain, fed);
}
