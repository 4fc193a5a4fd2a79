use bellows_engine::{Event, Keys, VOICES, Voices};

use crate::fakes::Tones;
use crate::keyboard::{cc, off, on};
use crate::rig::{RATE, Rig};

fn on_channel(channel: u8, key: u8) -> Event {
    Event::NoteOn { channel, key, velocity: 1.0 }
}

/// The second part plays instrument 1, so it counts in thousands.
fn two_parts() -> Rig {
    let mut rig = Rig::with_voices(VOICES);
    rig.exchange.send_part(1, Some(Voices::new(&Tones::new(), RATE as u32, 4).unwrap()));
    rig.settings.parts[1].keyboard.instrument = 1;
    rig
}

#[test]
fn parts_layer_and_split_by_channel_and_key() {
    let mut rig = two_parts();
    assert_eq!(rig.settled(&[on(1)]), 1002.0);
    rig.settings.parts[0].keyboard.highest_key = 59;
    rig.settings.parts[1].keyboard.lowest_key = 60;
    assert_eq!(rig.settled(&[off(1), on(59)]), 59.0);
    assert_eq!(rig.settled(&[off(59), on(60)]), 1060.0);
    rig.settings.parts[1].keyboard.channel = Some(5);
    assert_eq!(rig.settled(&[off(60), on(61)]), 0.0, "the old note ends, and the new is not its own");
    assert_eq!(rig.settled(&[on_channel(5, 62)]), 1062.0);
}

#[test]
fn transposing_spares_held_notes_and_drops_keys_past_the_ends() {
    let mut rig = Rig::with_voices(VOICES);
    rig.settings.parts[0].keyboard.transpose = 12;
    assert_eq!(rig.settled(&[on(60), on(120)]), 72.0);
    rig.settings.parts[0].keyboard.transpose = -12;
    assert_eq!(rig.settled(&[on(5)]), 72.0);
    assert_eq!(rig.settled(&[off(60), on(13)]), 1.0);
}

#[test]
fn level_and_pan_glide_and_each_part_has_its_bus() {
    let mut rig = two_parts();
    rig.settings.parts[0].bus = 9;
    rig.settings.parts[1].bus = 1;
    assert_eq!(rig.at_once(&[on(4)]), [4.0, 1.0]);
    assert_eq!(rig.second_bus, [[1004.0, 1.0]]);
    (rig.settings.parts[0].level, rig.settings.parts[0].pan) = (0.5, -0.5);
    let audio = rig.run(RATE / 10);
    assert!(audio[0][0] > 3.99 && audio.windows(2).all(|pair| (pair[0][0] - pair[1][0]).abs() < 0.01));
    assert_eq!(audio.last(), Some(&[2.0, 0.25]));
}

#[test]
fn a_part_that_is_switched_off_fades_and_comes_back_without_its_pedal() {
    let mut rig = two_parts();
    rig.settled(&[cc(64, 127), on(1)]);
    rig.exchange.send_part(1, None);
    let fade = rig.run(1000);
    assert!(fade[0][0] > 990.0 && fade[999][0] == 1.0);
    assert!(rig.engine.uses_part(0) && !rig.engine.uses_part(1));
    rig.at_once(&[cc(64, 0), off(1)]);
    rig.exchange.send_part(1, Some(Voices::new(&Tones::new(), RATE as u32, 4).unwrap()));
    assert!(rig.engine.uses_part(1));
    assert_eq!(rig.settled(&[on(2), on(4), off(2)]), 1008.0);
}

#[test]
fn the_voice_count_follows_the_setting_and_the_sound_source() {
    for (source, authentic, voices, expected) in [
        (None, false, 64, 15.0),
        (None, false, 3, 14.0),
        (None, true, 64, 12.0),
        (Some("one"), true, 64, 8.0),
    ] {
        let mut rig = Rig::new();
        rig.exchange
            .send_part(0, Some(Voices::on_source(&Tones::new(), source, RATE as u32, VOICES).unwrap()));
        let settings = &mut rig.settings.parts[0].keyboard;
        (settings.authentic, settings.voices) = (authentic, voices);
        assert_eq!(rig.settled(&[on(1), on(2), on(4), on(8)]), expected);
    }
}

#[test]
fn the_editor_plays_one_part_whatever_its_channel() {
    let mut rig = two_parts();
    rig.settings.parts[1].keyboard.channel = Some(7);
    rig.exchange.audition(1, on(3));
    assert_eq!(rig.settled(&[]), 1003.0);
    assert_eq!([0, 1].map(|part| rig.exchange.held_notes(part)), [0, 1]);
    rig.exchange.audition(1, Event::NoteOff(Keys::default()));
    assert_eq!(rig.settled(&[]), 0.0);
}

#[test]
fn stopping_the_transport_lifts_keys_and_pedal_and_starting_it_does_not() {
    let mut rig = Rig::with_voices(VOICES);
    rig.playing = false;
    rig.settled(&[cc(64, 127), on(1), off(1), on(2)]);
    rig.playing = true;
    assert_eq!(rig.settled(&[]), 3.0);
    rig.playing = false;
    assert_eq!(rig.settled(&[]), 0.0);
    assert_eq!(rig.settled(&[on(4), on(8), off(8)]), 4.0);
}
