//! Small inputs that play, for mutation to start from: the manual's examples, and files made in code.

#[path = "../../../crates/sequence/tests/songs/sines.rs"]
mod sines;

use bellows_engine::project::{Embedded, Project};
use bellows_engine::{Files, export, load};
use bellows_furnace::file::{
    self as furnace, ChipId, Effect, Instrument, Macro, MacroKind, Module, Note, Sample, Wavetable,
};
use bellows_fuzz::{NEXT_FILE, Outcome};
use bellows_out_of_phase::file::{self as out_of_phase, Command, Frame, NoteValue, Source, Track};

pub struct Target {
    pub name: &'static str,
    #[allow(dead_code, reason = "the example that writes the seeds does not run them")]
    pub run: fn(&[u8]) -> Outcome,
    pub seeds: fn() -> Vec<Vec<u8>>,
}

macro_rules! targets {
    ($($name:ident),*) => {
        [$(Target { name: stringify!($name), run: bellows_fuzz::$name, seeds: $name }),*]
    };
}

pub const TARGETS: [Target; 8] = targets!(
    furnace_song,
    furnace_instrument,
    out_of_phase,
    formula,
    super_zz_zero,
    note_as_sequence,
    tse3_and_midi,
    state
);

const INSTRUMENTS: &str = include_str!("../../../docs/out-of-phase-instruments.md");
const FORMULAS: &str = include_str!("../../../docs/out-of-phase-formulas.md");
const BELL: &str = include_str!("../../../crates/out-of-phase/src/text/builtin/glass-bell.txt");
const STRINGS: &str = include_str!("../../../crates/out-of-phase/src/text/builtin/slow-strings.txt");

fn examples(page: &str, language: &str) -> Vec<Vec<u8>> {
    let page = page.replace('\r', "");
    let blocks = page.split("```").filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    blocks.map(Vec::from).collect()
}

fn files(name: &str, bytes: &[u8]) -> Files {
    Files { name: name.into(), bytes: bytes.into(), ..Files::default() }
}

fn exported(name: &str, bytes: &[u8], extension: &str) -> Vec<u8> {
    export(&*load(files(name, bytes)).unwrap().document, 0, extension).unwrap()
}

/// Short and dense, so that a changed byte is likely to be heard.
fn busy_song(chip: ChipId) -> Module {
    const ROWS: usize = 6;
    let mut random = fastrand::Rng::with_seed(0);
    let mut module = Module::new(&[chip]);
    let frames: Vec<i16> = (0..32).map(|_| random.i16(..)).collect();
    module.samples = vec![Sample { loop_range: Some(0..32), ..Sample::from_pcm16("", 8000, &frames) }];
    module.wavetables = vec![Wavetable { values: (0..8).collect(), max: 7 }];
    let subsong = &mut module.subsongs[0];
    (subsong.pattern_length, subsong.speeds.speeds[0]) = (ROWS, 2);
    for (number, channel) in subsong.channels.iter_mut().enumerate() {
        let kind = chip.channel(number).unwrap().instrument_types[0];
        if !module.instruments.iter().any(|instrument| instrument.kind == kind) {
            let mut instrument = Instrument { kind, ..Instrument::fallback(kind) };
            for kind in [MacroKind::Arpeggio, MacroKind::Duty, MacroKind::Wave, MacroKind::Pitch] {
                instrument.macros.set(kind, Macro::sequence(&[0, 1]));
            }
            module.instruments.push(instrument);
        }
        channel.effect_columns = 2;
        for row in 0..ROWS {
            let row = channel.pattern_mut(0).row_mut(row);
            row.note = Some(Note::Key(furnace::KEY_C4 + random.u8(..12)));
            row.instrument = module.instruments.iter().position(|it| it.kind == kind).map(|at| at as u8);
            row.effects[0] = Some(Effect::new(random.u8(..8), random.u8(..)));
            row.effects[1] = Some(Effect::new(random.u8(0x10..0x30), random.u8(..)));
        }
    }
    module
}

fn furnace_song() -> Vec<Vec<u8>> {
    bellows_furnace::playable_chips().map(|chip| furnace::write_song(&busy_song(chip))).collect()
}

