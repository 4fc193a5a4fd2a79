use bellows_chips::{Chip, Opm, OpmModel};

use crate::trace::{Trace, assert_near, hertz, peak, with, write};

const SAMPLE: u32 = 64;
const RATE: f64 = 3_579_545.0 / 64.0;
const KEY: (u16, u8) = (0x08, 0x47);

/// Channel 8 at A4 on its last operator alone, not yet keyed.
fn sine(model: OpmModel, writes: &[(u16, u8)]) -> Opm {
    let patch = [(0x27, 0x47), (0x2f, 0x4a), (0x5f, 1), (0x9f, 0x1f), (0xff, 0xff)];
    with(with(Opm::new(model), &patch), writes)
}

fn samples(chip: &mut Opm, count: u32) -> Vec<f32> {
    Trace::of(chip, count * SAMPLE).samples(7, SAMPLE)
}

fn cents_above_a4(model: OpmModel, writes: &[(u16, u8)]) -> f64 {
    1200.0 * (hertz(&samples(&mut with(sine(model, writes), &[KEY]), 20_000), RATE) / 440.0).log2()
}

#[test]
fn key_code_fraction_and_coarse_detune_give_the_datasheets_pitches() {
    let pitches = [
        ((0x2f, 0x4a), 0.0),
        ((0x2f, 0x4c), 100.0),
        ((0x2f, 0x30), -2000.0),
        ((0x37, 0x80), 50.0),
        ((0xdf, 0x40), 600.0),
        ((0xdf, 0x80), 781.0),
        ((0xdf, 0xc0), 950.0),
    ];
    for (change, cents) in pitches {
        assert_near(cents_above_a4(OpmModel::Ym2151, &[change]), cents, 2.0);
    }
}

#[test]
fn the_fastest_lfo_runs_at_53_hertz() {
    let mut chip = sine(OpmModel::Ym2151, &[(0x2f, 0x7e), (0xbf, 0x80), (0x3f, 2), (0x1b, 1), KEY]);
    write(&mut chip, &[(0x18, 0xff), (0x19, 0x7f)]);
    let loudness: Vec<f32> = samples(&mut chip, 56_000).chunks(16).map(|part| peak(part) - 0.1).collect();
    assert_near(hertz(&loudness, RATE / 16.0), 52.9, 0.1);
}

#[test]
fn noise_replaces_the_last_operator_and_repeats_after_17_bits() {
    const PERIOD: usize = (1 << 17) - 1;
    let noise = samples(&mut sine(OpmModel::Ym2151, &[(0x0f, 0x9e), KEY]), PERIOD as u32 + 100);
    assert!(noise.iter().all(|sample| sample.abs() == 2046.0 / 32_768.0));
    assert_eq!(noise[..100], noise[PERIOD..]);
    assert_eq!(noise[..PERIOD].iter().filter(|&&sample| sample < 0.0).count(), 1 << 16);
}

#[test]
fn only_the_later_chips_ramp_their_levels() {
    for (model, halfway) in [(OpmModel::Ym2151, 0.25), (OpmModel::Ym2164, 0.5), (OpmModel::Ym2414, 0.5)] {
        let mut chip = sine(model, &[(0x07, 99), KEY]);
        let full = peak(&samples(&mut chip, 128));
        chip.write(0x7f, 0x90);
        chip.skip(64 * 100 * SAMPLE);
        assert_near(peak(&samples(&mut chip, 128)) / full, halfway, 0.02);
    }
}

#[test]
fn the_opz_has_fine_ratios_and_fixed_frequencies() {
    assert_near(cents_above_a4(OpmModel::Ym2414, &[(0x5f, 0x88)]), 702.0, 2.0);
    let fixed = [(0x9f, 0x3f), (0x5f, 0x16), (0x5f, 0x8e)];
    assert_near(cents_above_a4(OpmModel::Ym2414, &fixed), -1200.0, 2.0);
}

#[test]
fn the_opzs_reverb_slows_a_release_from_18_db_down() {
    let tail = |reverb: u8| {
        let mut chip = sine(OpmModel::Ym2414, &[(0xdf, 0x20 | reverb), KEY]);
        let full = peak(&samples(&mut chip, 128));
        chip.write(0x08, 0x07);
        chip.skip(1000 * SAMPLE);
        peak(&samples(&mut chip, 128)) / full
    };
    assert_eq!(tail(0), 0.0);
    assert_near(tail(1), 0.125, 0.01);
}
