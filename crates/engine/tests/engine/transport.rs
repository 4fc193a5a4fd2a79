use std::sync::atomic::Ordering::Relaxed;

use bellows_engine::{HostTime, SyncMode};

use crate::fakes::Clicks;
use crate::rig::{BEAT, RATE, Rig, block_patterns, clicks};

/// Mostly 60 beats a minute, with one beat at twice that.
const UNEVEN: [f64; 3] = [1.0, 0.5, 1.0];

fn click_frames(rig: &mut Rig, frames: usize) -> Vec<usize> {
    clicks(&rig.run(frames)).into_iter().map(|(frame, _)| frame).collect()
}

fn uneven() -> Rig {
    Rig::with_song(Clicks::new(&UNEVEN)).0
}

#[test]
fn each_sync_mode_places_beats_as_defined() {
    for (sync, expected) in [
        (SyncMode::Lock, [0, 24_000, 48_000, 72_000]),
        (SyncMode::Scale, [0, 24_000, 36_000, 60_000]),
        (SyncMode::Original, [0, 48_000, 72_000, 120_000]),
    ] {
        let mut rig = uneven();
        rig.settings.song.sync = sync;
        assert_eq!(click_frames(&mut rig, 3 * RATE)[..4], expected, "{sync:?}");

        let mut rig = uneven();
        rig.settings.song.sync = sync;
        rig.settings.song.rate = 2.0;
        rig.settings.song.start_beat = 1.0;
        assert_eq!(click_frames(&mut rig, 3 * RATE)[..4], expected.map(|frame| BEAT + frame / 2), "{sync:?}");
    }
}

#[test]
fn a_negative_start_begins_inside_the_song_and_a_pre_roll_waits_for_it() {
    let mut rig = uneven();
    rig.settings.song.start_beat = -1.5;
    assert_eq!(clicks(&rig.run(BEAT)), [(BEAT / 2, 2)]);
    rig.settings.song.start_beat = 0.0;
    rig.jump_to(-2.25);
    assert_eq!(clicks(&rig.run(3 * BEAT)), [(BEAT * 9 / 4, 0)]);
}

#[test]
fn output_is_the_same_at_any_block_size() {
    let takes = block_patterns().map(|blocks| {
        let mut song = Clicks::new(&[0.31, 0.17]);
        (song.drone, song.dies_on_stop) = (0.5, false);
        let (mut rig, _) = Rig::with_song(song);
        (rig.blocks, rig.tempo) = (blocks, 133.3);
        let mut audio = rig.run(RATE);
        (rig.tempo, rig.settings.gain) = (171.0, 0.5);
        audio.extend(rig.run(RATE));
        rig.jump_to(7.3);
        audio.extend(rig.run(RATE));
        rig.playing = false;
        audio.extend(rig.run(3 * RATE));
        audio
    });
    assert!(takes[0].iter().any(|frame| frame[0] > 0.0));
    assert!(takes.iter().all(|take| *take == takes[0]));
}

#[test]
fn beats_are_on_their_frames_after_half_an_hour() {
    let mut rig = uneven();
    (rig.tempo, rig.blocks) = (137.0, vec![4096]);
    for minute in 0..30 {
        let found = clicks(&rig.run(60 * RATE));
        assert_eq!(found.len(), 137);
        for (frame, beat) in found {
            let error = (minute * 60 * RATE + frame) as f64 - (beat * 60 * RATE) as f64 / 137.0;
            assert!((-0.01..1.0).contains(&error), "beat {beat} is {error} frames late");
        }
    }
}

#[test]
fn tempo_automation_moves_locked_beats_and_leaves_original_speed_alone() {
    for (sync, expected) in [(SyncMode::Lock, vec![BEAT / 4, BEAT * 3 / 4]), (SyncMode::Original, vec![])] {
        let (mut rig, calls) = Rig::with_song(Clicks::new(&UNEVEN));
        rig.settings.song.sync = sync;
        rig.run(BEAT / 2);
        rig.tempo = 240.0;
        assert_eq!(click_frames(&mut rig, BEAT), expected);
        assert_eq!(calls.seeks.load(Relaxed), 0);
    }
}

#[test]
fn wobbles_are_not_jumps() {
    let steady = clicks(&uneven().run(10 * BEAT - 1000));
    for (wobble_frames, slack) in [(3.0, 0), (200.0, 200)] {
        let (mut rig, calls) = Rig::with_song(Clicks::new(&UNEVEN));
        let mut found = rig.run(10);
        let mut random = fastrand::Rng::with_seed(2);
        rig.tamper = Box::new(move |host| {
            host.beats =
                host.beats.map(|beats| beats + (random.f64() * 2.0 - 1.0) * wobble_frames / BEAT as f64);
        });
        found.extend(rig.run(10 * BEAT - 1010));
        assert_eq!(clicks(&found).len(), steady.len());
        for (found, steady) in clicks(&found).iter().zip(&steady) {
            assert!(found.1 == steady.1 && found.0.abs_diff(steady.0) <= slack, "{found:?} for {steady:?}");
        }
        assert_eq!(calls.seeks.load(Relaxed), 0);
    }
}

