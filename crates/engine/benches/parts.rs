//! The share of a core that the engine takes when idle, and for 32 held voices of each instrument:
//! the built-in ones, or those of the files that are named.

use std::hint::black_box;
use std::path::PathBuf;

use bellows_engine::project::Bank;
use bellows_engine::{Engine, Event, HostTime, Keys, Layout, Session, Settings};
use cpu_time::ThreadTime;

const LAYOUT: Layout = Layout { sample_rate: 44_100, buses: 1 };
const BLOCK_FRAMES: usize = 256;
const BLOCKS: usize = 40;
const ROUNDS: usize = 5;
const KEYS: std::ops::Range<u8> = 44..76;
const IDLE_TARGET: f64 = 0.1;
const VOICES_TARGET: f64 = 10.0;

/// The percentage of real time that the blocks after `events` take, each at its quickest.
fn measure(engine: &mut Engine, settings: &Settings, events: &[Event]) -> f64 {
    let host = HostTime { playing: false, tempo: None, beats: None, seconds: None, loop_beats: None };
    let mut quickest = [f64::INFINITY; BLOCKS];
    for _ in 0..ROUNDS {
        let mut due = events;
        for seconds in &mut quickest {
            let events = std::mem::take(&mut due).iter().map(|&event| (0, event));
            let start = ThreadTime::now();
            engine.process(host, settings, BLOCK_FRAMES, events, |_, buses| {
                black_box(buses);
            });
            *seconds = seconds.min(start.elapsed().as_secs_f64());
        }
    }
    100.0 * quickest.iter().sum::<f64>() * f64::from(LAYOUT.sample_rate) / (BLOCKS * BLOCK_FRAMES) as f64
}

fn report(share: f64, target: f64, what: &str) {
    println!("{share:7.3} %  {what}{}", if share < target { "" } else { "  (over the target)" });
}

fn measure_first_part(session: &Session, title: &str) -> Result<(), String> {
    let view = session.view();
    let (None, Some(document)) = (&view.error, &view.parts[0].instruments) else {
        return Err(view.error.unwrap_or_default());
    };
    let notes = KEYS.map(|key| Event::NoteOn { channel: 0, key, velocity: 1.0 });
    let events: Vec<Event> = std::iter::once(Event::Choke(Keys::default())).chain(notes).collect();
    let mut settings = Settings::default();
    for (instrument, info) in document.info().instruments.iter().enumerate() {
        settings.parts[0].keyboard.instrument = instrument;
        let share = measure(&mut session.activate(LAYOUT), &settings, &events);
        report(share, VOICES_TARGET, &format!("{title}: {} ({})", info.name, info.kind));
    }
    Ok(())
}

fn main() -> Result<(), String> {
    let session = Session::new(bellows_furnace::default_instruments().into());
    report(measure(&mut session.activate(LAYOUT), &Settings::default(), &[]), IDLE_TARGET, "Idle");
    let files: Vec<PathBuf> =
        std::env::args_os().skip(1).filter(|argument| argument != "--bench").map(PathBuf::from).collect();
    for bank in [Bank::Chips, Bank::OutOfPhase, Bank::GeneralMidi].into_iter().filter(|_| files.is_empty()) {
        session.set_part_bank(0, bank);
        measure_first_part(&session, bank.name())?;
    }
    for file in files {
        session.open_part(0, &file);
        measure_first_part(&session, &file.display().to_string())?;
    }
    Ok(())
}
