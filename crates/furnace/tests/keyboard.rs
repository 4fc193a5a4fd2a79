//! Instruments from the keyboard: the built-in bank, brightness, sound sources and portraits.

mod common;

use bellows_core::{Controls, CurveKind, Frame, Instrument, InstrumentSetup, MAX_BLOCK, Note, SILENCE};
use bellows_furnace::default_instruments;
use common::{RATE, TICK, peak, rms};

const SETUP: InstrumentSetup = InstrumentSetup { sample_rate: RATE, voices: 1 };

fn number(name: &str) -> usize {
    default_instruments().info().instruments.iter().position(|instrument| instrument.name == name).unwrap()
}

fn listen(keyboard: &mut dyn Instrument, ticks: usize) -> Vec<Frame> {
    let mut sound = vec![SILENCE; ticks * TICK];
    sound.chunks_mut(MAX_BLOCK).for_each(|block| keyboard.render(block));
    sound
}

fn play(keyboard: &mut dyn Instrument, instrument: usize, ticks: usize) -> Vec<Frame> {
    keyboard.start(0, Note { instrument, key: 48, velocity: 1.0 }, &Controls::default());
    listen(keyboard, ticks)
}

/// How much of a sound is treble.
fn edge(sound: &[Frame]) -> f32 {
    let slopes: Vec<Frame> = sound.windows(2).map(|pair| [pair[1][0] - pair[0][0]; 2]).collect();
    rms(&slopes) / rms(sound)
}

#[test]
fn every_built_in_instrument_sounds_with_headroom_and_ends() {
    let bank = default_instruments();
    let mut keyboard = bank.instrument(&SETUP).unwrap();
    for (number, info) in bank.info().instruments.iter().enumerate() {
        let loudest = peak(&play(&mut *keyboard, number, 20));
        assert!((0.02..0.6).contains(&loudest), "{}: {loudest}", info.name);
        keyboard.release(0);
        listen(&mut *keyboard, 240);
        assert!(!keyboard.is_sounding(0), "{}", info.name);
    }
}

#[test]
fn brightness_acts_on_a_held_note() {
    let mut keyboard = default_instruments().instrument(&SETUP).unwrap();
    for name in [
        "Bellows reed",
        "NES lead",
        "Game Boy wave",
        "SID pulse lead",
        "PC Engine pad",
        "OPM brass",
        "OPL organ",
    ] {
        let [dull, bright] = [-1.0, 1.0].map(|brightness| {
            play(&mut *keyboard, number(name), 20);
            keyboard.control(0, &Controls { brightness, ..Controls::default() });
            edge(&listen(&mut *keyboard, 12)[4 * TICK..])
        });
        assert!(bright > 1.1 * dull, "{name}: {dull} and {bright}");
    }
}

#[test]
fn an_instrument_can_move_to_another_kind_of_voice() {
    let (bank, lead) = (default_instruments(), number("NES lead"));
    let sources = bank.sound_sources(lead);
    assert_eq!(
        (sources[0].id.as_str(), sources[0].voice.as_str(), sources[0].hardware_voices),
        ("06.0", "Pulse", 2)
    );
    let edge_on = |voice: &str| {
        let source = sources.iter().find(|source| source.voice == voice).unwrap();
        edge(&play(&mut *bank.instrument_on(&SETUP, &source.id).unwrap(), lead, 10))
    };
    assert!(edge_on("Triangle") < edge_on("Pulse") / 2.0);
}

#[test]
fn the_tick_rate_paces_the_macros() {
    let mut keyboard = default_instruments().instrument(&SETUP).unwrap();
    let late_level =
        |keyboard: &mut dyn Instrument| rms(&play(keyboard, number("Square bells"), 20)[16 * TICK..]);
    let usual = late_level(&mut *keyboard);
    keyboard.set_tick_rate(15.0);
    assert!(late_level(&mut *keyboard) > 3.0 * usual);
}

#[test]
fn portraits_show_routing_envelopes_macros_and_waves() {
    let bank = default_instruments();
    let piano = bank.portrait(number("Electric piano"));
    let routing = piano.routing.unwrap();
    assert_eq!((routing.links, routing.carriers), (vec![(0, 1), (2, 3), (0, 0)], vec![1, 3]));
    assert!(piano.curves.iter().all(|curve| curve.levels[1] > *curve.levels.last().unwrap()));
    let kinds: Vec<_> =
        bank.portrait(number("PC Engine pad")).curves.iter().map(|curve| curve.kind).collect();
    assert_eq!(kinds, [CurveKind::Wave, CurveKind::Macro, CurveKind::Macro]);
}
