//! The player that the formats share.

use bellows_core::{Document, MAX_BLOCK, Message, SILENCE, SongSetup, controller};

use crate::rig::{Deck, RATE, SETUP, levels, nas};

/// Six seconds: enough drum notes for several checkpoints, under a piano chord that is held throughout.
fn band() -> Box<dyn Document> {
    nas(&format!(
        "VOLUME 90 480: C3 E G GT=5760 0: PAN -30 PITCH 2000 SUSTAIN ON 480: C4 GT=10 CHANNEL 10 {}",
        "30: F#1 V=40 30: C1 V=50 ".repeat(96)
    ))
}

#[test]
fn the_sound_is_the_same_for_any_block_size() {
    let whole = Deck::of(&*band()).play(1.5, MAX_BLOCK);
    assert!(levels(&whole[0])[0] > 0.01);
    for block in [1, 61] {
        assert!(Deck::of(&*band()).play(1.5, block) == whole);
    }
}

#[test]
fn stems_add_up_to_the_mix_and_a_muted_channel_is_silent() {
    let (mut split, mut muted) = (Deck::of(&*band()), Deck::of(&*band()));
    split.song.route(1, Some(1));
    muted.song.route(1, None);
    let ([piano, drums], mix) = (split.play(1.0, MAX_BLOCK), Deck::of(&*band()).hear(1.0));
    assert!(levels(&drums)[0] > 0.001);
    assert!((0..RATE).all(|frame| (piano[frame][0] + drums[frame][0] - mix[frame][0]).abs() < 1e-4));
    assert!(muted.play(1.0, MAX_BLOCK) == [piano, vec![SILENCE; RATE]]);
}

#[test]
fn a_jump_restores_controllers_and_held_notes_with_or_without_checkpoints() {
    let straight = levels(&Deck::of(&*band()).hear(4.5)[RATE * 41 / 10..]);
    for quick_jumps in [true, false] {
        let mut deck = Deck::new(band().song(0, &SongSetup { quick_jumps, ..SETUP }).unwrap());
        deck.hear(0.3);
        deck.jump(4.0);
        let jumped = levels(&deck.hear(0.5)[RATE / 10..]);
        assert!(
            (0..2).all(|side| (jumped[side] / straight[side] - 1.0).abs() < 0.03),
            "{jumped:?} {straight:?}"
        );
    }
}

#[test]
fn a_jump_and_a_stop_leave_a_midi_receiver_in_step() {
    let set = |number, value| Message::Controller { number, value };
    let mut deck = Deck::of(&*nas("480: C 960: D PAN 6 SUSTAIN ON 480: E"));
    deck.hear(0.1);
    assert_eq!(deck.reported(), [Message::NoteOn { key: 48, velocity: 100 }]);
    deck.jump(1.0);
    let held = Message::NoteOn { key: 50, velocity: 100 };
    let expected =
        [Message::NoteOff { key: 48 }, set(controller::PAN, 70), set(controller::PEDAL, 127), held];
    assert_eq!(deck.reported(), expected);
    assert_no_alloc::assert_no_alloc(|| deck.song.stop());
    assert_eq!(deck.reported(), [Message::NoteOff { key: 50 }, set(controller::PEDAL, 0)]);
    deck.jump(0.0);
    assert_eq!(deck.reported(), [set(controller::PAN, 64)]);
}
