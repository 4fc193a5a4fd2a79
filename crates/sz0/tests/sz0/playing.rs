use bellows_core::{Document, Message};

use crate::binary::{lfo, line};
use crate::rig::*;

/// Loops, a long sample, envelopes, a tempo change, a delay line, and code that rewrites itself.
fn busy(card: &str) -> Box<dyn Document> {
    let text = format!(
        "{HEAD}{card}\n@2 = \"long.raw\" s16le 400\n@3 = \"line\"\n@v1 = A {{.2 | 1 .7 | .4 .1}}\n\
         X @1 @v1 o4 c2 L t120 e8 k8 g t150 > c2 <\nY @2 o3 r2 L c2. r4\nZ @3 r2 L c2 %9 %%B5 %=xx %%D2 e2 %%A001 %:xx %%00"
    );
    try_load(&text, &[("line", &line(&[(0, 0.5), (-1, 0.49)], 0.0, &[&lfo(3, 0, 0.001, 0.01)]))]).unwrap()
}

fn pass(text: &str) -> (f64, Option<f64>) {
    let deck = Deck::new(&*load(text));
    let rounded = |seconds: f64| (seconds * 1e6).round() / 1e6;
    (rounded(deck.song.timeline().seconds()), deck.song.timeline().loop_seconds().map(rounded))
}

#[test]
fn the_first_pass_and_the_loop_are_found() {
    assert_eq!(pass("A @1 c d r\nB r1"), (2.0, None));
    assert_eq!(pass("A @1 L c d"), (1.0, Some(1.0)));
    assert_eq!(pass("A @1 c8 L r d e"), (1.75, Some(1.5)));
    assert_eq!(pass("A @1 L c d\nB @1 L c d e"), (3.0, Some(3.0)));
    assert_eq!(pass("A @1 c L w"), (1.0, Some(0.5)));
    assert_eq!(pass("A @1 c t0 c"), (0.5, None));
    assert_eq!(pass("@v1 = A {1 .8 .6 .4 .2 .1 .1 .1}\nA @1 @v1 c#1"), (0.25, None));
    assert_eq!(pass("A %%90B698 L %%90B698 w"), (0.5, Some(0.5)));
}

#[test]
fn beats_are_quarter_notes_through_tempo_changes_and_loops() {
    let deck = Deck::new(&*load("#DIVISIONS 96\n#TEMPO 180\nA c L t180 c c c t90 c"));
    let timeline = deck.song.timeline();
    assert_eq!(timeline.bpm().round(), 120.0);
    assert!((timeline.seconds_at(1.0 + 400.0 + 3.5) - (0.5 + 250.0 + 2.0)).abs() < 1e-6);
}

#[test]
fn no_block_size_changes_the_sound_or_allocates() {
    for card in
        ["", "#EX-MIDI\nA o4 L c e", "#EX-OPL3\nAK @1 o4 L c e", "#EX-SN76496\nA L %99 %0 %%F8 %0 %1 %%F8 w"]
    {
        let document = busy(card);
        let perform = |block| {
            let mut deck = Deck::new(&*document);
            deck.block = block;
            let mut audio = deck.play(1.2);
            deck.seek(100.3);
            audio.extend(deck.play(0.3));
            assert_no_alloc::assert_no_alloc(|| deck.song.stop());
            audio.extend(deck.play(0.3));
            audio
        };
        let expected = perform(256);
        for block in [1, 37] {
            assert_eq!(difference(&perform(block), &expected), 0.0, "{card}");
        }
    }
}

#[test]
fn a_jump_sounds_like_the_straight_run_at_any_speed() {
    let document = busy("");
    for speed in [1.0, 1.6] {
        let mut deck = Deck::new(&*document);
        deck.speed = speed;
        let straight = deck.play(9.0);
        for start in [0.0, 7.7, 0.5, 1.5] {
            deck.seek(start);
            let jumped = deck.play(1.0);
            let expected = &straight[(start * RATE as f64).round() as usize..][..RATE];
            assert!(
                difference(&jumped, expected) < 0.15,
                "from {start} at {speed}: {}",
                difference(&jumped, expected)
            );
        }
    }
}

#[test]
fn a_jump_into_a_long_song_goes_on_with_the_right_notes() {
    let document = load("A @1 o4 l16 L |: [c d e f g]20 :|200 a");
    let straight = Deck::new(&*document).notes(5003.0);
    let mut deck = Deck::new(&*document);
    for start in [5000.0, 1234.5, 2499.0] {
        deck.seek(start);
        while deck.song.next_midi().is_some() {}
        assert_eq!(deck.notes(start + 2.0), straight[(start * 8.0) as usize..][..16]);
    }
}

