//! The readers, on documents from the writer and on ones spelled out byte by byte.

use bellows_core::Place;
use bellows_out_of_phase::file::*;

/// Little-endian numbers of any width, and texts with their lengths.
macro_rules! bytes {
    ($($part:expr),* $(,)?) => { [$(Part::bytes(&$part)),*].concat() };
}

trait Part {
    fn bytes(&self) -> Vec<u8>;
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Part for $number {
            fn bytes(&self) -> Vec<u8> {
                self.to_le_bytes().into()
            }
        }
    )*};
}

numbers!(u8, i16, i32, u32);

impl Part for &str {
    fn bytes(&self) -> Vec<u8> {
        [(self.len() as i32).bytes(), self.as_bytes().into()].concat()
    }
}

impl<T: Part, const N: usize> Part for [T; N] {
    fn bytes(&self) -> Vec<u8> {
        self.iter().flat_map(Part::bytes).collect()
    }
}

impl Part for Vec<u8> {
    fn bytes(&self) -> Vec<u8> {
        self.clone()
    }
}

const WINDOW: [i16; 4] = [1, 2, 3, 4];
const COMMAND: u32 = 1 << 31;
/// A dotted quarter triplet whose origins and modes are all "default".
const NOTE: u32 = 5 | 1 << 4 | 1 << 6 | 1 << 10 | 1 << 12 | 1 << 15 | 1 << 19 | 1 << 21;

fn only(condition: bool, bytes: Vec<u8>) -> Vec<u8> {
    if condition { bytes } else { Vec::new() }
}

/// A track of `version` with two tied notes and then `command`.
fn early_track(version: u8, command: &[u8]) -> Vec<u8> {
    let parameters: [i16; 18] = [500, 0, 0, 0, 0, 750, 0, 0, 0, 0, 0, 4000, -1, 1000, 1000, 0, 1000, -250];
    let note = bytes![1, NOTE, 200i16, parameters];
    bytes![
        bytes![version, WINDOW, "lead", 0, 0, 1u8, 0, 0u8, 500_000, 0, 0, [0, 0, 0, 2_000_000]],
        only(version >= 3, bytes![[0; 4]]),
        bytes![
            1_000_000,
            only(version == 1, vec![0]),
            1_000_000,
            0,
            0u8,
            1_000_000,
            0,
            1u8,
            0,
            1u8,
            1u8,
            "flute"
        ],
        only(version <= 2, bytes![0u8, "unused"]),
        bytes![version.min(3), 3, note, note, 1, command.to_vec(), 1, [0, 0, 1, 0]],
        only(version >= 4, bytes![0]),
        only(version >= 5, vec![0]),
    ]
}

fn early_document(version: u8, command: &[u8]) -> Vec<u8> {
    let magic = if version < 3 { vec![b'0' + version] } else { vec![b'3', version] };
    let header = bytes![
        bytes![*b"Syn", magic, 8u8, 5, *b"caf\x8e\r", 1u8, only(version < 3, vec![0])],
        bytes![22_050, 200, 90_000_000, 2_000_000, 16u8, 0u8, 1u8, 500_000, 0, 1u8],
        if version < 3 { bytes![0u8, "effects"] } else { bytes!["effects", WINDOW] },
        only(version >= 4, bytes![1, 1u8, WINDOW, "winds", "reverb"]),
        only(version >= 5, bytes!["groups", WINDOW]),
    ];
    let tracks = bytes![1, early_track(version, command), 1, 0];
    let functions = bytes![1, 1u8, WINDOW, "module", "func"];
    let playback = bytes![1, [0, 2, 0, 0, 0, 0], 8000, 1u32 << 31, 440];
    let computed_samples = bytes![1, 1u8, WINDOW, "noise", "formula", 16u8, 2u8, playback];
    let computed_tables = bytes![1, 1u8, WINDOW, "saw", "formula", 64, 3, 8u8];
    let instruments = bytes![1, 1u8, WINDOW, "flute", "definition"];
    let tables = bytes![1, 1u8, WINDOW, "square", "", [0; 5], 1, 2, 8u8, [64u8, 128]];
    let samples = bytes![1, 1u8, WINDOW, "hit", "", playback, 2, 1u8, 16u8, [8192i16, -16_384]];
    if version == 1 {
        bytes![header, samples, functions, computed_samples, tables, computed_tables, instruments, tracks]
    } else {
        bytes![header, tracks, functions, computed_samples, computed_tables, instruments, tables, samples]
    }
}

