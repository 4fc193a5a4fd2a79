//! Runs the examples in the manual.

use crate::rig::*;

#[test]
fn the_examples_play_as_described() {
    let manual = include_str!("../../../../docs/super-zz-zero.md");
    let examples = manual.split("```mml").skip(1).map(|rest| rest.split("```").next().unwrap());
    let documents: Vec<_> = examples.map(|text| try_load(text, &[]).unwrap()).collect();
    let [band, steered] = &documents[..] else { panic!("there should be two examples") };

    assert_eq!((band.info().subsongs[0].seconds, band.info().warnings.len()), (8.0, 0));
    assert!(peak(&render(&**band, 1.0)) > 0.05);

    let mut deck = Deck::new(&**steered);
    assert_eq!(deck.notes(1.0), [(0.0, 60), (0.5, 64)]);
    deck.song.set_host_value(1);
    assert_eq!(deck.notes(2.0), [(1.0, 60), (1.5, 63)]);
}
