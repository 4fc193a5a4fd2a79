use std::sync::Arc;

use assert_no_alloc::assert_no_alloc;
use bellows_core::Frame;
use bellows_engine::*;

use crate::fakes::{Calls, Clicks, Tones};

pub const RATE: usize = 48_000;
/// Frames in a beat at the rig's first tempo.
pub const BEAT: usize = RATE / 2;

/// A host at 120 beats a minute, playing, with two buses. Any use of the heap in a block aborts.
pub struct Rig {
    pub engine: Engine,
    pub exchange: Arc<Exchange>,
    pub settings: Settings,
    pub playing: bool,
    pub tempo: f64,
    pub beats: f64,
    pub seconds: f64,
    pub blocks: Vec<usize>,
    /// Changes what the engine is told.
    pub tamper: Box<dyn FnMut(&mut HostTime)>,
    pub second_bus: Vec<Frame>,
    turn: usize,
}

impl Rig {
    pub fn new() -> Self {
        let exchange = Arc::new(Exchange::default());
        Self {
            engine: Engine::new(Layout { sample_rate: RATE as u32, buses: 2 }, exchange.clone()),
            exchange,
            settings: Settings::default(),
            playing: true,
            tempo: 120.0,
            beats: 0.0,
            seconds: 0.0,
            blocks: vec![500],
            tamper: Box::new(|_| {}),
            second_bus: Vec::new(),
            turn: 0,
        }
    }

    pub fn with_song(song: Clicks) -> (Self, Arc<Calls>) {
        let rig = Self::new();
        let calls = rig.send(song);
        (rig, calls)
    }

    pub fn with_voices(count: usize) -> Self {
        let rig = Self::new();
        rig.send_voices(count);
        rig
    }

    pub fn send(&self, song: Clicks) -> Arc<Calls> {
        let calls = song.calls.clone();
        self.exchange.send_song(Box::new(song), 1);
        calls
    }

    pub fn send_voices(&self, count: usize) {
        self.exchange.send_part(0, Some(Voices::new(&Tones::new(), RATE as u32, count).unwrap()));
    }

    pub fn jump_to(&mut self, beats: f64) {
        (self.beats, self.seconds) = (beats, beats * 60.0 / self.tempo);
    }

    pub fn run(&mut self, frames: usize) -> Vec<Frame> {
        self.play(frames, &[])
    }

    pub fn play(&mut self, frames: usize, events: &[(usize, Event)]) -> Vec<Frame> {
        let mut audio = Vec::with_capacity(frames);
        self.second_bus = Vec::with_capacity(frames);
        while audio.len() < frames {
            let start = audio.len();
            let length = self.blocks[self.turn % self.blocks.len()].min(frames - start);
            self.turn += 1;
            let mut host = HostTime {
                playing: self.playing,
                tempo: Some(self.tempo),
                beats: Some(self.beats),
                seconds: Some(self.seconds),
                loop_beats: None,
            };
            (self.tamper)(&mut host);
            let due = events.iter().filter(|(frame, _)| (start..start + length).contains(frame));
            let due = due.map(|&(frame, event)| (frame - start, event));
            assert_no_alloc(|| {
                self.engine.process(host, &self.settings, length, due, |part, buses| {
                    audio.extend(&buses[0][..part.len()]);
                    self.second_bus.extend(&buses[1][..part.len()]);
                });
            });
            if self.playing {
                self.seconds += length as f64 / RATE as f64;
                self.beats += length as f64 / RATE as f64 * self.tempo / 60.0;
            }
        }
        audio
    }
}

/// The frame and the beat of each click.
pub fn clicks(audio: &[Frame]) -> Vec<(usize, usize)> {
    let loud = audio.iter().enumerate().filter(|(_, frame)| frame[0] != 0.0);
    loud.map(|(index, frame)| (index, frame[0] as usize - 1)).collect()
}

pub fn block_patterns() -> [Vec<usize>; 4] {
    let mut random = fastrand::Rng::with_seed(1);
    [vec![1], vec![64], vec![4096], (0..50).map(|_| random.usize(1..2000)).collect()]
}
