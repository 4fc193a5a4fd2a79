use std::fs;

use bellows_core::Frame;
use bellows_engine::project::{Bank, ChannelMix};
use bellows_engine::{Layout, Session, audible_length};
use bellows_furnace::file::{ChipId, Instrument, InstrumentType, Module, write_song};
use bellows_furnace::{default_instruments, demo_song};

use crate::keyboard::on;
use crate::rig::{RATE, Rig};

#[path = "../../../sequence/tests/songs/sines.rs"]
mod sines;

const TUNE: &[u8] = b"TEMPO 120 1920: A3\n";

fn new_session() -> Session {
    Session::new(default_instruments().into())
}

fn rig_of(session: &Session) -> Rig {
    let mut rig = Rig::new();
    rig.engine = session.activate(Layout { sample_rate: RATE as u32, buses: 2 });
    rig.settings.parts[1].bus = 1;
    rig
}

fn restored(session: &Session) -> Session {
    let copy = new_session();
    copy.restore(&session.save());
    copy
}

fn second_part(session: &Session) -> Vec<Frame> {
    let mut rig = rig_of(session);
    rig.playing = false;
    rig.play(RATE / 10, &[(0, on(60))]);
    rig.second_bus
}

fn patch(name: &str) -> Vec<u8> {
    let instruments = vec![Instrument::new(name, InstrumentType::Nes)];
    write_song(&Module { instruments, ..Module::new(&[ChipId::Nes]) })
}

#[test]
fn each_built_in_bank_has_its_own_sound_and_is_restored() {
    let session = new_session();
    assert_eq!(audible_length(&second_part(&session)), 0);
    session.enable_part(1, true);
    let takes = [Bank::Chips, Bank::OutOfPhase, Bank::GeneralMidi].map(|bank| {
        session.set_part_bank(1, bank);
        let audio = second_part(&session);
        assert!(audible_length(&audio) > 0 && audio == second_part(&restored(&session)), "{bank:?}");
        audio
    });
    assert!(takes[0] != takes[1] && takes[1] != takes[2] && takes[0] != takes[2]);
}

#[test]
fn a_part_keeps_its_file_and_source_through_reloads_songs_and_bad_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lead.fur");
    fs::write(&path, patch("Draft")).unwrap();
    let session = new_session();
    let instruments = || session.view().parts[1].instruments.clone().unwrap();
    session.open_part(1, &path);
    let natural = second_part(&session);
    let triangle = instruments().sound_sources(0).into_iter().find(|source| source.voice == "Triangle");
    session.set_part_source(1, Some(triangle.unwrap().id));
    let chosen = second_part(&session);
    assert!(audible_length(&chosen) > 0 && chosen != natural);

    fs::write(&path, patch("Final")).unwrap();
    session.reload_part(1);
    session.open_bytes("demo.fur", demo_song());
    session.close();
    for (bytes, cause) in [
        (b"\x89PNG".to_vec(), "not in a format"),
        (write_song(&Module::new(&[ChipId::Nes])), "no instruments"),
    ] {
        fs::write(&path, bytes).unwrap();
        session.reload_part(1);
        let error = session.view().error.unwrap();
        assert!(error.starts_with("lead.fur") && error.contains(cause), "{error}");
    }
    assert_eq!(instruments().info().instruments[0].name, "Final");
    folder.close().unwrap();
    assert!(second_part(&restored(&session)) == chosen);
}

#[test]
fn loading_a_song_does_not_interrupt_a_part_with_another_bank() {
    let take = |loads: bool| {
        let session = new_session();
        session.enable_part(1, true);
        session.set_part_bank(1, Bank::GeneralMidi);
        let mut rig = rig_of(&session);
        rig.playing = false;
        rig.play(1000, &[(0, on(60))]);
        if loads {
            session.open_bytes("demo.fur", demo_song());
        }
        rig.run(2000);
        rig.second_bus
    };
    assert!(audible_length(&take(true)) > 1000 && take(true) == take(false));
}

