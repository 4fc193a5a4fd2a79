//! What a song asks of a host at its worst: to load, in its slowest blocks, and to jump. It takes the
//! demo song, or the files that are named. Times are the thread's own, so other programs add little.

use std::alloc::System;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bellows_core::{LoadError, SongSetup};
use bellows_engine::{Engine, Exchange, Files, HostTime, Layout, Settings, SyncMode};
use cap::Cap;
use cpu_time::ThreadTime;

#[global_allocator]
static MEMORY: Cap<System> = Cap::new(System, usize::MAX);

const LAYOUT: Layout = Layout { sample_rate: 48_000, buses: 1 };
const BLOCK_FRAMES: usize = 128;
const BLOCK_SECONDS: f64 = BLOCK_FRAMES as f64 / LAYOUT.sample_rate as f64;
const LONGEST_SECONDS: f64 = 120.0;
const JUMPS: usize = 100;
const SLOW_BLOCK: f64 = 0.999;
const SLOW_JUMP: f64 = 0.99;
const BLOCK_TARGET_PERCENT: f64 = 25.0;
const JUMP_TARGET_MILLISECONDS: f64 = 2.0;

struct Costs {
    load_milliseconds: f64,
    megabytes: f64,
    slow_block_percent: f64,
    jump_milliseconds: Vec<f64>,
}

fn percentile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut sorted = Vec::from_iter(values);
    sorted.sort_by(f64::total_cmp);
    sorted.get(((sorted.len() as f64 * share).ceil() as usize).saturating_sub(1)).copied().unwrap_or(f64::NAN)
}

fn measure(file: Option<&Path>) -> Result<Costs, LoadError> {
    let demo = || bellows_engine::load(Files { bytes: bellows_furnace::demo_song(), ..Files::default() });
    let (start, before) = (ThreadTime::now(), MEMORY.allocated());
    let loaded = file.map_or_else(demo, bellows_engine::open)?;
    let setup = SongSetup { sample_rate: LAYOUT.sample_rate, buses: LAYOUT.buses, quick_jumps: true };
    let song = loaded.document.song(0, &setup)?;
    let load_milliseconds = start.elapsed().as_secs_f64() * 1e3;
    let megabytes = MEMORY.allocated().saturating_sub(before) as f64 / 1e6;

    let (length, exchange) = (song.timeline().seconds(), Arc::new(Exchange::default()));
    exchange.send_song(song, loaded.document.info().channels.len());
    let (mut engine, mut settings) = (Engine::new(LAYOUT, exchange), Settings::default());
    settings.song.sync = SyncMode::Original;
    let mut block_at = |seconds: f64| {
        let host = HostTime { playing: true, seconds: Some(seconds), ..HostTime::default() };
        let start = ThreadTime::now();
        engine.process(host, &settings, BLOCK_FRAMES, std::iter::empty(), |_, buses| {
            black_box(buses);
        });
        start.elapsed().as_secs_f64()
    };
    let blocks = (length.min(LONGEST_SECONDS) / BLOCK_SECONDS).ceil() as usize;
    let shares = (0..blocks).map(|block| block_at(block as f64 * BLOCK_SECONDS) / BLOCK_SECONDS);
    let slow_block_percent = 100.0 * percentile(shares, SLOW_BLOCK);
    let mut random = fastrand::Rng::with_seed(0);
    let jump_milliseconds = (0..JUMPS).map(|_| block_at(random.f64() * length) * 1e3).collect();
    Ok(Costs { load_milliseconds, megabytes, slow_block_percent, jump_milliseconds })
}

fn main() -> Result<(), LoadError> {
    let files: Vec<PathBuf> =
        std::env::args_os().skip(1).filter(|argument| argument != "--bench").map(PathBuf::from).collect();
    let slow_jump = |song: &Costs| percentile(song.jump_milliseconds.iter().copied(), SLOW_JUMP);
    println!(" Load ms       MB  Block %  Jump ms");
    let mut songs = Vec::new();
    for file in files.iter().map(|file| Some(file.as_path())).chain(files.is_empty().then_some(None)) {
        let (song, name) = (measure(file)?, file.and_then(Path::file_name).unwrap_or("Demo".as_ref()));
        let figures = [song.load_milliseconds, song.megabytes, song.slow_block_percent, slow_jump(&song)];
        println!("{}{}", figures.map(|figure| format!("{figure:8.2} ")).concat(), name.display());
        songs.push(song);
    }
    let median = |of: fn(&Costs) -> f64| percentile(songs.iter().map(of), 0.5);
    println!(
        "Median song: {:.1} ms, {:.1} MB",
        median(|song| song.load_milliseconds),
        median(|song| song.megabytes)
    );
    let light = songs.iter().filter(|song| song.slow_block_percent < BLOCK_TARGET_PERCENT).count();
    println!("99.9th percentile block under {BLOCK_TARGET_PERCENT} %: {light} of {} songs", songs.len());
    let all_jumps =
        percentile(songs.iter().flat_map(|song| song.jump_milliseconds.iter().copied()), SLOW_JUMP);
    let quick = songs.iter().filter(|song| slow_jump(song) < JUMP_TARGET_MILLISECONDS).count();
    println!("99th percentile jump: {all_jumps:.2} ms; under {JUMP_TARGET_MILLISECONDS} ms in {quick} songs");
    Ok(())
}
