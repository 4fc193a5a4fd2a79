use bellows_core::{Controls, Document, InstrumentSetup, MAX_BLOCK, Note, Place, SILENCE};

use crate::rig::*;

pub fn item(tag: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    let contents = parts.concat();
    [tag, &[0x82], &(contents.len() as u16).to_be_bytes(), &contents].concat()
}

fn sequence(parts: &[&[u8]]) -> Vec<u8> {
    item(&[0x30], parts)
}

fn int(value: i16) -> Vec<u8> {
    item(&[2], &[&value.to_be_bytes()])
}

pub fn real(value: f64) -> Vec<u8> {
    item(&[9], &[&[3], format!("{value:E}").as_bytes()])
}

const NULL: &[u8] = &[5, 0];
const SIGNED_16: &[u8] = &[10, 1, 4];

/// One song of one thread, at ten frames a second, whose register A starts at -2.
pub fn file(instruments: &[&[u8]], channel: &[u8], reals: &[&[u8]], program: &[u8]) -> Vec<u8> {
    let song = sequence(&[&item(&[0x19], &[b"Name"]), &int(10), &item(&[0xA0], &[&int(0), &int(-2)])]);
    let ratio = item(&[0x3F, 0x4C], &[&int(1), &int(1)]);
    let lists = [sequence(instruments), sequence(&[channel]), sequence(&[]), sequence(reals)].concat();
    sequence(&[&sequence(&[NULL, &song]), &ratio, &lists, &item(&[4], &[program])])
}

pub fn open(bytes: &[u8]) -> Box<dyn Document> {
    load_as("song", bytes, &[]).unwrap().unwrap()
}

fn sampled() -> Vec<u8> {
    item(&[0xA1], &[&real(3200.0), SIGNED_16, &item(&[4], &[&sine(1)]), &[3, 1, 0], &int(0)])
}

/// 256 cells at 25600 a second, which one lap of the sine fills unless `decay` lets more in.
pub fn line(feedback: &[(i16, f64)], decay: f64, rest: &[&[u8]]) -> Vec<u8> {
    let pairs: Vec<u8> =
        feedback.iter().flat_map(|&(offset, amount)| [int(offset), real(amount)].concat()).collect();
    let wave = [SIGNED_16, &item(&[4], &[&sine(1)]), &int(0)].concat();
    let head =
        [real(25_600.0), real(1.0), int(8), wave, item(&[0x3F, 0x43], &[&pairs]), real(decay)].concat();
    item(&[0xA2], &[&head, &rest.concat()])
}

pub fn lfo(usage: u8, shape: u8, epsilon: f64, depth: f64) -> Vec<u8> {
    sequence(&[&[10, 1, usage], &[10, 1, shape], &real(epsilon), &real(depth)])
}

fn with_line(line: &[u8], text: &str) -> Box<dyn Document> {
    try_load(&format!("#TEMPO-RATIO 4 15\n@1 = \"line\"\n{text}"), &[("line", line)]).unwrap()
}

/// Plays constant 17 on instrument 1 for a second, if A is -2.
const PROGRAM: &[u8] = &[0x90, 0xB6, 0xB6, 0xB6, 0xB9, 0x80, 0xC0, 17, 0xB4, 10, 0xE5, 0xF7, 0xCA];

#[test]
fn constants_may_be_formulas_and_channels_panned() {
    let op = |kind: u8, operands: &[&[u8]]| item(&[0xA0 + kind], operands);
    let three = op(5, &[&op(2, &[&real(4.5), &op(4, &[&op(12, &[]), &op(11, &[])])])]);
    let five = op(1, &[&three, &op(9, &[]), &op(7, &[&real(0.0)]), &op(6, &[&real(0.0)])]);
    let formula = op(3, &[&op(8, &[&five, &real(2.0)]), &op(4, &[&op(0, &[]), &real(2205.0)])]);
    let document = open(&file(
        &[&sampled()],
        &op(1, &[&real(1.0), &real(0.25)]),
        &[&op(10, &[&int(2), &formula])],
        PROGRAM,
    ));
    assert_eq!((document.info().title.as_str(), document.info().subsongs[0].seconds), ("Name", 1.0));
    let audio = render(&*document, 0.5);
    assert_pitch(&audio, 500.0);
    assert!((peak(&audio) - 0.5).abs() < 0.01 && audio.iter().all(|frame| frame[1] == frame[0] / 4.0));
}

