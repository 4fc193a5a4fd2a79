//! What holds for every chip that plays.

mod common;

use assert_no_alloc::{AllocDisabler, assert_no_alloc};
use bellows_core::{Controls, InstrumentSetup, MAX_BLOCK, Note as KeyNote, SILENCE};
use bellows_furnace::file::{
    ChipId, Effect, Instrument, InstrumentType, KEY_COUNT, Macro, MacroKind, MacroShape, Module, Note,
    OperatorMacroKind, Sample, Sequence, Wavetable,
};
use bellows_furnace::{playable_chips, song_document};
use common::{Deck, RATE, TICK, cents, hertz, peak, rms};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

/// Chips whose channels do not simply add, with the share by which stems may differ from the mix.
const STEM_TOLERANCES: &[(ChipId, f32)] = &[];
/// Chips that cannot play A-3 and E-4 within 3 cents, with what their dividers allow; `None` for no pitch.
const TUNING_TOLERANCES: &[(ChipId, Option<f32>)] = &[
    (ChipId::Sn76489, Some(8.0)),
    // E-4 takes a period of 170, or of 146 on the WonderSwan.
    (ChipId::PcEngine, Some(4.0)),
    (ChipId::Scc, Some(4.0)),
    (ChipId::SccPlus, Some(4.0)),
    (ChipId::BubbleSystem, Some(4.0)),
    (ChipId::Vrc6, Some(4.0)),
    (ChipId::Mmc5, Some(4.0)),
    (ChipId::Nes5e01, Some(4.0)),
    (ChipId::Dave, Some(4.0)),
    (ChipId::WonderSwan, Some(5.0)),
    // These notes take rates or periods of about 60 to 130.
    (ChipId::SegaPcm, Some(15.0)),
    (ChipId::Ga20, Some(10.0)),
    (ChipId::K007232, Some(10.0)),
    (ChipId::Nes, Some(4.0)),
    // Dividers of about 100, which Furnace rounds down, and of about 16.
    (ChipId::Pokey, Some(18.0)),
    (ChipId::Tia, Some(55.0)),
    // Periods of 7 bits, to which the timer adds one, and periods of 26 to 40.
    (ChipId::Lynx, Some(28.0)),
    (ChipId::Pv1000, Some(35.0)),
    // E-4 takes a period of 95.
    (ChipId::Pet, Some(4.0)),
    // Its step for these notes is about 40 to 60.
    (ChipId::Ymz280b, Some(20.0)),
    // Periods of 24 to 73, which Furnace rounds down, and of 36 to 53.
    (ChipId::Vic20, Some(40.0)),
    (ChipId::Upd1771c, Some(25.0)),
    // Frequencies of about 50 to 150, and periods that move in twos.
    (ChipId::ZxBeeper, Some(10.0)),
    (ChipId::Supervision, Some(4.0)),
    (ChipId::Pong, None),
    // These play every sample at one rate.
    (ChipId::Msm6258, None),
    (ChipId::Msm6295, None),
];

/// An instrument for each channel that holds a plain tone, with a wave and a sample to hand.
fn plain(chip: ChipId) -> Module {
    let mut module = Module::new(&[chip]);
    let sine = |cycle: usize, at: usize| (std::f32::consts::TAU * at as f32 / cycle as f32).sin();
    let frames: Vec<i16> = (0..4096).map(|at| (20_000.0 * sine(32, at)) as i16).collect();
    module.samples =
        vec![Sample { loop_range: Some(0..frames.len()), ..Sample::from_pcm16("", 8363, &frames) }];
    module.wavetables =
        vec![Wavetable { values: (0..32).map(|at| (15.5 + 15.5 * sine(32, at)) as i32).collect(), max: 31 }];
    for channel in 0..chip.channel_count() {
        let kind = chip.channel(channel).unwrap().instrument_types[0];
        module.instruments.push(held_tone(kind));
        let text = format!("C-4,i{channel:02X} . E-4 . G-4,x0310 . off . A-3,x0300,x0444 . . . D-4 . rel");
        // On these a sample takes the place of the tones, which must be heard first.
        let waits = matches!(chip, ChipId::ZxQuadTone | ChipId::Dave) && channel >= 4;
        common::write(&mut module, channel, 0, &format!("{}{text}", if waits { ". . " } else { "" }));
    }
    module.subsongs[0].pattern_length = 16;
    module
}

