use bellows_furnace::demo_song;

use crate::listen::{assert_onsets, assert_same, melody, peak};
use crate::songs::{METRONOME_BEATS, metronome};
use crate::track::{RATE, Track};

/// The metronome's key on each of these beats.
fn keys_of(beats: &[usize]) -> Vec<i32> {
    let keys = melody(&Track::playing(&metronome()).record(RATE * 19 / 10), RATE);
    assert_eq!(keys.iter().map(|key| key - keys[0]).collect::<Vec<_>>(), [0, 4, 7, 12]);
    beats.iter().map(|beat| keys[beat % METRONOME_BEATS]).collect()
}

#[test]
fn the_song_starts_and_stops_with_the_host() {
    let mut track = Track::playing(&metronome());
    track.processor.transport.playing = false;
    assert_eq!(peak(&track.record(RATE)), 0.0);
    track.processor.transport.playing = true;
    assert_onsets(&track.record(RATE * 55 / 100), RATE, &[0.0, 0.5]);
    track.processor.transport.playing = false;
    assert!(peak(&track.record(RATE)[RATE / 2..]) < 0.001);
}

#[test]
fn sync_rate_start_and_loop_place_the_notes() {
    for (settings, times) in [
        (&[("Sync", "Lock")][..], &[0.0, 0.5, 1.0, 1.5, 2.0][..]),
        (&[("Sync", "Scale")], &[0.0, 0.5, 1.0, 1.5, 1.75]),
        (&[("Sync", "Original")], &[0.0, 0.4, 0.8, 1.2, 1.4, 1.8]),
        (&[("Rate", "1/2 x"), ("Start", "1.5")], &[0.75, 1.75]),
        (&[("Rate", "2 x"), ("Loop", "Off")], &[0.0, 0.25, 0.5, 0.75]),
    ] {
        let mut track = Track::playing(&metronome());
        for (name, value) in settings {
            track.set(name, value);
        }
        assert_onsets(&track.record(RATE * 21 / 10), RATE, times);
    }
}

#[test]
fn beats_are_within_a_millisecond_for_ten_minutes() {
    const TEMPO: u8 = 137;
    let mut track = Track::playing(&metronome());
    track.processor.transport.tempo = TEMPO.into();
    let times: Vec<f64> = (0..TEMPO).map(|beat| f64::from(beat) * 60.0 / f64::from(TEMPO)).collect();
    for _ in 0..=10 {
        assert_onsets(&track.record(60 * RATE), RATE, &times);
    }
}

#[test]
fn beats_are_within_a_millisecond_through_a_tempo_ramp() {
    for (tempo, acceleration, block) in [(80.0, 6.0, 512), (200.0, -6.0, 2048)] {
        let mut track = Track::playing(&metronome());
        track.processor.block_sizes = vec![block];
        (track.processor.transport.tempo, track.processor.transport.acceleration) = (tempo, acceleration);
        let time_of = |beat: u8| {
            let tempo_then = (tempo * tempo + 2.0 * acceleration * 60.0 * f64::from(beat)).sqrt();
            (tempo_then - tempo) / acceleration
        };
        let times: Vec<f64> = (0..u8::MAX).map(time_of).take_while(|&time| time < 20.0).collect();
        assert_onsets(&track.record(20 * RATE), RATE, &times);
    }
}

#[test]
fn a_host_loop_plays_the_right_rows_and_its_first_note_once() {
    const TEMPO: f64 = 131.0;
    const PASSES: usize = 6;
    for (length, beats) in [(2.0, &[5, 6][..]), (0.7, &[5]), (3.5, &[5, 6, 7, 8])] {
        let mut track = Track::playing(&metronome());
        let transport = &mut track.processor.transport;
        (transport.tempo, transport.loop_beats) = (TEMPO, Some((5.0, 5.0 + length)));
        transport.jump_to(5.0 * 60.0 / TEMPO);
        let audio = track.record((PASSES as f64 * length * 60.0 / TEMPO * RATE as f64) as usize);
        let pass = |pass: usize| {
            (0..beats.len()).map(move |beat| (pass as f64 * length + beat as f64) * 60.0 / TEMPO)
        };
        assert_onsets(&audio, RATE, &(0..PASSES).flat_map(pass).collect::<Vec<_>>());
        assert_eq!(melody(&audio, RATE), keys_of(&beats.repeat(PASSES)));
    }
}

#[test]
fn after_a_jump_or_a_pause_in_processing_the_song_is_at_the_playhead() {
    let mut track = Track::playing(&metronome());
    track.record(RATE * 4 / 10);
    for (beat, pauses) in [(1002, false), (1, false), (7, true)] {
        if pauses {
            track.processor.stop_processing();
        }
        track.processor.transport.jump_to(beat as f64 / 2.0 - 0.2);
        let audio = track.record(RATE * 11 / 10);
        assert_onsets(&audio, RATE, &[0.2, 0.7]);
        assert_eq!(melody(&audio, RATE), keys_of(&[beat, beat + 1]));
    }
}

#[test]
fn a_jump_into_a_note_sounds_it() {
    let mut track = Track::playing(&metronome());
    track.processor.transport.jump_to(1.02);
    assert_eq!(melody(&track.record(RATE / 4), RATE), keys_of(&[2]));
}

#[test]
fn restarting_processing_between_blocks_interrupts_nothing() {
    let take = |restarts: bool| {
        let mut track = Track::playing(&demo_song());
        track.key(60, 0, RATE);
        let mut audio = Vec::new();
        for _ in 0..100 {
            audio.extend(track.record(512));
            if restarts {
                track.processor.stop_processing();
            }
        }
        audio
    };
    assert_same(&take(true), &take(false));
}
