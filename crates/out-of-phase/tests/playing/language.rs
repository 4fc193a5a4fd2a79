//! Spellings and mistakes.

use bellows_out_of_phase::file::{Note, NoteValue, Source, Track};

use crate::listen::{difference, peak};
use crate::rig::{GATE, held, piece, refusal, sine};

fn mistake(text: &str) -> String {
    refusal(&piece(text, Vec::new()))
}

#[test]
fn the_specification_and_the_later_language_mean_the_same() {
    let old = format!(
        "instrument (
        oscillator main ( type wavetable; samplelist ( \"sine\" 900; ); makeoutput true; loudnessenvelope {GATE}; );
        oscillator mute ( type ramp; makeoutput false; loudnessenvelope {GATE}; );
        trackeffect nlproc wavetable sine inputscaling .5 outputscaling 1 index 0;
        trackeffect filter ( filter lowpass freq 1e3 defaultscaling mono; );
        trackeffect delayline ( maxdelaytime .1 tap left .05 to right 0 scale -.5 tap right .02 to left 0 scale .5 );
        trackeffect analyzer \"level\"; )"
    );
    let new = format!(
        "Instrument ( # a comment
        oscillator ( loudnessenvelope {GATE}; samplelist ( sine 900; ); TYPE WaveTable; );
        trackeffect disabled convolver mono sample \"none\" directgain 1 processedgain 1;
        trackeffect nlproc wavetable \"sine\" inputscaling \"1 / 2\" outputscaling 1f wavetableindex 0;
        trackeffect filter ( filter lowpass freq +1000 joint; );
        trackeffect delayline ( maxdelaytime .1; tap left .05 to right 0 scale - .5; tap right .02 to left 0 scale .5; );
        trackeffect autoquiescence decibels 96 windowduration 1; )"
    );
    assert!(peak(&held(&old)) > 0.1);
    assert_eq!(difference(&held(&old), &held(&new)), 0.0);
}

#[test]
fn a_mistake_is_shown_in_its_line() {
    assert_eq!(
        mistake("instrument (\r\n\tloudness 1\r\n\toscillator ( );\r\n)"),
        "instrument \"it\": line 3, column 2: expected `;`, found `oscillator`\n   oscillator ( );\n   ^"
    );
}

#[test]
fn mistakes_say_what_was_expected() {
    for (element, column, cause) in [
        ("loudness loud;", 10, "expected a number, found `loud`"),
        ("loudness 1.2.3;", 10, "expected a number, found `1.2.3`"),
        ("loudness \"1 + )\";", 15, "expected"),
        ("loudness \"1;", 10, "expected a closing quote"),
        ("volume 1;", 1, "expected `)`, `loudness`, `frequencylfo`, `oscillator`, `effect` or `trackeffect`"),
        ("oscillator ( samplelist ( gong 9; ); );", 27, "there is no sample \"gong\""),
        ("oscillator ( indexenvelope ( points ( delay 1 level 1 sustainpoint 4; ); ); );", 68, "from 1 to 3"),
        ("trackeffect filter ( filter reson freq 9; );", 41, "expected `bandwidth`, found `;`"),
        ("effect filter ( filter lowpass freq 9; );", 32, "expected `freqenvelope`, found `freq`"),
        ("trackeffect delayline ( maxdelaytime 61; );", 38, "from 0 to 60"),
        ("trackeffect convolver mono sample \"hall\";", 13, "`convolver` effect is not supported"),
        ("effect : usereffect ( params a; datafunc f; );", 45, "expected a value for `a`"),
    ] {
        let message = mistake(&format!("instrument (\n{element}\n)"));
        assert!(
            message.contains(&format!("line 2, column {column}: ")) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn texts_past_the_limits_are_refused() {
    let deep = format!("instrument ( frequencylfo {}", "( amplfo ".repeat(10_000));
    assert!(mistake(&deep).contains("nested more than 24 deep"));
    assert!(mistake(&sine(&"loudness 1;".repeat(2000))).contains("more than 1024 elements"));
    assert!(mistake(&sine(&"effect delayline ( maxdelaytime 60; );".repeat(99))).contains("512 MiB"));
}

#[test]
fn mistakes_in_other_texts_name_their_part() {
    let mut file = piece(&sine(""), vec![Track::new("lead", "tuba", [Note::new(192, NoteValue::Half)])]);
    assert_eq!(refusal(&file), "track \"lead\": there is no instrument \"tuba\"");
    file.tracks.clear();
    file.score_effects = "scoreeffect usereffect ( datafunc gone; );".into();
    assert_eq!(refusal(&file), "score effects: there is no function \"gone\"");
    file.sections = vec![Source::new("brass", "scoreeffect filter ( );")];
    assert!(refusal(&file).starts_with("section \"brass\": line 1, column 1: expected `sectioneffect`"));
}
