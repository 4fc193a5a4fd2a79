//! The built command, called as a user calls it.

use std::fs;
use std::process::{Command, Output};

use bellows_engine::project::Project;
use bellows_furnace::file::{ChipId, Instrument, InstrumentType, KEY_C4, Module, Note, write_song};
use serde_json::Value;
use tempfile::TempDir;

const RATE: usize = 44_100;

/// A folder with `song.fur`: 150 beats a minute, 0.8 s, looping, with a note on each of two channels.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let mut module = Module { title: "Red\u{1b}[31m".into(), ..Module::new(&[ChipId::Sn76489]) };
        module.instruments.push(Instrument::new("Lead", InstrumentType::Sn76489));
        let subsong = &mut module.subsongs[0];
        subsong.pattern_length = 8;
        subsong.channels[0].name = "../Bass".into();
        for (channel, row) in [(0, 0), (1, 4)] {
            let pattern = subsong.channels[channel].pattern_mut(0);
            pattern.row_mut(row).note = Some(Note::Key(KEY_C4));
            pattern.row_mut(row + 1).note = Some(Note::Off);
        }
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("song.fur", &write_song(&module));
        desk
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn files(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.0.path().join(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn call(&self, arguments: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bellows"));
        command.args(arguments.split(' ')).current_dir(self.0.path()).output().unwrap()
    }

    fn run(&self, arguments: &str) -> String {
        let done = self.call(arguments);
        assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        String::from_utf8(done.stdout).unwrap()
    }

    /// The left side.
    fn wav(&self, name: &str) -> Vec<f32> {
        hound::WavReader::open(self.0.path().join(name))
            .unwrap()
            .samples()
            .step_by(2)
            .map(Result::unwrap)
            .collect()
    }

    fn render(&self, options: &str) -> Vec<f32> {
        self.run(format!("render song.fur -o out.wav {options}").trim());
        self.wav("out.wav")
    }
}

/// A mark for each tenth of a second, by whether a tone sounds in its middle.
fn outline(audio: &[f32]) -> String {
    let sounds = |tenth: &[f32]| tenth[1000..3000].windows(2).any(|pair| (pair[0] - pair[1]).abs() > 0.01);
    audio.chunks_exact(RATE / 10).map(|tenth| if sounds(tenth) { '#' } else { '.' }).collect()
}

#[test]
fn render_follows_its_options() {
    let desk = Desk::new();
    for (options, expected) in [
        ("", "#...#..."),
        ("--loops 1", "#...#...#...#..."),
        ("--seconds 1.3", "#...#...#...#"),
        ("--seconds 1.3 --loops 0", "#...#........"),
        ("--bpm 75", "##......##......"),
        ("--bpm 75 --sync original", "#...#..."),
        ("--start 0.3", ".#..."),
        ("--start -0.2 --seconds 0.5", "..#.."),
        ("--note 60 --hold 0.2 --seconds 0.5", "##..."),
    ] {
        assert_eq!(outline(&desk.render(options)), expected, "{options}");
    }
    assert_eq!(desk.render("--seconds 0.5 --rate 96000").len(), 48_000);
    assert_eq!(desk.render("--block 1"), desk.render("--block 5000"));
}

#[test]
fn a_midi_file_plays_by_its_tempo_map() {
    let desk = Desk::new();
    // A tick is a beat: 0.1 s, and then 0.2 s. The last note has no note-off.
    let track = b"\0\xFF\x51\x03\x01\x86\xA0\x01\x90\x3C\x7F\x01\x3C\0\0\xFF\x51\x03\x03\x0D\x40\x01\x99\x40\x7F\x01\xFF\x2F\0";
    desk.write(
        "keys.mid",
        &[b"MThd\0\0\0\x06\0\0\0\x01\0\x01MTrk\0\0\0", &[track.len() as u8][..], track].concat(),
    );
    assert_eq!(outline(&desk.render("--midi keys.mid --seconds 0.8")), ".#..##..");
    assert_eq!(outline(&desk.render("--midi keys.mid --seconds 0.5 --start 0.3")), ".##..");
}

#[test]
fn stems_are_named_safely_and_add_up_to_the_mix() {
    let desk = Desk::new();
    let plain = desk.render("--seconds 0.8");
    let mix = desk.render("--seconds 0.8 --stems");
    let names = desk.files(".");
    assert_eq!((names.len(), names[0].as_str()), (6, "out-01-Bass.wav"));
    let stems: Vec<_> = names[..4].iter().map(|name| desk.wav(name)).collect();
    assert_eq!([outline(&stems[0]), outline(&stems[1])], ["#.......", "....#..."]);
    for (frame, sample) in plain.iter().enumerate() {
        let sum: f32 = stems.iter().map(|stem| stem[frame]).sum();
        assert!((sum - sample).abs() < 1e-4 && (sum - mix[frame]).abs() < 1e-6);
    }
}

#[test]
fn several_files_go_to_a_folder_and_a_bad_one_spoils_only_itself() {
    let desk = Desk::new();
    desk.write("SONG.bin", &desk.read("song.fur"));
    desk.write("bad.fur", &desk.read("song.fur")[..100]);
    let done = desk.call("render song.fur bad.fur SONG.bin -o new/renders");
    assert_eq!(done.status.code(), Some(1));
    assert_eq!(desk.files("new/renders"), ["SONG (2).wav", "song.wav"]);
    assert_eq!(desk.wav("new/renders/SONG (2).wav"), desk.render(""));
}

#[test]
fn a_failure_gives_one_message_and_leaves_no_file() {
    let desk = Desk::new();
    let song = desk.read("song.fur");
    desk.write("cut.fur", &song[..100]);
    for (call, cause) in [
        ("render cut.fur -o out.wav", "cut short"),
        ("render nothing.fur -o out.wav", "no such file"),
        ("render song.fur -o out.wav --subsong 1", "no subsong 1"),
        ("render song.fur -o out.wav --instrument 7", "no instrument 7"),
        ("render song.fur -o out.wav --midi song.fur", "MIDI file"),
        ("render song.fur -o out.wav --seconds 80000", "too long"),
        ("render song.fur -o nowhere/out.wav", "folder does not exist"),
        ("render song.fur -o song.fur", "is the input"),
        ("preset cut.fur -o out.vstpreset", "cut short"),
        ("info .", "folder"),
    ] {
        let done = desk.call(call);
        let message = String::from_utf8(done.stderr).unwrap();
        assert_eq!((done.status.code(), message.lines().count()), (Some(1), 1), "{call}: {message}");
        assert!(message.contains(cause), "{call}: {message}");
    }
    for call in [
        "render song.fur",
        "render song.fur -o out.wav --seconds nan",
        "render song.fur -o o --rate 0",
        "play",
    ] {
        assert_eq!(desk.call(call).status.code(), Some(2), "{call}");
    }
    assert_eq!(desk.files("."), ["cut.fur", "song.fur"]);
    assert_eq!(desk.read("song.fur"), song);
}

#[test]
fn info_describes_the_file_and_keeps_its_text_harmless() {
    let desk = Desk::new();
    let info: Value = serde_json::from_str(&desk.run("info song.fur --json")).unwrap();
    assert_eq!(info["title"], "Red\u{1b}[31m");
    // Furnace states a length that ends one tick after the last row begins.
    assert!((info["seconds"].as_f64().unwrap() - (0.7 + 1.0 / 60.0)).abs() < 1e-6);
    assert!((info["bpm"].as_f64().unwrap() - 150.0).abs() < 1e-6);
    assert_eq!(info["instruments"][0]["name"], "Lead");
    let table = desk.run("info song.fur");
    assert!(table.contains("Red [31m") && table.contains("SN76489"), "{table}");
}

#[test]
fn a_preset_holds_the_file() {
    let desk = Desk::new();
    desk.run("preset song.fur -o out.vstpreset");
    let preset = desk.read("out.vstpreset");
    let number = |at: usize| u64::from_le_bytes(preset[at..at + 8].try_into().unwrap()) as usize;
    let list = number(40);
    assert_eq!((&preset[..4], &preset[list..list + 12]), (&b"VST3"[..], &b"List\x01\0\0\0Comp"[..]));
    let state: Value = serde_json::from_slice(&preset[number(list + 12)..][..number(list + 20)]).unwrap();
    let project = serde_json::from_str(state["fields"]["project"].as_str().unwrap()).unwrap();
    assert_eq!(
        Project::from_json(&project).unwrap().file.unwrap().unpack().unwrap().bytes,
        desk.read("song.fur")
    );
}

#[test]
fn export_writes_a_midi_file_that_plays_in_the_same_time() {
    let desk = Desk::new();
    desk.run("export song.fur -o song.MID");
    let info: Value = serde_json::from_str(&desk.run("info song.MID --json")).unwrap();
    assert_eq!((info["seconds"].as_f64(), info["bpm"].as_f64()), (Some(0.8), Some(150.0)));
    assert_eq!(info["channels"][0], "1 ../Bass");
    let (events, _) = bellows_sequence::smf::events(&desk.read("song.MID")).unwrap();
    let times: Vec<_> =
        events.iter().map(|event| ((event.seconds * 1000.0).round(), event.channel)).collect();
    assert_eq!(times, [(0.0, 0), (100.0, 0), (400.0, 1), (500.0, 1)]);

    for call in ["export song.fur -o song.bgm", "render song.MID -o out.wav --soundfont song.fur"] {
        assert_eq!(desk.call(call).status.code(), Some(1));
    }
    assert_eq!(desk.files(""), ["song.MID", "song.fur"]);
}

#[test]
fn a_file_reaches_outside_its_folder_only_when_allowed() {
    let desk = Desk::new();
    fs::create_dir(desk.0.path().join("songs")).unwrap();
    desk.write("tune.nas", b"TITLE 'Borrowed'\n240: C3");
    desk.write("songs/song.nas", b"#include '../tune.nas'");
    let refused = desk.call("info songs/song.nas");
    assert!(String::from_utf8(refused.stderr).unwrap().contains("not under the document's own folder"));
    assert!(desk.run("info songs/song.nas --allow .").contains("Borrowed"));
    desk.run("render songs/song.nas --allow . -o song.wav");
}

#[test]
fn completions_name_the_subcommands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Desk::new().run(&format!("completions {shell}"));
        assert!(["render", "preset", "stems"].iter().all(|word| script.contains(word)), "{shell}");
    }
}