#[test]
fn every_early_version_gives_the_same_document() {
    for version in 1..=5 {
        let file = read(&early_document(version, &bytes![COMMAND + 19, 140_000, 2500])).unwrap();
        assert_eq!((file.version, &*file.comment, &*file.score_effects), (version, "café\n", "effects"));
        let Settings { sample_rate, beats_per_minute, volume_divisor, oversampling, .. } = file.settings;
        assert_eq!((sample_rate, beats_per_minute, volume_divisor, oversampling), (22_050, 90.0, 2.0, 1));

        let duration = Duration { value: NoteValue::Quarter, division: Division::Three, dotted: true };
        assert_eq!(duration.units(), WHOLE_NOTE_UNITS / 8);
        let mut note = Note { portamento: 0.5, loudness: 0.75, detune: -0.25, ..Note::new(200, duration) };
        note.accents[3] = 4.0;
        let tied = Note { tie: Some(NoteIndex { frame: 1, note: 0 }), ..note };
        let sweep = Command::Change(Parameter::Tempo, Change::SweepTo { value: 140.0, beats: 2.5 });
        let mut track = Track::new("lead", "flute", [Frame::from(tied), note.into(), sweep.into()]);
        track.section = (version >= 4).then_some(0);
        track.defaults.release_origins = [Origin::End, Origin::Start];
        track.defaults.loudness = 0.5;
        track.defaults.accents[3] = 2.0;
        track.defaults.detune_unit = DetuneUnit::Hertz;
        assert_eq!(file.tracks, [track]);

        let sample = &file.samples[0];
        assert_eq!((&sample.data, sample.playback.natural_frequency), (&vec![0.25, -0.5], 440.5));
        assert_eq!(file.algorithmic_samples[0].playback, sample.playback);
        assert_eq!(file.wave_tables[0].data, [0.5, -1.0]);
        assert_eq!((file.algorithmic_wave_tables[0].frames, file.algorithmic_wave_tables[0].tables), (64, 3));
        assert_eq!(file.instruments, [Source::new("flute", "definition")]);
        assert_eq!(file.functions, [Source::new("module", "func")]);
    }
}

#[test]
fn opcodes_mean_what_the_format_says() {
    let effect = |level, accent, change| Command::Change(Parameter::EffectAccent(level, accent), change);
    let sweep_by = Change::SweepBy { amount: 1.0, beats: 2.0 };
    let cases = [
        (69, bytes![1_000_000, 2000], Command::Change(Parameter::ReleasePoint(0), sweep_by)),
        (180, bytes![1_000_000, 2000], Command::Change(Parameter::DisplacementRate, sweep_by)),
        (83, vec![1], Command::SetOrigin(Point::Release(1), Origin::End)),
        (144, vec![], Command::Change(Parameter::Accent(3), Change::Restore)),
        (498, bytes![500_000], Command::Change(Parameter::Accent(5), Change::Adjust(0.5))),
        (227, vec![0], Command::SetDetuneUnit(DetuneUnit::Hertz)),
        (464, vec![1], Command::SwitchEffects { level: EffectLevel::Track, enabled: false }),
        (352, bytes![500_000], effect(EffectLevel::Track, 1, Change::Set(0.5))),
        (663, bytes![1_000_000, 2000], effect(EffectLevel::Score, 7, sweep_by)),
        (820, bytes![500_000], effect(EffectLevel::Section, 7, Change::Set(0.5))),
        (
            692,
            bytes![7, 1_500_000_000],
            Command::Tune { pitch_class: 7, change: TuningChange::SetRatio(1.5) },
        ),
        (
            872,
            bytes!["verse", "*"],
            Command::Jump { sequence: "verse".into(), target: "*".into(), deferred: true },
        ),
    ];
    for (opcode, arguments, command) in cases {
        let file = read(&early_document(5, &bytes![COMMAND | opcode, arguments])).unwrap();
        assert_eq!(file.tracks[0].frames[2], command.into());
        assert_eq!(read(&write(&file).unwrap()).unwrap().tracks, file.tracks);
    }
    for opcode in [0, 101, 163, 340, 975] {
        let error = read(&early_document(5, &bytes![COMMAND | opcode])).unwrap_err();
        assert_eq!(error.cause, format!("command {opcode} is unknown"));
        assert_eq!(error.within, ["track 1", "frame 3"]);
    }
}

