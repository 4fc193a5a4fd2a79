use bellows_chips::{Chip, Pokey, Tia, TiaMixing};

use crate::trace::{Trace, assert_near, repetition, with};

const TIA_TICK: u32 = 114;

fn tia(shape: u8, divider: u8) -> Tia {
    with(Tia::new(TiaMixing::Joined), &[(0x15, shape), (0x17, divider), (0x19, 15)])
}

#[test]
fn tia_shapes_have_their_lengths() {
    let lengths = [1, 15, 465, 465, 2, 2, 31, 31, 511, 31, 31, 1, 6, 6, 93, 93];
    for (shape, length) in (0..).zip(lengths) {
        let samples = Trace::of(&mut tia(shape, 0), 2000 * TIA_TICK).samples(0, TIA_TICK);
        assert_eq!(repetition(&samples), Some(length), "shape {shape}");
    }
}

#[test]
fn tia_noise_begins_alike_after_any_time_at_shape_0() {
    let after = |ticks: u32| {
        let mut chip = tia(0, 0);
        chip.skip(ticks * TIA_TICK);
        Trace::of(&mut with(chip, &[(0x15, 8)]), 100 * TIA_TICK)
    };
    assert_eq!(after(20), after(77));
}

#[test]
fn tia_divides_by_one_more_than_its_register() {
    assert_eq!(Trace::of(&mut tia(4, 9), 20_000).lengths(0)[..2], [10 * TIA_TICK; 2]);
    let mut lengths = Trace::of(&mut tia(6, 0), 20_000).lengths(0)[..2].to_vec();
    lengths.sort_unstable();
    assert_eq!(lengths, [13 * TIA_TICK, 18 * TIA_TICK]);
}

#[test]
fn tia_channels_load_each_other() {
    let level = |other| Trace::of(&mut with(tia(0, 0), &[(0x1a, other)]), 10).stairs(0)[0].0;
    assert_near(level(0), 2.0 / 3.0, 1e-6);
    assert_near(level(15), 0.5, 1e-6);
}

#[test]
fn pokey_periods_follow_the_datasheet() {
    for (mode, channel, period) in [(0, 0, 201 * 28), (1, 0, 201 * 114), (0x40, 0, 204), (0x50, 1, 456 + 7)] {
        let writes = [(8, mode), (0, 200), (2, 1), (1 + 2 * channel, 0xaf)];
        let trace = Trace::of(&mut with(Pokey::default(), &writes), 200_000);
        assert_eq!(trace.lengths(channel.into())[..2], [period; 2], "mode {mode:x}");
    }
}

#[test]
fn pokey_noises_have_their_lengths() {
    const PERIOD: u32 = 4;
    for (mode, control, length) in [(0x40, 0xcf, 15), (0x40, 0x2f, 62), (0xc0, 0x8f, 511)] {
        let trace = Trace::of(&mut with(Pokey::default(), &[(8, mode), (1, control)]), 2000 * PERIOD);
        assert_eq!(repetition(&trace.samples(0, PERIOD)[10..]), Some(length), "control {control:x}");
    }
}

#[test]
fn pokey_high_pass_ends_each_pulse_when_the_third_divider_runs_out() {
    let mut chip = with(Pokey::default(), &[(8, 4), (0, 99), (1, 0xaf), (4, 6)]);
    let stairs = Trace::of(&mut chip, 100_000).stairs(0);
    let pulses: Vec<u32> = stairs.iter().filter(|stair| stair.0 > 0.0).map(|stair| stair.1).collect();
    assert!(pulses.len() > 20 && pulses.iter().all(|&clocks| clocks <= 7 * 28), "{pulses:?}");
}