/// The beats heard in five passes of a host loop that starts on beat 4.
fn looped_beats(
    length: f64,
    tells: bool,
    mut pass: impl FnMut(&mut Rig, f64) -> Vec<[f32; 2]>,
) -> Vec<usize> {
    let mut rig = uneven();
    rig.tempo = 131.0;
    rig.jump_to(4.0);
    rig.tamper = Box::new(move |host| host.loop_beats = tells.then_some((4.0, 4.0 + length)));
    let frames_per_beat = RATE as f64 * 60.0 / rig.tempo;
    let mut audio = Vec::new();
    for _ in 0..5 {
        let frames_left = (4.0 + length - rig.beats) * frames_per_beat;
        audio.extend(pass(&mut rig, frames_left));
    }
    clicks(&audio).into_iter().map(|(_, beat)| beat).collect()
}

#[test]
fn a_host_loop_strikes_its_first_note_once_a_pass() {
    for (length, tells, pass) in
        [(2.0, true, &[4, 5][..]), (2.0, false, &[4, 5]), (0.3, false, &[4]), (0.01, true, &[4])]
    {
        for round in [f64::floor, f64::ceil] {
            let restarting = looped_beats(length, tells, |rig, frames| {
                let audio = rig.run(round(frames) as usize);
                rig.jump_to(4.0);
                audio
            });
            assert_eq!(restarting, pass.repeat(5), "{length} beats");
        }
        let carrying_the_fraction = looped_beats(length, tells, |rig, frames| {
            let audio = rig.run(frames.ceil() as usize);
            rig.jump_to(rig.beats - length);
            audio
        });
        assert_eq!(carrying_the_fraction, pass.repeat(5), "{length} beats");
    }
}

#[test]
fn a_host_loop_may_end_inside_a_block() {
    for carries_on in [true, false] {
        let beats = looped_beats(2.0, true, |rig, frames| {
            rig.blocks = vec![4096];
            let audio = rig.run((frames as usize).next_multiple_of(4096));
            rig.jump_to(if carries_on { rig.beats - 2.0 } else { 4.0 });
            audio
        });
        assert_eq!(beats, [[4, 5].repeat(5), vec![4]].concat());
    }
}

#[test]
fn a_host_that_says_less_is_still_followed() {
    let locked = [0, 24_000, 48_000];
    let own_speed = [0, 48_000, 72_000];
    let cases: [(fn(&mut HostTime), _); 6] = [
        (|host| host.beats = None, locked),
        (|host| host.seconds = None, locked),
        (|host| (host.beats, host.seconds) = (None, None), locked),
        (|host| host.tempo = None, own_speed),
        (|host| *host = HostTime { playing: true, ..HostTime::default() }, own_speed),
        (|host| (host.tempo, host.seconds) = (Some(0.0), Some(f64::NAN)), own_speed),
    ];
    for (index, (tamper, expected)) in cases.into_iter().enumerate() {
        let mut rig = uneven();
        rig.tamper = Box::new(tamper);
        assert_eq!(click_frames(&mut rig, 2 * RATE)[..3], expected, "case {index}");
    }
}

#[test]
fn the_song_ends_after_its_passes_and_comes_back_with_the_loop() {
    let mut rig = uneven();
    rig.settings.song.loops = Some(1);
    assert_eq!(clicks(&rig.run(8 * BEAT)).len(), 6);
    rig.settings.song.loops = None;
    assert_eq!(clicks(&rig.run(BEAT)), [(0, 8)]);
    rig.settings.song.enabled = false;
    assert_eq!(clicks(&rig.run(BEAT)), []);

    let (mut rig, _) = Rig::with_song(Clicks::once(&UNEVEN));
    assert_eq!(clicks(&rig.run(8 * BEAT)).len(), 3);
    rig.jump_to(1.0);
    assert_eq!(clicks(&rig.run(BEAT)), [(0, 1)]);
}

#[test]
fn a_stopped_song_falls_silent_and_then_costs_nothing() {
    for dies_on_stop in [true, false] {
        let mut song = Clicks::droning(1.0);
        song.dies_on_stop = dies_on_stop;
        let (mut rig, calls) = Rig::with_song(song);
        rig.playing = false;
        rig.run(RATE);
        assert_eq!(calls.rendered.load(Relaxed), 0);

        rig.playing = true;
        rig.run(100);
        rig.playing = false;
        let tail = rig.run(2 * RATE);
        assert_eq!(tail[RATE][1], if dies_on_stop { 0.0 } else { 1.0 });
        assert!(tail.windows(2).all(|pair| (0.0..0.001).contains(&(pair[0][1] - pair[1][1]))));
        let rendered = calls.rendered.load(Relaxed);
        assert!(rig.run(RATE).iter().all(|frame| *frame == [0.0; 2]));
        assert_eq!(calls.rendered.load(Relaxed), rendered);

        rig.playing = true;
        assert_eq!(rig.run(1)[0][1], 1.0);
    }
}

#[test]
fn a_flood_of_events_is_spread_over_blocks() {
    let (mut rig, calls) = Rig::with_song(Clicks::new(&[1e-9]));
    rig.settings.song.sync = SyncMode::Original;
    rig.run(512);
    assert_eq!(calls.steps.load(Relaxed), 2048);
}