fn latest_document() -> File {
    let mut file = File { version: 6, ..read(&early_document(5, &bytes![COMMAND + 16])).unwrap() };
    file.settings.seed = Some(-7);
    file.samples[0].playback.loops[0].bidirectional = true;
    file.samples[0].stereo = true;
    let note = Note {
        accents: [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0],
        false_pitch: Some(100),
        portamento_leads: true,
        release_3_origin: Origin::Start,
        duration_mode: Some(DurationMode::Multiplicative),
        ..Note::new(PITCH_COUNT - 1, NoteValue::Quadruple)
    };
    file.tracks[0].frames.push(Frame::Chord(vec![note, Note::rest(NoteValue::SixtyFourth)]));
    file
}

#[test]
fn what_is_written_is_read_back() {
    let mut file = latest_document();
    // Indices past 127 take more than one byte.
    file.tracks[0].frames.resize(300, Note::new(MIDDLE_C, NoteValue::Half).into());
    file.tracks[0].note_mut(NoteIndex { frame: 3, note: 0 }).unwrap().tie =
        Some(NoteIndex { frame: 299, note: 0 });
    let bytes = write(&file).unwrap();
    assert!(recognises(&bytes));
    assert_eq!(read(&bytes), Ok(file));
}

#[test]
fn a_file_cut_short_anywhere_is_refused_with_a_place() {
    for bytes in [write(&latest_document()).unwrap(), early_document(2, &bytes![COMMAND + 16])] {
        for length in 0..bytes.len() {
            let error = read(&bytes[..length]).unwrap_err();
            assert!(matches!(error.place, Some(Place::Byte(offset)) if offset <= length), "{error}");
        }
        assert!(read(&bytes![bytes, 0]).is_ok());
        assert!(read(&bytes![bytes, 1]).unwrap_err().cause.contains("after the end"));
    }
}

#[test]
fn damage_is_refused_with_a_place_or_leaves_a_sound_document() {
    let clean = write(&latest_document()).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..10_000 {
        let mut bytes = clean.clone();
        for _ in 0..random.usize(1..4) {
            bytes[random.usize(..clean.len())] = [0, 1, 0x7f, 0xff, random.u8(..)][random.usize(..5)];
        }
        match read(&bytes) {
            Err(error) => assert!(error.place.is_some(), "{error}"),
            Ok(file) => {
                for track in &file.tracks {
                    assert!(track.section.is_none_or(|index| index < file.sections.len()));
                    for note in track.frames.iter().flat_map(Frame::notes) {
                        assert!((0..PITCH_COUNT).contains(&note.pitch));
                        assert!(note.tie.is_none_or(|target| track.note(target).is_some()));
                    }
                }
            }
        }
    }
}

#[test]
fn a_later_version_and_counts_past_a_limit_are_named() {
    assert!(read(b"Syn3\x07").unwrap_err().cause.contains("version 7"));
    let error = read(&bytes![*b"Syn2", 8u8, MAX_TEXT_BYTES as i32 + 1]).unwrap_err();
    assert!(error.cause.contains(&MAX_TEXT_BYTES.to_string()));
    let crowded = File { instruments: vec![Source::default(); MAX_OBJECTS + 1], ..File::default() };
    assert!(read(&write(&crowded).unwrap()).unwrap_err().cause.contains("instruments is 10001"));
}
