use bellows_chips::{Chip, Ym2612, Ym2612Model};

use crate::trace::{Trace, assert_near, repetition, with, write};

const SAMPLE: u32 = Ym2612::CLOCKS_PER_SAMPLE;
const STEP: f32 = 24.0 / 32_768.0;

/// Channel 3 with a cycle of 64 samples on its last operator alone, not yet keyed.
fn sine(model: Ym2612Model, writes: &[(u16, u8)]) -> Ym2612 {
    let patch = [(0xb2, 7), (0x3e, 1), (0x5e, 0x1f), (0x8e, 0xff), (0xa6, 0x2c), (0xa2, 0)];
    with(with(Ym2612::new(model), &patch), writes)
}

fn samples(chip: &mut Ym2612, count: u32) -> Vec<f32> {
    Trace::of(chip, count * SAMPLE).samples(2, SAMPLE)
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().copied().fold(0.0, f32::max)
}

#[test]
fn pitch_follows_the_f_number_and_total_level_has_steps_of_three_quarters_of_a_db() {
    let play = |level| samples(&mut sine(Ym2612Model::Ymf276, &[(0x4e, level), (0x28, 0x82)]), 300);
    assert_eq!(repetition(&play(0)), Some(64));
    assert_near(20.0 * (peak(&play(40)) / peak(&play(0))).log10(), -30.1, 0.05);
}

#[test]
fn four_steps_of_rate_double_the_speed_of_a_decay() {
    // With the key's share, register 12 is rate 26: three steps of 3/32 dB in 128 ticks of 3 samples.
    for (rate, count) in [(12, 8192), (14, 4096)] {
        let mut chip = sine(Ym2612Model::Ymf276, &[(0x6e, rate), (0x28, 0x82)]);
        let start = peak(&samples(&mut chip, 64));
        chip.skip((count - 64) * SAMPLE);
        assert_near(peak(&samples(&mut chip, 64)) / start, 0.5, 0.02);
    }
}

#[test]
fn keying_off_and_on_at_once_starts_the_note_again() {
    let mut chip = sine(Ym2612Model::Ym3438, &[(0x6e, 20), (0x28, 0x82)]);
    let first = peak(&samples(&mut chip, 64));
    chip.skip(5000 * SAMPLE);
    chip.write(0x28, 0x82);
    assert!(peak(&samples(&mut chip, 64)) < 0.1 * first);
    write(&mut chip, &[(0x28, 0x02), (0x28, 0x82)]);
    assert_near(peak(&samples(&mut chip, 64)) / first, 1.0, 0.05);
}

#[test]
fn timer_a_keys_channel_3_in_csm_mode() {
    let play = |mode| samples(&mut sine(Ym2612Model::Ym3438, &[(0x24, 181), (0x25, 0), (0x27, mode)]), 1500);
    assert_eq!(repetition(&play(0x81)), Some(1024 - 4 * 181));
    assert_eq!(peak(&play(0x41)), 0.0);
}

#[test]
fn the_dac_replaces_channel_6_and_only_the_ym2612_has_a_gap() {
    for (model, below) in [(Ym2612Model::Ym3438, -2.0), (Ym2612Model::Ym2612, -9.0)] {
        let mut chip = with(Ym2612::new(model), &[(0x2b, 0x80)]);
        let (mut stream, mut trace) = ([Some(0x81), None, Some(0x7f)].into_iter(), Trace::default());
        assert_eq!(chip.samples_in(2 * SAMPLE + 1), 3);
        chip.run_with_dac(2 * SAMPLE + 1, &mut trace, || stream.next().unwrap());
        assert_eq!(trace.stairs(5), [(2.0 * STEP, 2 * SAMPLE), (below * STEP, 1)]);
    }
}

#[test]
fn the_modified_sine_has_two_levels_on_each_side() {
    let mut chip = sine(Ym2612Model::Ymf276, &[(0x28, 0x82)]).with_modified_sine();
    assert_eq!(
        Trace::of(&mut chip, 100 * SAMPLE).lengths(2)[..3],
        [8, 8, 16].map(|samples| samples * SAMPLE)
    );
}
