//! Songs made in code, and a transport just large enough to play them.
#![allow(dead_code, reason = "each test file uses a part")]

use bellows_core::{Block, Frame, MAX_BLOCK, SILENCE, Song, SongSetup, Stepper};
use bellows_furnace::file::{ChipId, MAX_EFFECTS, Module};
use bellows_furnace::{notation, song_document};

pub const RATE: u32 = 48_000;
pub const TICK: usize = RATE as usize / 60;

/// One order whose patterns are given by channel.
pub fn module(chip: ChipId, patterns: &[(usize, &str)]) -> Module {
    let mut module = Module::new(&[chip]);
    for &(channel, text) in patterns {
        write(&mut module, channel, 0, text);
    }
    module
}

pub fn write(module: &mut Module, channel: usize, order: u8, text: &str) {
    let subsong = &mut module.subsongs[0];
    subsong.order_count = subsong.order_count.max(usize::from(order) + 1);
    let orders = subsong.order_count;
    subsong.channels.iter_mut().for_each(|channel| channel.orders = (0..orders as u8).collect());
    subsong.channels[channel].effect_columns = MAX_EFFECTS;
    *subsong.channels[channel].pattern_mut(order) = notation::pattern(text).unwrap();
}

pub struct Deck {
    pub song: Box<dyn Song>,
    buses: Vec<Block>,
    stepper: Stepper,
}

impl Deck {
    pub fn new(module: &Module, buses: usize) -> Self {
        let setup = SongSetup { sample_rate: RATE, buses, quick_jumps: true };
        let song = song_document(module.clone()).unwrap().song(0, &setup).unwrap();
        Self { song, buses: vec![[SILENCE; MAX_BLOCK]; buses], stepper: Stepper::new(RATE) }
    }

    pub fn jump(&mut self, frame: usize) {
        self.stepper.jump(&mut *self.song, frame);
    }

    /// Hands every block of every bus to `hear`. Allocates nothing itself.
    pub fn play(&mut self, frames: usize, block: usize, mut hear: impl FnMut(usize, &[Frame])) {
        self.stepper.block = block;
        self.stepper.play(&mut *self.song, &mut self.buses, frames, |buses, frames| {
            buses.iter().enumerate().for_each(|(number, bus)| hear(number, &bus[..frames]));
        });
    }

    pub fn record(&mut self, frames: usize, block: usize) -> Vec<Vec<Frame>> {
        let mut takes = vec![Vec::new(); self.buses.len()];
        self.play(frames, block, |bus, sound| takes[bus].extend(sound));
        takes
    }
}

pub fn render(module: &Module, ticks: usize) -> Vec<Frame> {
    Deck::new(module, 1).record(ticks * TICK, MAX_BLOCK).remove(0)
}

pub fn peak(sound: &[Frame]) -> f32 {
    sound.as_flattened().iter().fold(0.0, |peak, level| level.abs().max(peak))
}

pub fn rms(sound: &[Frame]) -> f32 {
    (sound.as_flattened().iter().map(|level| level * level).sum::<f32>() / sound.len() as f32 / 2.0).sqrt()
}

/// The fundamental of a steady tone between 50 Hz and 6 kHz, from the lag at which it repeats.
pub fn hertz(sound: &[Frame]) -> f32 {
    let wave: Vec<f32> = sound.iter().map(|frame| frame[0] + frame[1]).collect();
    let span = wave.len() / 2;
    let gap = |lag: usize| (0..span).map(|at| (wave[at] - wave[at + lag]).powi(2)).sum::<f32>();
    let gaps: Vec<f32> = (0..span.min(RATE as usize / 50)).map(gap).collect();
    let usual = gaps.iter().sum::<f32>() / gaps.len() as f32;
    let is_low = |lag: &usize| gaps[*lag] < 0.15 * usual;
    let first_dip = (1..gaps.len()).skip_while(is_low).skip_while(|lag| !is_low(lag)).take_while(is_low);
    let mut period =
        first_dip.min_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).expect("the sound has a pitch") as f32;
    // Each doubling of the lag halves the error.
    for cycles in (0..).map(|doublings| (1 << doublings) as f32) {
        let near = (period * cycles).round() as usize;
        if near + 4 >= span {
            break;
        }
        let lag = (near - 3..=near + 3).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap();
        let [before, at, after] = [lag - 1, lag, lag + 1].map(gap);
        period = (lag as f32 + (before - after) / (2.0 * (before - 2.0 * at + after))) / cycles;
    }
    RATE as f32 / period
}

pub fn cents(from: f32, to: f32) -> f32 {
    1200.0 * (to / from).log2()
}
