//! The examples in the documentation.

use crate::rig::{Deck, RATE, levels, nas, notes};

pub const NAS: &str = include_str!("../../../../docs/note-as-sequence.md");
pub const TSE3: &str = include_str!("../../../../docs/tse3.md");
const GENERAL_MIDI: &str = include_str!("../../../../docs/general-midi.md");

pub fn example(page: &str, language: &str) -> String {
    let block = page.split("```").find_map(|block| block.strip_prefix(language)).unwrap();
    block.trim_start().replace('\r', "")
}

#[test]
fn each_example_plays_the_notes_that_its_page_lists() {
    let tse3 = bellows_sequence::tse3::load("song", example(TSE3, "tse3").as_bytes()).unwrap().unwrap();
    for (page, document) in
        [(NAS, nas(&example(NAS, "nas"))), (GENERAL_MIDI, nas(&example(GENERAL_MIDI, "nas"))), (TSE3, tse3)]
    {
        let listed: Vec<f64> =
            example(page, "notes").split_whitespace().map(|word| word.parse().unwrap()).collect();
        assert_eq!(notes(&*document).as_flattened(), listed);
        assert!(levels(&Deck::of(&*document).hear(1.0))[0] > 0.005);
    }
}

#[test]
fn the_general_midi_example_has_strings_on_the_left_and_a_drum_on_the_right() {
    let document = nas(&example(GENERAL_MIDI, "nas"));
    assert_eq!(document.info().channels, ["1 String Ensemble 1", "2 Drum Kit"]);
    let audio = Deck::of(&*document).hear(1.5);
    let [left, right] = levels(&audio[RATE..]);
    assert!(levels(&audio[..RATE / 10])[1] > 0.01 && left > 0.01 && right < 1e-4);
}
