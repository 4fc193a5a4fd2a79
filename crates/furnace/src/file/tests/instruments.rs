use super::old_files::{OldInstrument, feature, macro_feature, sample, wavetable};
use super::{bytes, instrument, steps};
use crate::file::MacroKind::{Algorithm, Arpeggio, Duty, Extra3, Extra4, Volume, Wave};
use crate::file::*;

fn new_file(version: u16, kind: InstrumentType, features: Vec<u8>) -> Vec<u8> {
    [bytes!["FINS", version, kind as u16], features].concat()
}

/// Carries sample 7 and wavetable 3 of some song, and uses both.
pub fn file_with_assets(version: u16) -> Vec<u8> {
    let list = |codes: [&str; 2], number: u8, pointer: u32| {
        if version < 233 {
            feature(codes[0], bytes![[1, number], pointer])
        } else {
            feature(codes[1], bytes![[1, u16::from(number)], pointer])
        }
    };
    let start = |at: u32| {
        let uses = bytes![feature("SM", bytes![7_u16, [2_u8, 31]]), macro_feature("MA", &[(3, 0, &[3, 3])])];
        let lists = bytes![list(["WL", "LW"], 3, at), list(["SL", "LS"], 7, at + wavetable().len() as u32)];
        new_file(version, InstrumentType::PcEngine, bytes![uses, feature("??", vec![1, 2, 3]), lists, "EN"])
    };
    bytes![start(start(0).len() as u32), wavetable(), sample(version)]
}

#[test]
fn every_old_instrument_layout_is_read_to_its_end() {
    let source =
        OldInstrument { kind: 2, macros: [vec![15, 8], vec![], vec![2], vec![]], ..OldInstrument::default() };
    for version in 12..127 {
        let file = source.file(version);
        let Ok(File::Instrument { instrument, wavetables, samples, .. }) = read(&file) else {
            panic!("{version}")
        };
        assert_eq!((instrument.kind, wavetables.len(), samples.len()), (InstrumentType::GameBoy, 1, 1));
        assert_eq!((steps(&instrument, Volume), steps(&instrument, Duty)), (vec![15, 8], vec![2]));
        assert_eq!(
            instrument.game_boy.envelope,
            GameBoyEnvelope { volume: 9, rises: true, period: 3, sound_length: 64 }
        );
        assert_eq!(instrument.game_boy.sequence.first(), (version >= 105).then_some(&HardwareStep::Wait(7)));
        let (fm, last) = (instrument.fm, instrument.fm.operators[3]);
        assert_eq!((fm.algorithm, fm.feedback, last.total_level, last.key_scale_rate), (5, 6, 7, 20));
        assert!(read(&file[..file.len() - 1]).is_err(), "version {version} leaves bytes unread");
    }
}

#[test]
fn carried_samples_and_wavetables_are_renumbered() {
    for version in [232, 233] {
        let Ok(File::Instrument { instrument, wavetables, samples, .. }) = read(&file_with_assets(version))
        else {
            panic!("{version}")
        };
        assert_eq!((instrument.sample.sample, steps(&instrument, Wave)), (Some(0), vec![0, 0]));
        assert_eq!((wavetables[0].max, &*samples[0].name), (15, "drum"));
    }
}

#[test]
fn a_wavetable_file_is_read() {
    let file = bytes!["-Furnace waveta-", [100_u16, 0], wavetable()];
    assert_eq!(read(&file), Ok(File::Wavetable(Wavetable { values: vec![0, 5, 10, 15], max: 15 })));
}

#[test]
fn old_arpeggios_lose_their_offset_and_mode() {
    let arpeggio = |fixed_arpeggio, version| {
        let source = OldInstrument {
            macros: [vec![], vec![12, 19], vec![], vec![]],
            fixed_arpeggio,
            ..OldInstrument::default()
        };
        steps(&instrument(&source.file(version)), Arpeggio)
    };
    assert_eq!([arpeggio(false, 30), arpeggio(false, 31)], [[0, 7], [12, 19]]);
    assert_eq!(arpeggio(true, 30), [ARPEGGIO_FIXED_BIT + 12, ARPEGGIO_FIXED_BIT + 19, 0]);
}

#[test]
fn old_level_macros_are_inverted() {
    let source = OldInstrument { levels: vec![127, 100], ..OldInstrument::default() };
    for (version, expected) in [(29, [0, 27]), (166, [0, 27]), (167, [127, 100])] {
        let loaded = instrument(&source.file(version));
        assert_eq!(
            loaded.operator_macros[0].get(OperatorMacroKind::TotalLevel),
            Some(&Macro::sequence(&expected))
        );
    }
}

#[test]
fn old_macros_follow_their_chip() {
    let load = |kind, version| {
        instrument(
            &OldInstrument { kind, macros: [vec![], vec![], vec![1], vec![2]], ..OldInstrument::default() }
                .file(version),
        )
    };
    assert_eq!([steps(&load(6, 192), Wave), steps(&load(6, 193), Wave)], [[3], [2]]);
    assert_eq!([steps(&load(5, 62), Duty), steps(&load(5, 63), Duty)], [vec![], vec![1]]);
    assert_eq!([steps(&load(13, 69), Wave), steps(&load(13, 70), Wave)], [vec![], vec![2]]);
    assert_eq!(load(33, 126).fm.operators[0].key_scale_rate, 0);
    let wide = OldInstrument { volume_range: 31, ..OldInstrument::default() };
    assert_eq!(
        [16, 17].map(|it| instrument(&wide.file(it)).kind),
        [InstrumentType::PcEngine, InstrumentType::Sn76489]
    );
}

