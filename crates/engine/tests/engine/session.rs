use std::fs;
use std::path::Path;

use bellows_engine::project::ChannelMix;
use bellows_engine::{Layout, MAX_FILE_BYTES, Session, Worker, audible_length};
use bellows_furnace::file::{ChipId, KEY_C4, Module, Note, write_song};
use bellows_furnace::{default_instruments, demo_song};

use crate::rig::{RATE, Rig};

fn playing(path: &Path) -> (Session, Rig) {
    let session = Session::new(default_instruments().into());
    let mut rig = Rig::new();
    rig.engine = session.activate(Layout { sample_rate: RATE as u32, buses: 2 });
    session.open(path);
    assert_eq!(session.view().error, None);
    (session, rig)
}

/// Two subsongs and no instruments. The second has one note, on its second beat.
fn song(title: &str) -> Vec<u8> {
    let mut module = Module { title: title.into(), ..Module::new(&[ChipId::Sn76489]) };
    module.subsongs.push(module.subsongs[0].clone());
    module.subsongs[1].channels[0].pattern_mut(0).row_mut(4).note = Some(Note::Key(KEY_C4));
    write_song(&module)
}

#[test]
fn a_bad_file_is_named_with_its_cause_and_the_song_plays_on() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let whole = song("");
    fs::write(path("good"), demo_song()).unwrap();
    fs::write(path("truncated"), &whole[..whole.len() / 2]).unwrap();
    fs::write(path("corrupt"), [&whole[..20], &[0xEE; 4], &whole[24..]].concat()).unwrap();
    fs::write(path("foreign"), b"\x89PNG\r\n\x1a\n").unwrap();
    fs::write(path("empty"), b"").unwrap();
    fs::File::create(path("huge")).unwrap().set_len(MAX_FILE_BYTES as u64 + 1).unwrap();

    let (_, mut undisturbed) = playing(&path("good"));
    let (session, mut rig) = playing(&path("good"));
    let state = session.save();
    for (name, cause) in [
        ("truncated", "cut short"),
        ("corrupt", "damaged"),
        ("foreign", "not in a format"),
        ("empty", "is empty"),
        ("huge", "128 MiB"),
        ("missing", "no such file"),
    ] {
        session.open(&path(name));
        let error = session.view().error.unwrap();
        assert!(error.starts_with(name) && error.contains(cause), "{error}");
        let audio = rig.run(RATE / 4);
        assert!(audible_length(&audio) > 0 && audio == undisturbed.run(RATE / 4));
    }
    assert_eq!(session.save(), state);
    session.open(&path("good"));
    assert_eq!(session.view().error, None);
}

#[test]
fn a_reload_keeps_position_and_choices_and_another_file_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("song.fur");
    fs::write(&path, song("Draft")).unwrap();
    let (session, mut rig) = playing(&path);
    session.select_subsong(1);
    session.set_channel(2, ChannelMix { muted: true, ..ChannelMix::default() });
    rig.run(RATE / 4);

    fs::write(&path, song("Final")).unwrap();
    session.open(&path);
    let view = session.view();
    assert_eq!(view.document.unwrap().info().title, "Final");
    assert_eq!((view.project.subsong, view.project.bus_of(2)), (1, None));
    assert!(!view.instruments.info().instruments.is_empty(), "the defaults stand in");
    rig.run(RATE * 3 / 10);
    assert_eq!(audible_length(&rig.second_bus[..RATE / 4]), 0);
    assert!(audible_length(&rig.second_bus) > 0);

    session.open_bytes("other.fur", song("Other"));
    assert_eq!((session.view().project.subsong, session.view().project.bus_of(2)), (0, Some(3)));
}

#[test]
fn a_worker_loads_while_the_host_processes_nothing() {
    let worker = Worker::new(Session::new(default_instruments().into()));
    for title in ["One", "Two", "Three"] {
        worker.run(move |session| session.open_bytes("song.fur", song(title)));
    }
    while worker.is_busy() {
        std::thread::yield_now();
    }
    assert_eq!(worker.session().view().document.unwrap().info().title, "Three");
}

#[test]
fn a_panic_on_the_worker_is_an_error_and_the_next_load_works() {
    let worker = bellows_engine::Worker::new(Session::new(bellows_furnace::default_instruments().into()));
    let finish = || {
        while worker.is_busy() {
            std::thread::yield_now();
        }
        worker.session().view()
    };
    worker.run(|_| panic!("on purpose"));
    assert!(finish().error.unwrap().contains("a fault in Bellows: on purpose"));
    worker.run(|session| session.open_bytes("demo.fur", bellows_furnace::demo_song()));
    let view = finish();
    assert!(view.document.is_some() && view.error.is_none());

    worker.session().activate(Layout { sample_rate: 48_000, buses: 1 }).abandon_players();
    assert!(finish().error.unwrap().contains("has stopped"));
}
