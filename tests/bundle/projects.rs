use bellows_engine::project::{ChannelMix, Embedded, Project};
use bellows_furnace::demo_song;
use bellows_host::{Instance, STEREO};
use serde_json::Value;

use crate::listen::{assert_onsets, assert_same, melody, peak};
use crate::songs::metronome;
use crate::track::{NOTE_ON, RATE, Track, instance, project};

/// As the first release saved it: the metronome's second subsong with the drone muted, and `SETTINGS`.
/// Never write it anew; add another for each new version.
const STATE_V1: &str = include_str!("fixtures/state-v1.json");
/// The same with parts: the second has the metronome as its own file, a fifth up. Its SoundFont is missing.
const STATE_V2: &str = include_str!("fixtures/state-v2.json");
/// The same with a missing rhythm ROM, and an editor that was resized and magnified.
const STATE_V3: &str = include_str!("fixtures/state-v3.json");

/// Each parameter's ID in the state, its name, and a value for it.
const SETTINGS: [(&str, &str, &str); 10] = [
    ("gain", "Gain", "-3.0 dB"),
    ("song", "Song", "On"),
    ("sync", "Sync", "Original"),
    ("rate", "Rate", "1/2 x"),
    ("start", "Start", "0.5 beats"),
    ("loop", "Loop", "Off"),
    ("instrument_1", "Part 1 instrument", "1"),
    ("bend_range_1", "Part 1 bend range", "12 st"),
    ("mono_1", "Part 1 mono", "On"),
    ("edited", "Edit marker", "On"),
];
const LENGTH_BYTES: usize = 8;

pub fn saved_state(instance: &mut Instance) -> Value {
    serde_json::from_slice(&instance.save().unwrap()[LENGTH_BYTES..]).unwrap()
}

fn saved_project(instance: &mut Instance) -> Value {
    serde_json::from_str(saved_state(instance)["fields"]["project"].as_str().unwrap()).unwrap()
}

pub fn with_length(json: &str) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json.as_bytes()].concat()
}

fn restored(state: &[u8], rate: usize) -> Track {
    let mut instance = instance(STEREO);
    instance.restore(state).unwrap();
    Track::start(instance, rate)
}

/// A track with every choice made, from a file that no longer exists.
fn edited_track() -> Track {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("曲 ü.fur");
    std::fs::write(&path, metronome()).unwrap();
    let file = Embedded::pack(&bellows_engine::open(&path).unwrap().files).unwrap();
    folder.close().unwrap();

    let channels = vec![ChannelMix::default(), ChannelMix { muted: true, ..ChannelMix::default() }];
    let mut track =
        Track::with(STEREO, &Project { file: Some(file), subsong: 1, channels, ..Project::default() }, RATE);
    for (_, name, value) in SETTINGS {
        track.set(name, value);
    }
    track
}

/// The song's first two notes with a key between them.
fn perform(track: &mut Track, rate: usize) -> Vec<[f32; 2]> {
    track.key(60, rate * 7 / 10, rate / 10);
    track.record(rate * 3 / 2)
}

#[track_caller]
fn assert_sounds_as_edited(track: &mut Track, rate: usize) {
    // The second subsong starts an octave below the first, on C-5; so does key 60 on instrument 1.
    let lowest = melody(&Track::playing(&metronome()).record(RATE / 4), RATE)[0] - 12;
    let audio = perform(track, rate);
    assert_onsets(&audio, rate, &[0.25, 0.7, 1.05]);
    assert_eq!(melody(&audio, rate), [lowest, lowest, lowest + 4]);
}

#[test]
fn a_project_reopens_as_it_was_saved_after_its_file_is_deleted() {
    let mut track = edited_track();
    let audio = perform(&mut track, RATE);
    let state = track.instance.save().unwrap();
    assert_same(&perform(&mut restored(&state, RATE), RATE), &audio);
    assert_sounds_as_edited(&mut restored(&state, 96_000), 96_000);
}

#[test]
fn state_can_be_set_and_read_in_any_order() {
    let mut track = edited_track();
    let audio = perform(&mut track, RATE);
    let state = track.instance.save().unwrap();

    let mut inactive = instance(STEREO);
    inactive.load(&project(&demo_song())).unwrap();
    inactive.restore(&state).unwrap();
    assert_eq!(inactive.save().unwrap(), state);

    let mut track = Track::start(instance(STEREO), RATE);
    track.instance.load(&project(&demo_song())).unwrap();
    track.instance.restore(&state).unwrap();
    assert_eq!(track.instance.save().unwrap(), state);
    assert_same(&perform(&mut track, RATE), &audio);
    track.instance.deactivate(track.processor);
    assert_eq!(track.instance.save().unwrap(), state);
}

