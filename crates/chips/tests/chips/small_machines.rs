//! Dave, the VIC-20, the ZX Spectrum's programs, PowerNoise, the Supervision and the µPD1771C.

use bellows_chips::{Chip, Dave, PowerNoise, QuadTone, Saws, Supervision, ThinPulses, Upd1771c, Vic};

use crate::trace::{Trace, assert_near, repetition, with, write};

/// Their part of the table in `contract`.
macro_rules! for_every_small_machine {
    ($check:ident, $is_exact:literal) => {{
        use bellows_chips as chips;
        let rng = &mut Rng::with_seed(1);
        // Skipping loses what Dave's voices do to each other, and empties filters.
        let writer: Writer = |rng| match rng.u16(..17) {
            address @ (1 | 3 | 5) => (address, rng.u8(..) & if $is_exact { 0x31 } else { 0xf1 }),
            6 if $is_exact => (6, rng.u8(..) & 0x1c),
            16 => (0x1f, rng.u8(..)),
            address => (address, value(rng)),
        };
        $check(chips::Dave::default(), writer, rng);
        for is_filtered in [false, !$is_exact] {
            $check(chips::Vic::new(is_filtered, CLOCK), |rng| (rng.u16(10..15), value(rng)), rng);
        }
        if !$is_exact {
            $check(crate::klattsch::Steered::default(), |rng| (rng.u16(..0x20), rng.u8(..)), rng);
        }
        let writer: Writer = |rng| (rng.u16(..24), value(rng) >> 4);
        $check(chips::ThinPulses::default(), writer, rng);
        for is_averaged in [false, true] {
            $check(chips::QuadTone::new(is_averaged), |rng| (rng.u16(..16), value(rng)), rng);
        }
        let writer: Writer = |rng| match rng.u16(..0x20) {
            0 => (0, rng.u8(0x70..)),
            address if address % 8 == 3 => (address, rng.u8(..0x40) | 0x0f),
            address => (address, value(rng)),
        };
        $check(chips::PowerNoise::new(CLOCK), writer, rng);
        for is_stereo in [false, true] {
            let writer: Writer = |rng| match rng.u16(0x10..0x21) {
                address @ (0x11 | 0x15) => (address, rng.u8(..2)),
                address @ 0x1e.. => (address + 10, value(rng)),
                address => (address, value(rng)),
            };
            $check(chips::Supervision::new(is_stereo, CLOCK), writer, rng);
        }
        let writer: Writer = |rng| match rng.u16(..10) {
            0 => (0, rng.u8(..3)),
            address => (address, value(rng)),
        };
        $check(chips::Upd1771c::default(), writer, rng);
        $check(chips::Saws::<2>::default(), |rng| (rng.u16(..8), value(rng)), rng);
    }};
}
pub(crate) use for_every_small_machine;

const DAVE_TICK: u32 = 32;

fn dave(writes: &[(u16, u8)], ticks: u32) -> Trace {
    Trace::of(&mut with(Dave::default(), writes), ticks * DAVE_TICK)
}

#[test]
fn dave_squares_divide_125_khz_or_two_thirds_of_it() {
    for (system, tick) in [(0, 32), (2, 48)] {
        assert_eq!(
            dave(&[(0, 0x1b), (1, 1), (8, 63), (0x1f, system)], 3000).lengths(0)[..2],
            [284 * tick; 2]
        );
    }
}

#[test]
fn dave_distortions_and_noises_have_their_lengths() {
    for (control, noise, length) in [(0x10, 0, 15), (0x20, 0, 31), (0x30, 0, 127), (0x30, 0x1c, 511)] {
        let samples = dave(&[(1, control), (6, noise), (8, 63)], 1200).samples(0, DAVE_TICK);
        assert_eq!(repetition(&samples[2..]), Some(length));
    }
    for (control, length) in [(0, 131_071), (4, 32_767), (8, 2047), (12, 511), (0x10, 127)] {
        let samples = dave(&[(6, control), (11, 63)], 17 * length).samples(3, 8 * DAVE_TICK);
        assert_eq!(repetition(&samples[2..]), Some(length as usize));
    }
}

