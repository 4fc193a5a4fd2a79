//! The keyboard, measured in the audio.

use bellows_core::Frame;
use bellows_host::{NoteExpressionType, STEREO};

use crate::listen::{assert_same, peak, pitch, steepest, strength};
use crate::songs::fm_tones;
use crate::track::{BEND, CONTROLLER, NOTE_OFF, NOTE_ON, PRESSURE, RATE, Track, project};

const CENT: f64 = 0.01;
const PEDAL: u8 = 64;
const SILENT: f32 = 1e-4;

fn keyboard() -> Track {
    let mut track = Track::playing(&fm_tones());
    track.set("Song", "Off");
    track
}

impl Track {
    pub fn midi(&mut self, message: [u8; 3]) {
        self.processor.send_midi(0, message);
    }

    /// Half a second, once what was sent has taken effect.
    pub fn settled(&mut self) -> Vec<Frame> {
        self.record(RATE / 5);
        self.record(RATE / 2)
    }

    #[track_caller]
    fn assert_pitch(&mut self, key: f64) {
        let found = pitch(&self.settled(), RATE);
        assert!((found - key).abs() < 3.0 * CENT, "key {key} sounds as {found}");
    }

    /// Which of these keys can be heard.
    pub fn heard(&mut self, keys: impl IntoIterator<Item = u8>) -> Vec<u8> {
        let audio = self.settled();
        keys.into_iter().filter(|&key| strength(&audio, key.into(), RATE) > 0.01).collect()
    }
}

#[test]
fn a_note_starts_and_ends_on_its_sample() {
    let take = |start: usize| {
        let mut track = keyboard();
        track.key(69, start, 3001);
        let audio = track.record(start + RATE / 4);
        assert_eq!(peak(&audio[..start]), 0.0);
        audio[start..].to_vec()
    };
    let expected = take(0);
    assert!(peak(&expected[..RATE / 1000]) > peak(&expected) / 2.0);
    for start in [1, 255, 511, 512, 777] {
        assert_same(&take(start), &expected);
    }
}

#[test]
fn the_ym2612_is_in_tune_over_seven_octaves() {
    let mut track = keyboard();
    for key in 24..=108 {
        track.key(key, 0, RATE * 7 / 10);
        track.assert_pitch(key.into());
    }
}

#[test]
fn a_ten_note_chord_holds_ten_pitches() {
    let chord = [48, 52, 55, 59, 62, 65, 69, 73, 76, 80];
    let mut track = keyboard();
    for key in chord {
        track.midi([NOTE_ON, key, 127]);
    }
    assert_eq!(track.heard(46..84), chord);
}

#[test]
fn the_authentic_count_is_the_chips_and_stealing_does_not_click() {
    let mut track = keyboard();
    track.set("Part 1 authentic voices", "On");
    for key in 60..68 {
        track.midi([NOTE_ON, key, 127]);
    }
    let heard = track.heard(58..70);
    assert!(
        (5..=6).contains(&heard.len()) && heard.iter().rev().copied().eq((0..68).rev().take(heard.len())),
        "{heard:?}"
    );

    let mut track = keyboard();
    track.set("Part 1 voices", "1");
    track.midi([NOTE_ON, 49, 127]);
    let alone = track.settled();
    for turn in 0..20 {
        track.processor.send_midi(1013 * usize::from(turn), [NOTE_ON, 48 + turn % 2, 127]);
    }
    let stolen = track.record(RATE / 2);
    assert!(steepest(&stolen) < 2.0 * steepest(&alone) && steepest(&stolen) < peak(&alone) / 4.0);
}

#[test]
fn bend_tuning_and_glide_move_a_held_note() {
    let mut track = keyboard();
    track.midi([BEND, 127, 127]);
    track.midi([NOTE_ON, 60, 127]);
    track.assert_pitch(62.0);
    track.set("Part 1 bend range", "12");
    track.assert_pitch(72.0);
    track.midi([BEND, 0, 32]);
    track.assert_pitch(54.0);
    track.set("Tuning", "-30");
    track.assert_pitch(53.7);

    let mut track = keyboard();
    track.set("Part 1 mono", "On");
    track.set("Part 1 glide", "1000");
    track.midi([NOTE_ON, 60, 127]);
    track.midi([NOTE_ON, 72, 127]);
    let halfway = pitch(&track.record(RATE)[RATE * 45 / 100..RATE * 55 / 100], RATE);
    assert!((halfway - 66.0).abs() < 0.1, "{halfway}");
    track.assert_pitch(72.0);
}

