use bellows_engine::{Event, Expression, Keys, PressureTarget, VOICES};

use crate::keyboard::{bend, cc, off, on};
use crate::rig::{RATE, Rig, block_patterns};

fn on_member(channel: u8, key: u8) -> Event {
    Event::NoteOn { channel, key, velocity: 1.0 }
}

fn registered(channel: u8, parameter: u8, value: u8) -> [Event; 3] {
    [(101, 0), (100, parameter), (6, value)].map(|(number, value)| Event::Controller {
        channel,
        number,
        value: f32::from(value) / 127.0,
    })
}

fn express(key: u8, kind: Expression, value: f32) -> Event {
    Event::Expression { keys: Keys::one(0, key), kind, value }
}

#[test]
fn settings_act_on_held_notes_and_add_to_controllers() {
    let mut rig = Rig::with_voices(VOICES);
    assert_eq!(rig.at_once(&[on(60), cc(74, 64)]), [60.0, 1.0]);
    let settings = &mut rig.settings.parts[0].keyboard;
    (settings.tuning, settings.brightness, settings.accents[0]) = (0.25, 0.5, 2.0);
    assert_eq!(rig.at_once(&[]), [60.25, 3.5]);
    assert_eq!(rig.at_once(&[cc(74, 0), cc(16, 127)])[1], 3.5);
    assert_eq!(rig.at_once(&[cc(74, 127)])[1], 5.0, "brightness ends at 1");
}

#[test]
fn aftertouch_of_a_channel_or_a_key_goes_where_it_is_sent() {
    for pressure in [Event::Pressure { channel: 0, value: 1.0 }, express(60, Expression::Pressure, 1.0)] {
        for (target, expected) in [
            (PressureTarget::Vibrato, [60.5, 1.0]),
            (PressureTarget::Brightness, [60.0, 2.0]),
            (PressureTarget::Level, [120.0, 2.0]),
            (PressureTarget::FirstAccent, [60.0, 2.0]),
            (PressureTarget::Nothing, [60.0, 1.0]),
        ] {
            let mut rig = Rig::with_voices(VOICES);
            rig.settings.parts[0].keyboard.pressure = target;
            let audio = rig.play(RATE / 4, &[(0, on(60)), (9, pressure)]);
            for side in 0..2 {
                let highest = audio.iter().map(|frame| frame[side]).fold(0.0, f32::max);
                assert!((highest - expected[side]).abs() < 0.01, "{target:?}: {highest}");
            }
        }
    }
}

#[test]
fn an_expression_reaches_only_the_latest_note_of_its_key() {
    let mut rig = Rig::with_voices(VOICES);
    assert_eq!(rig.at_once(&[on(10), on(20), express(20, Expression::Tuning, 1.5)]), [31.5, 2.0]);
    assert_eq!(rig.at_once(&[express(10, Expression::Volume, 2.0)]), [41.5, 3.0]);
    assert_eq!(rig.at_once(&[express(10, Expression::Pan, 1.0)]), [21.5, 3.0]);
    assert_eq!(rig.at_once(&[express(10, Expression::Swell, 0.5)]), [21.5, 1.5]);
    assert_eq!(rig.at_once(&[express(20, Expression::Brightness, 0.0)]), [21.5, 0.5]);
    assert_eq!(rig.at_once(&[on(20), express(20, Expression::Tuning, -1.0)])[0], 40.5);
}

#[test]
fn in_an_mpe_zone_members_bend_their_own_note_and_the_master_all() {
    for (master, first, second, by_setting) in [(0, 1, 2, true), (0, 1, 2, false), (15, 14, 13, false)] {
        let mut rig = Rig::with_voices(VOICES);
        let settings = &mut rig.settings.parts[0].keyboard;
        (settings.channel, settings.mpe) = (Some(master), by_setting);
        if !by_setting {
            rig.at_once(&registered(master, 6, 2));
            assert_eq!(rig.settled(&[on_member(7, 1)]), 0.0, "outside the zone");
        }
        let bend = |channel, value| Event::Bend { channel, value };
        let pedal = |value| Event::Controller { channel: master, number: 64, value };
        assert_eq!(rig.settled(&[bend(first, 0.5), on_member(first, 10), on_member(second, 20)]), 54.0);
        assert_eq!(rig.settled(&[bend(master, 1.0)]), 58.0);
        assert_eq!(rig.settled(&registered(second, 0, 24)), 46.0, "members share a range");
        assert_eq!(rig.settled(&[pedal(1.0), Event::NoteOff(Keys::one(first, 10)), bend(first, 0.0)]), 46.0);
        assert_eq!(rig.settled(&[pedal(0.0)]), 22.0);
        assert_eq!(rig.settled(&[Event::Controller { channel: master, number: 123, value: 0.0 }]), 0.0);
    }
}

#[test]
fn attack_and_release_take_their_time_at_any_block_size() {
    let takes = block_patterns().map(|blocks| {
        let mut rig = Rig::with_voices(VOICES);
        rig.blocks = blocks;
        let settings = &mut rig.settings.parts[0].keyboard;
        (settings.attack, settings.release) = (0.2, 0.4);
        rig.play(RATE, &[(7, on(1)), (RATE / 2, off(1))])
    });
    assert!(takes.iter().all(|take| *take == takes[0]));
    for (seconds, level) in [(0.002, 0.0), (0.1, 0.5), (0.21, 1.0), (0.5, 1.0), (0.7, 0.25), (0.91, 0.0)] {
        let found = takes[0][(seconds * RATE as f64) as usize][0];
        assert!((found - level).abs() < 0.025, "{found} at {seconds} s");
    }
}

#[test]
fn shortening_the_release_ends_a_fading_note() {
    let mut rig = Rig::with_voices(VOICES);
    rig.settings.parts[0].keyboard.release = 10.0;
    assert!(rig.settled(&[on(1), off(1)]) > 0.99);
    rig.settings.parts[0].keyboard.release = 0.0;
    assert_eq!(rig.settled(&[]), 0.0);
}

#[test]
fn a_glide_starts_from_where_the_pitch_is() {
    let mut rig = Rig::with_voices(VOICES);
    let settings = &mut rig.settings.parts[0].keyboard;
    (settings.mono, settings.glide) = (true, 0.2);
    let audio = rig.play(RATE, &[(0, on(60)), (RATE / 10, on(70)), (RATE / 5, off(70)), (RATE / 2, on(50))]);
    for (seconds, pitch) in [(0.0, 60.0), (0.1, 60.0), (0.2, 65.0), (0.3, 62.5), (0.45, 60.0), (0.75, 50.0)] {
        let found = audio[(seconds * RATE as f64) as usize][0];
        assert!((found - pitch).abs() < 0.4, "{found} at {seconds} s");
    }
}

#[test]
fn a_phrase_sounds_alike_wherever_it_is_played() {
    let take = |wait: usize| {
        let mut rig = Rig::with_voices(VOICES);
        rig.settings.parts[0].keyboard.attack = 0.05;
        rig.play(wait, &[(0, cc(1, 127))]);
        rig.play(RATE / 4, &[(0, on(60)), (999, bend(0.5))])
    };
    assert_eq!(take(1), take(1234));
}
