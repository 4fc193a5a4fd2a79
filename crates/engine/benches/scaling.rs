//! How time and memory grow when a song of each format is ten times as long, or has ten times the notes.

use std::alloc::System;
use std::hint::black_box;
use std::sync::Arc;

use bellows_core::{LoadError, SongSetup};
use bellows_engine::{
    Engine, Exchange, Files, HostTime, Layout, Settings, SyncMode, export, frames_in, load,
};
use bellows_furnace::file::{self as furnace, ChipId, Module};
use bellows_out_of_phase::file::{self as out_of_phase, NoteValue, Source, Track};
use cap::Cap;
use cpu_time::ThreadTime;

#[global_allocator]
static MEMORY: Cap<System> = Cap::new(System, usize::MAX);

const LAYOUT: Layout = Layout { sample_rate: 48_000, buses: 1 };
const BLOCK_FRAMES: usize = 256;
const ROUNDS: usize = 5;
const BARS: usize = 20;
const FACTOR: usize = 10;
const KEYS_IN_A_SCALE: usize = 12;

/// Makes a file with so many bars, and so many notes in each.
type Composer = fn(usize, usize) -> Result<Files, LoadError>;

const FORMATS: [(&str, Composer); 6] = [
    ("Furnace", furnace_song),
    ("Out Of Phase", out_of_phase_piece),
    ("Super ZZ Zero", mml),
    ("Note as Sequence", note_as_sequence),
    ("TSE3", tse3),
    ("MIDI", midi),
];

fn file(name: &str, bytes: impl Into<Vec<u8>>) -> Files {
    Files { name: name.to_owned(), bytes: bytes.into(), ..Files::default() }
}

#[expect(clippy::unnecessary_wraps, reason = "it is a `Composer`")]
fn furnace_song(bars: usize, notes: usize) -> Result<Files, LoadError> {
    const ROWS: usize = 20;
    let mut module = Module::new(&[ChipId::Ym2612]);
    let subsong = &mut module.subsongs[0];
    (subsong.order_count, subsong.pattern_length) = (bars, ROWS);
    for channel in &mut subsong.channels {
        channel.orders = (0..bars as u8).collect();
        for (bar, row) in (0..bars).flat_map(|bar| (0..ROWS).step_by(ROWS / notes).map(move |row| (bar, row)))
        {
            let key = furnace::KEY_C4 + ((bar + row) % KEYS_IN_A_SCALE) as u8;
            channel.pattern_mut(bar as u8).row_mut(row).note = Some(furnace::Note::Key(key));
        }
    }
    Ok(file("song.fur", furnace::write_song(&module)))
}

/// The notes of a bar sound together.
fn out_of_phase_piece(bars: usize, notes: usize) -> Result<Files, LoadError> {
    const SINE: &str = "instrument ( oscillator : sine (
        loudness envelope ( points ( delay 0 level .1 sustainpoint 1; delay .1 level 0; ); ); ); )";
    let note = out_of_phase::Note::new(out_of_phase::MIDDLE_C, NoteValue::Whole);
    let track = |number: usize| Track::new(&number.to_string(), "sine", vec![note; bars]);
    let tracks = (0..notes).map(track).collect();
    let piece =
        out_of_phase::File { instruments: vec![Source::new("sine", SINE)], tracks, ..Default::default() };
    Ok(file("song.oop", out_of_phase::write(&piece)?))
}

#[expect(clippy::unnecessary_wraps, reason = "it is a `Composer`")]
fn mml(bars: usize, notes: usize) -> Result<Files, LoadError> {
    let tune = "ce".repeat(bars * notes / 2);
    Ok(file("song.mml", format!("#EX-MIDI\n#DIVISIONS 80\n#TEMPO-RATIO 1 3\nA o4 l{notes} {tune}\n")))
}

#[expect(clippy::unnecessary_wraps, reason = "it is a `Composer`")]
fn note_as_sequence(bars: usize, notes: usize) -> Result<Files, LoadError> {
    const BAR_TICKS: usize = 1920;
    Ok(file("song.nas", format!("{}: C3\n", BAR_TICKS / notes).repeat(bars * notes)))
}

#[expect(clippy::unnecessary_wraps, reason = "it is a `Composer`")]
fn tse3(bars: usize, notes: usize) -> Result<Files, LoadError> {
    const BAR_PULSES: usize = 400;
    let (step, end) = (BAR_PULSES / notes, BAR_PULSES * bars);
    let note = |at: usize| format!("{at}:9/60/100/0/0-{}:8/60/0/0/0", at + step - 1);
    let events = (0..end).step_by(step).map(note).collect::<Vec<_>>().join("\n");
    let phrase = format!("Phrase\n{{\nTitle:A\nEvents\n{{\n{events}\n}}\n}}");
    let track = format!("Track\n{{\nPart\n{{\nPhrase:A\nStart:0\nEnd:{end}\n}}\n}}");
    Ok(file("song.tse3", format!("TSE3MDL\n{{\nSong\n{{\n{phrase}\n{track}\n}}\n}}\n")))
}

fn midi(bars: usize, notes: usize) -> Result<Files, LoadError> {
    Ok(file("song.mid", export(&*load(note_as_sequence(bars, notes)?)?.document, 0, "mid")?))
}

/// The seconds that it takes to load the song and play it through, and the bytes that it holds.
fn costs(files: &Files) -> Result<[f64; 2], LoadError> {
    let (start, before) = (ThreadTime::now(), MEMORY.allocated());
    let loaded = load(files.clone())?;
    let setup = SongSetup { sample_rate: LAYOUT.sample_rate, buses: LAYOUT.buses, quick_jumps: true };
    let song = loaded.document.song(0, &setup)?;
    let bytes = MEMORY.allocated().saturating_sub(before);
    let (frames, exchange) =
        (frames_in(song.timeline().seconds(), LAYOUT.sample_rate), Arc::new(Exchange::default()));
    exchange.send_song(song, 0);
    let (mut engine, mut settings) = (Engine::new(LAYOUT, exchange), Settings::default());
    settings.song.sync = SyncMode::Original;
    for frame in (0..frames).step_by(BLOCK_FRAMES) {
        let seconds = Some(frame as f64 / f64::from(LAYOUT.sample_rate));
        let host = HostTime { playing: true, seconds, ..HostTime::default() };
        engine.process(host, &settings, BLOCK_FRAMES, std::iter::empty(), |_, buses| {
            black_box(buses);
        });
    }
    Ok([start.elapsed().as_secs_f64(), bytes as f64])
}

fn main() -> Result<(), LoadError> {
    println!("   Length x {FACTOR}      Notes x {FACTOR}\n   Time  Memory    Time  Memory");
    for (format, compose) in FORMATS {
        let songs = [compose(BARS, 2)?, compose(FACTOR * BARS, 2)?, compose(BARS, FACTOR * 2)?];
        let mut least = [[f64::INFINITY; 2]; 3];
        for _ in 0..ROUNDS {
            for (least, song) in least.iter_mut().zip(&songs) {
                let [seconds, bytes] = costs(song)?;
                *least = [least[0].min(seconds), least[1].min(bytes)];
            }
        }
        let [plain, grown @ ..] = least;
        let ratios =
            grown.map(|[seconds, bytes]| format!("{:7.2} {:7.2} ", seconds / plain[0], bytes / plain[1]));
        println!("{} {format}", ratios.concat());
    }
    Ok(())
}
