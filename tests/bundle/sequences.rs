use crate::listen::assert_same;
use crate::track::{RATE, Track, render};

pub const NOTE_AS_SEQUENCE: &str = "TEMPO 100 PROGRAM 49 1920: C3 E G\nCHANNEL 10 480: C1 480: D1 480: F#1";
const TSE3: &str = "TSE3MDL { Song { Phrase { Title:P Events { 0:9/60/100/0/0-90:8/60/0/0/0 } } \
    Track { Part { Phrase:P End:999 Repeat:96 } } } }";
pub const MIDI: &[u8] =
    b"MThd\0\0\0\x06\0\0\0\x01\0\x10MTrk\0\0\0\x0e\0\xc0\x13\0\x90\x3c\x64\x70\x3c\0\0\xff\x2f\0";

fn bounces_as_bellows_render_does(file: &[u8]) {
    let mut track = Track::playing(file);
    track.set("Sync", "Original");
    assert_same(&track.record(2 * RATE), &render(file, "--seconds 2"));

    let mut track = Track::playing(file);
    track.processor.transport.tempo = 150.0;
    track.processor.transport.jump_to(1.0);
    assert_same(&track.record(RATE), &render(file, "--seconds 1 --bpm 150 --start 1"));
}

#[test]
fn note_as_sequence_bounces() {
    bounces_as_bellows_render_does(NOTE_AS_SEQUENCE.as_bytes());
}

#[test]
fn tse3_bounces() {
    bounces_as_bellows_render_does(TSE3.replace(' ', "\n").as_bytes());
}

#[test]
fn a_midi_file_bounces() {
    bounces_as_bellows_render_does(MIDI);
}
