use bellows_chips::{
    BubbleSystem, Chip, Fds, Mmc5, N163, Namco, NamcoModel, Nes, NesRegion, PcEngine, PcEngineModel, Scc,
    SccModel, Sm8521, Vera, VeraModel, VirtualBoy, Vrc6, WonderSwan,
};

use crate::trace::{Trace, assert_near, repetition, with, write};

const CLOCK: u32 = 3_579_545;

/// Fills `count` addresses, `stride` apart, half with one value and half with the other.
fn square(first: u16, count: u16, stride: u16, halves: [u8; 2]) -> Vec<(u16, u8)> {
    (0..count).map(|at| (first + stride * at, halves[usize::from(at >= count / 2)])).collect()
}

/// The mean clocks from one rise through the middle of a channel's swing to the next.
fn cycle(trace: &Trace, channel: usize) -> f64 {
    let stairs = trace.stairs(channel);
    let middle = stairs.iter().map(|stair| stair.0).fold(f32::MIN, f32::max) - trace.swing(channel) / 2.0;
    let (mut rises, mut now) = (Vec::new(), 0);
    for pair in stairs.windows(2) {
        now += pair[0].1;
        if pair[0].0 < middle && pair[1].0 >= middle {
            rises.push(now);
        }
    }
    f64::from(rises[rises.len() - 1] - rises[1]) / (rises.len() - 2) as f64
}

fn virtual_boy(channel: u16, registers: &[(u16, u8)]) -> VirtualBoy {
    let mut chip = with(VirtualBoy::default(), &square(0, 32, 4, [63, 0]));
    for &(register, value) in [(4, 0xff), (0x10, 0xf0)].iter().chain(registers) {
        chip.write(0x400 + 0x40 * channel + register, value);
    }
    chip
}

#[test]
fn a_virtual_boy_step_takes_2048_less_the_pitch() {
    let trace = Trace::of(&mut virtual_boy(1, &[(8, 0x00), (12, 7), (0, 0x80)]), 1_000_000);
    assert_near(cycle(&trace, 1), 32.0 * 256.0, 2.0);
}

#[test]
fn the_virtual_boy_times_envelopes_and_lengths() {
    let flat = square(0, 32, 4, [63; 2]);
    let trace = Trace::of(&mut with(virtual_boy(0, &[(0x10, 0xf2), (0x14, 1), (0, 0x80)]), &flat), 5_000_000);
    assert_eq!(trace.lengths(0), [3 * 76_800; 14]);
    let trace = Trace::of(&mut with(virtual_boy(0, &[(0, 0xa9)]), &flat), 500_000);
    assert_near(trace.last_change(0), 10.0 * 19_200.0, 120.0);
}

#[test]
fn a_virtual_boy_sweep_that_overflows_stops_its_channel() {
    // 1024 rises by a quarter every 9600 clocks, and 2000 has no room to.
    let chip = virtual_boy(4, &[(12, 4), (0x14, 0x40), (0x1c, 0x2a), (0, 0x80)]);
    let trace = Trace::of(&mut with(chip, &square(0, 32, 4, [63; 2])), 100_000);
    assert_near(trace.last_change(4), 3.5 * 9600.0, 120.0);
}

#[test]
fn virtual_boy_modulation_adds_its_table_to_the_pitch() {
    let chip = virtual_boy(4, &[(12, 7), (0x14, 0x70), (0x1c, 0x10), (0, 0x80)]);
    let trace = Trace::of(&mut with(chip, &square(0x280, 32, 4, [56; 2])), 1_000_000);
    assert_near(cycle(&trace, 4), 32.0 * 200.0, 2.0);
}

#[test]
fn virtual_boy_and_wonder_swan_noises_have_their_eight_lengths() {
    for (tap, length) in (0..).zip([32_767, 1953, 254, 217, 73, 63, 42, 28]) {
        let count = 2 * length as u32 + 40;
        let mut boy = virtual_boy(5, &[(8, 0xf4), (12, 7), (0x14, tap << 4), (0, 0x80)]);
        assert_eq!(repetition(&Trace::of(&mut boy, 120 * count).samples(5, 120)[20..]), Some(length));
        let writes = [(0x86, 0x80), (0x87, 7), (0x8b, 0xff), (0x8e, 0x18 | tap), (0x90, 0x88)];
        let trace = Trace::of(&mut with(WonderSwan::new(false), &writes), 128 * count);
        assert_eq!(repetition(&trace.samples(3, 128)[20..]), Some(length));
    }
}

#[test]
fn the_wonder_swan_sweeps_its_third_pitch() {
    let mut chip = with(WonderSwan::new(false), &square(0x20, 16, 1, [0xff, 0]));
    write(&mut chip, &[(0x85, 6), (0x8a, 0xff), (0x90, 0x04)]);
    assert_near(cycle(&Trace::of(&mut chip, 500_000), 2), 32.0 * 512.0, 5.0);
    write(&mut chip, &[(0x8c, 10), (0x8d, 1), (0x90, 0x44)]);
    chip.skip(5 * 2 * 8192);
    chip.write(0x90, 0x04);
    assert_near(cycle(&Trace::of(&mut chip, 500_000), 2), 32.0 * 462.0, 5.0);
}