fn held_tone(kind: InstrumentType) -> Instrument {
    let mut instrument = Instrument { kind, ..Instrument::fallback(kind) };
    instrument.game_boy.envelope.period = 0;
    if kind == InstrumentType::Lynx {
        // Without a tap, its shift register makes no wave.
        let first_tap = Sequence { values: vec![1], loop_start: None, release: None };
        instrument.macros.set(MacroKind::Duty, Macro::new(MacroShape::Sequence(first_tap)));
    }
    (instrument.c64.sustain, instrument.sid3.sustain) = (15, 255);
    instrument.esfm.operators.iter_mut().for_each(|operator| operator.fine_tune = 0);
    for operator in &mut instrument.fm.operators {
        (operator.multiplier, operator.detune, operator.decay_rate, operator.sustain) = (1, 3, 0, 1);
    }
    instrument
}

/// Any notes, effects and macro values at all.
fn wild(chip: ChipId, seed: u64) -> Module {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut module = plain(chip);
    module.compat.linear_pitch = seed.is_multiple_of(2);
    module.chips[0].flags.set("chipType", seed % 4);
    module.instruments.push(Instrument::new("", InstrumentType::Sample));
    let reach = [4, 300, 70_000, i32::MAX][seed as usize % 4];
    let mut any_macro = || {
        let values = (0..5).map(|_| random.i32(-reach / 4..=reach)).collect();
        let sequence = Sequence { values, loop_start: Some(1), release: Some(3) };
        random.bool().then(|| Macro::new(MacroShape::Sequence(sequence)))
    };
    for instrument in &mut module.instruments {
        for &kind in MacroKind::ALL {
            if let Some(source) = any_macro() {
                instrument.macros.set(kind, source);
            }
        }
        for (set, &kind) in
            (0..4).flat_map(|place| OperatorMacroKind::ALL.iter().map(move |kind| (place, kind)))
        {
            if let Some(source) = any_macro() {
                instrument.operator_macros[set].set(kind, source);
            }
        }
    }
    let instruments = module.instruments.len() as u8;
    let subsong = &mut module.subsongs[0];
    (subsong.pattern_length, subsong.speeds.speeds[0]) = (32, 1);
    let keeps_time =
        |code: &u8| ![0x09, 0x0b, 0x0d, 0x0f, 0xc0, 0xc1, 0xc2, 0xc3, 0xf0, 0xfd, 0xfe, 0xff].contains(code);
    for channel in &mut subsong.channels {
        for number in 0..32 {
            let row = channel.pattern_mut(0).row_mut(number);
            let key = Note::Key(random.u8(..KEY_COUNT as u8));
            let raw = Note::Raw(random.u32(..));
            row.note = random.choice([key, key, key, raw, Note::Off, Note::Release]);
            (row.instrument, row.volume) =
                (Some(random.u8(..=instruments)), random.bool().then(|| random.u8(..)));
            row.effects = row.effects.map(|_| {
                let code = if random.bool() { random.u8(0x10..0x70) } else { random.u8(..) };
                Some(code).filter(keeps_time).map(|code| Effect::new(code, random.u8(..)))
            });
        }
    }
    module
}

#[test]
fn the_block_size_changes_nothing() {
    for chip in playable_chips() {
        let module = plain(chip);
        let take = |block| Deck::new(&module, 1).record(40 * TICK, block);
        let whole = take(MAX_BLOCK);
        assert!(peak(&whole[0]) > 0.005, "{chip:?} is silent");
        assert!(whole == take(1) && whole == take(37), "{chip:?}");
    }
}

