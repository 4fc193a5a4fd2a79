use bellows_engine::{Event, Expression, Keys, VOICES};

use crate::fakes::RELEASE_FRAMES;
use crate::rig::{RATE, Rig, block_patterns};

pub fn on(key: u8) -> Event {
    Event::NoteOn { channel: 0, key, velocity: 1.0 }
}

pub fn off(key: u8) -> Event {
    Event::NoteOff(Keys::one(0, key))
}

pub fn cc(number: u8, value: u8) -> Event {
    Event::Controller { channel: 0, number, value: f32::from(value) / 127.0 }
}

pub fn bend(value: f32) -> Event {
    Event::Bend { channel: 0, value }
}

impl Rig {
    /// The frame on which the events arrive.
    pub fn at_once(&mut self, events: &[Event]) -> [f32; 2] {
        self.play(1, &events.iter().map(|&event| (0, event)).collect::<Vec<_>>())[0]
    }

    /// The sum of the pitches that sound once all releases are over.
    pub fn settled(&mut self, events: &[Event]) -> f32 {
        self.at_once(events);
        self.run(1000)[999][0]
    }
}

#[test]
fn a_note_starts_and_ends_on_its_frame_with_or_without_the_transport() {
    for playing in [true, false] {
        let mut rig = Rig::with_voices(VOICES);
        rig.playing = playing;
        let drum_channel = Event::NoteOn { channel: 9, key: 60, velocity: 0.5 };
        let audio = rig.play(2000, &[(777, drum_channel), (1234, Event::NoteOff(Keys::one(9, 60)))]);
        for (index, frame) in audio.into_iter().enumerate() {
            assert_eq!(
                frame,
                if (777..1234 + RELEASE_FRAMES).contains(&index) { [60.0, 0.5] } else { [0.0; 2] }
            );
        }
    }
}

#[test]
fn with_no_voice_free_a_note_takes_the_one_missed_least() {
    let mut rig = Rig::with_voices(3);
    assert_eq!(rig.settled(&[on(1), on(2), on(4)]), 7.0);
    assert_eq!(rig.at_once(&[off(2), on(8)])[0], 13.0, "a released one first");
    assert_eq!(rig.at_once(&[cc(64, 127), off(4), on(16)])[0], 25.0, "then one that only the pedal holds");
    assert_eq!(rig.at_once(&[on(32)])[0], 56.0, "then the oldest");
    assert_eq!(rig.settled(&[cc(64, 0), off(1)]), 56.0, "whose key no longer counts");
}

#[test]
fn the_pedal_holds_lifted_keys_and_spares_those_still_down() {
    let mut rig = Rig::with_voices(VOICES);
    assert_eq!(rig.settled(&[cc(64, 127), on(1), on(2), off(1)]), 3.0);
    assert_eq!(rig.settled(&[on(1), off(1), on(1), off(1)]), 3.0, "a repeated key takes one voice");
    assert_eq!(rig.settled(&[cc(64, 0)]), 2.0);
}

#[test]
fn all_notes_off_leaves_tails_and_pedal_and_all_sound_off_does_not() {
    let mut rig = Rig::with_voices(VOICES);
    assert_eq!(rig.at_once(&[on(1), cc(123, 0)])[0], 1.0);
    assert_eq!(rig.settled(&[]), 0.0);
    assert_eq!(rig.settled(&[cc(64, 127), on(2), cc(123, 0)]), 2.0);
    let other_channel = Event::NoteOn { channel: 1, key: 8, velocity: 1.0 };
    assert_eq!(rig.at_once(&[on(4), other_channel, cc(120, 0)])[0], 8.0);
}

#[test]
fn bend_applies_from_a_notes_start_and_in_its_release() {
    let mut rig = Rig::with_voices(VOICES);
    assert_eq!(rig.at_once(&[bend(1.0), on(60)])[0], 62.0);
    assert_eq!(rig.at_once(&[cc(101, 0), cc(100, 0), cc(6, 12)])[0], 72.0);
    rig.settings.parts[0].keyboard.bend_range = 4.0;
    assert_eq!(rig.at_once(&[])[0], 64.0);
    assert_eq!(rig.at_once(&[off(60), bend(-0.5)])[0], 58.0);
    assert_eq!([0, 8192, 16383].map(|bits| Event::bend(0, bits)), [-1.0, 0.0, 1.0].map(bend));
}

#[test]
fn vibrato_is_the_same_at_any_block_size() {
    let takes = block_patterns().map(|blocks| {
        let mut rig = Rig::with_voices(VOICES);
        rig.blocks = blocks;
        rig.play(RATE, &[(5, cc(1, 127)), (50, on(60)), (9001, bend(0.0))])
    });
    assert!(takes.iter().all(|take| *take == takes[0]));
    let pitches: Vec<f32> = takes[0][50..].iter().map(|frame| frame[0]).collect();
    assert!((pitches.iter().copied().fold(0.0, f32::max) - 60.5).abs() < 0.01);
    assert_eq!(pitches.windows(2).filter(|pair| pair[0] > 60.0 && pair[1] <= 60.0).count(), 5);
}