#[test]
fn pitch_is_the_same_at_any_rate_and_speed() {
    let document = load("@v1 = F {0.25}\nA @1 @v1 c1");
    let mut deck = Deck::with(&*document, 2 * RATE, 1);
    deck.speed = 3.0;
    assert_pitch(&deck.play(0.3), 44_100.0 / 4.0 / 32.0 / 2.0);
}

#[test]
fn a_sine_stays_pure_and_what_is_too_high_is_filtered() {
    let audio = render(&*load("A @1 o5 a"), 0.2);
    let exact =
        |index: usize| [(index as f64 * 880.0 / 44_100.0 * std::f64::consts::TAU).sin() as f32 / 2.0; 2];
    assert!(difference(&audio[99..999], &(99..999).map(exact).collect::<Vec<_>>()) < 0.002);
    let eight: Vec<u8> = [0_u8, 90, 127, 90, 0, 166, 129, 166].into();
    let high = try_load("@1 = \"w\" s8 240000 0\nA @1 c", &[("w", &eight)]).unwrap();
    assert!(peak(part(&render(&*high, 0.1), 0.01, 0.1)) < 0.01);
}

#[test]
fn a_release_plays_the_rest_of_the_sample_and_so_does_a_stop() {
    let document = load("@2 = \"long.raw\" s16le 12800 0 32\nA @2 c1 k1 c1");
    let mut deck = Deck::new(&*document);
    let audio = deck.play(4.5);
    assert!(peak(part(&audio, 2.9, 2.99)) > 0.4 && peak(part(&audio, 3.01, 4.0)) == 0.0);
    deck.song.stop();
    let tail = deck.play(1.5);
    assert!(peak(part(&tail, 0.9, 0.99)) > 0.4 && peak(part(&tail, 1.01, 1.5)) == 0.0);
}

#[test]
fn each_voice_can_be_muted_or_sent_to_its_own_bus() {
    let mut deck = Deck::with(&*load("A @1 o4 c1\nB @1 o4 a1\nC @1 o5 c1"), RATE, 2);
    deck.song.route(1, Some(1));
    assert_pitch(&deck.play(0.3), 440.0);
    deck.song.route(1, None);
    assert_eq!(peak(&deck.play(0.3)), 0.0);
}

#[test]
fn the_host_value_steers_a_song_and_its_jumps() {
    let document = load("A @1 o4 %%B803A9 %=no %:hi g %%A8 %=hi %:no c %%B803AA %=hi %%A8 %=no");
    let mut deck = Deck::new(&*document);
    assert_eq!(deck.notes(1.0), [(0.0, 60), (0.5, 60)]);
    deck.song.set_host_value(1);
    assert_eq!(deck.notes(1.5), [(1.0, 67)]);
    deck.seek(60.25);
    assert_pitch(&deck.play(0.2), 392.0);
}

#[test]
fn a_thread_that_never_waits_is_stopped_and_the_others_play_on() {
    let document = load("A @1 o4 c L v1\nB @1 o4 e f g");
    assert_eq!(
        document.info().warnings,
        ["song 0: thread 0 never waits, and is stopped after 50000 instructions"]
    );
    assert_eq!(Deck::new(&*document).notes(9.0), [(0.0, 60), (0.0, 64), (0.5, 65), (1.0, 67)]);

    let spendthrift = load("#TEMPO 9000\nA L %9000 %%B7CDA2FCCC w#1");
    assert!(spendthrift.info().warnings[0].contains("instructions a second"));
    assert!(spendthrift.info().subsongs[0].seconds < 0.1);
}

#[test]
fn notes_reach_midi_with_their_loudness_and_their_ends() {
    let mut deck = Deck::new(&*load("A @1 o4 v0.25 c r v0 d v1 e1"));
    let messages: Vec<_> = deck.events(2.0).into_iter().map(|(time, event)| (time, event.message)).collect();
    let e = Message::NoteOn { key: 64, velocity: 127 };
    assert_eq!(
        messages,
        [(0.0, Message::NoteOn { key: 60, velocity: 64 }), (0.5, Message::NoteOff { key: 60 }), (1.5, e)]
    );
    deck.seek(2.5);
    deck.song.stop();
    let off = Message::NoteOff { key: 64 };
    assert_eq!(
        std::iter::from_fn(|| deck.song.next_midi()).map(|event| event.message).collect::<Vec<_>>(),
        [off, e, off]
    );
}