#[test]
fn the_pedal_holds_lifted_keys() {
    let mut track = keyboard();
    track.midi([CONTROLLER, PEDAL, 127]);
    track.key(60, 0, 100);
    track.midi([NOTE_ON, 64, 127]);
    assert_eq!(track.heard(58..66), [60, 64]);
    track.midi([CONTROLLER, PEDAL, 0]);
    assert_eq!(track.heard(58..66), [64]);
}

#[test]
fn mpe_and_note_expressions_move_one_note_of_two() {
    let mut track = keyboard();
    track.set("Part 1 MPE", "On");
    track.midi([NOTE_ON + 1, 60, 127]);
    track.midi([NOTE_ON + 2, 64, 127]);
    track.midi([BEND + 2, 0, 72]);
    assert_eq!(track.heard(58..72), [60, 70]);

    let mut track = keyboard();
    track.processor.start_note(7, 60);
    track.processor.start_note(8, 64);
    track.processor.express(8, NoteExpressionType::Tuning, 3.0);
    assert_eq!(track.heard(58..72), [60, 67]);
    track.processor.express(7, NoteExpressionType::Volume, 0.0);
    assert_eq!(track.heard(58..72), [67]);
    track.processor.end_note(8);
    assert!(peak(&track.settled()) < SILENT);
}

#[test]
fn brightness_acts_on_a_held_note_by_parameter_controller_and_aftertouch() {
    let overtone_after = |change: fn(&mut Track)| {
        let mut track = keyboard();
        track.set("Part 1 instrument", "1");
        track.set("Part 1 aftertouch", "Brightness");
        track.midi([NOTE_ON, 60, 127]);
        track.record(1000);
        change(&mut track);
        strength(&track.settled(), 72.0, RATE)
    };
    let plain = overtone_after(|_| {});
    assert!(overtone_after(|track| track.set("Part 1 brightness", "-100")) < plain / 2.0);
    assert!(overtone_after(|track| track.set("Part 1 brightness", "50")) > plain * 2.0);
    assert!(overtone_after(|track| track.midi([CONTROLLER, 74, 96])) > plain * 2.0);
    assert!(overtone_after(|track| track.midi([PRESSURE, 64, 0])) > plain * 2.0);
}

#[test]
fn attack_release_and_level_shape_the_note() {
    let mut track = keyboard();
    track.set("Part 1 attack", "400");
    track.set("Part 1 release", "800");
    track.key(69, 0, RATE);
    let audio = track.record(2 * RATE);
    let level = |seconds: f64| peak(&audio[(seconds * RATE as f64) as usize..][..RATE / 200]);
    for (seconds, share) in [(0.2, 0.5), (0.45, 1.0), (1.4, 0.25), (1.85, 0.0)] {
        assert!((level(seconds) / level(0.9) - share).abs() < 0.03, "at {seconds} s");
    }
    track.set("Part 1 attack", "0");
    track.midi([NOTE_ON, 69, 127]);
    track.record(1000);
    track.set("Part 1 level", "-6");
    assert!((peak(&track.settled()) / level(0.9) - 0.5).abs() < 0.02);
}

#[test]
fn the_tick_rate_is_the_speed_of_a_lone_instruments_macros() {
    let length = |hertz: &str| {
        let mut track = Track::with(STEREO, &bellows_engine::project::Project::default(), RATE);
        track.set("Part 1 instrument", &crate::songs::built_in("Square bells").to_string());
        track.set("Part 1 tick rate", hertz);
        track.midi([NOTE_ON, 72, 127]);
        let audio = track.record(RATE);
        audio.windows(2).rposition(|pair| (pair[0][0] - pair[1][0]).abs() > 1e-3).unwrap() as f64
    };
    assert!((length("30") / length("60") - 2.0).abs() < 0.1);
}

#[test]
fn no_note_sticks_after_a_stop_a_bypass_or_a_swap() {
    let interruptions: [fn(&mut Track); 4] = [
        |track| track.processor.transport.playing = false,
        |track| {
            track.processor.stop_processing();
            track.processor.transport.jump_to(30.0);
        },
        |track| {
            track.set("Bypass", "On");
            assert_eq!(peak(&track.settled()), 0.0);
            track.midi([NOTE_OFF, 60, 0]);
            track.midi([CONTROLLER, PEDAL, 0]);
            track.record(100);
            track.set("Bypass", "Off");
        },
        |track| track.instance.load(&project(&fm_tones())).unwrap(),
    ];
    for interrupt in interruptions {
        let mut track = keyboard();
        track.midi([CONTROLLER, PEDAL, 127]);
        track.midi([NOTE_ON, 60, 127]);
        track.key(64, 0, 100);
        assert_eq!(track.heard(58..66), [60, 64]);
        interrupt(&mut track);
        assert!(peak(&track.settled()) < SILENT);
        track.midi([NOTE_ON, 62, 127]);
        assert_eq!(track.heard(58..66), [62]);
    }
}
