//! Note as Sequence.

use std::fmt::Write;

use bellows_core::{Message, Sign};

use crate::manual::{NAS, example};
use crate::rig::{Folder, column, controls, keys, messages, nas, nas_with, notes, refusal};

#[test]
fn pitches_follow_accidentals_octaves_keys_and_transposition() {
    for (text, expected) in [
        ("C C4 C# Cb2 C##2 cbb2 bb b C-2 G8", &[48, 72, 73, 47, 50, 46, 58, 59, 0, 127][..]),
        ("KEY CMin E En E# C#3D#3", &[51, 52, 53, 61, 63]),
        ("KEY C# major C D E F G A B", &[49, 51, 53, 54, 56, 58, 60]),
        ("KEY Ab min C D E F G A B", &[47, 49, 51, 52, 54, 56, 58]),
        ("KEY Dmaj TRANSPOSE +5 TRANSPOSE - 2 F PERCUSSION ON F CHANNEL 10 F", &[52, 53, 52]),
    ] {
        assert_eq!(keys(&*nas(text)), expected, "{text}");
    }
}

#[test]
fn steps_move_each_channel_by_itself() {
    let song = nas("96: C\nCHANNEL 2 48: D 48: 48 :E\nCHANNEL 1 F PROGRAM 1 96: G BANK 0 A RESOLUTION 96");
    assert_eq!(keys(&*song), [48, 50, 52, 53, 55, 57]);
    assert_eq!(column(&*song, 0), [0.0, 0.0, 1.0, 1.0, 1.0, 2.0]);
}

