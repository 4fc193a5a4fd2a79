use bellows_chips::{Chip, Ym2612, Ym2612Model};

use crate::trace::{Trace, assert_near, peak, repetition, with, write};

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

#[test]
fn each_algorithm_has_the_carriers_of_the_datasheet() {
    for (algorithm, expected) in (0..).zip(["4", "4", "4", "4", "24", "234", "234", "1234"]) {
        let is_heard = |&(name, slot): &(char, u16)| {
            let key = 0x08 << name.to_digit(10).unwrap() | 2;
            let writes = [(0xb2, algorithm), (0x52 + slot, 0x1f), (0x28, key)];
            peak(&samples(&mut sine(Ym2612Model::Ym3438, &writes), 128)) > 0.0
        };
        let operators = [('1', 0), ('2', 8), ('3', 4), ('4', 12)];
        assert_eq!(
            operators.into_iter().filter(is_heard).map(|(name, _)| name).collect::<String>(),
            expected
        );
    }
}

#[test]
fn channel_3_can_give_an_operator_its_own_pitch() {
    for (mode, cycle) in [(0, 64), (0x40, 128)] {
        let writes = [(0x32, 1), (0x52, 0x1f), (0xad, 0x24), (0xa9, 0), (0x27, mode), (0x28, 0x12)];
        assert_eq!(repetition(&samples(&mut sine(Ym2612Model::Ym3438, &writes), 400)), Some(cycle));
    }
}

#[test]
fn the_deepest_lfo_gives_12_db_and_80_cents() {
    const LFO_CYCLE: u32 = 128 * 108;
    let play = |depths: u8| {
        let writes = [(0x22, 8), (0x6e, 0x80), (0xb6, 0xc0 | depths), (0x28, 0x82)];
        samples(&mut sine(Ym2612Model::Ymf276, &writes), LFO_CYCLE)
    };
    let tremolo = play(0x30);
    assert_near(20.0 * (peak(&tremolo) / peak(&tremolo[..64])).log10(), 11.8, 0.1);

    let vibrato = play(7);
    let rises: Vec<usize> =
        (1..vibrato.len()).filter(|&index| vibrato[index - 1] < 0.0 && vibrato[index] > 0.0).collect();
    let fastest = rises.windows(11).map(|ten_cycles| ten_cycles[10] - ten_cycles[0]).min().unwrap();
    assert_near(1200.0 * (640.0 / fastest as f64).log2(), 80.0, 4.0);
}

#[test]
fn the_eight_ssg_shapes_are_those_of_the_datasheet() {
    // Rate 42 at four times the speed crosses 48 dB in 1024 samples.
    for (shape, expected) in (8..).zip(["\\\\\\", "\\__", "\\/\\", "\\^^", "///", "/^^", "/\\/", "/__"]) {
        let mut chip = sine(Ym2612Model::Ymf276, &[(0x6e, 20), (0x9e, shape), (0x28, 0x82)]);
        let draw = |ramp: &[f32]| match (peak(&ramp[64..128]) > 0.05, peak(&ramp[896..960]) > 0.05) {
            (true, false) => '\\',
            (false, true) => '/',
            (true, true) => '^',
            (false, false) => '_',
        };
        assert_eq!(samples(&mut chip, 3 * 1024).chunks(1024).map(draw).collect::<String>(), expected);
    }
}
