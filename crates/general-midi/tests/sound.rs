//! The sound set, measured.

use std::f64::consts::TAU;

use assert_no_alloc::{AllocDisabler, assert_no_alloc};
use bellows_core::{
    Controls, DRUM_CHANNEL, Frame, Instrument, InstrumentSetup, MAX_BLOCK, Message, Note, SILENCE, controller,
};
use bellows_general_midi::{Keyboard, State, Synth, VOICES, instruments};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const RATE: usize = 44_100;

fn synth(messages: &[Message]) -> Synth {
    let mut synth = Synth::new(RATE as u32, 1);
    for &message in messages {
        synth.send(0, message);
    }
    synth
}

fn on(key: u8) -> Message {
    Message::NoteOn { key, velocity: 127 }
}

fn set(number: u8, value: u8) -> Message {
    Message::Controller { number, value }
}

fn fill(synth: &mut Synth, audio: &mut [Frame], block: usize) {
    for chunk in audio.chunks_mut(block) {
        let mut buses = [[SILENCE; MAX_BLOCK]];
        synth.render(&mut buses, chunk.len());
        chunk.copy_from_slice(&buses[0][..chunk.len()]);
    }
}

fn render(synth: &mut Synth, seconds: f64) -> Vec<Frame> {
    let mut audio = vec![SILENCE; (seconds * RATE as f64) as usize];
    fill(synth, &mut audio, MAX_BLOCK);
    audio
}

/// The loudest fifth of a second in dB, with the treble raised by 4 dB as loudness meters do.
fn loudness(audio: &[Frame]) -> f64 {
    let mut low = [0.0; 2];
    let mut power = |frame: &Frame| {
        let mut side = |side: usize| {
            let sample = f64::from(frame[side]);
            low[side] += 0.2 * (sample - low[side]);
            (sample + 0.7 * (sample - low[side])).powi(2)
        };
        f64::midpoint(side(0), side(1))
    };
    let slices: Vec<f64> = audio.chunks(RATE / 50).map(|slice| slice.iter().map(&mut power).sum()).collect();
    10.0 * (slices.windows(10).map(|slices| slices.iter().sum()).fold(1e-20, f64::max) * 5.0 / RATE as f64)
        .log10()
}

fn power_at(audio: &[Frame], hz: f64) -> f64 {
    let (twice_cosine, mut last, mut earlier) = (2.0 * (TAU * hz / RATE as f64).cos(), 0.0, 0.0);
    for (index, frame) in audio.iter().enumerate() {
        let window = 1.0 - (TAU * index as f64 / audio.len() as f64).cos();
        (last, earlier) = (f64::from(frame[0]) * window + twice_cosine * last - earlier, last);
    }
    last * last + earlier * earlier - twice_cosine * last * earlier
}

