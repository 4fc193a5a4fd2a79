//! The examples of the manual.

use bellows_out_of_phase::builtin_instruments;
use bellows_out_of_phase::file::Source;

use crate::files::wav;
use crate::listen::peak;
use crate::rig::{Folder, Keys, load, piece, try_bytes};

const MANUAL: &str = include_str!("../../../../docs/out-of-phase-instruments.md");

fn examples(kind: &str) -> Vec<String> {
    let manual = MANUAL.replace("\r\n", "\n");
    let blocks = manual.split("```").filter_map(|block| block.strip_prefix(kind)?.strip_prefix('\n'));
    let examples: Vec<_> = blocks.map(String::from).collect();
    assert!(!examples.is_empty());
    examples
}

fn assert_plays_and_ends(mut keys: Keys) {
    for key in [55, 72] {
        assert!((0.05..1.0).contains(&peak(&keys.note(key, 0.3, 1.0))));
        assert!(!keys.voices.is_sounding(0));
    }
}

#[test]
fn its_instruments_play() {
    let mut folder = Folder(vec![("low.wav", wav(9000, 16)), ("samples/high.wav", wav(9000, 24))]);
    for text in examples("instrument") {
        let document = try_bytes(text.as_bytes(), &mut folder).unwrap_or_else(|error| panic!("{error}"));
        assert_plays_and_ends(Keys::new(&*document));
    }
    for example in examples("functions") {
        let (functions, text) = example.split_once("---\n").unwrap();
        let mut file = piece(text, Vec::new());
        file.functions = vec![Source::new("module", functions)];
        assert_plays_and_ends(Keys::new(&*load(&file)));
    }
}

#[test]
fn its_mistakes_give_its_messages() {
    for example in examples("mistake") {
        let (text, message) = example.split_once("---\n").unwrap();
        assert_eq!(
            try_bytes(text.as_bytes(), &mut Folder::default()).err().unwrap().to_string(),
            message.trim_end()
        );
    }
}

#[test]
fn it_lists_the_built_in_instruments() {
    for instrument in &builtin_instruments().info().instruments {
        assert!(MANUAL.contains(&format!("| {} |", instrument.name)));
    }
}
