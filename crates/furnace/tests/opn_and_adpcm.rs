//! The OPN line and the ADPCM chips, against their datasheets.

mod common;

use bellows_core::{Frame, RhythmRom};
use bellows_furnace::file::{
    ChipId, Instrument, InstrumentType, Macro, MacroKind, MacroShape, Module, Sample, Sequence,
};
use common::{RATE, TICK, cents, hertz, peak, render, rms};

/// The frames in a cycle of the sample.
const CYCLE: f32 = 32.0;

/// Instrument 0 is an FM sine, a plain square, and a sample of a sine at half of full scale.
fn song(chip: ChipId, channel: usize, text: &str) -> Module {
    let mut module = common::module(chip, &[(channel, text)]);
    let sine = |at: usize| (16_384.0 * (std::f32::consts::TAU * at as f32 / CYCLE).sin()) as i16;
    module.samples = vec![Sample::from_pcm16("", 8372, &(0..16_384).map(sine).collect::<Vec<_>>())];
    let mut instrument = Instrument::new("", chip.channel(channel).unwrap().instrument_types[0]);
    (instrument.fm.algorithm, instrument.fm.feedback, instrument.sample.sample) = (7, 0, Some(0));
    for operator in &mut instrument.fm.operators {
        (operator.multiplier, operator.detune, operator.total_level) = (1, 3, 16);
        (operator.attack_rate, operator.decay_rate, operator.decay2_rate) = (31, 0, 0);
    }
    module.instruments = vec![instrument];
    module
}

fn held(module: &Module) -> Vec<Frame> {
    render(module, 12).split_off(7 * TICK)
}

fn decibels(chip: ChipId, channel: usize, text: &str) -> f32 {
    let level = |text| rms(&held(&song(chip, channel, text)));
    20.0 * (level(text) / level("C-4,i00")).log10()
}

#[track_caller]
fn assert_pitch(module: &Module, expected: f32) {
    let heard = hertz(&held(module));
    assert!(cents(expected, heard).abs() < 4.0, "{heard} Hz for {expected} on {:?}", module.chips[0]);
}

#[test]
fn fm_and_squares_are_in_tune_with_every_prescaler() {
    for (chip, square) in
        [(ChipId::Ym2203, 3), (ChipId::Ym2608, 6), (ChipId::Ym2610, 4), (ChipId::Ym2610bCsm, 10)]
    {
        for (channel, prescale) in
            [0, square].into_iter().flat_map(|channel| (0..3).map(move |n| (channel, n)))
        {
            let mut module = song(chip, channel, "A-4,i00");
            module.chips[0].flags.set("prescale", prescale);
            assert_pitch(&module, 440.0);
        }
    }
}

#[test]
fn only_the_ym2203_has_no_pan() {
    for (chip, is_mono) in [(ChipId::Ym2203, true), (ChipId::Ym2608, false), (ChipId::Ym2610, false)] {
        let sound = held(&song(chip, 0, "A-4,i00,x080F"));
        assert!(peak(&sound) > 0.05);
        assert_eq!(sound.iter().any(|frame| frame[0] != 0.0), is_mono, "{chip:?}");
    }
}

#[test]
fn an_operator_of_the_split_channel_has_its_own_pitch_and_ignores_the_mask() {
    for (chip, channel) in [(ChipId::Ym2203Extended, 3), (ChipId::Ym2608Csm, 5), (ChipId::Ym2610Extended, 1)]
    {
        let mut module = song(chip, channel, "A-3,i00");
        let none = Sequence { values: vec![0], loop_start: None, release: None };
        module.instruments[0].macros.set(MacroKind::Extra4, Macro::new(MacroShape::Sequence(none)));
        assert_pitch(&module, 220.0);
    }
}

#[test]
fn adpcm_a_plays_at_a_432nd_of_the_clock_and_adpcm_b_at_its_note() {
    assert_pitch(&song(ChipId::Ym2610, 7, "G-2,i00"), 8e6 / 432.0 / CYCLE);
    assert_pitch(&song(ChipId::Ym2610, 13, "A-4,i00"), 440.0);
    assert_pitch(&song(ChipId::Ym2608Extended, 18, "A-3,i00"), 220.0);
}

#[test]
fn adpcm_a_volumes_add_in_steps_of_three_quarters_of_a_db_and_adpcm_b_is_linear() {
    for (channel, text, expected) in
        [(7, "C-4,i00,v17", -6.02), (7, "C-4,i00,v17,x1F2F", -18.06), (13, "C-4,i00,v40", -12.0)]
    {
        assert!((decibels(ChipId::Ym2610, channel, text) - expected).abs() < 0.1, "{text}");
    }
}