#[test]
fn a_damaged_part_is_named_and_saved_as_it_came_and_the_others_play() {
    let session = new_session();
    session.enable_part(1, true);
    let mut state = session.save();
    state["parts"][2] = serde_json::json!({
        "enabled": true, "bank": "file", "source": null,
        "file": { "name": "lost.fui", "path": null, "content": "?", "companions": {} },
    });
    session.restore(&state);
    assert!(audible_length(&second_part(&session)) > 0);
    assert!(session.view().parts[2].error.as_ref().unwrap().starts_with("lost.fui"));
    assert_eq!(session.save(), state);
}

#[test]
fn a_part_plays_a_songs_channel_as_it_would_the_same_keys() {
    let session = new_session();
    session.open_bytes("tune.nas", TUNE.to_vec());
    session.set_channel(0, ChannelMix { output: Some(0), part: Some(1), muted: false });
    assert!(audible_length(&rig_of(&session).run(RATE / 10)) > 0, "its own sound while the part is off");

    session.set_part_bank(1, Bank::Chips);
    session.enable_part(1, true);
    session.enable_part(0, false);
    let mut rig = rig_of(&session);
    (rig.settings.sends_midi, rig.blocks) = (true, vec![RATE]);
    rig.settings.parts[1].keyboard.instrument = 2;
    assert_eq!(audible_length(&rig.run(RATE / 10)), 0);
    let by_song = rig.second_bus.clone();
    let messages =
        rig.engine.midi_output().iter().filter_map(|&(_, bytes)| bellows_core::Message::from_bytes(bytes));
    let events: Vec<_> = messages
        .filter(|(_, message)| !matches!(message, bellows_core::Message::Program(_)))
        .map(|(channel, message)| (0, bellows_engine::Event::from_message(channel, message)))
        .collect();

    session.set_channel(0, ChannelMix { muted: true, ..ChannelMix::default() });
    assert!(
        audible_length(&rig.run(RATE)) == 0 && audible_length(&rig.second_bus) < RATE * 9 / 10,
        "a note stuck"
    );

    let mut by_keys = rig_of(&session);
    by_keys.settings.parts[1].keyboard.instrument = 2;
    by_keys.play(RATE / 10, &events);
    assert!(audible_length(&by_song) > 0 && by_song == by_keys.second_bus);
}

#[test]
fn a_soundfont_is_kept_by_reference_and_named_when_missing_or_changed() {
    let folder = tempfile::tempdir().unwrap();
    let (path, moved) = (folder.path().join("sines.sf2"), folder.path().join("moved.sf2"));
    fs::write(&path, sines::sines()).unwrap();
    let song = |session: &Session| {
        let mut rig = rig_of(session);
        rig.run(RATE / 10);
        rig.second_bus
    };
    let session = new_session();
    session.open_bytes("tune.nas", TUNE.to_vec());
    let built_in = song(&session);
    session.open_soundfont(&path);
    let sampled = song(&session);
    assert!(audible_length(&sampled) > 0 && sampled != built_in);
    assert!(song(&restored(&session)) == sampled);
    assert_eq!(restored(&session).view().soundfont_problem, None);

    fs::write(&path, [sines::sines(), vec![0; 2]].concat()).unwrap();
    assert!(restored(&session).view().soundfont_problem.unwrap().contains("has changed"));

    fs::rename(&path, &moved).unwrap();
    let without = restored(&session);
    let problem = without.view().soundfont_problem.unwrap();
    assert!(problem.contains("sines.sf2") && problem.contains("no such file"), "{problem}");
    assert!(song(&without) == built_in && without.save() == session.save());
    without.open_soundfont(&moved);
    assert!(song(&without) == sampled && without.view().soundfont_problem.is_none());
    without.close_soundfont();
    assert!(song(&without) == built_in && without.view().project.soundfont.is_none());
}

