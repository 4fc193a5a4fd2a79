//! Lengths, tempos, loops and mixing, through the public interface.

mod common;

use bellows_core::{MAX_BLOCK, Timeline};
use bellows_furnace::file::{ChipId, Connection, Groove, JumpRule, LoopReset, Module, Patchbay};
use bellows_furnace::{default_instruments, demo_song, load, playable_chips, song_document};
use common::{Deck, TICK, module, peak, render, rms, write};

/// Two orders of eight rows at speed 6.
fn short(first: &str, second: &str) -> Module {
    let mut module = module(ChipId::GameBoy, &[(0, first)]);
    write(&mut module, 0, 1, second);
    module.subsongs[0].pattern_length = 8;
    module
}

fn timeline(module: &Module) -> Timeline {
    Deck::new(module, 1).song.timeline().clone()
}

/// The first pass and each further one, in sixtieths of a second.
fn lengths(module: &Module) -> (u32, Option<u32>) {
    let (timeline, ticks) = (timeline(module), |seconds: f64| (seconds * 60.0).round() as u32);
    (ticks(timeline.seconds()), timeline.loop_seconds().map(ticks))
}

#[test]
fn speeds_and_rates_set_the_length() {
    assert_eq!(lengths(&short(".", ".")), (96, Some(96)));
    assert_eq!(lengths(&short(".", "x0F03")).0, 72);
    assert_eq!(lengths(&short(".", "xC078")).0, 72);
    assert_eq!(lengths(&short(".", "xF04B")).0, 144);
    assert_eq!(lengths(&short("xFD4B", ".")).0, 192);
    let mut grooved = short(".", "x0900");
    grooved.grooves.push(Groove::new(&[1, 2]));
    assert_eq!(lengths(&grooved).0, 60);
}

#[test]
fn jumps_and_stops_set_the_loop() {
    assert_eq!(lengths(&short(". x0D04", ".")), (36, Some(36)));
    assert_eq!(lengths(&short(".", ". . . x0B01")), (72, Some(24)));
    assert_eq!(lengths(&short(".", ". xFF00")), (60, None));
    let mut both = short(".", ". . . x0B01,x0D02");
    assert_eq!(lengths(&both), (72, Some(12)));
    both.compat.jump_rule = JumpRule::FirstWins;
    assert_eq!(lengths(&both), (72, Some(24)));
}

#[test]
fn beats_follow_the_highlight_and_keep_their_swing() {
    let mut swung = short(".", ".");
    swung.subsongs[0].speeds = Groove::new(&[8, 4]);
    let timeline = timeline(&swung);
    assert!((timeline.bpm() - 150.0).abs() < 1e-9);
    assert!((timeline.beat_at(8.0 / 60.0) - 1.0 / 3.0).abs() < 1e-9);
    assert!((timeline.seconds_at(1000.0) - 400.0).abs() < 1e-6);
}

#[test]
fn a_virtual_tempo_gives_its_exact_bpm() {
    assert!((timeline(&short("xFD7F", ".")).bpm() - 127.0).abs() < 1e-6);
}

#[test]
fn old_songs_reset_their_channels_on_looping() {
    let mut song = module(ChipId::Sn76489, &[(0, ". . C-4")]);
    song.subsongs[0].pattern_length = 4;
    let start_of_second_pass = |song: &Module| rms(&render(song, 35)[32 * TICK..]);
    assert!(start_of_second_pass(&song) > 0.05);
    song.compat.loop_reset = LoopReset::Hard;
    assert!(start_of_second_pass(&song) < 1e-4);
}

#[test]
fn a_jump_into_a_late_pass_finds_the_held_note() {
    let mut song = module(ChipId::Sn76489, &[(0, ". off . C-4")]);
    song.subsongs[0].pattern_length = 4;
    let mut deck = Deck::new(&song, 1);
    deck.jump((1000 * 24 + 1) * TICK);
    let sound = deck.record(16 * TICK, MAX_BLOCK).remove(0);
    assert!(rms(&sound[..4 * TICK]) > 0.05 && rms(&sound[13 * TICK..]) < 1e-4);
}

#[test]
fn panning_and_the_patchbay_choose_the_speaker() {
    let sides = |song: &Module| {
        let sound = render(song, 6);
        [0, 1].map(|side| sound.iter().any(|frame| frame[side].abs() > 0.01))
    };
    for (effect, heard) in [("08F0", [true, false]), ("80FF", [false, true]), ("8200", [true, false])] {
        let mut song = module(ChipId::Ym2612, &[(0, &format!("C-4,x{effect}"))]);
        // A real YM2612 leaks into the side that is off; the YM3438 does not.
        song.chips[0].flags.set("chipType", 0);
        assert_eq!(sides(&song), heard, "{effect}");
    }
    let mut song = module(ChipId::Sn76489, &[(0, "C-4")]);
    song.chips[0].pan = 1.0;
    assert_eq!(sides(&song), [false, true]);
    song.chips[0].pan = 0.0;
    song.patchbay = Patchbay::Manual(vec![Connection { chip: 0, output: 0, speaker: 0 }]);
    assert_eq!(sides(&song), [true, false]);
}

#[test]
fn exactly_the_chips_that_do_not_play_are_named() {
    for &chip in ChipId::ALL {
        let document = song_document(Module::new(&[chip])).unwrap();
        let named = document.info().warnings.iter().any(|warning| warning.contains(chip.name()));
        assert_ne!(named, playable_chips().any(|playable| playable == chip), "{chip:?}");
    }
}

#[test]
fn an_endless_song_is_refused() {
    let mut song = short("x0FFF,xFD01,xFEFF", ".");
    song.subsongs[0].pattern_length = 256;
    assert!(song_document(song).err().unwrap().to_string().contains("limit"));
}

#[test]
fn the_demo_loads_cleanly_and_does_not_clip() {
    let bytes = demo_song();
    assert_eq!(load("demo.fur", &bytes).unwrap().unwrap().info().warnings, [""; 0]);
    assert!(default_instruments().info().subsongs.is_empty());
    let Ok(bellows_furnace::file::File::Song(song)) = bellows_furnace::file::read(&bytes) else { panic!() };
    let loudest = peak(&render(&song, 16 * 16 * 8));
    assert!((0.4..1.0).contains(&loudest), "{loudest}");
}
