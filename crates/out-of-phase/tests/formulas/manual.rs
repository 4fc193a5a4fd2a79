//! Every example of the manual.

use std::f64::consts::TAU;

use bellows_out_of_phase::file::{AlgorithmicSample, AlgorithmicWaveTable};
use bellows_out_of_phase::formula::{Argument, Budget, EffectSpec, UserEffect, Workspace, evaluate};

use crate::{CLOCK, library};

const MANUAL: &str = include_str!("../../../../docs/out-of-phase-formulas.md");

fn block(tag: &str) -> String {
    let text = MANUAL.replace('\r', "");
    text.split_once(&format!("```{tag}\n")).unwrap().1.split_once("```").unwrap().0.into()
}

#[test]
fn the_tables_and_the_command_give_their_values() {
    let tables = MANUAL.split("| Formula | Type | Value |").skip(1);
    let rows: Vec<_> =
        tables.flat_map(|table| table.lines().skip(2).take_while(|row| !row.is_empty())).collect();
    assert!(rows.len() > 20);
    for row in rows {
        let [_, formula, ty, value, _] = row.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        assert_eq!(evaluate(ty, formula.trim_matches('`')).as_deref().unwrap_or("error"), value, "{row}");
    }
    let [_, formula, value] = block("").split('"').map(String::from).collect::<Vec<_>>().try_into().unwrap();
    let difference =
        evaluate("double", &formula).unwrap().parse::<f64>().unwrap() - value.trim().parse::<f64>().unwrap();
    assert!(difference.abs() < 1e-10);
}

#[test]
fn the_wave_table_gains_a_partial_in_each_table() {
    let recipe =
        AlgorithmicWaveTable { name: "saw".into(), frames: 16, tables: 5, formula: block("wavetable") };
    let table = library(&block("module")).compute_wave_table(&recipe, &mut Budget::default()).unwrap();
    assert_eq!(table.tables(), 5);
    for (index, &level) in (0..).zip(&table.data) {
        let partial = |n: i32| (TAU * f64::from(n * (index % 16)) / 16.0).sin() / f64::from(n);
        let wanted: f64 = (1..=1 + index / 16).map(partial).sum();
        assert!((f64::from(level) - wanted / 2.0).abs() < 1e-6);
    }
}

#[test]
fn the_sample_is_a_second_of_decaying_sine() {
    let recipe = AlgorithmicSample { formula: block("sample"), ..AlgorithmicSample::default() };
    let sample = library("").compute_sample(&recipe, &mut Budget::default()).unwrap();
    assert_eq!(sample.data.len(), 44_100);
    let wanted = (-2.5f64).exp() * (TAU * recipe.playback.natural_frequency / 2.0).sin();
    assert!((f64::from(sample.data[22_050]) - wanted).abs() < 1e-6);
}

#[test]
fn the_effect_is_a_lowpass_that_carries_on_between_calls() {
    let spec = EffectSpec {
        init_function: Some("start".into()),
        data_functions: vec!["lowpass".into()],
        workspaces: vec![Workspace::Double],
        smoothed: vec![false],
        ..EffectSpec::default()
    };
    let mut effect = UserEffect::new(&library(&block("effect")), &spec, 48_000.0, 10, CLOCK).unwrap();
    let (mut left, mut right) = ([1.0; 25], [-1.0; 25]);
    for (left, right) in left.chunks_mut(10).zip(right.chunks_mut(10)) {
        effect.process(CLOCK, left, right, [Argument::Value(480.0)]).unwrap();
    }
    for (frame, (left, right)) in (1..).zip(left.into_iter().zip(right)) {
        assert!((f64::from(left) - (1.0 - (-TAU * f64::from(frame) / 100.0).exp())).abs() < 1e-6);
        assert_eq!(right, -left);
    }
}
