//! What a song reports as MIDI.

mod common;

use bellows_core::{Message, Sign};
use bellows_furnace::file::{ChipId, Module};
use bellows_furnace::song_document;
use common::{Deck, TICK, module, write};

fn taken(deck: &mut Deck) -> Vec<(u8, u8)> {
    let note = |message| match message {
        Message::NoteOn { key, velocity } => (key, velocity),
        Message::NoteOff { key } => (key, 0),
        other => panic!("{other:?}"),
    };
    std::iter::from_fn(|| deck.song.next_midi()).map(|event| note(event.message)).collect()
}

/// Tick, key and velocity, which is 0 for a note's end.
fn notes(module: &Module) -> Vec<(u32, u8, u8)> {
    let (mut deck, mut notes) = (Deck::new(module, 1), Vec::new());
    for tick in 0..30 {
        deck.song.step(1.0);
        notes.extend(taken(&mut deck).into_iter().map(|(key, velocity)| (tick, key, velocity)));
    }
    notes
}

#[test]
fn written_notes_are_reported_with_their_delays_cuts_and_volume() {
    for (pattern, expected) in [
        ("C-4 C-4,v05 off", &[(0, 60, 127), (6, 60, 0), (6, 60, 43), (12, 60, 0)][..]),
        ("A-4,xED02 xEC03", &[(2, 69, 127), (9, 69, 0)]),
        ("C-4,x0047 E-4,x0310 rel", &[(0, 60, 127), (6, 60, 0), (6, 64, 127), (12, 64, 0)]),
        ("C-4 v00 v0F", &[(0, 60, 127), (6, 60, 0), (12, 60, 127)]),
    ] {
        assert_eq!(notes(&module(ChipId::Sn76489, &[(0, pattern)])), expected, "{pattern}");
    }
}

#[test]
fn every_chip_reports_its_notes() {
    for &chip in ChipId::ALL.iter().filter(|chip| chip.channel_count() > 0) {
        assert_eq!(notes(&module(chip, &[(0, "D-4,vFF off")])), [(0, 62, 127), (6, 62, 0)], "{chip:?}");
    }
}

#[test]
fn a_jump_and_a_stop_end_all_notes() {
    let mut deck = Deck::new(&module(ChipId::Sn76489, &[(0, "C-4 D-4 E-4")]), 1);
    deck.song.step(1.0);
    deck.jump(12 * TICK);
    deck.song.step(1.0);
    deck.song.stop();
    assert_eq!(taken(&mut deck), [(60, 127), (60, 0), (64, 127), (64, 0)]);
}

#[test]
fn a_jump_into_a_note_reports_it_however_long_ago_it_began() {
    let mut deck = Deck::new(&module(ChipId::Sn76489, &[(0, "C-4,v05"), (1, "E-4 off")]), 1);
    deck.jump(200 * TICK + TICK / 2);
    assert_eq!(taken(&mut deck), [(60, 43)]);
    deck.jump(3 * TICK);
    deck.song.step(1.0);
    assert_eq!(taken(&mut deck), [(60, 0), (60, 43), (64, 127)]);
}

#[test]
fn highlights_give_the_time_signature_and_orders_the_markers() {
    let mut module = module(ChipId::Sn76489, &[(0, "x0D00")]);
    write(&mut module, 0, 1, ".");
    module.subsongs[0].rows_per_bar = 12;
    let annotations = song_document(module).unwrap().annotations(0);
    let signs: Vec<_> =
        annotations.into_iter().map(|note| ((note.seconds * 60.0).round(), note.sign)).collect();
    let (time, order) = (Sign::Time { numerator: 3, denominator: 4 }, |name: &str| Sign::Marker(name.into()));
    assert_eq!(signs, [(0.0, time), (0.0, order("Order 00")), (6.0, order("Order 01"))]);
}