#[test]
fn a_silent_dave_tone_filters_modulates_and_clocks_the_others() {
    // The second tone falls ten ticks after the first has risen.
    let mut chip = with(Dave::default(), &[(0, 99), (2, 49), (1, 0x40), (8, 63), (7, 3), (7, 2)]);
    Trace::of(&mut chip, 10 * DAVE_TICK);
    chip.write(7, 0);
    let stairs = Trace::of(&mut chip, 2000 * DAVE_TICK).stairs(0);
    assert!(
        stairs[4..stairs.len() - 1].iter().all(|&(level, clocks)| level == 0.0 || clocks == 10 * DAVE_TICK)
    );

    let ring = dave(&[(0, 29), (4, 19), (1, 0x80), (8, 63)], 1000).samples(0, DAVE_TICK);
    assert_eq!(repetition(&ring[2..]), Some(120));
    let noise = dave(&[(2, 4), (6, 0x12), (11, 63)], 3000).samples(3, 10 * DAVE_TICK);
    assert_eq!(repetition(&noise[2..]), Some(127));
}

#[test]
fn a_dave_converter_takes_over_its_side() {
    let trace = dave(&[(8, 32), (9, 63), (13, 63), (2, 9), (7, 8)], 100);
    assert_eq!((trace.swing(1), trace.stairs(4)), (0.0, vec![(0.5, 100 * DAVE_TICK)]));
    assert!(trace.0.iter().any(|(levels, _)| levels[1][1] > 0.0));
}

#[test]
fn vic_tones_lie_octaves_apart() {
    // The reference guide's formula: the clock over 256, 128 or 64, over 255 less the register.
    for (voice, divider) in [(0, 256), (1, 128), (2, 64)] {
        let mut chip = with(Vic::new(false, 1_022_727), &[(10 + voice, 235)]);
        assert_eq!(Trace::of(&mut chip, 50_000).lengths(voice.into())[..2], [divider * 20 / 2; 2]);
    }
}

#[test]
fn a_vic_tone_keeps_the_bits_that_its_enable_let_in() {
    let mut chip = Vic::new(false, 1_022_727);
    for register in [0xfe, 0x7e, 0xfe] {
        chip.write(10, register);
        chip.skip(16);
    }
    let mut shifts: Vec<u32> =
        Trace::of(&mut chip, 1000).lengths(0)[..6].iter().map(|clocks| clocks / 16).collect();
    shifts.sort_unstable();
    assert_eq!(shifts, [1, 1, 1, 1, 6, 6]);
}

#[test]
fn vic_noise_comes_from_a_register_of_16_bits() {
    // Its 16,384 rises are a whole number of the voice's cycles.
    let samples = Trace::of(&mut with(Vic::new(false, 1_022_727), &[(13, 0xfe)]), 300_000).samples(3, 2);
    assert_eq!(repetition(&samples[100..]), Some(65_535));
}

#[test]
fn the_vic_filters_and_compresses() {
    let swing = |is_filtered, writes: &[(u16, u8)]| {
        let mut chip = with(Vic::new(is_filtered, 1_022_727), writes);
        Trace::of(&mut chip, 20_000);
        Trace::of(&mut chip, 2000).swing(2)
    };
    // A square of 8 kHz through a time constant of 0.1 ms.
    assert_near(swing(true, &[(12, 253)]) / swing(false, &[(12, 253)]), 0.28, 0.03);
    let sum = |writes: &[(u16, u8)]| {
        let trace = Trace::of(&mut with(Vic::new(false, 1_022_727), writes), 100);
        trace.0.last().unwrap().0.iter().map(|level| level[0]).sum::<f32>()
    };
    assert!(sum(&[(10, 128), (11, 128), (12, 128)]) < 2.0 * sum(&[(10, 128)]));
}

#[test]
fn thin_pulses_that_meet_follow_each_other() {
    let mut chip = with(ThinPulses::default(), &[(1, 1), (2, 40)]);
    assert_eq!(Trace::of(&mut chip.clone(), 9000).lengths(0)[..2], [6 * 256 - 40, 40]);
    write(&mut chip, &[(5, 1), (6, 25)]);
    let lengths: Vec<u32> = Trace::of(&mut chip, 3000).0.iter().map(|stair| stair.1).collect();
    assert_eq!(lengths[1..3], [40, 25]);
}

#[test]
fn quad_tone_has_two_volumes_and_can_lose_its_whine() {
    for (volume, slots) in [(1, 1), (2, 2)] {
        let trace = |is_averaged| {
            Trace::of(&mut with(QuadTone::new(is_averaged), &[(5, 8), (6, 128), (7, volume)]), 50_000)
        };
        assert!(
            trace(false).stairs(1).iter().rev().skip(1).all(|stair| stair.0 == 0.0 || stair.1 == 40 * slots)
        );
        assert_eq!(trace(true).lengths(1)[..2], [16 * 320; 2]);
        assert_eq!(trace(true).swing(1), slots as f32 / 8.0);
    }
}