#[test]
fn lengths_and_velocities_come_from_the_note_or_the_channel() {
    let song = nas("480: C GT=60 V=1 D V = 2 GT=0 B V=0
        GATETIME 120 VELOCITY 9 E GATETIME STEP -240 F GATETIME STEP -999 G");
    assert_eq!(column(&*song, 1), [0.125, 0.0, 0.25, 0.5, 0.0]);
    assert_eq!(column(&*song, 4), [1.0, 2.0, 9.0, 9.0, 9.0]);
}

#[test]
fn sound_statements_become_channel_messages() {
    let set =
        |pairs: &[[u8; 2]]| pairs.iter().map(|&[number, value]| [0xb0, number, value]).collect::<Vec<_>>();
    for (text, expected) in [
        ("VOLUME 1 EXPRESSION 2 REVERB 3 CHORUS 4", set(&[[7, 1], [11, 2], [91, 3], [93, 4]])),
        ("PAN -64 PAN +64 SUSTAIN ON BANK 130", set(&[[10, 0], [10, 127], [64, 127], [0, 1], [32, 2]])),
        ("PITCH SENSE 4", set(&[[101, 0], [100, 0], [6, 4], [101, 127], [100, 127]])),
        (
            "DETUNE -133",
            set(&[
                [101, 0],
                [100, 1],
                [6, 42],
                [38, 113],
                [101, 0],
                [100, 2],
                [6, 63],
                [101, 127],
                [100, 127],
            ]),
        ),
        ("PROGRAM 0 PROGRAM 128 PITCH -8191", vec![[0xc0, 0, 0], [0xc0, 127, 0], [0xe0, 1, 0]]),
    ] {
        assert_eq!(controls(&*nas(text)), expected, "{text}");
    }
    assert!(nas("SYNTH 'Big Piano' C").info().warnings[0].contains("Big Piano"));
}

#[test]
fn a_key_is_lifted_and_controllers_are_set_before_the_next_note() {
    let order: Vec<Message> =
        messages(&*nas("480: C 480: C PROGRAM 2")).iter().map(|event| event.2).collect();
    let (on, off) = (Message::NoteOn { key: 48, velocity: 100 }, Message::NoteOff { key: 48 });
    assert_eq!(order, [on, off, Message::Program(1), on, off]);
}

#[test]
fn tempos_and_signs_fall_on_their_steps() {
    let song = nas("TITLE \"It's -- mine\" TEMPO 60 960: C 480: TEMPO 240.0 MARKER '/* B */' TIME 6/8 480:");
    assert_eq!((song.info().title.as_str(), song.info().subsongs[0].seconds), ("It's -- mine", 2.5));
    let signs: Vec<_> = song.annotations(0).into_iter().map(|note| (note.seconds, note.sign)).collect();
    assert_eq!(
        signs,
        [(2.0, Sign::Marker("/* B */".into())), (2.0, Sign::Time { numerator: 6, denominator: 8 })]
    );
}

#[test]
fn a_pattern_inherits_settings_and_gives_back_only_positions() {
    let song = nas("VELOCITY 60 480: F3 EXPAND Change 480: F CHANNEL 2 480: F
        PATTERN change 480: F VELOCITY 90 KEY Gmaj TRANSPOSE 12 CHANNEL 2 960: F1 END");
    assert_eq!(keys(&*song), [65, 54, 65, 65, 53]);
    assert_eq!(column(&*song, 0), [0.0, 0.0, 1.0, 2.0, 2.0]);
    assert_eq!(column(&*song, 4), [60.0, 100.0, 60.0, 60.0, 100.0]);
}

#[test]
fn names_are_looked_up_where_a_pattern_is_expanded() {
    let song = nas("PATTERN 1st 1: C END PATTERN call EXPAND 1st END
        PATTERN outer 1: B PATTERN 1st 1: D END PATTERN in--ner EXPAND call END END
        EXPAND call EXPAND outer:in--ner EXPAND call");
    assert_eq!(keys(&*song), [48, 50, 48]);
}

#[test]
fn macros_and_includes_are_expanded_where_they_are_used() {
    let drums = "#define KICK C1 // low\n #define TWO(a, b) 1: a \\\n 1: b Bb";
    let text = "#include 'drums.nas'\n#define BOTH KICK /* and */ D\nTWO (BOTH, E V=3) -- C\n\
        # undef KICK\n#define KICK G0\n#include \"tail.NAS\"\n#include \"tail.NAS\"\nMARKER 'KICK' == C";
    let song = nas_with(text, &[("drums.nas", drums), ("tail.NAS", "1: BOTH")]).unwrap();
    assert_eq!(keys(&*song), [36, 38, 40, 46, 31, 26, 31, 26]);
}

#[test]
fn faults_are_named_with_their_place() {
    for (text, line, column, cause) in [
        ("C\nCHANNEL\n1", 2, 8, "found the end of the line"),
        ("C \\\n D WOBBLE", 2, 4, "`WOBBLE`"),
        ("/* é\n é */ CHANNEL 17", 2, 15, "from 1 to 16"),
        ("C V=99999999999", 1, 5, "from 0 to 127"),
        ("TRANSPOSE 1 G8", 1, 13, "key 128"),
        ("C9", 1, 1, "octave"),
        ("TIME 4/6", 1, 8, "power of two"),
        ("KEY G# Major", 1, 5, "seven sharps"),
        ("TEMPO 301", 1, 7, "30 to 300"),
        ("TITLE 'a' TITLE 'b'", 1, 11, "second time"),
        ("TITLE 'a", 1, 7, "not closed"),
        ("C /* D", 1, 3, "never closed"),
        ("PATTERN p RESOLUTION 1 END", 1, 11, "inside a pattern"),
        ("PATTERN p END PATTERN P END", 1, 23, "already"),
        ("PATTERN eb2 END", 1, 9, "no number, note"),
        ("C\nPATTERN p C", 2, 1, "no END"),
        ("END", 1, 1, "no PATTERN"),
        ("PATTERN p END EXPAND p:q", 1, 15, "no pattern named p:q"),
        ("PATTERN p EXPAND p END EXPAND p", 1, 11, "expands itself"),
        ("#define X X\nC X", 2, 3, "uses itself"),
        ("#define X(a, b) a\n X(C)", 2, 2, "takes 2 arguments"),
        ("#define X PAN 99\nC X", 2, 3, "in the text of a macro"),
        ("#define X C\n#define X D", 2, 1, "already defined"),
        ("#undef X", 1, 1, "no macro X"),
        ("C\n#include 'gone.nas'", 2, 1, "gone.nas: there is no such file"),
    ] {
        let found = refusal(nas_with(text, &[]));
        assert!((found.0, found.1) == (line, column) && found.2.contains(cause), "{text}: {found:?}");
    }
}

#[test]
fn a_fault_in_an_included_file_names_it() {
    let files = [("a.nas", "#include 'b.nas'"), ("b.nas", "\n#include 'a.nas'"), ("c.nas", "C\n  D ?")];
    let message = |text: &str| nas_with(text, &files).err().unwrap().to_string();
    assert!(message("#include 'c.nas'").starts_with("c.nas: line 2, column 5: expected"));
    let cycle = message("#include 'a.nas'");
    assert!(cycle.starts_with("b.nas: line 2") && cycle.contains("a.nas includes b.nas includes a.nas"));
}

#[test]
fn runaway_expansion_meets_a_limit() {
    let (mut macros, mut patterns) = (String::from("#define M0\n"), String::new());
    for level in 0..50 {
        writeln!(macros, "#define M{} M{level}{:500}M{level}", level + 1, "").unwrap();
        writeln!(patterns, "PATTERN p{} EXPAND p{level} EXPAND p{level} END", level + 1).unwrap();
    }
    for (text, cause) in [
        (macros + "M50", "16 MiB"),
        (format!("{patterns} PATTERN p0 END EXPAND p50"), "statements"),
        (format!("{patterns} PATTERN p0 {} END EXPAND p50", "C ".repeat(999)), "2000000 events"),
        ("PATTERN p ".repeat(9999), "64 deep"),
        ("RESOLUTION 1 65535: 65535: C".into(), "10 hours"),
    ] {
        assert!(refusal(nas_with(text, &[])).2.contains(cause), "{cause}");
    }
}

#[test]
fn every_way_of_saving_gives_the_same_notes() {
    let text = example(NAS, "nas");
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let typed = text.replace("'Steps'", "‘Steps’").replace(' ', "\u{a0}");
    for saved in [wide, format!("\u{feff}{}", text.replace('\n', " \r\n")).into(), typed.into()] {
        assert_eq!(notes(&*nas_with(saved, &[]).unwrap()), notes(&*nas(&text)));
    }
}

#[test]
fn a_file_of_another_name_is_taken_only_if_it_plays() {
    let is_taken =
        |text: &str| bellows_sequence::nas::load("song", text.as_bytes(), &mut Folder(&[])).is_some();
    assert!(is_taken("480: C") && !is_taken("a shopping list") && !is_taken("// nothing"));
}

#[test]
fn damaged_text_never_panics() {
    let (text, mut random) = (example(NAS, "nas").into_bytes(), fastrand::Rng::with_seed(1));
    let refused = (0..3000).filter(|_| {
        let mut damaged = text.clone();
        for _ in 0..3 {
            damaged[random.usize(..text.len())] = *random.choice(b"#(),:;-+'\"\\/*= \nb09\xe9\x91").unwrap();
        }
        nas_with(damaged, &[]).is_err()
    });
    assert!((1000..3000).contains(&refused.count()));
}
