use bellows_chips::{
    Bifurcator, Chip, Lynx, Msm5232, Msm5232Circuit, PcSpeaker, Pet, PokemonMini, Pv1000, Saa1099,
    SpeakerModel, T6w28, Ted,
};

use crate::trace::{Trace, assert_near, repetition, with};

/// Their part of the table in `contract`.
macro_rules! for_every_tone_chip {
    ($check:ident, $is_exact:literal) => {{
        use bellows_chips as chips;
        let rng = &mut Rng::with_seed(1);
        $check(chips::Lynx::default(), |rng| (rng.u16(0x20..0x44), value(rng)), rng);
        let writer: Writer = |rng| (rng.u16(..4), rng.u8(..) | 0x3a);
        $check(chips::Pv1000::default(), writer, rng);
        let writer: Writer = |rng| match rng.u16(..0x1d) {
            0x1c => (0x1c, rng.choice([0, 1, 1, 1, 1, 2]).unwrap()),
            address => (address, value(rng)),
        };
        $check(chips::Saa1099::default(), writer, rng);
        $check(chips::Bifurcator::default(), |rng| (rng.u16(..0x20), value(rng)), rng);
        let circuit = chips::Msm5232Circuit { vibrato_speed: 90, vibrato_depth: 60, ..Default::default() };
        $check(chips::Msm5232::new(circuit), |rng| (rng.u16(..0x18), value(rng)), rng);
        // Skipping empties a speaker's filter.
        for model in chips::SpeakerModel::ALL.into_iter().take(if $is_exact { 1 } else { 3 }) {
            let writer: Writer = |rng| [(0, value(rng)), (1, rng.u8(..4)), (2, rng.u8(1..4))][rng.usize(..3)];
            $check(chips::PcSpeaker::new(model, CLOCK), writer, rng);
        }
        let writer: Writer = |rng| match rng.u16(0x48..0x4e) {
            0x48 => (0x48, rng.u8(3..8)),
            0x49 => (0x71, rng.u8(1..4)),
            address @ (0x4b | 0x4d) => (address, rng.u8(..2)),
            address => (address, value(rng)),
        };
        $check(chips::PokemonMini::new(CLOCK), writer, rng);
        $check(chips::T6w28::new(CLOCK), |rng| (rng.u16(..2), rng.u8(..)), rng);
        $check(chips::Ted::default(), |rng| (rng.u16(0x0e..0x13), value(rng)), rng);
        let writer: Writer =
            |rng| [(8, value(rng)), (9, rng.u8(..2)), (10, rng.u8(..)), (11, 16)][rng.usize(..4)];
        $check(chips::Pet::new(CLOCK), writer, rng);
    }};
}
pub(crate) use for_every_tone_chip;

fn lynx(feedback: u8, control: u8) -> Lynx {
    with(Lynx::default(), &[(0x20, 100), (0x21, feedback), (0x25, 0x18 | control), (0x24, 9)])
}

#[test]
fn lynx_timers_count_prescaled_microseconds() {
    assert_eq!(Trace::of(&mut lynx(1, 3), 1000).lengths(0)[..2], [80; 2]);
}

#[test]
fn lynx_taps_choose_the_length_of_the_wave() {
    for (feedback, control, length) in [(1, 0, 2), (3, 0, 3), (0x0c, 0, 15), (0x30, 0, 63), (0, 0x80, 16)] {
        let samples = Trace::of(&mut lynx(feedback, control), 3000).samples(0, 10);
        assert_eq!(repetition(&samples[20..]), Some(length));
        assert_eq!(Lynx::cycle_length(feedback, control), length as u32);
    }
}

#[test]
fn lynx_integration_stops_at_the_top() {
    let stairs = Trace::of(&mut lynx(0, 0x20), 1000).stairs(0);
    assert_eq!(stairs.len(), 3);
    assert_near(stairs[2].0 / stairs[1].0, 1.27, 1e-6);
}

#[test]
fn pv1000_counts_up_and_modulates_each_channel_by_the_next() {
    let trace = |control| Trace::of(&mut with(Pv1000::default(), &[(1, 53), (3, control)]), 100_000);
    assert_eq!(trace(2).lengths(1)[..2], [10 * 1024; 2]);
    assert_eq!(trace(2).swing(0), 0.0);
    assert_eq!(trace(3).lengths(0), trace(2).lengths(1));
}

#[test]
fn saa1099_plays_the_datasheets_concert_pitch() {
    let mut chip = with(Saa1099::default(), &[(0, 0x0f), (8, 227), (0x10, 3), (0x14, 1), (0x1c, 1)]);
    let trace = Trace::of(&mut chip, 100_000);
    assert_near(8e6 / f64::from(2 * trace.lengths(0)[0]), 440.0, 0.2);
    assert!(trace.0.iter().all(|(levels, _)| levels[0][1] == 0.0));
}