/// Steps every 1000 clocks.
fn power_noise(voice: u16, writes: &[(u16, u8)]) -> PowerNoise {
    let mut chip = with(PowerNoise::new(16_000_000), &[(0, 0x87)]);
    for &(register, value) in [(2, 0x06), (3, 0x1f), (7, 0xff)].iter().chain(writes) {
        chip.write(8 * voice + register, value);
    }
    chip.skip(40_000);
    chip
}

#[test]
fn power_noise_taps_choose_the_length() {
    for (control, taps, length) in [(0x80, 0x10, 2), (0x80, 0xf0, 16), (0x81, 0x32, 15), (0x81, 0x84, 511)] {
        let mut chip = power_noise(1, &[(4, 1), (6, taps), (1, control)]);
        assert_eq!(repetition(&Trace::of(&mut chip, 1_100_000).samples(1, 1000)), Some(length));
    }
}

#[test]
fn the_slope_wraps_or_clips_in_each_portion() {
    let samples = |control| {
        let mut chip = power_noise(3, &[(4, 31), (5, 15), (6, 0x88), (1, control)]);
        Trace::of(&mut chip, 200_000).samples(3, 1000)
    };
    assert_eq!(repetition(&samples(0x80)), Some(16));
    let clipped = samples(0xb1);
    let top = clipped.iter().copied().fold(0.0, f32::max);
    assert_near(top, 30.0 / 63.0, 1e-6);
    assert_eq!(repetition(&clipped), Some(48));
    assert_eq!(clipped[..48].iter().filter(|&&level| level == top).count(), 18);
}

#[test]
fn a_power_noise_can_gate_the_slope() {
    let mut chip = power_noise(0, &[(4, 1), (6, 0x10), (1, 0x82)]);
    write(&mut chip, &[(0x18, 0x7f), (0x1f, 0xff), (0x19, 0x80)]);
    let trace = Trace::of(&mut chip, 10_000);
    assert_eq!((trace.lengths(3), trace.lengths(0)[0]), (trace.lengths(0), 1000));
}

#[test]
fn supervision_pulses_take_32_clocks_a_count_at_four_widths() {
    for (width, eighths) in [(0, 7), (1, 6), (2, 4), (3, 2)] {
        let mut chip = with(Supervision::new(true, 4_000_000), &[(0x14, 159), (0x16, width << 4 | 15)]);
        let trace = Trace::of(&mut chip, 20_000);
        assert_eq!(trace.lengths(1)[..2], [(8 - eighths) * 640, eighths * 640]);
        assert!(trace.0.iter().all(|(levels, _)| levels[1][1] == 0.0));
    }
}

#[test]
fn supervision_noise_has_7_or_15_bits() {
    for (control, length) in [(0x18, 127), (0x19, 32_767)] {
        let mut chip = with(Supervision::new(false, 4_000_000), &[(0x28, 0x4f), (0x2a, control)]);
        assert_eq!(
            repetition(&Trace::of(&mut chip, 300 * length).samples(3, 128)[1..]),
            Some(length as usize)
        );
    }
}

#[test]
fn the_upd1771c_plays_squares_and_noise_or_a_wave_that_loops() {
    let trace = Trace::of(&mut with(Upd1771c::default(), &[(0, 1), (3, 31), (5, 9), (8, 31)]), 300_000);
    assert_eq!(trace.lengths(1)[..2], [10 * 512; 2]);
    assert_eq!(repetition(&trace.samples(3, 512)), Some(255));
    for (start, period, clocks) in [(0, 50, 200), (12, 5, 128)] {
        let mut chip = with(Upd1771c::default(), &[(0, 2), (1, 0xc0 | start), (2, period), (3, 31), (8, 31)]);
        let trace = Trace::of(&mut chip, 30_000);
        assert_eq!(repetition(&trace.samples(3, clocks)[32..]), Some(32 - usize::from(start)));
        assert_eq!(trace.swing(1), 0.0);
    }
}

#[test]
fn a_saw_rises_through_16_bits() {
    let trace = Trace::of(&mut with(Saws::<2>::default(), &[(5, 2), (7, 2)]), 400);
    assert_eq!(repetition(&trace.samples(1, 1)), Some(128));
    assert_near(trace.swing(1), 0.25, 0.002);
}