fn furnace_instrument() -> Vec<Vec<u8>> {
    let volume_macro = b"FINS\xfa\0\0\0NA\x02\0a\0MA\x0d\0\x08\0\0\x02\xff\xff\0\0\0\x01\x0f\x08\xffEN";
    let tfi = [&[7, 0][..], &[1, 3, 20, 0, 31, 5, 0, 7, 3, 0].repeat(4)].concat();
    let operators = ["M1", "C1", "M2", "C2"].map(|name| format!("{name}: 31 5 0 7 3 20 0 1 0 0 0\n"));
    let opm = format!("@:0 Organ\nLFO: 0 0 0 0 0\nCH: 64 0 7 0 0 120 0\n{}", operators.concat());
    vec![volume_macro.into(), tfi, opm.into()]
}

fn out_of_phase() -> Vec<Vec<u8>> {
    let note = |pitch| Frame::from(out_of_phase::Note::new(pitch, NoteValue::Sixteenth));
    let pitch = out_of_phase::MIDDLE_C;
    let frames = [Command::BeginSequence("a".into()).into(), note(pitch), note(pitch + 7)];
    let instrument = "instrument ( oscillator : sine ( loudness envelope ( points (
        delay 0 level 1 sustainpoint 1; delay .01 level 0; ); ); ); )";
    let piece = out_of_phase::File {
        version: 6,
        instruments: vec![Source::new("sine", instrument)],
        tracks: vec![Track::new("tune", "sine", frames)],
        ..Default::default()
    };
    let with_wav = |kind| {
        let text = format!(
            "instrument ( oscillator ( type {kind}; samplelist ( tone 20000; );
            loudnessenvelope ( points ( delay 0 level 1 sustainpoint 1; delay .1 level 0; ); ); ); )"
        );
        [text.as_bytes(), NEXT_FILE.as_bytes(), b"tone.wav\n", &looped_wav()].concat()
    };
    let mut seeds = examples(INSTRUMENTS, "instrument");
    seeds.retain(|text| !text.escape_ascii().to_string().contains(".wav"));
    seeds.extend([out_of_phase::write(&piece).unwrap(), BELL.into(), STRINGS.into()]);
    seeds.extend(["sampled", "wavetable"].map(with_wav));
    seeds
}

fn looped_wav() -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let mono_of_16_bits = chunk(b"fmt ", &words(&[0x1_0001, 8000, 16_000, 0x10_0002]));
    let square = chunk(b"data", &words([[0x4000_4000; 4], [0xc000_c000; 4]].as_flattened()));
    let key_and_loop = chunk(b"smpl", &words(&[0, 0, 0, 60, 0, 0, 0, 1, 0, 0, 0, 0, 15, 0, 0]));
    chunk(b"RIFF", &[b"WAVE".to_vec(), mono_of_16_bits, square, key_and_loop].concat())
}

fn formula() -> Vec<Vec<u8>> {
    let short = b"resize data to 9; for i:int = 0 while i < length data do set data[i] := float(sin(i / 2))";
    let mut seeds = examples(INSTRUMENTS, "functions");
    seeds.push(short.into());
    seeds.push([&examples(FORMULAS, "module")[0], bellows_fuzz::END_OF_MODULE.as_bytes(), short].concat());
    seeds
}

fn super_zz_zero() -> Vec<Vec<u8>> {
    let texts = examples(include_str!("../../../docs/super-zz-zero.md"), "mml");
    texts.into_iter().flat_map(|text| [exported("song.mml", &text, "bgm"), text]).collect()
}

fn note_as_sequence() -> Vec<Vec<u8>> {
    let including = format!("#include \"tune.nas\"\n240: C3{NEXT_FILE}tune.nas\n#define N(x) x\n240: N(E3)");
    [examples(include_str!("../../../docs/note-as-sequence.md"), "nas"), vec![including.into()]].concat()
}

fn tse3_and_midi() -> Vec<Vec<u8>> {
    let midi = exported("song.nas", &note_as_sequence()[0], "mid");
    [examples(include_str!("../../../docs/tse3.md"), "tse3"), vec![midi, sines::sines()]].concat()
}

fn state() -> Vec<Vec<u8>> {
    let packed = |name, bytes| Some(Embedded::pack(&files(name, bytes)).unwrap());
    let mut project = Project { file: packed("song.nas", b"240: C3 E G"), ..Project::default() };
    project.channels.push(bellows_engine::project::ChannelMix {
        muted: false,
        output: Some(1),
        part: Some(1),
    });
    project.parts[1].enabled = true;
    project.parts[1].bank = bellows_engine::project::Bank::File;
    project.parts[1].file = packed("bell.txt", BELL.as_bytes());
    vec![project.to_json().to_string().into()]
}
