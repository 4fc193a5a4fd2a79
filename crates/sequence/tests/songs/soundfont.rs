//! Songs on a SoundFont that is made here.

use bellows_core::{Frame, MAX_BLOCK};
use bellows_general_midi::SoundFont;

use crate::rig::{Deck, RATE, SETUP, levels, nas};
use crate::sines::sines;

fn deck(text: &str) -> Deck {
    Deck::new(SoundFont::read(&sines()).unwrap().song(&*nas(text), 0, &SETUP).unwrap())
}

fn octaves_above_a(audio: &[Frame]) -> f32 {
    let cycles = audio.windows(2).filter(|pair| pair[0][0] < 0.0 && pair[1][0] >= 0.0).count();
    (((cycles * RATE / audio.len()) as f32 / 441.0).log2() * 12.0).round() / 12.0
}

#[test]
fn banks_and_drums_choose_the_soundfonts_presets() {
    for (text, octaves) in [
        ("", 0.0),
        ("BANK 8 PROGRAM 1", 1.0),
        ("BANK 128 PROGRAM 1", 2.0),
        ("CHANNEL 10", 2.0),
        ("DETUNE -1200", -1.0),
    ] {
        assert_eq!(octaves_above_a(&deck(&format!("{text} REVERB 0 960: A3")).hear(0.5)), octaves, "{text}");
    }
}

#[test]
fn it_plays_jumps_and_routes_without_allocating_and_alike_in_any_blocks() {
    let play = |block: usize| {
        let mut deck = deck(&format!("CHORUS 60 SUSTAIN ON {} CHANNEL 2 1920: A3", "5: C3 E G ".repeat(99)));
        deck.song.route(1, Some(1));
        deck.play(0.6, block);
        deck.jump(0.2);
        deck.play(0.4, block)
    };
    let whole = play(MAX_BLOCK);
    assert!(whole.iter().all(|bus| levels(bus)[0] > 0.01));
    assert!(play(45) == whole);
}

#[test]
fn a_damaged_file_is_refused() {
    assert!(SoundFont::read(&sines()[..500]).is_err_and(|error| error.cause.contains("SoundFont")));
}

#[test]
fn an_index_past_its_table_is_refused() {
    let mut font = sines();
    let table = font.windows(4).position(|name| name == b"ibag").unwrap();
    font[table + 12] = 9;
    assert!(SoundFont::read(&font).is_err_and(|error| error.cause.contains("past the end of igen")));
}

#[test]
fn a_note_that_would_outrun_its_loop_is_left_out_or_ended() {
    let is_heard =
        |text: &str| levels(&deck(&format!("CHANNEL 10 REVERB 0 {text}")).hear(0.5)[RATE / 4..])[0] > 0.0;
    assert!(is_heard("960: G6"));
    assert!(!is_heard("DETUNE 2400 960: G8"));
    assert!(!is_heard("PITCH SENSE 24 10: G7 GT=960 950: PITCH 8191"));
}