#[test]
fn the_old_c64_macros_move() {
    let macros = [vec![20], vec![], vec![15], vec![]];
    let source = OldInstrument { kind: 3, macros, volume_is_cutoff: true, ..OldInstrument::default() };
    for (version, cutoff, duty) in [(86, -2, 3), (87, -20, 15)] {
        let loaded = instrument(&source.file(version));
        assert_eq!(
            [Volume, Algorithm, Duty].map(|kind| steps(&loaded, kind)),
            [vec![], vec![cutoff], vec![duty]]
        );
    }
    let control = |macros: &[(u8, u8, &[i32])]| {
        let loaded = instrument(&new_file(186, InstrumentType::C64, macro_feature("MA", macros)));
        assert!(loaded.macros.get(Extra3).is_none());
        steps(&loaded, Extra4)
    };
    assert_eq!(control(&[(Extra4 as u8, 0, &[1, 0])]), [9, 1]);
    assert_eq!(control(&[(Extra3 as u8, 0, &[1, 2])]), [3, 5]);
}

#[test]
fn old_envelopes_and_lfos_get_rates_in_their_own_units() {
    let shape = |version, flags, values: &[i32]| {
        let file = new_file(version, InstrumentType::Nes, macro_feature("MA", &[(0, flags, values)]));
        instrument(&file).macros.get(Volume).unwrap().shape.clone()
    };
    let adsr = |version| match shape(version, 2, &[5, 15, 255, 2, 51, 102, 3, 0, 51]) {
        MacroShape::Adsr(it) => {
            [it.attack_rate, it.hold_time, it.decay_rate, it.sustain_level, it.release_rate]
        }
        other => panic!("{other:?}"),
    };
    assert_eq!([adsr(244), adsr(245)], [[2560, 2, 512, 9, 512], [255, 2, 51, 102, 51]]);
    for (wave, speed) in [(LfoWave::Triangle, 200), (LfoWave::Saw, 100), (LfoWave::Pulse, 2560)] {
        let values = [0, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 40, wave as i32, 7];
        assert_eq!(
            shape(244, 4, &values),
            MacroShape::Lfo(Lfo { bottom: 0, top: 10, speed, wave, phase: 7 })
        );
    }
}

#[test]
fn macro_values_come_in_four_sizes() {
    let header = |kind: u8, size: u8| [kind, 1, 0, 1, 0, size << 6, 0, 0];
    let list = bytes![
        8_u16,
        header(0, 0),
        0xfe_u8,
        header(1, 1),
        0xfe_u8,
        header(2, 2),
        -300_i16,
        header(3, 3),
        70_000
    ];
    let loaded = instrument(&new_file(250, InstrumentType::Nes, feature("MA", list)));
    assert_eq!(
        [Volume, Arpeggio, Duty, Wave].map(|kind| steps(&loaded, kind)),
        [[254], [-2], [-300], [70_000]]
    );
    let looping = MacroShape::Sequence(Sequence { values: vec![254], loop_start: Some(0), release: None });
    assert_eq!(loaded.macros.get(Volume), Some(&Macro::new(looping)));
}

#[test]
fn sample_maps_grew_five_octaves_downwards() {
    for (version, entries, key) in [(151, 120, 60), (245, 120, 108), (246, 180, 48)] {
        let map = feature("SM", bytes![0_u16, [1_u8, 31], vec![[48_u16, 2]; entries]]);
        let patch = instrument(&new_file(version, InstrumentType::Sample, map)).sample;
        assert_eq!((patch.entry(60).key, patch.entry(60).sample), (key, Some(2)));
        assert_eq!(patch.entry(59).sample.is_some(), version >= 246);
    }
}

#[test]
fn fm_bits_are_where_the_format_puts_them() {
    let record = vec![0x11, 0x53, 0x4e, 0x20, 0x02, 0xa7, 0x19, 0x9f, 0xc4, 0x26, 0x5a, 0x08, 0x13];
    let fm = instrument(&new_file(250, InstrumentType::Opz, feature("FM", record))).fm;
    assert_eq!(
        [fm.algorithm, fm.feedback, fm.vibrato_depth2, fm.tremolo_depth, fm.vibrato_depth, fm.block],
        [5, 3, 2, 1, 6, 2]
    );
    assert_eq!(fm.operators.map(|it| it.enabled), [true, false, false, false]);
    assert_eq!(fm.operators[0].volume_response, VolumeResponse::Always);
    let fields: Vec<u8> = OperatorMacroKind::ALL.iter().map(|&kind| fm.operators[0][kind]).collect();
    assert_eq!(fields, [1, 31, 4, 7, 10, 5, 25, 2, 2, 2, 6, 8, 0, 0, 0, 2, 0, 0, 3, 1]);
}