#[test]
fn a_rhythm_rom_is_kept_by_reference_and_named_when_missing_or_changed() {
    let folder = tempfile::tempdir().unwrap();
    let (path, moved) = (folder.path().join("drums.bin"), folder.path().join("moved.bin"));
    let mut module = Module::new(&[ChipId::Ym2608]);
    *module.subsongs[0].channels[9].pattern_mut(0) = bellows_furnace::notation::pattern("C-4").unwrap();
    let song = |session: &Session| rig_of(session).run(RATE / 10);
    let session = new_session();
    session.open_bytes("kick.fur", write_song(&module));
    let synthesised = song(&session);

    fs::write(&path, [0; 8000]).unwrap();
    session.open_rhythm_rom(&path);
    assert!(session.view().error.unwrap().contains("8000 bytes instead of 8192"));
    assert!(song(&session) == synthesised);

    fs::write(&path, [0x44, 0x33, 0xcc, 0xbb].repeat(2048)).unwrap();
    session.open_rhythm_rom(&path);
    let own = song(&session);
    assert!(audible_length(&own) > 0 && own != synthesised);
    assert!(song(&restored(&session)) == own && restored(&session).view().rhythm_rom_problem.is_none());

    fs::rename(&path, &moved).unwrap();
    let without = restored(&session);
    let problem = without.view().rhythm_rom_problem.unwrap();
    assert!(problem.contains("drums.bin") && problem.contains("no such file"), "{problem}");
    assert!(song(&without) == synthesised && without.save() == session.save());
    without.open_rhythm_rom(&moved);
    assert!(song(&without) == own && without.view().rhythm_rom_problem.is_none());
    without.close_rhythm_rom();
    assert!(song(&without) == synthesised && without.view().project.rhythm_rom.is_none());

    fs::write(&path, [1; 8192]).unwrap();
    assert!(restored(&session).view().rhythm_rom_problem.unwrap().contains("has changed"));
}

#[test]
fn instrument_text_is_edited_in_a_document_a_parts_file_and_the_built_in_bank() {
    use bellows_out_of_phase::file::{self, File, MIDDLE_C, Note, NoteValue, Source, Track};
    let sine = |loudness: f32| {
        format!(
            "instrument ( loudness {loudness}; oscillator : sine ( loudness envelope ( points ( delay 0 level 1 sustainpoint 1; ); ); ); )"
        )
    };
    let document = File {
        instruments: vec![Source::new("first", sine(0.3)), Source::new("second", sine(0.1))],
        tracks: vec![Track::new("tune", "second", [Note::new(MIDDLE_C, NoteValue::Half)])],
        ..File::default()
    };
    let document = file::write(&document).unwrap();
    let peak = |session: &Session, key: &[(usize, bellows_engine::Event)]| {
        let mut rig = rig_of(session);
        (rig.settings.parts[0].keyboard.instrument, rig.playing) = (1, key.is_empty());
        let audio = rig.play(RATE / 10, key);
        audio.iter().chain(&rig.second_bus).fold(0.0, |peak, frame| frame[0].max(peak))
    };
    let key = [(0, on(60))];
    let (song, own, built_in) = (new_session(), new_session(), new_session());
    song.open_bytes("song.oop", document.clone());
    own.open_part_files(
        0,
        bellows_engine::Files { name: "own.oop".into(), bytes: document, ..Default::default() },
    );
    built_in.set_part_bank(0, Bank::OutOfPhase);
    built_in.edit_instrument(0, 1, &sine(0.1));
    assert_eq!(built_in.view().project.parts[0].file.as_ref().unwrap().name, "Reed Organ.txt");

    for (session, instrument, key) in [(&song, 1, &[][..]), (&own, 1, &key), (&built_in, 0, &key)] {
        let before = peak(session, key);
        session.edit_instrument(0, instrument, &sine(0.2));
        for bad in ["instrument ( nonsense; )", "TEMPO 120 1920: A3"] {
            session.edit_instrument(0, instrument, bad);
            assert!(session.view().error.is_some());
        }
        let reopened = restored(session);
        assert!((peak(&reopened, key) / before - 2.0).abs() < 0.01);
        let instruments = reopened.view().parts[0].instruments.clone().unwrap();
        assert_eq!(instruments.instrument_text(instrument), Some(sine(0.2).as_str()));
    }
}
