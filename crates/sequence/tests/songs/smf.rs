//! Standard MIDI Files, spelled out byte by byte, and written by the export.

use bellows_core::Place;
use bellows_sequence::smf::{export, load};

use crate::rig::{Loaded, column, messages, nas, notes};

/// Two notes of 96 ticks, the second in running status, at a second a beat.
const TRACK: &[u8] =
    b"\0\xff\x03\x04Lead\0\xff\x51\x03\x0f\x42\x40\0\x92\x3c\x50\x60\x3c\0\0\x3e\x40\x60\x3e\0\0\xff\x2f\0";

fn file(format: u8, division: [u8; 2], tracks: &[&[u8]]) -> Vec<u8> {
    let mut bytes = [&b"MThd\0\0\0\x06"[..], &[0, format, 0, tracks.len() as u8], &division].concat();
    for track in tracks {
        bytes.extend([b"MTrk", &(track.len() as u32).to_be_bytes(), *track].concat());
    }
    bytes
}

fn read(bytes: &[u8]) -> Loaded {
    load("song.mid", bytes).unwrap()
}

#[test]
fn all_formats_and_both_timings_are_read() {
    let plain = read(&file(0, [0, 96], &[TRACK])).unwrap();
    assert_eq!(notes(&*plain), [[0.0, 1.0, 3.0, 60.0, 80.0], [1.0, 1.0, 3.0, 62.0, 64.0]]);
    assert_eq!((plain.info().title.as_str(), plain.info().subsongs[0].seconds), ("Lead", 2.0));
    assert_eq!(column(&*read(&file(1, [0, 96], &[TRACK, TRACK])).unwrap(), 0), [0.0, 0.0, 1.0, 1.0]);
    assert_eq!(column(&*read(&file(2, [0, 96], &[TRACK, TRACK])).unwrap(), 0), [0.0, 1.0, 2.0, 3.0]);
    assert_eq!(read(&file(0, [-24_i8 as u8, 2], &[TRACK])).unwrap().info().subsongs[0].seconds, 4.0);
}

#[test]
fn padding_and_a_riff_wrapper_change_nothing() {
    let bytes = file(0, [0, 96], &[TRACK]);
    let length = |more: usize| ((bytes.len() + more) as u32).to_le_bytes();
    let wrapped = [&b"RIFF"[..], &length(12), b"RMIDdata", &length(0), &bytes].concat();
    for saved in [wrapped, [&bytes[..], &[0x1a; 21]].concat()] {
        assert_eq!(notes(&*read(&saved).unwrap()), notes(&*read(&bytes).unwrap()));
    }
}

#[test]
fn damage_is_refused_with_its_track_and_byte() {
    let error = read(&file(1, [0, 96], &[TRACK, b"\0\x90\x3c\x40\0\xff\x01\x7f"])).err().unwrap();
    assert_eq!((error.within, error.place), (vec!["track 2".into()], Some(Place::Byte(34 + TRACK.len()))));
    assert!([[0, 0], [0x80, 96]].into_iter().all(|division| read(&file(0, division, &[TRACK])).is_err()));
    let bytes = file(0, [0, 96], &[TRACK]);
    assert!((15..bytes.len()).all(|length| read(&bytes[..length]).is_err()));
}

#[test]
fn an_exported_song_reads_back_the_same() {
    let song = nas("TITLE 'Größe' COPYRIGHT 'Me' KEY Eb min TEMPO 100 PROGRAM 5 480: C E GT=0 PITCH -3
        720: D MARKER 'B' TIME 3/8 TEMPO 75 CHANNEL 16 120: 120: PAN 3 G 1920:");
    let again = read(&export(&*song, 0).unwrap()).unwrap();
    assert_eq!(messages(&*again), messages(&*song));
    assert_eq!(again.annotations(0), song.annotations(0));
    assert_eq!(again.info().subsongs, song.info().subsongs);
}
