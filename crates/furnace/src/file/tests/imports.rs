use bellows_core::Place;

use super::{bytes, padded, steps, zeros};
use crate::file::*;

const VOPM: &str = "// A comment: with a colon\n@:3 Soft brass\nLFO: 0 0 0 0 0\nCH: 64 5 2 1 3 120 0\n\
    M1: 31 1 2 3 4 10 1 2 5 1 128\nC1: 31 0 0 7 0 20 0 1 0 0 0\nM2:31 0 0 7 0 30 0 1 3 0 0\nC2: 31 0 0 7 0 40 0 1 0 0 0\n";

fn name(text: &str) -> Vec<u8> {
    padded(bytes![text], 32)
}

fn opl_patch(flags: u8) -> Vec<u8> {
    let operator = |level: u8| [0xa3, 0x40 | level, 0xf2, 0x54, 1];
    bytes![zeros(7), [flags, 0x0a, 0x05], [2, 1, 4, 3].map(operator)]
}

fn opn_patch() -> Vec<u8> {
    bytes![zeros(3), [0x2a_u8, 0], [1, 2, 3, 4].map(|level: u8| [0x52, level, 0x9f, 0x84, 5, 0x67, 8])]
}

fn sbi(signature: &str, pairs: usize) -> Vec<u8> {
    let pair = |first: u8| [0xa3, 0xa3, 0x40 | first, 0x41 + first, 0xf2, 0xf2, 0x54, 0x54, 1, 1, 0x0a];
    bytes![signature, name("Flute"), [1, 3, 5][..pairs].iter().copied().map(pair).collect::<Vec<_>>()]
}