#[test]
fn an_exported_binary_plays_the_same() {
    let line = line(
        &[(-3, 0.4), (0, 0.5)],
        0.5,
        &[&lfo(3, 0, 0.001, 0.01), &int(200), &real(0.1), &[3, 2, 5, 0x20]],
    );
    for (divisions, first_byte) in [(64, 0x30), (96, 0x3F)] {
        let text = format!(
            "#DIVISIONS {divisions}\n#EX-MT32\n@2 = @1\n@4 = \"long.raw\" s16le 500 32 96\n@v1 = A {{1 | .3 .7}}\n\
             A o4 L c e\nJ @1 L c\nK @2 L e\nL @4 @v1 o4 L g8 k8\n#SONG 2\n#NEXT 0\nA c"
        );
        let original = with_line(&line, &text);
        let bytes = original.export("bgm").unwrap();
        assert_eq!(bytes[0], first_byte);
        let copy = open(&bytes);
        assert_eq!(copy.info().subsongs, original.info().subsongs);
        assert_eq!(difference(&render(&*copy, 2.0), &render(&*original, 2.0)), 0.0);
        assert!(copy.export("bgm") == Some(bytes) && copy.export("wav").is_none());
    }
}

#[test]
fn damage_is_refused_with_its_offset() {
    let bytes = file(
        &[&line(&[(1, 0.5)], 0.0, &[&lfo(1, 2, 0.1, 1.0)])],
        &[0xA0, 0],
        &[&real(1.0), &real(1.0)],
        PROGRAM,
    );
    for length in 4..bytes.len() {
        let error = load_as("a.bgm", &bytes[..length], &[]).unwrap().err().unwrap();
        assert!(matches!(error.place, Some(Place::Byte(_))), "{error}");
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let mut damaged = bytes.clone();
        damaged[random.usize(..bytes.len())] = random.u8(..);
        if let Some(Ok(document)) = load_as("a.bgm", &damaged, &[]).filter(|_| damaged[..12] == bytes[..12]) {
            assert!(peak(&render(&*document, 0.02)) <= 4.0);
        }
    }
    let wrong_codec = item(&[0xA1], &[&real(1.0), &[10, 1, 5]]);
    let error = load_as("a", &file(&[&wrong_codec], NULL, &[], PROGRAM), &[]).unwrap().err().unwrap();
    assert!(error.to_string().starts_with("instrument 1: there is no codec 5"));
}

#[test]
fn a_line_rings_by_its_feedback_until_it_is_cut() {
    // A lap takes 10 ms.
    let audio = render(&*with_line(&line(&[(0, 0.9)], 0.0, &[]), "A @1 c8 k8 r"), 0.6);
    assert_pitch(part(&audio, 0.0, 0.05), 800.0);
    assert!((peak(part(&audio, 0.101, 0.109)) / 0.9_f32.powi(10) - 0.5).abs() < 0.01);
    assert!(peak(part(&audio, 0.4, 0.5)) > 0.001 && peak(part(&audio, 0.5, 0.6)) == 0.0);
}

#[test]
fn a_line_follows_its_options_its_lfo_and_its_registers() {
    let play =
        |rest: &[&[u8]], track| render(&*with_line(&line(&[], 1.0, rest), &format!("A @1 {track}")), 0.3);
    assert_pitch(&play(&[], "c'"), 1600.0);
    assert_pitch(&play(&[&[3, 2, 7, 0x80]], "c'"), 800.0);
    // Usage 256 / 2^(38/12) = 29 cells of a wave whose step is forced to 1.
    assert_pitch(&play(&[&[3, 2, 6, 0xC0]], "n38"), 25_600.0 / 29.0);
    assert_pitch(&play(&[], "%25 %%B9C0 c"), 1024.0);
    assert_pitch(&play(&[&lfo(3, 6, 1.0, 0.5)], "c"), 1200.0);
    assert_pitch(&play(&[&lfo(4, 8, 0.0, 1.0)], "c"), 1600.0);
    let level = |rest: &[&[u8]], track| (peak(part(&play(rest, track), 0.2, 0.3)) * 100.0).round();
    assert_eq!(level(&[&lfo(1, 9, 0.0, 0.8)], "c"), 10.0);
    assert_eq!(level(&[&lfo(1, 8, 0.0, 0.8)], "%%C003BD62 c"), 25.0);
    assert_eq!(level(&[&lfo(2, 8, 0.0, 0.5)], "c"), 100.0);
    assert_eq!(level(&[&lfo(5, 8, 0.0, 0.9)], "c"), 24.0);
    assert_eq!(level(&[&real(0.9)], "c"), 24.0);
    assert_eq!(level(&[&[3, 2, 5, 0x20]], "c"), 400.0);
}

#[test]
fn instruments_are_in_tune_under_the_keys() {
    let document = open(&file(&[NULL, &sampled(), &line(&[], 1.0, &[])], NULL, &[], PROGRAM));
    let mut voices = document.instrument(&InstrumentSetup { sample_rate: RATE as u32, voices: 1 }).unwrap();
    for instrument in 0..2 {
        let mut audio = vec![SILENCE; 50 * MAX_BLOCK];
        assert_no_alloc::assert_no_alloc(|| {
            voices.start(0, Note { instrument, key: 69, velocity: 1.0 }, &Controls::default());
            audio.chunks_mut(MAX_BLOCK).for_each(|block| voices.render(block));
            voices.cut(0);
            voices.render(&mut [SILENCE; MAX_BLOCK]);
        });
        assert_pitch(&audio, 440.0);
        assert!(!voices.is_sounding(0));
    }
}
