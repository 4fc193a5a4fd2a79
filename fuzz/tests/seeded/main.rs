//! The fuzz targets on a fixed set of inputs, without a fuzzer.

mod seeds;

use std::panic::catch_unwind;

use fastrand::Rng;
use seeds::TARGETS;

const MUTANTS_PER_TARGET: u64 = 400;
const EXTREME_BYTES: [u8; 5] = [0, 1, 0x7f, 0x80, 0xff];
const EXTREME_NUMBERS: [&str; 7] = ["0", "-1", "255", "65536", "2147483647", "99999999999999999999", "1e308"];

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let at = random.usize(..bytes.len());
    let span = at..bytes.len().min(at + random.usize(1..12));
    match random.u8(..8) {
        0 | 1 => bytes[at] = random.u8(..),
        2 => bytes[at] = random.choice(EXTREME_BYTES).unwrap(),
        3 => bytes[at] = bytes[random.usize(..bytes.len())],
        4 => drop(bytes.drain(span.start.max(1)..span.end)),
        5 => drop(bytes.splice(at..at, bytes[span].to_vec())),
        _ => match bytes[at..].iter().position(u8::is_ascii_digit).filter(|_| bytes.is_ascii()) {
            Some(ahead) => {
                drop(bytes.splice(at + ahead..=at + ahead, random.choice(EXTREME_NUMBERS).unwrap().bytes()));
            }
            None => bytes[at] ^= 1 << random.u8(..8),
        },
    }
}

#[test]
fn every_seed_plays() {
    for target in TARGETS {
        let play =
            |seed: &Vec<u8>| (target.run)(seed).unwrap_or_else(|error| panic!("{}: {error}", target.name));
        let loudest = (target.seeds)().iter().map(play).fold(0.0, f32::max);
        assert!(loudest > 0.01, "{} is silent", target.name);
    }
}

#[test]
fn damaged_seeds_are_refused_or_play_safely() {
    for target in TARGETS {
        let seeds = (target.seeds)();
        let plays = |&number: &u64| {
            let mut random = Rng::with_seed(number);
            let mut input = random.choice(&seeds).unwrap().clone();
            (0..random.u8(1..4)).for_each(|_| mutate(&mut input, &mut random));
            let outcome = catch_unwind(|| (target.run)(&input));
            outcome
                .unwrap_or_else(|_| panic!("{} fails on b\"{}\"", target.name, input.escape_ascii()))
                .is_ok()
        };
        let played = (0..MUTANTS_PER_TARGET).filter(plays).count() as u64;
        assert!((1..MUTANTS_PER_TARGET).contains(&played), "{}: {played} played", target.name);
    }
}
