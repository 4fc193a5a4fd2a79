//! Playing from MIDI.

use bellows_core::{Controls, Note};
use bellows_out_of_phase::builtin_instruments;
use bellows_out_of_phase::file::{self, Change, Command, EffectLevel, Frame, NoteValue, Parameter, Track};

use crate::listen::{assert_near, difference, level_at, part, peak, pitch};
use crate::rig::{A_440, Keys, load, piece, sine};

fn with_accent_1(accent: f32) -> Controls {
    let mut controls = Controls::default();
    controls.accents[0] = accent;
    controls
}

#[test]
fn a_note_starts_on_its_frame_whatever_else_sounds() {
    let text = sine("trackeffect filter ( filter lowpass freq 9000; );");
    let (mut with, mut without) = (Keys::of(&text), Keys::of(&text));
    for keys in [&mut with, &mut without] {
        keys.press(0, 40).play(0.0123);
    }
    assert!(difference(&with.press(1, A_440).play(0.000_05), &without.play(0.000_05)) > 0.01);
}

#[test]
fn velocity_bend_and_gain_act_on_the_note() {
    let mut keys = Keys::of(&sine(""));
    let note = Note { instrument: 0, key: A_440, velocity: 0.5 };
    let sound =
        keys.act(|voices| voices.start(3, note, &Controls { bend: 12.0, ..Controls::default() })).play(0.5);
    assert_near(level_at(&sound, 880.0), 0.25, 0.001);
    let sound =
        keys.act(|voices| voices.control(3, &Controls { gain: [0.5, 0.0], ..Controls::default() })).play(0.5);
    assert_near(pitch(part(&sound, 0.1, 0.5)), 440.0, 0.01);
    assert_near(peak(part(&sound, 0.1, 0.5)), 0.125, 0.001);
}

#[test]
fn accents_move_a_held_note_and_the_track_effects() {
    let shaped =
        |envelope| format!("instrument ( oscillator : sine ( loudness envelope ( {envelope} ); ); )");
    for (text, level) in [
        (shaped("points ( delay 0 level 1 ampaccent1 2 sustainpoint 1; );"), 0.125),
        (shaped("formula \"x + accent1\"; points ( delay 0 level 1 sustainpoint 1; );"), 1.0),
        (sine("trackeffect filter ( filter null outputaccent1 2; );"), 1.5),
    ] {
        let mut keys = Keys::of(&text);
        assert_near(peak(&keys.press(0, A_440).play(0.1)), 0.5, 0.001);
        let sound = keys.act(|voices| voices.control(0, &with_accent_1(1.0))).play(0.1);
        assert_near(peak(part(&sound, 0.01, 0.1)), level, 0.001);
    }
}

#[test]
fn effect_accents_rest_where_the_piece_puts_them() {
    let open = Command::Change(Parameter::EffectAccent(EffectLevel::Track, 3), Change::Set(0.5));
    let track = Track::new("a", "it", [Frame::from(open), file::Note::new(192, NoteValue::Quarter).into()]);
    let text = sine("trackeffect filter ( filter null outputscaling 0 outputaccent4 1; );");
    assert_near(peak(&Keys::new(&*load(&piece(&text, vec![track]))).press(0, A_440).play(0.1)), 0.25, 0.001);
}

#[test]
fn a_release_ends_even_a_voice_that_has_no_end() {
    for text in [&sine(""), "instrument ( oscillator : sine ( loudness envelope 1; ); )"] {
        let mut keys = Keys::of(text);
        keys.press(0, A_440).play(0.2);
        assert!(keys.voices.is_sounding(0));
        keys.act(|voices| voices.release(0)).play(0.02);
        assert!(!keys.voices.is_sounding(0));
        assert_eq!(peak(&keys.play(0.1)), 0.0);
    }
}

#[test]
fn cutting_or_replacing_a_note_makes_no_click() {
    let mut keys = Keys::of(&sine(""));
    let first = keys.press(0, 45).play(0.0023);
    let second = keys.press(0, 45).play(0.0113);
    let sound = [first, second, keys.act(|voices| voices.cut(0)).play(0.01)].concat();
    assert!(difference(&sound[1..], &sound[..sound.len() - 1]) < 0.02);
    assert!(!keys.voices.is_sounding(0) && sound.ends_with(&[[0.0; 2]; 200]));
}

#[test]
fn an_instrument_past_the_list_is_silent() {
    let mut keys = Keys::of(&sine(""));
    let note = Note { instrument: 1, key: A_440, velocity: 1.0 };
    assert_eq!(peak(&keys.act(|voices| voices.start(0, note, &Controls::default())).play(0.1)), 0.0);
}

#[test]
fn built_in_instruments_are_in_tune_answer_accents_and_end() {
    let document = builtin_instruments();
    for (instrument, info) in document.info().instruments.iter().enumerate() {
        let play = |controls: Controls| {
            let mut keys = Keys::new(&*document);
            let note = Note { instrument, key: A_440 - 12, velocity: 1.0 };
            let sound = keys.act(|voices| voices.start(0, note, &controls)).play(0.5);
            keys.act(|voices| voices.release(0)).play(2.5);
            assert!(!keys.voices.is_sounding(0), "{}", info.name);
            sound
        };
        let sound = play(Controls::default());
        assert!((0.1..0.35).contains(&peak(&sound)), "{}: {}", info.name, peak(&sound));
        let beside = level_at(&sound, 214.0).max(level_at(&sound, 226.0));
        assert!(level_at(&sound, 220.0) > 3.0 * beside, "{}", info.name);
        assert!(difference(&sound, &play(with_accent_1(1.0))) > 0.005, "{}", info.name);
    }
}
