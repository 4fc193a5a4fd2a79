use bellows_core::Place;

use crate::rig::*;

#[test]
fn faults_name_their_cause_line_and_column() {
    for (text, line, column, cause) in [
        ("A c\nB c x", 2, 5, "`x` is not a command"),
        ("A o7 b+", 1, 6, "note 96"),
        ("A o8", 1, 3, "octave 8"),
        ("A c128", 1, 4, "from 1 to 64"),
        ("A o\nB c\nA c", 1, 3, "expected an octave"),
        ("A [c\nA d", 1, 3, "`[` has no `]`"),
        ("A c ]2", 1, 5, "`]` has no `[`"),
        ("A |: |: c :|2 :|2", 1, 6, "nested"),
        ("A L c L", 1, 7, "only one `L`"),
        ("A ^4", 1, 3, "must follow"),
        ("A c *q", 1, 5, "`*q` is not defined"),
        ("*a*b\nA c *a", 2, 5, "another macro"),
        ("A %%A8 %=no", 1, 8, "label `no` is not defined"),
        ("A %:7 %:7", 1, 7, "label 7 is defined twice"),
        ("A %%ABC", 1, 5, "even number"),
        ("a c", 1, 1, "track letters"),
        ("#TEMPI 3", 1, 2, "no command #TEMPI"),
        ("#TEMPO 0", 1, 8, "from 1 to 65535"),
        ("#TEMPO 9 9", 1, 10, "end of the line"),
        ("#TEMPERAMENT 2 12\n#TUNING 2 1", 2, 2, "only one"),
        ("A c\n#SONG 0", 2, 2, "song 0 is defined twice"),
        ("#EX-MIDI\n#EX-OPL2", 2, 2, "one sound card"),
        ("#EX-SID\nA c", 2, 3, "raw writes"),
        ("#OMIT-STANDARD\nA c", 2, 5, "label `!0`"),
        ("#INCLUDE gone.inc", 1, 10, "cannot read gone.inc"),
        ("@1 = \"sine.raw\" s24 1", 1, 17, "expected u8"),
        ("@1 = \"sine.raw\" s16le 1 0 33", 1, 6, "within the 32 samples"),
        ("@1 = \"sine.raw\"", 1, 6, "not an instrument in DER"),
        ("@1 = \"sine.raw\" u8 1\n@2 = @1", 2, 6, "delay-line"),
        ("@v1 = A {1 *2}", 1, 12, "`*`"),
        ("@v1 = A {1 | 0 | 2}", 1, 3, "must come last"),
        ("@v1 = I {256}", 1, 10, "from 0 to 255"),
        ("A [[[<]999]999]999", 1, 15, "1000000 commands"),
        ("A [c]65535", 1, 4, "65534 bytes"),
        (
            "A n0 n95 [v3]1 v4 v5 v6 v7 v8 v9 v10 v11 v12 v13 v14 v15 v16 v17 v18 v19",
            1,
            70,
            "112 real numbers",
        ),
    ] {
        let error = try_load(text, &[]).err().unwrap_or_else(|| panic!("{text} loads"));
        let Some(Place::Text { line: found_line, column: found_column, .. }) = error.place else {
            panic!("{error}")
        };
        assert!(error.cause.contains(cause), "{error}");
        assert_eq!((found_line, found_column), (line, column), "{error}");
    }
}

#[test]
fn includes_are_named() {
    let files: [(&str, &[u8]); 3] = [("a", b"#INCLUDE b"), ("b", b"\n#INCLUDE ./a"), ("c", b"A c\nA  ?")];
    let message = |text| try_load(text, &files).err().unwrap().to_string();
    let cycle = "b: line 2, column 10: the includes form a cycle: a, which includes b, which includes a";
    assert!(message("#INCLUDE a").starts_with(cycle));
    assert!(message("#INCLUDE song.mml").contains("cycle: song.mml, which includes song.mml"));
    assert!(message("#INCLUDE c").starts_with("c: line 2, column 4"));
}

#[test]
fn expansion_is_limited() {
    let text = format!("*a{}\nA {}", "<".repeat(5000), "*a".repeat(5000));
    assert!(try_load(&text, &[]).err().unwrap().cause.contains("2000000 characters"));
    let (outer, inner) = ("#INCLUDE a\n".repeat(99), "#INCLUDE b\n".repeat(99));
    assert!(
        try_load(&outer, &[("a", inner.as_bytes()), ("b", b";")])
            .err()
            .unwrap()
            .cause
            .contains("1000 includes")
    );
}

#[test]
fn what_is_selected_but_not_defined_is_a_warning() {
    let expected = ["instrument 9 is not defined, so its notes are silent", "envelope 2 is not defined"];
    assert_eq!(load("A @9 @v2 c @0 c").info().warnings, expected);
}

#[test]
fn damaged_text_and_random_programs_never_panic() {
    let mut random = fastrand::Rng::with_seed(5);
    let text = format!(
        "{HEAD}@v1 = A+ {{=1 | *.5 | 2}}\n*m c8. d\nAB @1 @v1 o4 [*m |: e \\ k :|2 | r]2 L %1 %%CC n9,#3"
    );
    for _ in 0..300 {
        let mut bytes = text.clone().into_bytes();
        for _ in 0..2 {
            bytes[random.usize(..text.len())] = text.as_bytes()[random.usize(..text.len())];
        }
        match load_as("a.mml", &bytes, &[]).unwrap() {
            Ok(document) => assert!(document.info().subsongs.iter().all(|song| song.seconds.is_finite())),
            Err(error) => assert!(error.place.is_some(), "{error}"),
        }
    }
    for _ in 0..150 {
        let code: Vec<String> = (0..60).map(|_| format!("{:02X}", random.u8(0x80..))).collect();
        let document = load(&format!("#EX-SN76496\nAE %1 %%B980 %%{}", code.concat()));
        let mut deck = Deck::new(&*document);
        deck.seek(0.5);
        assert!(peak(&deck.play(0.05)) < 20.0);
    }
}
