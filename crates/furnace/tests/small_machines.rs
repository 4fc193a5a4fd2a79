//! What the drivers of the small tone generators add to their chips.

mod common;

use bellows_core::Frame;
use bellows_furnace::file::{ChipId, Instrument, InstrumentType, Macro, MacroKind, Module, Sample};
use common::{TICK, cents, hertz, module, peak, render, rms};

fn held(module: &Module) -> Vec<Frame> {
    render(module, 16).split_off(6 * TICK)
}

#[test]
fn pong_has_two_pitches() {
    for (note, pitch) in [("C-2", 244.1), ("C-7", 488.3)] {
        let mut song = module(ChipId::Pong, &[(0, note)]);
        // Each tick starts the square again.
        song.subsongs[0].tick_rate = 2.0;
        assert!(cents(pitch, hertz(&held(&song))).abs() < 1.0);
    }
}

#[test]
fn daves_waves_stay_near_their_note() {
    for wave in 0..4 {
        let heard = hertz(&held(&module(ChipId::Dave, &[(0, &format!("A-3,x100{wave}"))])));
        assert!(
            ((cents(220.0, heard) + 600.0).rem_euclid(1200.0) - 600.0).abs() < 40.0,
            "wave {wave}: {heard} Hz"
        );
    }
}

#[test]
fn the_vics_sixteen_waves_differ_and_keep_the_pitch() {
    let wave = |number: u8| {
        let mut song = module(ChipId::Vic20, &[(0, &format!("A-2,x10{number:02X}"))]);
        song.chips[0].flags.set("filterOff", true);
        held(&song)
    };
    let edges = |sound: &[Frame]| sound.windows(2).filter(|two| two[0][0] < 0.0 && two[1][0] >= 0.0).count();
    let square = wave(0);
    // The rises in each wave's cycle of 16 bits.
    for (number, rises) in (0..).zip([1, 3, 3, 3, 3, 5, 3, 3, 5, 5, 5, 3, 5, 5, 7, 5]) {
        let sound = wave(number);
        assert!(cents(hertz(&square), hertz(&sound)).abs() < 1.0, "wave {number}");
        assert_eq!((edges(&sound) as f32 / edges(&square) as f32).round(), rises as f32, "wave {number}");
    }
}

#[test]
fn a_beeper_drum_interrupts_the_voices_for_2048_frames_at_most() {
    let mut song = module(ChipId::ZxBeeper, &[(0, "A-4"), (1, "x1700")]);
    song.samples = vec![Sample::from_pcm16("", 8000, &[-1000; 9000])];
    let start = render(&song, 4).iter().position(|frame| frame[0] > 0.01).unwrap();
    // They last 36.6 ms, and the first pulse comes a cycle later.
    assert!((36.6..42.0).contains(&(start as f32 / 48.0)), "{start}");
}

fn speech(text: &str) -> Module {
    let mut song = module(ChipId::Klattsch, &[(0, text)]);
    song.instruments = vec![Instrument::new("", InstrumentType::Klattsch)];
    song
}

#[test]
fn a_stop_bursts_25_ms_before_its_row_ends() {
    for (speed, numerator, milliseconds) in [(6, 150, 75.0), (12, 150, 175.0), (12, 75, 375.0)] {
        let mut song = speech("A-2,i00,x1021");
        (song.subsongs[0].speeds.speeds[0], song.subsongs[0].virtual_tempo_numerator) = (speed, numerator);
        song.subsongs[0].virtual_tempo_denominator = 150;
        let sound = render(&song, 30);
        let row_start = if numerator == 75 { TICK } else { 0 };
        let start = sound.iter().position(|frame| frame[0].abs() > 1e-4).unwrap() - row_start;
        assert!((start as f32 / 48.0 - milliseconds).abs() < 2.0, "{start} at speed {speed}");
    }
}

#[test]
fn a_voice_effect_outlasts_notes_and_a_nudge_does_not() {
    let level = |text| rms(&render(&speech(text), 24)[18 * TICK..]);
    let plain = level("A-2,i00 A-2");
    assert!((level("A-2,i00,x1E1C A-2") / plain - 0.5).abs() < 0.02);
    assert!((level("A-2,i00,x1E1C A-2,x1E00") / plain - 1.0).abs() < 0.02);
    assert!(level("A-2,i00,x1500,x1600,x1700") < 0.01 * plain);
    assert!((level("A-2,i00,x1500,x1600,x1700 A-2") / plain - 1.0).abs() < 0.02);
}

#[test]
fn only_the_japanese_banks_have_more_than_40_phonemes() {
    for (bank, speaks) in [("klatt1980-en", false), ("ja-mokhtari-2000", true), ("ja-hecko-2026", true)] {
        let mut song = speech("A-2,i00,x1027,x1028");
        song.chips[0].flags.set("bank", bank);
        assert_eq!(peak(&held(&song)) > 0.0, speaks, "{bank}");
    }
}

#[test]
fn the_ays_timer_opposes_the_tone_on_a_channels_first_note() {
    let level = |has_timer: bool| {
        let mut module = common::module(ChipId::Ay8910, &[(0, "C-3,i00")]);
        let mut instrument = Instrument::new("", InstrumentType::Ay);
        if has_timer {
            instrument.macros.set(MacroKind::Extra6, Macro::sequence(&[1]));
        }
        module.instruments = vec![instrument];
        common::rms(&common::render(&module, 3))
    };
    assert!(level(true) < level(false) / 3.0, "{} against {}", level(true), level(false));
}
