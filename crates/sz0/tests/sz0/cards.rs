use bellows_core::Message;

use crate::binary::{file, item, open, real};
use crate::rig::*;

fn messages(text: &str) -> Vec<(u8, Message)> {
    Deck::new(&*load(text)).events(9.0).into_iter().map(|(_, event)| (event.channel, event.message)).collect()
}

/// A track that writes values to ports, and waits.
fn writes(card: &str, writes: &[(u16, u16)]) -> String {
    let code: Vec<String> = writes.iter().map(|(port, value)| format!("%{value} %{port} %%F8 ")).collect();
    format!("#EX-{card}\nA {} w1", code.concat())
}

/// The voice alone sounds an A, says so in MIDI, is there after a jump, and ends with the song.
#[track_caller]
fn assert_plays_a(text: &str, voice: usize) {
    let document = load(text);
    assert_eq!(document.info().warnings, [""; 0]);
    assert_eq!(Deck::new(&*document).notes(1.0), [(0.0, 69)]);
    let mut deck = Deck::with(&*document, RATE, 2);
    assert_eq!(peak(&deck.play(0.1)), 0.0);
    deck.song.route(voice, Some(1));
    deck.seek(0.5);
    let audio = deck.play(0.5);
    assert!((0.02..1.0).contains(&peak(&audio)), "the peak is {}", peak(&audio));
    assert_pitch(part(&audio, 0.1, 0.5), 440.0);
    deck.song.stop();
    assert!(peak(part(&deck.play(1.5), 1.4, 1.5)) < 0.001);
}

#[test]
fn every_card_plays_in_tune() {
    assert_plays_a("#EX-MIDI\nC @79 o4 a1", 2);
    assert_plays_a("#EX-MT32\nC @76 o4 a1", 3);
    assert_plays_a(&writes("SN76496", &[(2, 254), (3, 0)]), 1);
    assert_plays_a("#EX-OPL2\nE o4 a1", 4);
    assert_plays_a("#EX-OPL3\nR o4 a1", 17);
    let last_operator = [0x21, 0, 0xF0, 0x0F, 0x44, 0x12, 0x30, 0xE0];
    let esfm: Vec<_> = (17 * 32 + 24..).zip(last_operator).chain([(0x252, 1), (0x253, 1)]).collect();
    assert_plays_a(&writes("ESFM", &esfm), 17);
    assert_plays_a(&writes("SID", &[(7, 0x45), (8, 0x1D), (13, 0xF0), (11, 0x11)]), 1);
    assert_plays_a(&writes("SAA1099", &[(9, 227), (0x10, 0x30), (1, 0xFF), (0x14, 2), (0x1C, 1)]), 1);
}

#[test]
fn opl_tracks_strike_again_and_follow_patches_and_volume() {
    let piano = load("#EX-OPL2\nA @1 o4 c1 c1");
    assert_eq!(Deck::new(&*piano).notes(9.0), [(0.0, 60), (2.0, 60)]);
    let audio = render(&*piano, 2.2);
    assert!(peak(part(&audio, 2.0, 2.2)) > 1.5 * peak(part(&audio, 1.8, 2.0)));

    let play = |settings: &str| render(&*load(&format!("#EX-OPL3\nJ {settings} o4 c")), 0.3);
    assert!((peak(&play("v.5")) / peak(&play("")) - 0.5).abs() < 0.02);
    for patch in 1..8 {
        assert!(difference(&play(&format!("@{}", patch - 1)), &play(&format!("@{patch}"))) > 0.2);
    }
}

#[test]
fn midi_tracks_send_programs_volumes_notes_and_raw_bytes() {
    let on = |key| Message::NoteOn { key, velocity: 100 };
    let volume = Message::Controller { number: 7, value: 64 };
    let expected = [
        Message::Program(5),
        volume,
        on(60),
        Message::NoteOff { key: 60 },
        on(62),
        Message::NoteOff { key: 62 },
    ];
    assert_eq!(messages("#EX-MIDI\nB @5 v.25 o4 c d r"), expected.map(|message| (1, message)));
    let raw = "#EX-MIDI\nA %$F0 %1 %$F7 %%FB %$93 %60 %100 %%FB %62 %$F8 %100 %%FB w";
    assert_eq!(messages(raw), [(3, on(60)), (3, on(62))]);
    assert_eq!(messages("#EX-MIDI\n#TEMPERAMENT 2 48\nA n1"), [(0, Message::Bend(9216)), (0, on(12))]);
    assert_eq!(messages("#EX-MT32\nA @88").last(), Some(&(1, Message::Program(56))));
}

#[test]
fn tracks_beyond_the_card_keep_their_instruments() {
    let mixed = load("#EX-MIDI\nA r\nR @1 o4 a");
    assert_pitch(&render(&*mixed, 0.3), 440.0);
    assert!(mixed.general_midi().is_none() && load("#EX-MIDI\nAP r").general_midi().is_some());
}

#[test]
fn a_binary_names_its_card_and_may_change_its_clock() {
    let program = [0xB4, 254, 0xB0, 0xF8, 0xB0, 0xB1, 0xB4, 10, 0xE8, 0xCA];
    let with_card =
        |number| open(&file(&[], &item(&[0xA3], &[&[0x0D, 2, 7, number], &real(1.5)]), &[], &program));
    assert_pitch(part(&render(&*with_card(4), 0.5), 0.1, 0.5), 660.6);
    assert_eq!(
        with_card(99).info().warnings,
        ["channel 1 is of an unknown kind or sound card, and is silent"]
    );
}
