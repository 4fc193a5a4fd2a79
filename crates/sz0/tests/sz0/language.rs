use crate::rig::*;

fn keys(text: &str) -> Vec<u8> {
    Deck::new(&*load(text)).notes(100.0).into_iter().map(|(_, key)| key).collect()
}

/// How many frames each note but the last lasts.
fn lengths(track: &str) -> Vec<u32> {
    let notes = Deck::new(&*load(&format!("A @1 o4 {track}"))).notes(100.0);
    notes.windows(2).map(|pair| ((pair[1].0 - pair[0].0) * 32.0).round() as u32).collect()
}

#[test]
fn letters_octaves_numbers_and_transposition() {
    assert_eq!(
        keys("A @1 o4 c d+ e-- b' > c << c n50,8 K-2 c n$32 K0 o0 < e"),
        [60, 63, 62, 83, 72, 48, 62, 46, 60, 16]
    );
    assert_eq!(keys("#german\nA @1 o4 b h"), [70, 71]);
    assert_eq!(keys("#SCALE j.i\nA @1 o16 j i j'"), [60, 62, 63]);
}

#[test]
fn lengths_dots_ties_and_frames() {
    assert_eq!(lengths("c c8 c8.. c6. l16 c. c#5 c=7 c4^8^ c 2 c"), [16, 8, 14, 15, 6, 5, 7, 28, 32]);
    assert_eq!(lengths("l4^8 c c8 ^8\nA ^16 c r8 k8 w8 c#300 c1^1^1^1^1 c"), [24, 20, 48, 300, 320]);
    let many: Vec<u32> = (1..=40).collect();
    assert_eq!(
        lengths(&(many.iter().map(|frames| format!("c#{frames} ")).collect::<Vec<_>>().concat() + "c")),
        many
    );
    assert_eq!(lengths("c c12 c\n#DIVISIONS 96\n#NOTE-DURATION 8 24"), [24, 8]);
}

#[test]
fn loops_macros_and_marks() {
    assert_eq!(keys("A @1 o3 [c [d | e]2 | >]2 [f | g]1"), [48, 50, 52, 50, 60, 62, 64, 62, 65]);
    assert_eq!(keys("A @1 o4 |: c > \\ d :|2 |: e \\ f :|1"), [60, 74, 60, 76]);
    assert_eq!(lengths("c8 |: c8 c4 \\ c2 :|2 c2 c"), [8, 8, 16, 32, 8, 16, 32]);
    assert_eq!(keys("*ac d ; both\nA @1 o4 *a+ ; e\n*a g\nA *a"), [60, 63, 67]);
    assert_eq!(keys("A @1 o4 c d !! e ! f ???"), [64]);
    assert_eq!(Deck::new(&*load("A t240 @1 o4 c L d !! e")).notes(0.75), [(0.0, 64), (0.25, 62), (0.5, 64)]);
    assert_eq!(keys("A @1 o4 c %%A8 %=$10 d\nB @1 o4 w2 %%CA %:16 g"), [60, 67]);
}

#[test]
fn temperaments_and_tunings() {
    for (tuning, note, ratio) in [
        ("#TEMPERAMENT 3 13", 27, 3.0_f64.powf(27.0 / 13.0)),
        ("#TUNING 2 1 9/8 $1.4 1.5e0", 17, 18.0),
        ("#TUNING 2 1 9/8 $1.4 1.5e0", 18, 20.0),
    ] {
        assert_pitch(&render(&*load(&format!("{tuning}\nA @1 n{note}")), 0.5), 523.2511 / 32.0 * ratio);
    }
}

#[test]
fn raw_formats_hold_the_same_wave() {
    let wide: Vec<[u8; 2]> = sine(1).as_chunks().0.to_vec();
    let stored =
        |convert: fn([u8; 2]) -> Vec<u8>| wide.iter().copied().flat_map(convert).collect::<Vec<u8>>();
    let expected = render(&*load("A @1 o4 c"), 0.1);
    for (format, bytes) in [
        ("s16be", stored(|[low, high]| vec![high, low])),
        ("u16le", stored(|[low, high]| vec![low, high ^ 128])),
        ("U16BE", stored(|[low, high]| vec![high ^ 128, low])),
        ("s8", stored(|[_, high]| vec![high])),
        ("u8", stored(|[_, high]| vec![high ^ 128])),
    ] {
        let text = format!("@1 = \"w\" {format} 523.2511 0 32\nA @1 o4 c");
        assert!(
            difference(&render(&*try_load(&text, &[("w", &bytes)]).unwrap(), 0.1), &expected) < 0.02,
            "{format}"
        );
    }
}

#[test]
fn includes_follow_the_working_folder() {
    let files: [(&str, &[u8]); 2] =
        [("parts/a.inc", b"#CHDIR ..\n#INCLUDE b.inc"), ("b.inc", HEAD.as_bytes())];
    let document = try_load("#CHDIR parts\n#INCLUDE a.inc\nA @1 o4 c d", &files).unwrap();
    assert_eq!(Deck::new(&*document).notes(9.0), [(0.0, 60), (0.5, 62)]);
}

#[test]
fn songs_are_listed_by_number_and_inherit_the_tempo() {
    let document = load("#SONG 3\n#TEMPO 60\nA c\n#SONG 0\n#NEXT 3\nA c c\n#SONG 1\n#TEMPO 240\nAD c");
    let songs =
        document.info().subsongs.iter().map(|song| (song.name.as_str(), song.seconds, song.bpm.round()));
    assert_eq!(
        songs.collect::<Vec<_>>(),
        [("Song 0", 2.0, 60.0), ("Song 1", 0.25, 240.0), ("Song 3", 1.0, 60.0)]
    );
    assert_eq!(document.info().channels.len(), 4);
}

#[test]
fn the_standard_code_can_be_replaced() {
    // Every note is constant 16, the lowest one used, and lasts 8 frames.
    assert_eq!(keys("#OMIT-STANDARD\nA @1 o4 c d e %%CA %:!2 %%CCC010F5B408E0 %:!6 %%CCF0"), [60; 3]);
}

#[test]
fn text_is_read_as_editors_save_it_and_found_by_content() {
    let text = format!("; Étude\n{HEAD}A @1 o4 c d'\n");
    let expected = render(&*try_load(&text, &[]).unwrap(), 1.0);
    let loose = text
        .replace('\n', " \r\n\t")
        .replace("A ", "A\t")
        .replace("#TEMPO-RATIO 4 15", "#tempo-ratio 4 15 ; bpm");
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [loose.as_bytes(), &wide] {
        assert!(render(&*load_as("song.txt", bytes, &[]).unwrap().unwrap(), 1.0) == expected);
    }
    for foreign in ["A plain sentence.\n", "#include <stdio.h>\nint main() {\n}\n", "00000"] {
        assert!(load_as("song.txt", foreign.as_bytes(), &[]).is_none());
    }
}
