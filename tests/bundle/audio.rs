use bellows_furnace::demo_song;
use bellows_host::{MULTI, STEREO};

use crate::listen::{assert_onsets, assert_same, melody, peak, pitch};
use crate::songs::metronome;
use crate::track::{CONTROLLER, RATE, Track, instance, project, render};

#[test]
fn the_plugin_gives_the_samples_of_bellows_render() {
    let song = demo_song();
    let mut track = Track::playing(&song);
    track.set("Sync", "Original");
    assert_same(&track.record(6 * RATE), &render(&song, "--seconds 6"));

    let mut track = Track::with(STEREO, &project(&song), 48_000);
    track.processor.transport.tempo = 133.0;
    assert_same(&track.record(4 * 48_000), &render(&song, "--seconds 4 --bpm 133 --rate 48000"));

    let mut track = Track::playing(&song);
    track.set("Sync", "Scale");
    track.processor.transport.jump_to(11.25);
    assert_same(&track.record(2 * RATE), &render(&song, "--seconds 2 --bpm 120 --sync scale --start 11.25"));

    let mut track = Track::playing(&song);
    track.set("Song", "Off");
    track.set("Part 1 instrument", "1");
    track.key(64, 0, RATE / 2);
    assert_same(&track.record(RATE), &render(&song, "--seconds 1 --note 64 --hold 0.5 --instrument 1"));
}

#[test]
fn the_samples_are_the_same_at_any_block_size_live_or_offline() {
    let take = |block_sizes: &[usize], offline: bool| {
        let mut instance = instance(STEREO);
        instance.load(&project(&demo_song())).unwrap();
        if offline {
            instance.go_offline().unwrap();
        }
        let mut track = Track::start(instance, RATE);
        track.processor.block_sizes = block_sizes.to_vec();
        track.processor.transport.tempo = 141.0;
        track.key(60, 1001, 30_000);
        track.key(67, 7777, 50_000);
        track.processor.send_midi(9000, [CONTROLLER, 1, 100]);
        let mut audio = track.record(2 * RATE);
        track.processor.transport.jump_to(9.5);
        audio.extend(track.record(RATE));
        track.processor.transport.playing = false;
        audio.extend(track.record(RATE));
        audio
    };
    let expected = take(&[64], false);
    for block_sizes in [&[1][..], &[4096], &[1, 977, 13, 4096, 256, 257, 2]] {
        assert_same(&take(block_sizes, false), &expected);
    }
    assert_same(&take(&[64], true), &expected);
}

#[test]
fn every_export_is_the_same() {
    let mut track = Track::playing(&demo_song());
    let first = track.record(2 * RATE);
    track.processor.transport.playing = false;
    track.record(3 * RATE);
    track.processor.transport.playing = true;
    track.processor.transport.jump_to(0.0);
    assert_same(&track.record(2 * RATE), &first);

    track.instance.deactivate(track.processor);
    assert_same(&Track::start(track.instance, RATE).record(2 * RATE), &first);
}

#[test]
fn pitch_tempo_and_note_lengths_are_the_same_at_every_sample_rate() {
    let expected = melody(&Track::playing(&metronome()).record(2 * RATE - 100), RATE);
    for rate in [22_050, 48_000, 96_000, 192_000] {
        let mut track = Track::with(STEREO, &project(&metronome()), rate);
        track.set("Sync", "Original");
        let audio = track.record(rate * 13 / 10);
        assert_onsets(&audio, rate, &[0.0, 0.4, 0.8, 1.2]);
        assert_eq!(melody(&audio, rate), expected);
        let backwards: Vec<_> = audio[..rate * 3 / 10].iter().rev().copied().collect();
        assert_onsets(&backwards, rate, &[0.2]);
    }
}

#[test]
fn a_fresh_instance_starts_no_song_and_answers_the_keyboard() {
    for id in [STEREO, MULTI] {
        let mut track = Track::start(instance(id), RATE);
        assert!(track.processor.record(RATE).unwrap().iter().all(|output| peak(output) == 0.0));
        track.key(60, 1000, RATE / 4);
        let audio = track.record(RATE / 2);
        assert_eq!(peak(&audio[..1000]), 0.0);
        assert!((0.02..1.0).contains(&peak(&audio)), "{}", peak(&audio));
    }
}

#[test]
fn opening_a_project_or_changing_a_setting_makes_no_sound() {
    let mut track = Track::playing(&metronome());
    track.processor.transport.playing = false;
    let settings = [("Gain", "12"), ("Sync", "Scale"), ("Rate", "2 x"), ("Start", "-3"), ("Loop", "Off")];
    for (name, value) in settings.into_iter().chain([("Part 1 instrument", "1"), ("Part 1 mono", "On")]) {
        track.set(name, value);
        track.instance.load(&project(&demo_song())).unwrap();
        assert_eq!(peak(&track.record(2000)), 0.0);
    }
}

#[test]
fn a_held_note_is_steady_on_every_key() {
    let mut track = Track::playing(&metronome());
    track.set("Song", "Off");
    for key in 36..=72 {
        track.key(key, 0, RATE);
        let audio = track.record(RATE * 5 / 4);
        let windows: Vec<_> = audio[RATE / 2..RATE].chunks(RATE / 10).collect();
        for window in &windows {
            assert!((pitch(window, RATE) - pitch(windows[0], RATE)).abs() < 0.05, "key {key}");
            assert!((peak(window) / peak(windows[0]) - 1.0).abs() < 0.05, "key {key}");
        }
    }
}

#[test]
fn each_channel_has_its_own_output_and_they_add_up_to_the_mix() {
    let mut project = project(&metronome());
    project.subsong = 1;
    let mix = Track::with(STEREO, &project, RATE).record(2 * RATE);
    let outputs = Track::with(MULTI, &project, RATE).processor.record(2 * RATE).unwrap();
    assert_eq!(outputs.len(), 17);
    let sounding: Vec<usize> = (0..outputs.len()).filter(|&output| peak(&outputs[output]) > 1e-4).collect();
    assert_eq!(sounding, [1, 2]);
    assert_onsets(&outputs[1], RATE, &[0.0, 0.5, 1.0, 1.5]);
    for (frame, mixed) in mix.iter().enumerate() {
        let sum: f32 = outputs.iter().map(|output| output[frame][0]).sum();
        assert!((sum - mixed[0]).abs() < 1e-4, "frame {frame}");
    }
}

#[test]
fn instances_do_not_affect_each_other() {
    let alone = Track::playing(&demo_song()).record(RATE);
    let (mut track, mut other) = (Track::playing(&demo_song()), Track::playing(&demo_song()));
    let mut audio = Vec::new();
    for turn in 0..10 {
        other.key(50 + turn, 0, 9000);
        other.processor.transport.jump_to(turn.into());
        other.record(1000);
        audio.extend(track.record(RATE / 10));
    }
    assert_same(&audio, &alone);
}
