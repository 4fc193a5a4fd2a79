//! 64 held voices of each built-in instrument, against as many sines from the standard library.

use std::f32::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

use bellows_core::{Block, Controls, InstrumentSetup, LoadError, MAX_BLOCK, Note, SILENCE};
use bellows_out_of_phase::builtin_instruments;

const SETUP: InstrumentSetup = InstrumentSetup { sample_rate: 44_100, voices: 64 };
const BLOCKS: usize = 200;
const ROUNDS: usize = 5;
const LOWEST_KEY: u8 = 28;

/// The seconds that the quickest round takes.
fn measure(mut render: impl FnMut(&mut Block)) -> f64 {
    let round = |_| {
        let start = Instant::now();
        (0..BLOCKS).for_each(|_| render(black_box(&mut [SILENCE; MAX_BLOCK])));
        start.elapsed().as_secs_f64()
    };
    (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min)
}

fn main() -> Result<(), LoadError> {
    let sines = measure(|block| {
        for (index, frame) in block.iter_mut().enumerate() {
            let sine =
                |voice: usize| black_box(TAU * (voice * index % MAX_BLOCK) as f32 / MAX_BLOCK as f32).sin();
            *frame = [(0..SETUP.voices).map(sine).sum(); 2];
        }
    });
    let real_time = (BLOCKS * MAX_BLOCK) as f64 / f64::from(SETUP.sample_rate);
    let document = builtin_instruments();
    for (instrument, info) in document.info().instruments.iter().enumerate() {
        let mut voices = document.instrument(&SETUP)?;
        for (voice, key) in (0..SETUP.voices).zip(LOWEST_KEY..) {
            voices.start(voice, Note { instrument, key, velocity: 1.0 }, &Controls::default());
        }
        let seconds = measure(|block| voices.render(block));
        println!(
            "{:14} {:4.1} times the sines' cost, {:3.0} times real time",
            info.name,
            seconds / sines,
            real_time / seconds
        );
    }
    Ok(())
}