#[test]
fn a_bounce_straight_after_a_restore_is_complete() {
    let expected = Track::playing(&demo_song()).record(RATE);
    let mut track = Track::start(instance(STEREO), RATE);
    track.processor.transport.playing = false;
    track.record(1000);
    track.instance.load(&project(&demo_song())).unwrap();
    track.processor.transport.playing = true;
    assert_same(&track.record(RATE), &expected);
}

#[test]
fn a_state_of_version_1_still_opens() {
    let mut track = restored(&with_length(STATE_V1), RATE);
    assert_sounds_as_edited(&mut track, RATE);
    let parameters = track.instance.parameters().unwrap();
    for (id, name, value) in SETTINGS {
        // What hosts store in automation: nice-plug's hash of the ID.
        let hash =
            id.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) << 1 >> 1;
        assert!(parameters.contains(&(hash, name.into(), value.into())), "{id} is not in {parameters:?}");
    }
}

#[test]
fn a_state_of_version_1_becomes_one_omni_part() {
    let mut track = restored(&with_length(STATE_V2), RATE);
    track.set("Part 1 channel", "9");
    track.processor.transport.playing = false;
    track.record(1);
    track.instance.restore(&with_length(STATE_V1)).unwrap();
    assert_eq!(
        track.instance.save().unwrap(),
        restored(&with_length(STATE_V1), RATE).instance.save().unwrap()
    );
    let saved = saved_project(&mut track.instance);
    assert_eq!(saved["version"], 3);
    assert_eq!(Project::from_json(&saved).unwrap().parts, Project::default().parts);
    track.set("Song", "Off");
    track.processor.send_midi(0, [NOTE_ON + 1, 60, 127]);
    assert_onsets(&track.record(RATE / 4), RATE, &[0.0]);
}

#[test]
fn a_state_of_version_2_still_opens_and_keeps_its_missing_soundfont() {
    let mut track = restored(&with_length(STATE_V2), RATE);
    assert_sounds_as_edited(&mut track, RATE);
    let state: Value = serde_json::from_str(STATE_V2).unwrap();
    let mut project: Value = serde_json::from_str(state["fields"]["project"].as_str().unwrap()).unwrap();
    (project["version"], project["rhythm_rom"]) = (3.into(), Value::Null);
    assert_eq!(saved_project(&mut track.instance), project);

    let note_on_part = |channel: u8| {
        let mut track = restored(&with_length(STATE_V2), RATE);
        track.set("Song", "Off");
        track.set("Part 1 channel", "1");
        track.processor.send_midi(0, [NOTE_ON + channel, 60, 127]);
        melody(&track.record(RATE / 4), RATE)[0]
    };
    assert_eq!(note_on_part(1), note_on_part(0) - 12 + 7);
}

#[test]
fn a_state_of_version_3_still_opens_and_keeps_its_missing_rom() {
    let mut track = restored(&with_length(STATE_V3), RATE);
    assert_sounds_as_edited(&mut track, RATE);
    let state: Value = serde_json::from_str(STATE_V3).unwrap();
    assert_eq!(saved_state(&mut track.instance)["fields"], state["fields"]);
    assert_eq!(saved_project(&mut track.instance)["rhythm_rom"]["path"], "/missing/rhythm.bin");
}

#[test]
fn automation_keeps_its_meaning() {
    for (name, text, value) in [
        ("Gain", "-24", 0.5),
        ("Sync", "Original", 2.0),
        ("Rate", "1 x", 5.0),
        ("Start", "512", 0.75),
        ("Part 1 instrument", "255", 255.0),
        ("Part 1 bend range", "48", 48.0),
        ("Tuning", "50", 0.75),
        ("Part 2 channel", "Omni", 0.0),
        ("Part 2 transpose", "0", 48.0),
        ("Part 2 level", "-24", 0.5),
        ("Part 2 output", "16", 16.0),
        ("Part 2 glide", "125", 0.5),
        ("Part 2 attack", "625", 0.5),
        ("Part 2 aftertouch", "Level", 2.0),
        ("Part 2 tick rate", "60", 50.0),
        ("Part 16 accent 8", "-50", 0.25),
    ] {
        let found = instance(STEREO).change(name, text).unwrap().value;
        assert!((found - value).abs() < 1e-5, "{name} is {found}");
    }
}