/// How far from `key` the strongest partial within half a semitone is.
fn cents_off(audio: &[Frame], key: f64) -> i32 {
    let power = |cents: i32| power_at(audio, 440.0 * ((key - 69.0 + f64::from(cents) / 100.0) / 12.0).exp2());
    (-25..=25).map(|step| (2 * step, power(2 * step))).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

#[test]
fn programs_are_equally_loud_and_end() {
    let mut faults = Vec::new();
    for (program, info) in (0..128).zip(instruments()) {
        for (key, tolerance) in [(60, 1.0), (43, 5.0), (79, 5.0)] {
            let mut synth = synth(&[Message::Program(program), on(key)]);
            let level = loudness(&render(&mut synth, 2.5));
            // The reversed cymbal and the sound effects are noises, with levels of their own on other keys.
            if (level + 26.0).abs() > tolerance && (key == 60 || program < 119) {
                faults.push(format!("{} has {level:.1} dB on key {key}", info.name));
            }
            if key == 60 {
                synth.send(0, Message::NoteOff { key });
                let tail = render(&mut synth, 5.0);
                if loudness(&tail[9 * RATE / 2..]) > -90.0 {
                    faults.push(format!("{} rings on", info.name));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn pitched_programs_are_in_tune() {
    let mut faults = Vec::new();
    for (program, info) in (0..115).zip(instruments()) {
        for key in [45, 64, 86] {
            let audio = render(&mut synth(&[Message::Program(program), on(key)]), 0.6);
            let cents = cents_off(&audio[RATE / 10..], key.into());
            if cents.abs() > 10 {
                faults.push(format!("{} is {cents} cents off on key {key}", info.name));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_whole_keyboard_is_in_tune() {
    for key in (21..=127).step_by(2) {
        let cents = cents_off(&render(&mut synth(&[Message::Program(71), on(key)]), 0.5), key.into());
        assert!(cents.abs() <= 2, "key {key}: {cents} cents");
    }
}

#[test]
fn every_drum_is_heard_and_ends_by_itself() {
    let levels: Vec<(u8, f64, f64)> = (27..=87)
        .map(|key| {
            let mut synth = synth(&[]);
            synth.send(DRUM_CHANNEL, on(key));
            let audio = render(&mut synth, 5.0);
            (key, loudness(&audio), loudness(&audio[9 * RATE / 2..]))
        })
        .collect();
    for (key, level, end) in levels {
        assert!((-42.0..-22.0).contains(&level) && end < -90.0, "key {key}: {level} dB, then {end}");
    }
}

#[test]
fn closing_the_hi_hat_ends_its_ring() {
    let after = |second: u8| {
        let mut synth = synth(&[]);
        synth.send(DRUM_CHANNEL, on(46));
        render(&mut synth, 0.02);
        synth.send(DRUM_CHANNEL, on(second));
        loudness(&render(&mut synth, 0.5)[RATE / 5..])
    };
    assert!(after(42) < after(76) - 15.0);
}

#[test]
fn bend_and_tuning_follow_their_parameters() {
    let parameter = |number, value| {
        [set(controller::PARAMETER, 0), set(controller::PARAMETER_FINE, number), set(controller::DATA, value)]
    };
    for (setting, bend, key) in [
        (parameter(5, 9), 0, 58.0),
        (parameter(0, 12), 12_288, 66.0),
        (parameter(1, 96), 8192, 60.5),
        (parameter(2, 61), 8192, 57.0),
    ] {
        let messages = [&setting[..], &[Message::Program(71), on(60), Message::Bend(bend)]].concat();
        assert_eq!(cents_off(&render(&mut synth(&messages), 0.5), key), 0, "{setting:?}");
    }
}

#[test]
fn velocity_volume_expression_pan_and_modulation_act() {
    let play = |messages: &[Message]| render(&mut synth(&[&[Message::Program(71)], messages].concat()), 0.8);
    let plain = play(&[on(72)]);
    for quieter in [
        play(&[Message::NoteOn { key: 72, velocity: 64 }]),
        play(&[on(72), set(controller::VOLUME, 50)]),
        play(&[set(controller::EXPRESSION, 64), on(72)]),
    ] {
        assert!((loudness(&plain) - loudness(&quieter) - 12.0).abs() < 1.5);
    }
    let left = play(&[set(controller::PAN, 0), on(72)]);
    assert!((loudness(&left) - loudness(&plain)).abs() < 0.1);
    assert!(left.iter().all(|frame| frame[1].abs() < 1e-5));
    let wavering = play(&[set(controller::MODULATION, 127), on(72)]);
    assert!(power_at(&wavering, 523.25) < power_at(&plain, 523.25) / 4.0);
}

#[test]
fn the_pedal_holds_notes_until_it_is_lifted() {
    let sounds = |messages: &[Message]| {
        let mut synth = synth(&[Message::Program(16), on(60)]);
        render(&mut synth, 0.1);
        for &message in messages {
            synth.send(0, message);
        }
        loudness(&render(&mut synth, 0.6)[RATE / 3..]) > -60.0
    };
    let (down, up, off) =
        (set(controller::PEDAL, 127), set(controller::PEDAL, 0), Message::NoteOff { key: 60 });
    assert!(
        sounds(&[down, off]) && sounds(&[down, up]) && sounds(&[down, set(controller::ALL_NOTES_OFF, 0)])
    );
    assert!(!sounds(&[down, off, up]) && !sounds(&[set(controller::ALL_NOTES_OFF, 0)]));
    assert!(
        !sounds(&[down, set(controller::ALL_SOUND_OFF, 0)])
            && !sounds(&[down, off, set(controller::RESET, 0)])
    );
}

#[test]
fn a_new_note_takes_the_oldest_voice() {
    let mut synth = synth(&[Message::Program(16)]);
    for key in 0..=VOICES as u8 {
        synth.send(0, on(key));
    }
    let mut keys = Vec::new();
    synth.state().recap(synth.state(), |_, message| keys.push(message));
    assert!(keys.len() == VOICES && !keys.contains(&on(0)));
}

#[test]
fn a_restored_note_is_as_far_along_as_a_played_one() {
    let messages = [set(controller::VOLUME, 70), on(60)];
    let straight = render(&mut synth(&messages), 2.0);
    let (mut state, mut jumped) = (State::default(), synth(&[on(90)]));
    for message in messages {
        state.send(0, message);
    }
    state.pass(1.5);
    render(&mut jumped, 0.1);
    assert_no_alloc(|| jumped.restore(&state));
    let jumped = render(&mut jumped, 0.5);
    assert!((loudness(&jumped[RATE / 10..]) - loudness(&straight[RATE * 16 / 10..])).abs() < 0.5);
}

#[test]
fn any_messages_sound_alike_in_any_blocks_without_allocating() {
    let play = |block: usize| {
        let (mut synth, mut random) = (synth(&[]), fastrand::Rng::with_seed(7));
        let mut audio = vec![SILENCE; 2 * RATE];
        assert_no_alloc(|| {
            for stretch in audio.chunks_mut(700) {
                for _ in 0..12 {
                    let (channel, message) =
                        Message::from_bytes([random.u8(0x80..0xf0), random.u8(..), random.u8(..)]).unwrap();
                    synth.send(channel, message);
                }
                fill(&mut synth, stretch, block);
            }
        });
        audio
    };
    let whole = play(MAX_BLOCK);
    assert!(loudness(&whole) > -40.0 && whole.as_flattened().iter().all(|sample| sample.is_finite()));
    assert!(play(1) == whole && play(37) == whole);
}

#[test]
fn the_keyboard_plays_programs_and_drums_and_frees_its_voices() {
    let mut keyboard = Keyboard::new(&InstrumentSetup { sample_rate: RATE as u32, voices: 2 });
    for (instrument, sounds) in [(19, true), (128, true), (129, false)] {
        let mut audio = vec![SILENCE; 3 * RATE];
        assert_no_alloc(|| {
            keyboard.start(1, Note { instrument, key: 38, velocity: 1.0 }, &Controls::default());
            for (index, block) in audio.chunks_mut(MAX_BLOCK).enumerate() {
                keyboard.render(block);
                if index == 50 {
                    keyboard.release(1);
                }
            }
        });
        assert_eq!(loudness(&audio) > -40.0, sounds);
        assert!(!keyboard.is_sounding(1));
    }
}