#[test]
fn saa1099_envelopes_step_with_the_second_tone() {
    const STEP: u32 = 512;
    for (control, length) in [(0x86, 16), (0x8a, 32), (0x9a, 16), (0x9e, 8), (0x84, 1)] {
        let writes = [(2, 0xff), (9, 255), (0x10, 0x70), (0x18, control), (0x1c, 1)];
        let samples = Trace::of(&mut with(Saa1099::default(), &writes), 200 * STEP).samples(2, STEP);
        assert_eq!(repetition(&samples[40..]), Some(length), "control {control:x}");
    }
}

#[test]
fn bifurcator_doubles_its_period_as_the_logistic_map_does() {
    // Rates of 2.5, 3.25, 3.5 and 3.836.
    for (growth, length) in [(0x40, 1), (0xa0, 2), (0xc0, 4), (0xeb, 3)] {
        let mut chip = with(Bifurcator::default(), &[(1, 0x80), (3, growth), (5, 0x80), (6, 255)]);
        chip.skip(100_000);
        let samples = Trace::of(&mut chip, 3200).samples(0, 32);
        let repeats = |&lag: &usize| samples.iter().zip(&samples[lag..]).all(|(a, b)| (a - b).abs() < 1e-3);
        assert_eq!((1..9).find(repeats), Some(length), "growth {growth:x}");
    }
}

#[test]
fn pc_speaker_gives_the_odd_clock_to_the_high_half() {
    let mut chip = with(PcSpeaker::new(SpeakerModel::Unfiltered, 1_193_182), &[(0, 1), (1, 1), (2, 3)]);
    assert_eq!(Trace::of(&mut chip, 2000).stairs(0)[..2], [(1.0, 129), (0.0, 128)]);
}

#[test]
fn piezo_speaker_rings_at_its_resonance() {
    let swing = |count: u16| {
        let [low, high] = count.to_le_bytes();
        let mut chip = with(PcSpeaker::new(SpeakerModel::Piezo, 1_193_182), &[(0, low), (1, high), (2, 1)]);
        Trace::of(&mut chip, 50_000);
        Trace::of(&mut chip, 5000).swing(0)
    };
    assert!(swing(502) > 4.0 * swing(251));
}

#[test]
fn pokemon_mini_is_low_below_its_pivot() {
    let mut chip = with(PokemonMini::new(4_000_000), &[(0x4a, 199), (0x4c, 50), (0x71, 3), (0x48, 4)]);
    assert_eq!(Trace::of(&mut chip, 2000).stairs(0)[1..3], [(1.0, 300), (0.0, 100)]);
}

#[test]
fn msm5232_parts_lie_octaves_apart() {
    for (part, hertz) in [(1, 220.0), (2, 440.0), (4, 880.0), (8, 1760.0)] {
        let mut chip = with(Msm5232::new(Msm5232Circuit::default()), &[(12, part), (16, 127), (0, 0xa1)]);
        let half_cycle = Trace::of(&mut chip, 50_000).lengths(0)[0];
        assert_near(f64::from(Msm5232::CLOCK_HZ) / f64::from(2 * half_cycle), hertz, 0.01);
    }
}

#[test]
fn msm5232_decays_unless_it_sustains() {
    let swing = |control| {
        let mut chip = with(Msm5232::new(Msm5232Circuit::default()), &[(12, control), (0, 0xc0)]);
        chip.skip(Msm5232::CLOCK_HZ / 25);
        Trace::of(&mut chip, 2000).swing(0)
    };
    assert_near(swing(0x31), 0.062, 0.001);
    // The datasheet's shortest decay takes 40 ms.
    assert_near(swing(0x21) / swing(0x31), 0.025, 0.01);
}

#[test]
fn t6w28_has_a_volume_for_each_side_and_a_period_for_its_noise() {
    let writes = [(0, 0xc4), (0, 1), (0, 0xd0), (1, 0xd3), (1, 0xc2), (1, 0xe3), (0, 0xf0)];
    let trace = Trace::of(&mut with(T6w28::new(3_072_000), &writes), 10_000);
    assert_eq!(trace.lengths(2)[..2], [20 * 16; 2]);
    assert_near(trace.0[0].0[2][1] / trace.0[0].0[2][0], 0.5, 0.02);
    assert_eq!(repetition(&trace.samples(3, 2 * 32)[2..]), Some(15));
}

#[test]
fn ted_counts_up_and_has_a_noise_of_255_steps() {
    let mut chip = with(Ted::default(), &[(0x0e, 0xf5), (0x12, 3), (0x0f, 0xfe), (0x10, 3), (0x11, 0x58)]);
    let trace = Trace::of(&mut chip, 8000);
    assert_eq!(trace.lengths(0)[..2], [80; 2]);
    assert_eq!(repetition(&trace.samples(1, 8)), Some(255));
}

#[test]
fn pet_shifts_its_pattern_out() {
    let mut chip = with(Pet::new(1_000_000), &[(8, 48), (10, 0b0000_0111), (11, 0x10)]);
    assert_eq!(Trace::of(&mut chip, 5000).lengths(0)[..2], [300, 500]);
}