#[test]
fn wild_songs_neither_allocate_nor_panic() {
    for (chip, seed) in playable_chips().flat_map(|chip| (0..4).map(move |seed| (chip, seed))) {
        let mut deck = Deck::new(&wild(chip, seed), 2);
        let mut is_finite = true;
        assert_no_alloc(|| {
            deck.song.route(0, Some(1));
            for start in [0, 100 * TICK + 5] {
                deck.jump(start);
                deck.play(20 * TICK, MAX_BLOCK, |_, sound| {
                    is_finite &= sound.as_flattened().iter().all(|x| x.is_finite());
                });
            }
            deck.song.stop();
        });
        assert!(is_finite, "{chip:?}, seed {seed}");
    }
}

#[test]
fn stems_add_up_to_the_mix() {
    for chip in playable_chips() {
        let module = plain(chip);
        let mut difference = common::render(&module, 20);
        let loudest = peak(&difference);
        let mut deck = Deck::new(&module, 2);
        (1..chip.channel_count()).for_each(|channel| deck.song.route(channel, Some(1)));
        let stems = deck.record(20 * TICK, MAX_BLOCK);
        assert!(peak(&stems[0]) > 0.0, "{chip:?} has nothing on its first stem");
        for stem in &stems {
            difference
                .as_flattened_mut()
                .iter_mut()
                .zip(stem.as_flattened())
                .for_each(|(mix, stem)| *mix -= stem);
        }
        let tolerance = STEM_TOLERANCES.iter().find(|known| known.0 == chip).map_or(1e-3, |known| known.1);
        assert!(peak(&difference) <= tolerance * loudest, "{chip:?}: {}", peak(&difference) / loudest);
    }
}

#[test]
fn a_held_note_is_as_loud_after_a_jump() {
    for chip in playable_chips() {
        let mut module = plain(chip);
        (0..chip.channel_count()).for_each(|channel| common::write(&mut module, channel, 0, "."));
        common::write(&mut module, 0, 0, "C-4,i00");
        let straight = common::render(&module, 30);
        let mut deck = Deck::new(&module, 1);
        deck.jump(10 * TICK + 123);
        let jumped = deck.record(20 * TICK - 123, MAX_BLOCK).remove(0);
        let [straight, jumped] = [straight, jumped].map(|sound| rms(&sound[sound.len() - 12 * TICK..]));
        assert!((0.8..1.25).contains(&(jumped / straight)), "{chip:?}: {jumped} against {straight}");
    }
}

#[test]
fn the_keyboard_is_in_tune_and_lets_go() {
    for chip in playable_chips() {
        let setup = InstrumentSetup { sample_rate: RATE, voices: 1 };
        let mut module = plain(chip);
        // Turns off the whines of the Namco 163 and QuadTone, which are louder than their notes.
        module.chips[0].flags.set("multiplex", true);
        module.chips[0].flags.set("noHiss", true);
        let mut keyboard = song_document(module).unwrap().instrument(&setup).unwrap();
        let tolerance =
            TUNING_TOLERANCES.iter().find(|known| known.0 == chip).map_or(Some(3.0), |known| known.1);
        let mut sound = vec![SILENCE; 10 * TICK];
        for (key, bend, pitch) in [(57, 0.0, 220.0), (62, 2.0, 329.63)] {
            sound.fill(SILENCE);
            assert_no_alloc(|| {
                keyboard.start(0, KeyNote { instrument: 0, key, velocity: 1.0 }, &Controls::default());
                keyboard.control(0, &Controls { bend, ..Controls::default() });
                sound.chunks_mut(MAX_BLOCK).for_each(|block| keyboard.render(block));
            });
            assert!(peak(&sound) > 0.001, "{chip:?} is silent");
            if let Some(tolerance) = tolerance {
                // Furnace's C-4 lies in a different octave on different chips.
                let error = (cents(pitch, hertz(&sound[2 * TICK..])) + 600.0).rem_euclid(1200.0) - 600.0;
                assert!(error.abs() <= tolerance, "{chip:?}, key {key}: {error} cents");
            }
        }
        keyboard.release(0);
        for _ in 0..10 * RATE as usize / MAX_BLOCK {
            keyboard.render(&mut sound[..MAX_BLOCK]);
        }
        assert!(!keyboard.is_sounding(0), "{chip:?} sticks");
    }
}