#[test]
fn the_drums_last_as_long_as_those_in_the_rom() {
    for (channel, milliseconds) in (9..).zip([48.4, 69.1, 642.8, 41.5, 138.2, 27.6]) {
        let sound = render(&song(ChipId::Ym2608, channel, "C-4,i00"), 45);
        // The curvature leaves out the slow tail of the DC blocker.
        let bends = |three: &[Frame]| (three[0][0] - 2.0 * three[1][0] + three[2][0]).abs() > 2e-5;
        let length = sound.windows(3).rposition(bends).unwrap() as f32 * 1000.0 / RATE as f32;
        assert!((length - milliseconds).abs() < 2.0, "{length} ms on channel {channel}");
        assert!(peak(&sound) > 0.1);
    }
}

#[test]
fn each_drum_comes_from_its_own_place_in_the_users_rom() {
    /// The smallest step up and down again.
    const STILL: u8 = 0x08;
    let places = [0..0x1c0, 0x1c0..0x440, 0x440..0x1b80, 0x1b80..0x1d00, 0x1d00..0x1f80, 0x1f80..0x2000];
    for (drum, place) in places.into_iter().enumerate() {
        let mut rom = [STILL; RhythmRom::BYTES];
        rom[place]
            .iter_mut()
            .zip([0x44, 0x33, 0xcc, 0xbb].iter().cycle())
            .for_each(|(byte, code)| *byte = *code);
        for channel in 0..6 {
            let mut module = song(ChipId::Ym2608, 9 + channel, "C-4,i00");
            module.rhythm_rom = Some(RhythmRom::new(&rom).unwrap());
            let loudest = peak(&render(&module, 10));
            assert!(
                if channel == drum { loudest > 0.02 } else { loudest < 0.002 },
                "{drum}, {channel}: {loudest}"
            );
        }
    }
}

#[test]
fn the_oki_chips_divide_their_clocks() {
    for (effects, divider) in [("x2000", 1024.0), ("x2001", 768.0), ("x2002", 512.0), ("x2001,x2101", 1536.0)]
    {
        assert_pitch(&song(ChipId::Msm6258, 0, &format!("C-4,i00,{effects}")), 4e6 / divider / CYCLE);
    }
    for (effect, divider) in [("x2000", 132.0), ("x2001", 165.0)] {
        assert_pitch(&song(ChipId::Msm6295, 3, &format!("C-4,i00,{effect}")), 1e6 / divider / CYCLE);
    }
}

#[test]
fn the_msm6295_takes_its_volume_only_with_a_note() {
    assert!((decibels(ChipId::Msm6295, 0, "C-4,i00,v04") + 12.04).abs() < 0.1);
    assert_eq!(decibels(ChipId::Msm6295, 0, "C-4,i00 v04"), 0.0);
}

#[test]
fn the_ymz280b_steps_in_256ths_of_a_frame() {
    assert_pitch(&song(ChipId::Ymz280b, 0, "A-1,i00"), 44_100.0 * 10.0 / 256.0 / CYCLE);
}

#[test]
fn the_ymz280b_pans_in_sevenths_and_the_multi_pcm_in_steps_of_3_db() {
    // This is three positions to the right.
    for (chip, expected) in [(ChipId::Ymz280b, 4.0 / 7.0), (ChipId::MultiPcm, 0.375)] {
        let sound = held(&song(chip, 0, "C-4,i00,x089F"));
        let [left, right] = [0, 1].map(|side| sound.iter().map(|frame| frame[side].abs()).sum::<f32>());
        assert!((left / right - expected).abs() < 0.01, "{chip:?}: {}", left / right);
    }
}

#[test]
fn a_multi_pcm_note_is_released_at_its_instruments_rate() {
    let tail = |kind, rate| {
        let mut module = song(ChipId::MultiPcm, 27, "C-4,i00 off");
        (module.instruments[0].kind, module.instruments[0].multi_pcm.release_rate) = (kind, rate);
        rms(&render(&module, 16)[14 * TICK..])
    };
    assert!(tail(InstrumentType::MultiPcm, 3) > 0.01);
    assert!(tail(InstrumentType::MultiPcm, 15) < 1e-5 && tail(InstrumentType::Sample, 3) < 1e-5);
}
