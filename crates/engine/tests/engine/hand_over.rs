use std::sync::Arc;

use crate::fakes::Clicks;
use crate::rig::{BEAT, Rig, clicks};

#[test]
fn a_new_song_fades_in_at_the_playhead_and_the_old_one_is_freed_elsewhere() {
    let (mut rig, old) = Rig::with_song(Clicks::droning(1.0));
    let mut audio = rig.run(BEAT / 2);
    rig.send(Clicks::droning(-1.0));
    audio.extend(rig.run(BEAT));
    assert!(audio.windows(2).all(|pair| (pair[0][1] - pair[1][1]).abs() < 0.01));
    assert_eq!(audio[BEAT][1], -1.0);
    assert_eq!(clicks(&audio), [(0, 0), (BEAT, 1)]);

    assert_eq!(Arc::strong_count(&old), 2);
    rig.exchange.collect();
    assert_eq!(Arc::strong_count(&old), 1);
}

#[test]
fn a_new_song_at_its_start_is_whole_from_the_first_frame() {
    let (mut rig, _) = Rig::with_song(Clicks::droning(1.0));
    rig.run(BEAT / 2);
    rig.send(Clicks::droning(1.0));
    rig.jump_to(0.0);
    assert_eq!(rig.run(1)[0][0], 1.0);
}

#[test]
fn the_last_song_sent_wins_however_fast_they_come() {
    let mut rig = Rig::new();
    for level in 1..=100u8 {
        rig.send(Clicks::droning(level.into()));
        rig.send_voices(1);
        rig.run(usize::from(level) % 3 * 100);
    }
    assert_eq!(rig.run(2000)[1999][1], 100.0);
    rig.exchange.remove_song();
    assert_eq!(rig.run(500)[499], [0.0; 2]);
}

#[test]
fn routes_apply_to_the_song_and_to_the_next_one() {
    let (mut rig, _) = Rig::with_song(Clicks::droning(1.0));
    for (bus, expected) in [(Some(1), [0.0, 1.0]), (None, [0.0, 0.0]), (Some(9), [1.0, 0.0])] {
        rig.exchange.set_routes(|_| bus);
        assert_eq!([rig.run(1)[0][1], rig.second_bus[0][1]], expected);
        rig.send(Clicks::droning(1.0));
        assert_eq!([rig.run(1000)[999][1], rig.second_bus[999][1]], expected);
    }
}

#[test]
fn samples_that_are_not_finite_never_leave() {
    for level in [f32::NAN, f32::INFINITY] {
        let (mut rig, _) = Rig::with_song(Clicks::droning(level));
        assert_eq!(rig.run(2), [[1.0, 0.0], [0.0, 0.0]]);
    }
}

#[test]
fn the_guard_passes_loud_sound_untouched_and_turns_down_what_is_louder() {
    let heard = |level: f32, block: usize| {
        let minute_at = |level| {
            let mut song = Clicks::new(&[60.0]);
            song.drone = level;
            song
        };
        let (mut rig, _) = Rig::with_song(minute_at(level));
        rig.engine.guard_output();
        rig.settings.song.sync = bellows_engine::SyncMode::Original;
        rig.blocks = vec![block];
        let mut audio = rig.run(1000);
        rig.send(minute_at(0.5));
        audio.extend(rig.run(3 * crate::rig::RATE));
        audio.iter().map(|frame| frame[1]).collect::<Vec<_>>()
    };
    for (level, expected) in [(3.99, 3.99), (-8.0, -2.0), (4000.0, 0.004), (f32::MAX, 0.0)] {
        let audio = heard(level, 500);
        assert!((audio[999] - expected).abs() < 1e-6, "{level} gives {}", audio[999]);
        assert!(audio.iter().all(|sample| sample.abs() <= 4.0) && audio.last() == Some(&0.5));
        assert!(audio == heard(level, 7));
    }
}

#[test]
fn abandoned_players_are_silent_until_new_ones_come() {
    let (mut rig, _) = Rig::with_song(Clicks::droning(1.0));
    rig.run(100);
    rig.engine.abandon_players();
    assert_eq!(rig.run(1), [[0.0; 2]]);
    rig.send(Clicks::droning(2.0));
    assert_eq!(rig.run(1), [[0.0, 2.0]]);
}
