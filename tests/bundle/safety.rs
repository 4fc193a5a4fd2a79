//! Files and hosts that ask for sound which must not come out.

use bellows_host::{Change, STEREO};
use bellows_out_of_phase::file::{self, File, MIDDLE_C, Note, NoteValue, Source};

use crate::listen::{assert_same, peak};
use crate::songs::metronome;
use crate::track::{BEND, NOTE_ON, RATE, Track, instance, project, render};

/// 12 dB above full scale.
pub const CEILING: f32 = 4.0;

/// A held sine, of which an effect makes `formula`. That may use the sample `x`.
pub fn shaped_sine(formula: &str) -> Vec<u8> {
    let functions = format!(
        "func shape(t:double, bpm:double, rate:double, l:floatarray, r:floatarray, count:int):bool (
            for i:int = 0 while i < count do (var x:float = l[i]; set l[i] := {formula}; set r[i] := l[i]);
            true
        );"
    );
    let instrument = "instrument (
        oscillator : sine ( loudness envelope ( points ( delay 0 level .5 sustainpoint 1; ); ); );
        effect : usereffect ( datafunc shape; );
    )";
    let file = File {
        functions: vec![Source::new("shapes", functions)],
        instruments: vec![Source::new("sine", instrument)],
        tracks: vec![file::Track::new("note", "sine", [Note::new(MIDDLE_C, NoteValue::Whole)])],
        ..File::default()
    };
    file::write(&file).unwrap()
}

fn play(file: &[u8]) -> Vec<[f32; 2]> {
    Track::playing(file).record(RATE)
}

#[test]
fn loud_sound_is_untouched_and_only_the_host_is_spared_what_is_louder() {
    let loud = shaped_sine("x * 10");
    assert!((1.5..CEILING).contains(&peak(&play(&loud))), "{}", peak(&play(&loud)));
    assert_same(&play(&loud), &render(&loud, "--seconds 1"));

    let deafening = shaped_sine("x * 10000");
    assert!(peak(&render(&deafening, "--seconds 1")) > 1000.0);
    let audio = play(&deafening);
    assert!(peak(&audio) <= CEILING && peak(&audio[RATE / 10..]) < 0.1);
}

#[test]
fn samples_that_overflow_or_are_not_numbers_stay_inside() {
    for formula in ["x * 1e30f * 1e30f", "x * 1e30f * 1e30f - x * 1e30f * 1e30f", "x * 1e38f"] {
        let file = shaped_sine(formula);
        assert!(bellows_engine::load(project(&file).file.unwrap().unpack().unwrap()).is_ok());
        assert!(peak(&play(&file)) <= CEILING, "{formula}");
    }
}

#[test]
fn denormal_numbers_are_zero_while_processing() {
    let down_and_up =
        |factor: &str| peak(&play(&shaped_sine(&format!("x / {factor} / {factor} * {factor} * {factor}"))));
    assert!(down_and_up("float 1e10") > 0.1);
    assert_eq!(down_and_up("float 1e20"), 0.0);
}

#[test]
fn automation_that_is_not_a_number_leaves_no_trace() {
    let mut track = Track::playing(&metronome());
    track.set("Song", "Off");
    for name in
        ["Gain", "Tuning", "Start", "Part 1 level", "Part 1 pan", "Part 1 brightness", "Part 1 attack"]
    {
        let mut change: Change = track.instance.change(name, "0").unwrap();
        change.value = f64::NAN;
        track.processor.automate(change);
    }
    let mut untouched = Track::playing(&metronome());
    untouched.set("Song", "Off");
    let [found, expected] = [&mut track, &mut untouched].map(|track| {
        track.midi([NOTE_ON, 60, 127]);
        track.midi([BEND, 0, 70]);
        track.record(RATE / 4)
    });
    assert_same(&found, &expected);
}

#[test]
fn parameters_of_a_damaged_state_are_kept_in_range() {
    let state = serde_json::json!({
        "params": { "gain": { "f32": 1e30 }, "transpose_1": { "i32": -9999 }, "rate": { "i32": 77 } },
        "fields": {},
    });
    let mut instance = instance(STEREO);
    instance.restore(&crate::projects::with_length(&state.to_string())).unwrap();
    let parameters = instance.parameters().unwrap();
    for expected in [("Gain", "12.0 dB"), ("Part 1 transpose", "-48 st"), ("Rate", "4 x")] {
        assert!(
            parameters.iter().any(|(_, name, value)| (name.as_str(), value.as_str()) == expected),
            "{expected:?}"
        );
    }
}
