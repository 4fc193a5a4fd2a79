//! Files past each kind of limit are refused by a process that has little memory and time.
#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use bellows_furnace::file::{ChipId, Module, write_song};
use bellows_out_of_phase::file::{self as out_of_phase, AlgorithmicSample, Source};
use flate2::Compression;
use flate2::write::ZlibEncoder;

/// Address space in KiB, and seconds of processor time. The system ends a process that passes either.
const CAPS: &str = "ulimit -v 600000 && ulimit -t 10";

#[track_caller]
fn assert_path_refused(path: &Path, reason: &str) {
    let mut command = Command::new("sh");
    command.arg("-c").arg(format!(r#"{CAPS} && exec "$0" info "$1""#));
    let done = command.arg(env!("CARGO_BIN_EXE_bellows")).arg(path).output().unwrap();
    let message = String::from_utf8_lossy(&done.stderr);
    assert!(done.status.code() == Some(1) && message.contains(reason), "{}: {message}", done.status);
}

/// The first file is the one that is opened.
#[track_caller]
fn assert_refused(files: &[(&str, &[u8])], reason: &str) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    assert_path_refused(&folder.path().join(files[0].0), reason);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join("\n") + "\n"
}

#[test]
fn file_size() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("song.fur");
    File::create(&path).unwrap().set_len(1 << 34).unwrap();
    assert_path_refused(&path, "128 MiB");
    fs::rename(&path, folder.path().join("long.nas")).unwrap();
    fs::write(folder.path().join("song.nas"), "#include 'long.nas'").unwrap();
    assert_path_refused(&folder.path().join("song.nas"), "128 MiB");
}

#[test]
fn inflated_size() {
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(&write_song(&Module::default())).unwrap();
    let mebibyte = vec![0; 1 << 20];
    (0..700).for_each(|_| packer.write_all(&mebibyte).unwrap());
    assert_refused(&[("song.fur", &packer.finish().unwrap())], "128 MiB");
}

#[test]
fn counts() {
    assert_refused(&[("song.fur", &write_song(&Module::new(&[ChipId::Pong; 33])))], "32");
    let sounds = (0..10_001).map(|number| Source::new(format!("{number}"), "")).collect();
    let document = out_of_phase::File { instruments: sounds, ..Default::default() };
    assert_refused(&[("song.oop", &out_of_phase::write(&document).unwrap())], "10000");
}

#[test]
fn length() {
    let mut module = Module::new(&[ChipId::Sn76489]);
    let subsong = &mut module.subsongs[0];
    (subsong.order_count, subsong.pattern_length, subsong.speeds.speeds[0]) = (256, 256, 255);
    subsong.channels.iter_mut().for_each(|channel| channel.orders = vec![0; 256]);
    assert_refused(&[("song.fur", &write_song(&module))], "2000000 ticks");
    assert_refused(&[("song.nas", lines(2000, |_| "65535: C3".into()).as_bytes())], "10 hours");
}

#[test]
fn nesting() {
    let patterns = lines(100_000, |number| format!("PATTERN p{number}"));
    assert_refused(&[("song.nas", patterns.as_bytes())], "64");
    let formula = format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000));
    let samples = vec![AlgorithmicSample { formula, ..AlgorithmicSample::default() }];
    let document = out_of_phase::File { algorithmic_samples: samples, ..Default::default() };
    assert_refused(&[("song.oop", &out_of_phase::write(&document).unwrap())], "200");
}

#[test]
fn includes() {
    assert_refused(&[("song.nas", b"#include 'a.nas'"), ("a.nas", b"#include 'song.nas'")], "cycle");
    assert_refused(&[("song.mml", b"#INCLUDE a\n"), ("a", b"#INCLUDE a\n")], "cycle");
    let (many, large) =
        (lines(1000, |_| "#include 'a.nas'".into()), lines(10_000, |_| "// a comment".into()));
    assert_refused(&[("song.nas", many.as_bytes()), ("a.nas", large.as_bytes())], "16 MiB");
}

#[test]
fn macros() {
    let doublings = lines(40, |number| format!("#define M{} M{number} M{number}", number + 1));
    assert_refused(&[("song.nas", format!("#define M0 C3\n{doublings}240: M40").as_bytes())], "16 MiB");
    let text = format!("*x {}\nA {}\n", "c".repeat(10_000), "*x".repeat(10_000));
    assert_refused(&[("song.mml", text.as_bytes())], "2000000");
}

#[test]
fn loops() {
    let twice = |number: usize| format!("PATTERN p{}\nEXPAND p{number}\nEXPAND p{number}\nEND", number + 1);
    let text = format!("PATTERN p0\nVELOCITY 1\nEND\n{}EXPAND p50", lines(50, twice));
    assert_refused(&[("song.nas", text.as_bytes())], "20000000");
    let text = format!("A {}c>{}\n", "[".repeat(8), "]99".repeat(8));
    assert_refused(&[("song.mml", text.as_bytes())], "1000000");
    let text = "TSE3MDL\n{\nSong\n{\nPhrase\n{\nTitle:A\nEvents\n{\n0:11/1/1/0/0\n}\n}\n\
        Track\n{\nPart\n{\nPhrase:A\nStart:0\nEnd:2000000000\nRepeat:1\n}\n}\n}\n}\n";
    assert_refused(&[("song.tse3", text.as_bytes())], "2000000");
}

#[test]
fn formula_work_and_memory() {
    let instrument = |formula: &str| format!("instrument ( loudness \"{formula}\"; )");
    assert_refused(&[("lead.txt", instrument("while true do 1; 1.0").as_bytes())], "steps");
    let formula = "resize data to 2000000000".to_owned();
    let samples = vec![AlgorithmicSample { formula, ..AlgorithmicSample::default() }];
    let document = out_of_phase::File { algorithmic_samples: samples, ..Default::default() };
    assert_refused(&[("song.oop", &out_of_phase::write(&document).unwrap())], "268435456 bytes");
}