/// One file of each format.
pub fn examples() -> [(&'static str, Vec<u8>); 9] {
    let plain = [1, 2, 3, 4].map(|level: u8| [2, 5, level, 2, 31, 4, 5, 7, 6, 8]);
    let deflemask = [1, 2, 3, 4].map(|level: u8| [2, level, 31, 4, 6, 7, 1, 2, 5, 5, 8]);
    let one_bank = bytes![[0_u8, 1, 0, 0]];
    [
        ("dmp", bytes![[11_u8, 2, 1, 0, 5, 2, 0], deflemask]),
        ("tfi", bytes![[2_u8, 5], plain]),
        ("vgi", bytes![[2_u8, 5, 0x13], plain]),
        ("opni", bytes!["WOPN2-IN2T\0", 2_u16, 0_u8, name("Bass"), opn_patch()]),
        (
            "wopn",
            bytes![
                "WOPN2-B2NK\0",
                2_u16,
                one_bank,
                0_u8,
                zeros(34),
                zeros(69),
                name(""),
                opn_patch(),
                zeros(4 + 126 * 69)
            ],
        ),
        ("opm", bytes![VOPM]),
        ("sbi", sbi("SBI\x1a", 1)),
        ("opli", bytes!["WOPL3-INST\0", 2_u16, 0_u8, name("Flute"), opl_patch(1)]),
        (
            "wopl",
            bytes![
                "WOPL3-BANK\0",
                3_u16,
                one_bank,
                zeros(2),
                zeros(34),
                name("Pad"),
                opl_patch(3),
                zeros(4 + 127 * 66)
            ],
        ),
    ]
}

fn imported(extension: &str, file: &[u8]) -> Vec<Instrument> {
    import(extension, file).unwrap().unwrap()
}

fn example(wanted: &str) -> Vec<Instrument> {
    let (extension, file) = examples().into_iter().find(|(extension, _)| *extension == wanted).unwrap();
    imported(extension, &file)
}

fn levels(instrument: &Instrument) -> [u8; 4] {
    instrument.fm.operators.map(|operator| operator.total_level)
}

#[test]
fn extensions_match_in_any_case() {
    for (extension, file) in examples() {
        assert!(import_extensions().contains(&extension));
        assert_eq!(imported(&extension.to_uppercase(), &file), imported(extension, &file));
    }
    assert_eq!(import("wav", &[]), None);
}

#[test]
fn the_opn_formats_agree() {
    for extension in ["dmp", "tfi", "vgi", "opni", "wopn"] {
        let [it] = &example(extension)[..] else { panic!("{extension}") };
        let op = it.fm.operators[3];
        assert_eq!(
            (it.kind, it.fm.algorithm, it.fm.feedback, levels(it)),
            (InstrumentType::Opn, 2, 5, [1, 2, 3, 4])
        );
        assert_eq!(
            [op.multiplier, op.detune, op.rate_scaling, op.attack_rate, op.decay_rate],
            [2, 5, 2, 31, 4]
        );
        assert_eq!([op.decay2_rate, op.sustain_level, op.release_rate, op.ssg_envelope], [5, 6, 7, 8]);
    }
    let vgi = example("vgi")[0].fm;
    assert_eq!((vgi.tremolo_depth, vgi.vibrato_depth), (1, 3));
    assert_eq!(example("wopn")[0].name, "Melodic bank 0, patch 1");
}

#[test]
fn the_opl_formats_agree_and_use_register_order() {
    let four = imported("sbi", &sbi("4OP\x1a", 2));
    assert_eq!((levels(&four[0]), four[0].fm.four_operators), ([1, 3, 2, 4], true));
    let opli = example("opli").remove(0);
    assert_eq!((opli.fm.operators, opli.fm.algorithm, opli.fm.feedback), (four[0].fm.operators, 2, 5));
    let op = example("sbi")[0].fm.operators[1];
    assert_eq!(
        [op.tremolo, op.vibrato, op.sustain, op.multiplier, op.key_scale_level, op.total_level],
        [1, 0, 1, 3, 1, 2]
    );
    assert_eq!(
        [op.attack_rate, op.decay_rate, op.sustain_level, op.release_rate, op.waveform],
        [15, 2, 5, 4, 1]
    );
}

#[test]
fn a_patch_of_two_voices_becomes_two_instruments() {
    let summary = |all: Vec<Instrument>| -> Vec<_> {
        all.iter().map(|it| format!("{} {}", it.name, levels(it)[0])).collect()
    };
    assert_eq!(summary(example("wopl")), ["Pad (1) 1", "Pad (2) 3"]);
    assert_eq!(summary(imported("sbi", &sbi("6OP\x1a", 3))), ["Flute (4op) 1", "Flute (2op) 5"]);
}

#[test]
fn deflemask_macros_and_chip_settings_are_read() {
    let volume = bytes![2_u8, [20, 18], 1_u8];
    let rest = bytes![0_u8, 0_u8, 1_u8, 15, 255_u8, 0_u8];
    let sid = [0_u8, 0, 1, 0, 1, 2, 3, 4, 50, 0, 0, 1, 1, 1, 9, 100, 0, 0, 1, 0];
    let c64 = imported("dmp", &bytes![[11_u8, 7, 0], volume, rest, sid]).remove(0);
    assert_eq!(
        (c64.c64.duty, c64.c64.cutoff, c64.c64.waves.pulse, c64.c64.low_pass),
        (2047, 2047, true, true)
    );
    assert_eq!([MacroKind::Algorithm, MacroKind::Duty].map(|kind| steps(&c64, kind)), [vec![-2, 0], vec![3]]);
    assert_eq!(imported("dmp", &bytes![[11_u8, 6, 0], volume, rest])[0].kind, InstrumentType::Fds);
    assert_eq!(imported("dmp", &bytes![[9_u8, 0], volume, rest])[0].kind, InstrumentType::PcEngine);
    let game_boy = imported("dmp", &bytes![[11_u8, 4, 0], rest, [9_u8, 1, 3, 64]]).remove(0).game_boy;
    assert_eq!(game_boy.envelope, GameBoyEnvelope { volume: 9, rises: true, period: 3, sound_length: 64 });
}

#[test]
fn vopm_text_reads_the_same_however_it_was_saved() {
    let clean = example("opm");
    let fm = clean[0].fm;
    assert_eq!(
        (&*clean[0].name, clean[0].kind, levels(&clean[0])),
        ("Soft brass", InstrumentType::Opm, [10, 30, 20, 40])
    );
    assert_eq!(
        [fm.algorithm, fm.feedback, fm.operators[0].detune, fm.operators[1].detune, fm.operators[0].tremolo],
        [2, 5, 2, 6, 1]
    );
    let windows = VOPM.replace('\n', "\r\n");
    let utf16 = bytes![0xfeff_u16, windows.encode_utf16().collect::<Vec<_>>()];
    let loose = VOPM.replace("M1: ", "m1:\t").replace('\n', "\r");
    for file in [bytes!["\u{feff}", &*windows], utf16, loose.into_bytes()] {
        assert_eq!(imported("opm", &file), clean);
    }
}

#[test]
fn a_bad_vopm_value_is_pointed_at() {
    let error = import("opm", VOPM.replace("4 10 1", "4 200 1").as_bytes()).unwrap().unwrap_err();
    assert_eq!(error.cause, "TL must be a number from 0 to 127");
    assert!(matches!(error.place, Some(Place::Text { line: 5, column: 16, .. })), "{error}");
}