#[test]
fn a_state_that_cannot_be_played_is_silent_and_is_saved_as_it_came() {
    let mut newer = project(&metronome()).to_json();
    newer["version"] = 999.into();
    let mut damaged = project(&metronome()).to_json();
    damaged["file"]["content"] = "not base 64".into();
    for project in [newer, damaged, project(b"a foreign file").to_json()] {
        let state = serde_json::json!({ "params": {}, "fields": { "project": project.to_string() } });
        let mut track = restored(&with_length(&state.to_string()), RATE);
        assert_eq!(peak(&track.record(RATE / 2)), 0.0);
        assert_eq!(saved_project(&mut track.instance), project);
    }
}

#[test]
fn a_project_that_is_not_json_is_saved_as_it_came() {
    let whole = project(&metronome()).to_json().to_string();
    for text in [&whole[..whole.len() / 2], "", "[ 1,  2 ]"] {
        let mut track = Track::playing(&demo_song());
        let state = serde_json::json!({ "params": {}, "fields": { "project": text } });
        track.instance.restore(&with_length(&state.to_string())).unwrap();
        assert_eq!(peak(&track.record(RATE / 2)), 0.0);
        track.instance.deactivate(track.processor);
        assert_eq!(saved_state(&mut Track::start(track.instance, RATE).instance)["fields"]["project"], text);
    }
}

#[test]
fn the_fields_and_parameters_of_a_newer_version_survive_and_come_back() {
    let mut newer: Value = serde_json::from_str(STATE_V3).unwrap();
    newer["fields"]["project"] = r#"{"version": 999, "orchestra": []}"#.into();
    newer["fields"]["skin"] = "\"oak\"".into();
    newer["params"]["reverb"] = serde_json::json!({ "f32": 0.5 });
    let through = |state: &Value| saved_state(&mut restored(&with_length(&state.to_string()), RATE).instance);
    let mut saved = through(&through(&newer));
    let waiting = saved["fields"].as_object_mut().unwrap().remove("other_params").unwrap();
    assert_eq!(waiting, r#"{"reverb":{"f32":0.5}}"#);
    assert_eq!(saved["fields"], newer["fields"]);

    // As the newer version finds it: a parameter that it knows is waiting.
    saved["params"].as_object_mut().unwrap().remove("tuning").unwrap();
    saved["fields"]["other_params"] = r#"{"tuning":{"f32":25.0}}"#.into();
    assert_eq!(through(&saved)["params"]["tuning"]["f32"], 25.0);
}

#[test]
fn restoring_reads_neither_the_song_nor_what_it_includes_from_disk() {
    let folder = tempfile::tempdir().unwrap();
    let (song, include) = (folder.path().join("song.mml"), folder.path().join("tune.inc"));
    std::fs::write(&song, "#EX-MIDI\n#INCLUDE tune.inc\n").unwrap();
    std::fs::write(&include, "A @80 o4 c1\n").unwrap();
    let mut files = bellows_engine::open(&song).unwrap().files;
    let play = |files: &bellows_engine::Files| {
        let project = Project { file: Some(Embedded::pack(files).unwrap()), ..Project::default() };
        Track::with(STEREO, &project, RATE).record(RATE / 4)
    };
    let as_saved = play(&files);
    std::fs::write(&song, "#EX-MIDI\nA @80 o5 e1\n").unwrap();
    std::fs::write(&include, "A @80 o5 g1\n").unwrap();
    assert_same(&play(&files), &as_saved);
    files.companions.clear();
    assert_eq!(peak(&play(&files)), 0.0);
}

#[test]
fn a_truncated_state_is_refused_and_the_song_plays_on() {
    let expected = Track::playing(&demo_song()).record(RATE);
    let mut track = Track::playing(&demo_song());
    let mut audio = track.record(RATE / 2);
    assert!(track.instance.restore(&with_length(&STATE_V1[..STATE_V1.len() / 2])).is_err());
    audio.extend(track.record(RATE / 2));
    assert_same(&audio, &expected);
}
