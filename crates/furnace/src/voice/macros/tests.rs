use super::*;

/// What a duty macro gives on each tick, with `-` for none. The note is released before tick `release`.
fn run(source: Macro, release: usize, ticks: usize) -> String {
    let mut instrument = Instrument::default();
    instrument.macros.set(MacroKind::Duty, source);
    let mut macros = Macros::default();
    macros.start(&instrument);
    let values = (0..ticks).map(|tick| {
        if tick == release {
            macros.release();
        }
        macros.advance(&instrument, true);
        macros.fresh(MacroKind::Duty).map_or("-".into(), |value| value.to_string())
    });
    values.collect()
}

fn sequence(loop_start: Option<usize>, release: Option<usize>) -> Macro {
    Macro::new(MacroShape::Sequence(Sequence { values: vec![1, 2, 3, 4, 5], loop_start, release }))
}

#[test]
fn sequences_loop_and_release() {
    assert_eq!(run(sequence(None, None), 99, 7), "12345--");
    assert_eq!(run(sequence(Some(3), None), 99, 8), "12345454");
    assert_eq!(run(sequence(None, Some(1)), 4, 9), "12222345-");
    assert_eq!(run(sequence(Some(0), Some(2)), 7, 12), "12312312345-");
    assert_eq!(run(sequence(Some(3), Some(1)), 3, 10), "1222345454");
    assert_eq!(run(Macro { active_release: true, ..sequence(None, Some(3)) }, 1, 4), "145-");
}

#[test]
fn delay_and_speed_stretch_the_steps() {
    assert_eq!(run(Macro { delay: 3, speed: 2, ..sequence(None, None) }, 99, 9), "1---2-3-4");
}

#[test]
fn an_envelope_runs_either_way_up() {
    let upright = Adsr {
        bottom: 0,
        top: 8,
        attack_rate: 5 << 8,
        hold_time: 1,
        decay_rate: 2 << 8,
        sustain_level: 4,
        release_rate: 3 << 8,
        ..Adsr::default()
    };
    assert_eq!(run(Macro::new(MacroShape::Adsr(upright)), 7, 11), "58-6444100-");
    let inverted = Adsr { bottom: 8, top: 0, ..upright };
    assert_eq!(run(Macro::new(MacroShape::Adsr(inverted)), 7, 11), "30-2444788-");
}

#[test]
fn lfos_have_their_shapes() {
    let lfo = |wave, speed| Macro::new(MacroShape::Lfo(Lfo { bottom: 0, top: 3, speed, wave, phase: 0 }));
    assert_eq!(run(lfo(LfoWave::Triangle, 256), 99, 8), "12321012");
    assert_eq!(run(lfo(LfoWave::Saw, 256), 99, 8), "12301230");
    assert_eq!(run(lfo(LfoWave::Pulse, 16384), 99, 8), "03300330");
}

#[test]
fn effects_disable_and_restart_an_operators_macro() {
    const SECOND_OPERATORS_LEVEL: u8 = 0x46;
    let mut instrument = Instrument::default();
    instrument.operator_macros[2].set(OperatorMacroKind::TotalLevel, Macro::sequence(&[7, 8, 9]));
    let mut macros = Macros::default();
    macros.start(&instrument);
    let mut after = |action| {
        macros.act(SECOND_OPERATORS_LEVEL, action, Some(&instrument));
        macros.advance(&instrument, true);
        macros.fresh_for_operator(2).next().map(|(_, value)| value)
    };
    let actions = [MacroAction::Enable, MacroAction::Disable, MacroAction::Enable, MacroAction::Restart];
    assert_eq!(actions.map(&mut after), [Some(7), None, None, Some(7)]);
}