#[test]
fn the_wonder_swan_s_speaker_wraps_round() {
    let level = |shift: u8| {
        let writes = [(0x89, 200), (0x94, 0x05), (0x91, shift << 1), (0x90, 0x22)];
        Trace::of(&mut with(WonderSwan::new(true), &writes), 1000).swing(1) * 128.0
    };
    assert_near(level(1), 200.0, 0.01);
    assert_near(level(0), 400.0 - 256.0, 0.01);
}

#[test]
fn vera_plays_its_frequency_word_in_every_wave() {
    for wave in 0..3 {
        let writes = [(4, 0x9d), (5, 0x04), (6, 0xff), (7, wave << 6 | if wave == 0 { 0x1f } else { 0x3f })];
        let trace = Trace::of(&mut with(Vera::new(VeraModel::X16), &writes), 5_000_000);
        assert_near(25e6 / cycle(&trace, 1), 440.0, 0.1);
    }
}

#[test]
fn vera_s_noise_changes_once_a_cycle_or_twice_on_early_chips() {
    for (model, samples) in [(VeraModel::X16, 32), (VeraModel::V47_0_2, 16)] {
        let trace = Trace::of(&mut with(Vera::new(model), &[(1, 0x10), (2, 0xff), (3, 0xc0)]), 1_000_000);
        assert_eq!(trace.lengths(0).into_iter().min(), Some(512 * samples));
    }
}

fn pc_engine(channel: u8, halves: [u8; 2], registers: &[(u16, u8)]) -> Vec<(u16, u8)> {
    [&[(1, 0xff), (0, channel), (5, 0xff)], &*square(6, 32, 0, halves), registers].concat()
}

fn play_pc_engine(writes: &[(u16, u8)], clocks: u32) -> Trace {
    Trace::of(&mut with(PcEngine::new(PcEngineModel::HuC6280, 2 * CLOCK), writes), clocks)
}

#[test]
fn the_pc_engine_has_its_pitch_and_volume_steps() {
    let play = |volume: u8| {
        play_pc_engine(&pc_engine(2, [31, 0], &[(2, 0x23), (3, 1), (4, 0x80 | volume)]), 200_000)
    };
    assert_eq!(play(31).lengths(2)[..8], [32 * 0x123; 8]);
    assert_near(play(27).swing(2) / play(31).swing(2), 0.5, 1e-4);
}

#[test]
fn the_pc_engine_s_second_wave_bends_its_first() {
    let carrier = pc_engine(0, [31, 0], &[(3, 1), (4, 0x9f)]);
    let writes = [carrier, pc_engine(1, [20, 12], &[(3, 1), (4, 0x80), (8, 20), (9, 2)])].concat();
    let lengths = play_pc_engine(&writes, 1_000_000).lengths(0);
    assert_eq!((lengths.iter().min(), lengths.iter().max()), (Some(&(32 * 240)), Some(&(32 * 272))));
}

#[test]
fn pc_engine_noise_repeats_after_17_bits() {
    let length = (1 << 17) - 1;
    let trace = play_pc_engine(&pc_engine(5, [0; 2], &[(7, 0x9e), (4, 0x9f)]), 128 * (2 * length + 50));
    assert_eq!(repetition(&trace.samples(5, 128)[20..]), Some(length as usize));
}

#[test]
fn only_the_first_scc_shares_its_fourth_wave() {
    for model in SccModel::ALL {
        let mut chip = with(Scc::new(model, CLOCK), &square(0x60, 32, 1, [0x7f, 0x80]));
        for (register, value) in [(6, 99), (8, 99), (13, 15), (14, 15), (15, 0x18)] {
            chip.write(model.first_register() + register, value);
        }
        let trace = Trace::of(&mut chip, 20_000);
        assert_eq!(trace.lengths(3)[..6], [1600; 6]);
        assert_eq!(trace.swing(4) > 0.0, model == SccModel::Scc);
    }
}

#[test]
fn the_bubble_system_counts_up_to_4096() {
    let chip = with(BubbleSystem::new(CLOCK), &square(0x20, 32, 1, [15, 0]));
    let trace = Trace::of(&mut with(chip, &[(0x42, 0x9c), (0x43, 0x0f), (0x45, 15)]), 20_000);
    assert_eq!(trace.lengths(1)[..6], [1600; 6]);
}

#[test]
fn the_vrc6_has_sixteenths_of_duty_and_a_saw_of_seven_levels() {
    let writes = [(0xa000, 0x2f), (0xa001, 99), (0xa002, 0x80), (0xb000, 8), (0xb001, 99), (0xb002, 0x80)];
    let trace = Trace::of(&mut with(Vrc6::new(CLOCK / 2), &writes), 20_000);
    assert_eq!(trace.lengths(1)[..4], [300, 1300, 300, 1300]);
    let levels: Vec<f32> = trace.samples(2, 200).iter().map(|level| level * 64.0).collect();
    assert_eq!(levels[..8], [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.0]);
}

