//! Times one pass of each song in Furnace and in Bellows, one after the other and without loading.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use bellows_core::SongSetup;
use bellows_engine::{Engine, Exchange, HostTime, Layout, Loaded, Settings, SyncMode, frames_in};
use bellows_furnace::file::{self, ChannelRole, ChipId, File, InstrumentType};

/// Furnace's default rate, and the block of its benchmark.
const LAYOUT: Layout = Layout { sample_rate: 44_100, buses: 1 };
const BLOCK_FRAMES: usize = 2048;

struct Timing {
    family: &'static str,
    song_seconds: f64,
    furnace_seconds: f64,
    bellows_seconds: f64,
}

impl Timing {
    fn ratio(&self) -> f64 {
        self.furnace_seconds / self.bellows_seconds
    }
}

pub fn compare(furnace: &Path, files: &[PathBuf]) -> Result<()> {
    println!("Times real time in Furnace and in Bellows, and their ratio");
    let mut timings = Vec::new();
    for file in files {
        match time_both(furnace, file) {
            Ok(timing) => {
                println!("{}  {}", figures(&[&timing]), file.file_name().unwrap_or_default().display());
                timings.push(timing);
            }
            Err(error) => eprintln!("{}: {error:#}", file.display()),
        }
    }
    ensure!(!timings.is_empty(), "no song could be timed");
    let mut families: BTreeMap<&str, Vec<&Timing>> = BTreeMap::new();
    for timing in &timings {
        families.entry(timing.family).or_default().push(timing);
    }
    println!("\nGeometric means\n Furnace  Bellows   Ratio  Lowest  Songs");
    for (family, timings) in families.into_iter().chain([("All", timings.iter().collect())]) {
        let lowest = timings.iter().map(|timing| timing.ratio()).fold(f64::INFINITY, f64::min);
        println!("{} {lowest:7.2} {:6}  {family}", figures(&timings), timings.len());
    }
    ensure!(timings.len() == files.len(), "{} songs are left out", files.len() - timings.len());
    Ok(())
}

fn figures(timings: &[&Timing]) -> String {
    let mean = |of: fn(&Timing) -> f64| {
        (timings.iter().map(|timing| of(timing).ln()).sum::<f64>() / timings.len() as f64).exp()
    };
    let furnace = mean(|timing| timing.song_seconds / timing.furnace_seconds);
    let bellows = mean(|timing| timing.song_seconds / timing.bellows_seconds);
    format!("{furnace:8.0} {bellows:8.0} {:7.2}", mean(Timing::ratio))
}

fn time_both(furnace: &Path, file: &Path) -> Result<Timing> {
    let loaded = bellows_engine::open(file)?;
    let File::Song(module) = file::read(&loaded.files.bytes)? else { bail!("it is not a song") };
    let mut families = module.chips.into_iter().map(|chip| family(chip.id));
    let first = families.next().context("the song has no chip")?;
    let family = if families.all(|family| family == first) { first } else { "Several families" };
    let (song_seconds, bellows_seconds) = time_bellows(&loaded)?;
    Ok(Timing { family, song_seconds, furnace_seconds: time_furnace(furnace, file)?, bellows_seconds })
}

fn time_furnace(furnace: &Path, file: &Path) -> Result<f64> {
    let mut command = Command::new(furnace);
    // It would otherwise spend its time on printing.
    command.args(["-loglevel", "error", "-view", "nothing", "-nostatus", "-benchmark", "render"]);
    let done = command.arg(std::path::absolute(file)?).stdin(Stdio::null()).stderr(Stdio::null()).output();
    let done = done.with_context(|| format!("cannot run {}", furnace.display()))?;
    reported_seconds(&String::from_utf8_lossy(&done.stdout))
        .with_context(|| format!("Furnace gave no time, and ended with {}", done.status))
}

fn reported_seconds(output: &str) -> Option<f64> {
    output.rsplit_once("[RESULT]")?.1.split_once('s')?.0.trim().parse().ok()
}

/// The song's length, and the time that the engine takes for it.
fn time_bellows(loaded: &Loaded) -> Result<(f64, f64)> {
    let setup = SongSetup { sample_rate: LAYOUT.sample_rate, buses: LAYOUT.buses, quick_jumps: false };
    let song = loaded.document.song(0, &setup)?;
    let length = song.timeline().seconds();
    let exchange = Arc::new(Exchange::default());
    exchange.send_song(song, 0);
    let (mut engine, mut settings) = (Engine::new(LAYOUT, exchange), Settings::default());
    settings.song.sync = SyncMode::Original;
    let start = Instant::now();
    for frame in (0..frames_in(length, LAYOUT.sample_rate)).step_by(BLOCK_FRAMES) {
        let seconds = Some(frame as f64 / f64::from(LAYOUT.sample_rate));
        let host = HostTime { playing: true, seconds, ..HostTime::default() };
        engine.process(host, &settings, BLOCK_FRAMES, std::iter::empty(), |_, buses| {
            black_box(buses);
        });
    }
    Ok((length, start.elapsed().as_secs_f64()))
}

/// By what its first channel plays.
fn family(chip: ChipId) -> &'static str {
    use InstrumentType as Kind;
    let channel = chip.channel(0);
    match (channel.and_then(|channel| channel.instrument_types.first()), channel.map(|channel| channel.role))
    {
        (Some(Kind::Opn), _) => "OPN",
        (Some(Kind::Opm | Kind::Opz), _) => "OPM and OPZ",
        (Some(Kind::Opl), _) => "OPL",
        (Some(Kind::Opll), _) => "OPLL",
        (Some(Kind::Esfm), _) => "ESFM",
        (Some(Kind::C64 | Kind::Sid2 | Kind::Sid3), _) => "SID",
        (Some(Kind::Ay | Kind::Ay8930), _) => "AY",
        (Some(Kind::Sn76489 | Kind::T6w28), _) => "SN76489",
        (Some(Kind::Nes), _) => "NES",
        (Some(Kind::GameBoy), _) => "Game Boy",
        (_, Some(ChannelRole::Wave)) => "Wavetables",
        (_, Some(ChannelRole::Pcm)) => "Samples",
        _ => "Other tone generators",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn furnaces_time_is_found_among_its_messages() {
        assert_eq!(reported_seconds("loading songs\r\n[RESULT] 0.25s\r\n"), Some(0.25));
        assert_eq!(reported_seconds("could not open 3 songs"), None);
    }

    #[test]
    fn means_are_geometric() {
        let timing = |furnace_seconds| Timing {
            family: "",
            song_seconds: 100.0,
            furnace_seconds,
            bellows_seconds: 1.0,
        };
        let figures = figures(&[&timing(2.0), &timing(8.0)]);
        assert_eq!(figures.split_whitespace().collect::<Vec<_>>(), ["25", "100", "4.00"]);
    }
}
