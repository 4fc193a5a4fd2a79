//! Songs on a SoundFont that is made here.

use bellows_core::{Frame, MAX_BLOCK};
use bellows_general_midi::SoundFont;

use crate::rig::{Deck, RATE, SETUP, levels, nas};

/// One looped sine of 441 Hz for key 69. Bank 0 plays it plain, bank 8 an octave up and drums two.
fn sines() -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let list = |name: &[u8], parts: &[Vec<u8>]| chunk(b"LIST", &[name, &parts.concat()].concat());
    let words = |words: &[u16]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let named = |fields: &[u16]| [vec![0; 20], words(fields)].concat();
    let preset = |bank: u16, zone: u16| named(&[0, bank, zone, 0, 0, 0, 0, 0, 0]);
    let wave: Vec<u16> = (0..400_u16)
        .map(|at| ((f32::from(at) / 100.0 * std::f32::consts::TAU).sin() * 2e4) as i16 as u16)
        .collect();
    let (instrument, coarse_tune, sample, loop_mode) = (41, 51, 53, 54);
    let tables = [
        chunk(b"phdr", &[preset(0, 0), preset(8, 1), preset(128, 2), preset(0, 3)].concat()),
        chunk(b"pbag", &words(&[0, 0, 2, 0, 4, 0, 6, 0])),
        chunk(
            b"pgen",
            &words(
                &[[0, 12, 24].map(|tune| [coarse_tune, tune, instrument, 0]).as_flattened(), &[0, 0]]
                    .concat(),
            ),
        ),
        chunk(b"inst", &[named(&[0]), named(&[1])].concat()),
        chunk(b"ibag", &words(&[0, 0, 2, 0])),
        chunk(b"igen", &words(&[loop_mode, 1, sample, 0, 0, 0])),
        chunk(
            b"shdr",
            &[named(&[0, 0, 300, 0, 100, 0, 200, 0, 44_100, 0, 69, 0, 1]), named(&[0; 13])].concat(),
        ),
    ];
    let info = list(b"INFO", &[chunk(b"ifil", &words(&[2, 1]))]);
    chunk(
        b"RIFF",
        &[b"sfbk".to_vec(), info, list(b"sdta", &[chunk(b"smpl", &words(&wave))]), list(b"pdta", &tables)]
            .concat(),
    )
}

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