#[test]
fn the_sm8521_clips_the_sum_of_its_channels() {
    let play = |enabled: u8| {
        let chip = with(
            with(Sm8521::new(10_000_000), &square(0x60, 16, 1, [0x77, 0x88])),
            &square(0x70, 16, 1, [0x77, 0x88]),
        );
        Trace::of(&mut with(chip, &[(0x42, 31), (0x44, 31), (0x47, 99), (0x49, 99), (0x40, enabled)]), 40_000)
    };
    assert_eq!(play(0x81).lengths(0)[..6], [3200; 6]);
    assert_near(play(0x83).swing(0) / play(0x81).swing(0), 255.0 / 465.0, 1e-4);
}

fn fds(registers: &[(u16, u8)]) -> Fds {
    let chip = with(with(Fds::new(CLOCK / 2), &[(0x4089, 0x80)]), &square(0x4040, 64, 1, [63, 0]));
    with(with(chip, &[(0x4089, 0), (0x4080, 0xa0), (0x4083, 2)]), registers)
}

#[test]
fn the_fds_bends_by_64ths_of_its_frequency() {
    assert_near(cycle(&Trace::of(&mut fds(&[]), 200_000), 0), 8192.0, 2.0);
    let mut bent = fds(&[(0x4084, 0x90), (0x4085, 32)]);
    assert_near(cycle(&Trace::of(&mut bent, 200_000), 0), 8192.0 / 1.5, 2.0);
}

#[test]
fn an_fds_envelope_step_takes_eight_times_both_periods() {
    let trace = Trace::of(&mut fds(&[(0x408a, 100), (0x4080, 9), (0x4083, 0)]), 400_000);
    // The filter needs a little longer.
    assert_near(trace.last_change(0), 32.0 * 8000.0 + 1500.0, 500.0);
}

#[test]
fn each_further_n163_channel_slows_the_others() {
    for count in [1, 4] {
        let chip = with(N163::new(false), &square(0, 16, 1, [0xff, 0]));
        let mut chip = with(chip, &[(0x7a, 0x20), (0x7c, 0xe0), (0x7f, (count - 1) << 4 | 15)]);
        assert_near(cycle(&Trace::of(&mut chip, 200_000), 0), 15.0 * 256.0 * f64::from(count), 1.0);
    }
}

#[test]
fn n163_channels_take_turns_of_15_clocks() {
    let trace = Trace::of(&mut with(N163::new(true), &[(0x7f, 0x2f)]), 1000);
    assert_eq!(trace.lengths(0)[..4], [30, 15, 30, 15]);
}

#[test]
fn namco_s_generators_share_one_pitch() {
    for model in NamcoModel::ALL {
        let chip = with(Namco::new(model), &square(0x20, 32, 1, [15, 0]));
        let trace = Trace::of(&mut with(chip, &[(0x108, 15), (0x109, 0x10), (0x10a, 0x20)]), 100_000);
        assert_eq!(trace.lengths(1)[..6], [4096; 6]);
    }
}

#[test]
fn c30_noise_repeats_short_of_its_17_bits() {
    let length = 114_681;
    let mut chip = with(Namco::new(NamcoModel::C30), &[(0x104, 0x80), (0x108, 15), (0x10b, 0x80)]);
    let trace = Trace::of(&mut chip, 128 * (2 * length + 10));
    assert_eq!(repetition(&trace.samples(1, 128)[2..]), Some(length as usize));
}

#[test]
fn the_mmc5_plays_periods_that_the_nes_mutes_and_counts_lengths_at_240_hertz() {
    let writes = [(0x5015, 1), (0x5000, 0x9f), (0x5002, 5), (0x5003, 0)];
    let trace = Trace::of(&mut with(Mmc5::default(), &writes), 100_000);
    assert_eq!(trace.lengths(0)[..6], [48; 6]);
    assert_near(trace.last_change(0), 10.0 * 7458.0, 96.0);
}

#[test]
fn the_5e01_has_three_eighths_of_duty_a_square_wave_and_32_noise_rates() {
    let pulse = [(0x4015, 0x0f), (0x4000, 0xbf), (0x4002, 99), (0x4003, 0)];
    let rest =
        [(0x4008, 0xff), (0x4009, 2), (0x400a, 99), (0x400b, 0), (0x400c, 0x3f), (0x400e, 20), (0x400f, 0)];
    let play = |writes| {
        Trace::of(&mut with(with(Nes::enhanced(NesRegion::Ntsc, CLOCK / 2), &pulse), writes), 50_000)
    };
    assert_eq!(play(&[]).lengths(0)[..4], [1000, 600, 1000, 600]);
    assert_eq!(play(&rest[..4]).lengths(2)[..4], [1600; 4]);
    assert_eq!(play(&rest[4..]).lengths(3).into_iter().min(), Some(348));
}
