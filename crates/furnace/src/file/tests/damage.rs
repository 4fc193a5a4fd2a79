use bellows_core::Place;

use super::current::full_module;
use super::imports::examples;
use super::instruments::file_with_assets;
use super::old_files::{OldInstrument, OldSong};
use super::{bytes, compressed, padded};
use crate::file::*;

fn files() -> Vec<Vec<u8>> {
    let instrument = OldInstrument {
        kind: 3,
        macros: [0; 4].map(|_| vec![1, 2]),
        levels: vec![3],
        ..OldInstrument::default()
    };
    let old =
        OldSong { instrument: instrument.clone(), channel: 5, effect: [0x17, 1], ..OldSong::on(&[0x83], 6) };
    let mut files = [12, 54, 126, 156, 239].map(|version| old.file(version)).to_vec();
    files.extend([write_song(&full_module()), instrument.file(100), file_with_assets(240)]);
    files
}

fn refusal(file: &[u8]) -> String {
    read(file).unwrap_err().to_string()
}

#[test]
fn a_file_cut_anywhere_is_refused_with_a_place() {
    let mut cut_files = files();
    // Cut before its lists, this one is a whole instrument with fewer features.
    cut_files.pop();
    cut_files.push(compressed(&cut_files[0]));
    for file in cut_files {
        // A pattern that fills its last row does not need the byte that ends it.
        for length in 0..file.len() - 1 {
            let error = read(&file[..length]).expect_err("a cut file loaded");
            assert!(matches!(error.place, Some(Place::Byte(at)) if at <= length), "{error}");
        }
    }
}

fn mutated(file: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut file = file.to_vec();
    for _ in 0..random.usize(1..5) {
        let at = random.usize(..file.len());
        file[at] = [0, 0x7f, 0x80, 0xff, random.u8(..)][random.usize(..5)];
    }
    file
}

#[test]
fn a_damaged_file_is_refused_or_keeps_the_models_promises() {
    let mut random = fastrand::Rng::with_seed(2);
    for file in files() {
        for _ in 0..1500 {
            match read(&mutated(&file, &mut random)) {
                Err(error) => assert!(error.place.is_some(), "{error}"),
                Ok(File::Song(module)) => assert_consistent(&module),
                Ok(_) => {}
            }
        }
    }
}

fn assert_consistent(module: &Module) {
    assert!(!module.chips.is_empty() && !module.subsongs.is_empty() && module.tuning.is_finite());
    for subsong in &module.subsongs {
        assert!(
            subsong.tick_rate >= 1.0 && subsong.pattern_length >= 1 && subsong.virtual_tempo_denominator >= 1
        );
        assert_eq!(subsong.channels.len(), module.channel_count());
        assert!(subsong.channels.iter().all(|channel| channel.orders.len() == subsong.order_count));
    }
    for sample in &module.samples {
        assert_eq!(sample.pcm8.len(), sample.frame_count());
        assert!(sample.loop_range.iter().all(|range| !range.is_empty() && range.end <= sample.frame_count()));
    }
}

#[test]
fn a_damaged_patch_file_is_refused_or_gives_an_instrument() {
    let mut random = fastrand::Rng::with_seed(3);
    for (extension, file) in examples() {
        assert!(import(extension, &file[..file.len() / 2]).unwrap().is_err(), "{extension}");
        for _ in 0..200 {
            let result = import(extension, &mutated(&file, &mut random)).unwrap();
            assert_ne!(result, Ok(Vec::new()));
        }
    }
}

#[test]
fn foreign_files_are_not_recognised() {
    for file in [&b""[..], b"RIFF....WAVEfmt and so on", &compressed(b".DelekDefleMask. and so on")] {
        assert!(!recognises(file));
        assert!(refusal(file).contains("not a Furnace"));
    }
}

#[test]
fn errors_name_the_part_and_the_cause() {
    let mut file = write_song(&full_module());
    let at = file.windows(4).rposition(|id| id == b"INS2").unwrap();
    file[at] = b'X';
    assert_eq!(
        refusal(&file),
        format!(
            "instrument 1: the data is damaged: there is no INS2 block where one should be (at byte {at})"
        )
    );
    assert!(refusal(&OldSong::on(&[0xfe], 1).file(200)).starts_with("song header: chip 0xfe is unknown"));

    let mut file = compressed(&write_song(&full_module()));
    *file.last_mut().unwrap() ^= 1;
    assert!(recognises(&file) && refusal(&file).contains("compressed data"));
}

#[test]
fn counts_past_their_limits_are_refused() {
    let crowded =
        Module { instruments: vec![Instrument::default(); limits::INSTRUMENTS + 1], ..Module::default() };
    assert!(refusal(&write_song(&crowded)).contains("number of instruments is 257"));
    assert!(refusal(&OldSong::on(&[0xb1; 5], 160).file(200)).contains("number of channels is 160"));
    let mut racing = Module::default();
    racing.subsongs[0].tick_rate = f32::INFINITY;
    assert!(refusal(&write_song(&racing)).contains("subsong 0: the tick rate is inf"));
}

#[test]
fn sizes_past_their_limits_are_refused() {
    let huge = padded(write_song(&Module::default()), limits::FILE_BYTES + 1);
    assert_eq!(refusal(&huge), "the file is over the limit of 128 MiB");
    assert_eq!(refusal(&compressed(&huge)), "the decompressed file is over the limit of 128 MiB");
    assert!(import("tfi", &huge).unwrap().unwrap_err().cause.contains("over the limit"));
}

#[test]
fn many_pointers_to_one_block_reach_the_memory_limit() {
    let (count, name) = (1000_u16, vec![b'a'; limits::TEXT_BYTES]);
    let at = 32 + 4 * u32::from(count);
    let header = bytes!["-Furnace instr.-", [100_u16, 0], at, [count, 0], 0, vec![at; count.into()]];
    let instrument = OldInstrument::default().block(100);
    let mut file = bytes![header, "WAVE", 0, name, 0_u8, [0; 3]];
    let own = (file.len() as u32).to_le_bytes();
    file[20..24].copy_from_slice(&own);
    file.extend(instrument);
    assert!(refusal(&file).contains("more than the limit of 512 MiB"));
}
