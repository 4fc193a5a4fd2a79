//! One function for each fuzz target. It loads its input and plays what loads, and panics unless
//! that ends in a refusal or in sound that is finite, bounded and made without allocating.

mod stage;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use assert_no_alloc::assert_no_alloc;
use bellows_core::{Document, LoadError};
use bellows_engine::{Files, Session, SoundFont};
use bellows_out_of_phase::file::{self, AlgorithmicSample, File, Source};
use bellows_out_of_phase::formula::{Budget, Formula, Library};

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

/// In an input, this, a name and a line end begin a file that the first one may include.
pub const NEXT_FILE: &str = "\n#FILE ";
/// In the input of [`formula`], this ends the module of functions.
pub const END_OF_MODULE: &str = "\n---\n";
/// Far fewer than a document may take, so that endless loops do not slow the search.
const FORMULA_STEPS: u32 = 200_000;
/// Low and high keys, a second bank, and drums.
const SOUNDFONT_TUNE: &str = "20: C3 C-1 G7 BANK 8 PROGRAM 1 DETUNE 150 20: E3 CHANNEL 10 20: C1";

/// The loudest sample, or why the input was refused.
pub type Outcome = Result<f32, LoadError>;

pub fn furnace_song(input: &[u8]) -> Outcome {
    play_file("input.fur", input)
}

/// Most imported patches are known only by their extension, so each is tried.
pub fn furnace_instrument(input: &[u8]) -> Outcome {
    if bellows_furnace::file::recognises(input) {
        return play_file("input.fui", input);
    }
    let play_as = |extension| play_file(&format!("input.{extension}"), input);
    let [first, others @ ..] = bellows_furnace::file::import_extensions().map(play_as);
    others.into_iter().fold(first, Result::or)
}

pub fn out_of_phase(input: &[u8]) -> Outcome {
    play_file("input.oop", input)
}

/// Takes an optional module of functions, and then an instrument or a formula.
pub fn formula(input: &[u8]) -> Outcome {
    let text = String::from_utf8_lossy(input);
    let (module, body) = text.split_once(END_OF_MODULE).unwrap_or(("", &text));
    let mut document = File { version: 6, functions: vec![Source::new("module", module)], ..File::default() };
    if body.starts_with("instrument") {
        document.instruments.push(Source::new("instrument", body));
        return play_file("input.oop", &file::write(&document)?);
    }
    let library = Library::new(&document)?;
    let as_parameter = Formula::compile(&library, body, &["t"]).and_then(|formula| {
        let value = assert_no_alloc(|| formula.evaluate(&[0.5]));
        value.map(|_| 0.0).map_err(|fault| formula.explain(fault))
    });
    let recipe = AlgorithmicSample { formula: body.to_owned(), ..AlgorithmicSample::default() };
    let sample = library.compute_sample(&recipe, &mut Budget::with_steps(FORMULA_STEPS));
    sample.map(|sample| stage::peak(&sample.data)).or(as_parameter)
}

pub fn super_zz_zero(input: &[u8]) -> Outcome {
    let as_binary = play_file("input.bgm", input);
    as_binary.or_else(|_| play_file("input.mml", input))
}

pub fn note_as_sequence(input: &[u8]) -> Outcome {
    play_file("input.nas", input)
}

/// MIDI files are known by their signature, whatever their name. A SoundFont gets a tune to play.
pub fn tse3_and_midi(input: &[u8]) -> Outcome {
    if input.starts_with(b"RIFF")
        && let Ok(soundfont) = SoundFont::read(input)
    {
        let tune = Files { name: "tune.nas".into(), bytes: SOUNDFONT_TUNE.into(), ..Files::default() };
        return stage::play(&*bellows_engine::load(tune)?.document, Some(&soundfont), input.len());
    }
    play_file("input.tse3", input)
}

/// Takes the JSON of a project. Whatever it holds, saving it again must lose nothing more.
///
/// # Panics
/// If it does.
pub fn state(input: &[u8]) -> Outcome {
    static INSTRUMENTS: LazyLock<Arc<dyn Document>> =
        LazyLock::new(|| bellows_furnace::default_instruments().into());
    let mut state: serde_json::Value =
        serde_json::from_slice(input).map_err(|error| LoadError::new(error.to_string()))?;
    // Those would be paths for the fuzzer to read.
    if let Some(fields) = state.as_object_mut() {
        fields.retain(|name, _| name != "soundfont" && name != "rhythm_rom");
    }
    let session = Session::new(Arc::clone(&INSTRUMENTS));
    session.restore(&state);
    let saved = session.save();
    session.restore(&saved);
    assert_eq!(session.save(), saved);
    let peak = stage::perform(&mut session.activate(stage::LAYOUT), 1.0, 0, stage::KEYS[0]);
    without_fault(session.view().error.map_or(Ok(peak), |error| Err(LoadError::new(error))))
}

fn play_file(name: &str, input: &[u8]) -> Outcome {
    let (bytes, mut rest) = split_once(input, NEXT_FILE);
    let mut companions = BTreeMap::new();
    while !rest.is_empty() {
        let (file, next) = split_once(rest, NEXT_FILE);
        let (name, content) = split_once(file, "\n");
        companions.insert(String::from_utf8_lossy(name).into_owned(), content.to_vec());
        rest = next;
    }
    let files = Files { name: name.to_owned(), path: None, bytes: bytes.to_vec(), companions };
    without_fault(
        bellows_engine::load(files).and_then(|loaded| stage::play(&*loaded.document, None, input.len())),
    )
}

/// The engine turns a reader's panic into an error, which a test must not take for a refusal.
fn without_fault(outcome: Outcome) -> Outcome {
    outcome.inspect_err(|error| assert!(!error.to_string().contains("a fault in Bellows"), "{error}"))
}

fn split_once<'a>(bytes: &'a [u8], mark: &str) -> (&'a [u8], &'a [u8]) {
    let found = bytes.windows(mark.len()).position(|window| window == mark.as_bytes());
    found.map_or((bytes, &[]), |at| (&bytes[..at], &bytes[at + mark.len()..]))
}
