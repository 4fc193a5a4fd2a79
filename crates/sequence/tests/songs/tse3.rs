//! TSE3MDL.

use bellows_core::{Document, Sign};

use crate::manual::{TSE3, example};
use crate::rig::{Loaded, column, controls, keys, notes, refusal};

const PHRASE: &str =
    "Phrase { Title:P Events { 50:9/64/40/1/0-70:8/64/0/1/0 0:9/60/100/0/0-48:8/60/0/0/0 } }";

/// Each word becomes a line.
fn load(words: &str) -> Loaded {
    bellows_sequence::tse3::load("song.tse3", words.replace(' ', "\n").as_bytes()).unwrap()
}

fn song(words: &str) -> Box<dyn Document> {
    load(&format!("TSE3MDL {{ Song {{ {PHRASE} {words} }} }}")).unwrap()
}

#[test]
fn parts_place_repeat_and_end_their_phrase() {
    for (part, beats) in [
        ("Phrase:P Start:96 End:146", &[96][..]),
        ("Phrase:P Start:96 End:300 Repeat:96", &[96, 146, 192, 242, 288]),
        ("Phrase:P End:100 Repeat:48", &[0, 48, 96]),
        ("Phrase:P Offset:10", &[0, 50]),
        ("Phrase:Unknown", &[]),
    ] {
        let starts = column(&*song(&format!("Track {{ Part {{ {part} }} }}")), 0);
        assert_eq!(
            starts.iter().map(|beat| (beat * 96.0).round() as i32).collect::<Vec<_>>(),
            beats,
            "{part}"
        );
    }
}

#[test]
fn filters_act_alike_on_tracks_and_parts() {
    for (filter, index, expected) in [
        ("Status:Off", 3, &[][..]),
        ("ChannelFilter:2", 3, &[64.0]),
        ("Channel:-3", 2, &[1.0, 2.0]),
        ("Channel:9", 2, &[10.0, 10.0]),
        ("Offset:48 Quantise:24", 0, &[0.75, 1.0]),
        ("TimeScale:200 Quantise:48", 1, &[1.0, 0.5]),
        ("Transpose:64", 3, &[124.0]),
        ("Transpose:999", 3, &[60.0, 64.0]),
        ("VelocityScale:150 MinVelocity:70", 4, &[127.0, 70.0]),
        ("VelocityScale:0 MaxVelocity:50", 4, &[50.0, 40.0]),
    ] {
        let (filter, part) = (format!("MidiFilter {{ {filter} }}"), "Phrase:P Start:96 End:999");
        for track in [format!("{filter} Part {{ {part} }}"), format!("Part {{ {filter} {part} }}")] {
            assert_eq!(column(&*song(&format!("Track {{ {track} }}")), index), expected, "{track}");
        }
    }
}

#[test]
fn parameters_are_sent_through_the_filters_and_can_remove_messages() {
    let song = song(
        "Phrase { Title:Q Events { 1:11/7/9/3/0 2:12/5/0/3/0 3:14/0/1/3/0 } } \
        Track { MidiParams { Volume:-2 Pan:3 BankLSB:-1 } \
        Part { Phrase:Q MidiFilter { Channel:4 } MidiParams { Program:8 BankMSB:1 } } }",
    );
    assert_eq!(controls(&*song), [[0xb0, 10, 3], [0xb4, 0, 1], [0xc4, 8, 0], [0xc4, 5, 0], [0xe4, 0, 1]]);
}

#[test]
fn a_solo_below_its_track_mutes_the_others() {
    let tracks =
        "Track { Part { Phrase:P End:1 } } Track { MidiFilter { Transpose:1 } Part { Phrase:P End:1 } }";
    assert_eq!(keys(&*song(&format!("{tracks} SoloTrack:1"))), [61]);
    assert_eq!(keys(&*song(&format!("SoloTrack:1 {tracks}"))), [60, 61]);
}

#[test]
fn tempo_signature_and_flag_tracks_count_in_the_files_pulses() {
    let timed = |status: &str| {
        load(&format!(
            "TSE3MDL {{ Header {{ PPQN:10 }} Song {{ {PHRASE} Track {{ Title:Lead Part {{ Phrase:P End:99 }} }} \
            Lyrics {{ la la {{ Track }} }} TempoTrack {{ Status:{status} Events {{ 20:300 20:60 }} }} \
            TimeSigTrack {{ Events {{ 0:6/8 }} }} FlagTrack {{ Events {{ 30:A:B }} }} }} }}"
        ))
        .unwrap()
    };
    assert_eq!([timed("On"), timed("Off")].map(|song| song.info().subsongs[0].seconds), [6.0, 3.5]);
    let signs: Vec<_> =
        timed("On").annotations(0).into_iter().map(|note| (note.seconds, note.sign)).collect();
    assert_eq!(
        signs,
        [(0.0, Sign::Time { numerator: 6, denominator: 8 }), (2.0, Sign::Marker("A:B".into()))]
    );
    assert_eq!(timed("On").info().channels, ["1 Lead", "2 Lead"]);
}

#[test]
fn faults_are_named_with_their_place() {
    let inside = |words: &str| format!("TSE3MDL {{ Song {{ {words} }} }}");
    let endless = "Track { Part { Phrase:P End:2000000000 Repeat:1 MidiFilter { Status:Off } } }";
    for (text, line, column, cause) in [
        ("TSE4MDL { }".to_owned(), 1, 1, "first line"),
        ("TSE3MDL { Song Title:A }".to_owned(), 4, 1, "opening brace of Song"),
        ("TSE3MDL { Song { Title:A".to_owned(), 5, 8, "ends before"),
        ("TSE3MDL { Header { PPQN:0 } }".to_owned(), 5, 6, "PPQN must be"),
        (inside("TempoTrack { Events { 0:0 } }"), 9, 3, "tempo must be"),
        (inside("Phrase { Events { 0:9/x/1/0/0 } }"), 9, 5, "whole number"),
        (inside("Phrase { Events { 0:9/1/200/0/0 } }"), 9, 7, "0 to 127"),
        (inside("Phrase { Title:A } Phrase { Title:A }"), 11, 7, "already"),
        (inside("Track { Part { Start:97 } }"), 7, 1, "before it starts"),
        (inside("Track { Part { Start:95 } Part { } }"), 7, 1, "inside the Part"),
        (inside(&format!("{PHRASE} {endless}")), 16, 1, "limit"),
    ] {
        let found = refusal(load(&text));
        assert!((found.0, found.1) == (line, column) && found.2.contains(cause), "{text}: {found:?}");
    }
}

#[test]
fn every_way_of_saving_gives_the_same_notes() {
    let text = example(TSE3, "tse3");
    let read = |bytes: &[u8]| notes(&*bellows_sequence::tse3::load("song", bytes).unwrap().unwrap());
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for saved in [wide, format!("\u{feff}{}", text.replace('\n', " \r\n# note\r\n")).into()] {
        assert_eq!(read(&saved), read(text.as_bytes()));
    }
}

#[test]
fn damaged_text_never_panics() {
    let (text, mut random) = (example(TSE3, "tse3").into_bytes(), fastrand::Rng::with_seed(1));
    let refused = (0..3000).filter(|_| {
        let mut damaged = text.clone();
        damaged[random.usize(..text.len())] = *random.choice(b"#{}:/- \n09\xe9").unwrap();
        bellows_sequence::tse3::load("song.tse3", &damaged).unwrap().is_err()
    });
    assert!((500..3000).contains(&refused.count()));
}