#[test]
fn volume_expression_pan_and_accents_reach_the_note() {
    let mut rig = Rig::with_voices(VOICES);
    assert_eq!(rig.at_once(&[on(1), cc(10, 64)]), [1.0, 1.0]);
    assert_eq!(rig.at_once(&[cc(10, 0)]), [1.0, 0.0]);
    assert_eq!(rig.at_once(&[cc(10, 127), cc(16, 127)]), [0.0, 2.0]);
    assert!((rig.at_once(&[cc(7, 64)])[1] - 0.5).abs() < 0.01);
    assert_eq!(rig.at_once(&[cc(11, 0)])[1], 0.0);
    assert!((rig.at_once(&[cc(121, 0)])[1] - 0.25).abs() < 0.01, "a reset keeps the volume");
}

#[test]
fn a_start_up_burst_of_controllers_changes_nothing() {
    for value in [0, 64, 127] {
        let mut rig = Rig::with_voices(VOICES);
        let mut burst: Vec<Event> = (0..128)
            .map(|number| cc(number, value))
            .chain([bend(-1.0), Event::Pressure { channel: 0, value: 0.5 }])
            .collect();
        fastrand::Rng::with_seed(value.into()).shuffle(&mut burst);
        rig.at_once(&burst);
        assert!(rig.play(5000, &[(0, on(60))]).iter().all(|frame| *frame == [60.0, 1.0]));
        assert_eq!(rig.settled(&[off(60)]), 0.0);
    }
}

#[test]
fn the_instrument_follows_program_change_and_the_setting_and_no_note_sticks() {
    let mut rig = Rig::with_voices(VOICES);
    let program = |program| Event::Program { channel: 0, program };
    assert_eq!(rig.settled(&[on(1), program(2), on(2), program(50), on(4)]), 4007.0);
    rig.settings.parts[0].keyboard.instrument = 1;
    assert_eq!(rig.settled(&[off(1), off(2), off(4), on(8)]), 1008.0);
    rig.settings.parts[0].keyboard.instrument = 200;
    assert_eq!(rig.settled(&[off(8), bend(1.0), on(16)]), 2018.0);

    rig.send_voices(VOICES);
    let fade = rig.run(1000);
    assert!(fade[0][0] > 2000.0 && fade[999][0] == 0.0);
    assert_eq!(rig.settled(&[off(16), on(32)]), 2034.0, "controllers outlive the file");
}

#[test]
fn mono_slides_between_overlapping_keys() {
    let mut rig = Rig::with_voices(VOICES);
    rig.settings.parts[0].keyboard.mono = true;
    let soft = Event::NoteOn { channel: 0, key: 60, velocity: 0.5 };
    assert_eq!(rig.at_once(&[soft, on(64), on(67)]), [67.0, 0.5]);
    assert_eq!(rig.settled(&[off(64)]), 67.0);
    assert_eq!(rig.settled(&[off(67)]), 60.0);
    assert_eq!(rig.at_once(&[off(60), on(50)]), [50.0, 1.0]);
    assert_eq!(rig.settled(&[off(50)]), 0.0);
}

#[test]
fn a_restart_releases_keys_only_if_the_host_moved_meanwhile() {
    let mut rig = Rig::with_voices(VOICES);
    rig.at_once(&[on(60)]);
    rig.engine.restart();
    assert_eq!(rig.settled(&[]), 60.0);
    rig.jump_to(8.0);
    assert_eq!(rig.settled(&[]), 60.0);
    rig.engine.restart();
    rig.jump_to(16.0);
    assert_eq!(rig.settled(&[]), 0.0);
}

#[test]
fn any_events_leave_finite_sound_and_no_stuck_note() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut rig = Rig::with_voices(4);
    for _ in 0..5000 {
        let (channel, key) = ([0, 1, 200][random.usize(..3)], [1, 2, 3, 64, 120, 255][random.usize(..6)]);
        let value = [0.0, 0.7, -9.0, f32::NAN, f32::INFINITY][random.usize(..5)];
        let events = [
            Event::NoteOn { channel, key, velocity: value },
            Event::NoteOff(Keys::one(channel, key)),
            Event::Controller { channel, number: key, value },
            Event::Bend { channel, value },
            Event::Program { channel, program: key },
            Event::Pressure { channel, value },
            Event::Expression { keys: Keys::one(channel, key), kind: Expression::Tuning, value },
        ];
        rig.settings.parts[0].keyboard.mono ^= random.usize(..50) == 0;
        rig.settings.parts[0].keyboard.mpe ^= random.usize(..200) == 0;
        assert!(rig.at_once(&[events[random.usize(..events.len())]])[0].abs() < 10_000.0);
    }
    let pedal_up = |channel| Event::Controller { channel, number: 64, value: 0.0 };
    assert_eq!(rig.settled(&[Event::NoteOff(Keys::default()), pedal_up(0), pedal_up(1)]), 0.0);
}
