//! Algorithmic samples and wave tables.

use std::sync::Arc;

use bellows_out_of_phase::assets::Assets;
use bellows_out_of_phase::file::{AlgorithmicSample, AlgorithmicWaveTable, File, Sample, WaveTable};
use bellows_out_of_phase::formula::{Budget, Cause};

use crate::library;

fn sample(name: &str, stereo: bool, formula: &str) -> AlgorithmicSample {
    AlgorithmicSample { name: name.into(), stereo, formula: formula.into(), ..AlgorithmicSample::default() }
}

fn table(name: &str, formula: &str) -> AlgorithmicWaveTable {
    AlgorithmicWaveTable { name: name.into(), frames: 2, tables: 2, formula: formula.into() }
}

fn assets() -> Assets {
    let file = File {
        samples: vec![Sample {
            name: "pair".into(),
            stereo: true,
            data: vec![0.1, 0.2, 0.3, 0.4],
            ..Sample::default()
        }],
        wave_tables: vec![WaveTable { name: "stored".into(), frames: 4, data: vec![0.0, 1.0, 0.0, -1.0] }],
        algorithmic_samples: vec![
            sample(
                "swapped",
                true,
                "set leftdata := getsampleright \"pair\"; set rightdata := getsampleleft \"pair\"",
            ),
            sample(
                "wild",
                false,
                "resize data to 3; set data[0] := 5; set data[1] := 1f / 0f; set data[2] := 0f / 0f",
            ),
            sample("uneven", true, "resize leftdata to 1"),
            sample("mono", false, "set data := getsample \"pair\""),
            sample("chained", false, "set data := getsample \"wild\""),
        ],
        algorithmic_wave_tables: vec![
            table(
                "edited",
                "set data := getwavedata \"stored\";
                 set data[0] := (getwavenumframes \"stored\") * 10 + (getwavenumtables \"stored\")",
            ),
            table("blank", "# nothing yet"),
            table("short", "resize data to 3"),
            table("broken", "this is no formula"),
        ],
        ..File::default()
    };
    Assets::new(&file).unwrap()
}

#[test]
fn formulas_work_on_copies_of_stored_sounds_and_run_once() {
    let assets = assets();
    let swapped = assets.sample("swapped").unwrap().unwrap();
    assert_eq!(swapped.data, [0.2, 0.1, 0.4, 0.3]);
    assert!(Arc::ptr_eq(&swapped, &assets.sample("swapped").unwrap().unwrap()));
    assert_eq!(assets.sample("wild").unwrap().unwrap().data, [5.0, 0.0, 0.0]);
    assert_eq!(assets.wave_table("edited").unwrap().unwrap().data, [41.0, 1.0, 0.0, -1.0]);
    assert_eq!(assets.wave_table("stored").unwrap().unwrap().data, [0.0, 1.0, 0.0, -1.0]);
    assert_eq!(assets.wave_table("blank").unwrap().unwrap().data, [0.0; 4]);
    assert_eq!(assets.sample("edited"), Ok(None));
}

#[test]
fn a_bad_formula_fails_only_when_it_is_used_and_names_its_sound() {
    let assets = assets();
    assert_eq!(assets.wave_table("broken").unwrap_err().within, ["algorithmic wave table \"broken\""]);
    assert!(assets.wave_table("short").unwrap_err().cause.contains("3 elements"));
    assert_eq!(assets.sample("uneven").unwrap_err().cause, "leftdata has 1 frames, but rightdata has 0");
    assert_eq!(assets.sample("mono").unwrap_err().cause, Cause::SampleIsStereo.to_string());
    assert_eq!(assets.sample("chained").unwrap_err().cause, Cause::NoSample.to_string());
}

#[test]
fn the_sounds_of_a_document_share_one_limit() {
    let mut budget = Budget::with_steps(100_000);
    let recipe = table("slow", "for i:int = 0 while i < 10000 do 1");
    let error =
        (0..10).map(|_| library("").compute_wave_table(&recipe, &mut budget)).position(|done| done.is_err());
    assert!(matches!(error, Some(1..)));
    let error = library("").compute_wave_table(&recipe, &mut budget).unwrap_err();
    assert_eq!(error.cause, Cause::OutOfSteps { limit: 100_000 }.to_string());

    let huge = AlgorithmicWaveTable { frames: 65_536, tables: 1 << 20, ..recipe };
    assert!(
        library("").compute_wave_table(&huge, &mut Budget::default()).unwrap_err().cause.contains("limit")
    );
}
