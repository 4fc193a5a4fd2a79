//! Bounces a file through the built plugin, as a DAW would.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use bellows_engine::project::{Embedded, Project};
use bellows_engine::{Files, Loaded, audible_length, frames_in};
use bellows_host::{Audio, Instance, Processor, STEREO};
use indicatif::{ProgressBar, ProgressIterator};

const SAMPLE_RATE: u32 = 44_100;
const TAIL_SECONDS: f64 = 4.0;
/// What an instrument file gets to play: one key after another, all held to the end.
const CHORD: [u8; 4] = [60, 64, 67, 72];
const SECONDS_PER_KEY: f64 = 0.5;

pub fn load(file: Option<&Path>) -> Result<Loaded> {
    if let Some(file) = file {
        return bellows_engine::open(file).with_context(|| file.display().to_string());
    }
    let name = "Demo song.fur".to_owned();
    Ok(bellows_engine::load(Files { name, bytes: bellows_furnace::demo_song(), ..Files::default() })?)
}

pub fn bounce(bundle: &Path, loaded: &Loaded, output: &Path) -> Result<()> {
    let mut instance = Instance::new(bundle, STEREO)?;
    instance.load(&Project { file: Some(Embedded::pack(&loaded.files)?), ..Project::default() })?;
    instance.go_offline()?;
    let mut processor = instance.activate(SAMPLE_RATE)?;
    processor.automate(instance.change("Sync", "Original")?);
    processor.automate(instance.change("Loop", "Off")?);
    processor.transport.playing = true;
    let info = loaded.document.info();
    let seconds = info.subsongs.first().map_or_else(|| send_chord(&mut processor), |song| song.seconds);

    let mut audio = Audio::new();
    let whole_seconds = (seconds + TAIL_SECONDS).ceil() as u64;
    for _ in (0..whole_seconds).progress_with(ProgressBar::new(whole_seconds)) {
        audio.append(&mut processor.record(SAMPLE_RATE as usize)?[0]);
    }
    instance.deactivate(processor);
    info.warnings.iter().for_each(|warning| eprintln!("warning: {}", warning.escape_debug()));
    audio.truncate(audible_length(&audio));
    ensure!(!audio.is_empty(), "the plugin made no sound");
    write(&audio, output).with_context(|| format!("cannot write {}", output.display()))?;
    println!("Bounced {:.1} s to {}", audio.len() as f64 / f64::from(SAMPLE_RATE), output.display());
    Ok(())
}

/// Returns how long it lasts.
fn send_chord(processor: &mut Processor) -> f64 {
    const NOTE_ON: u8 = 0x90;
    const NOTE_OFF: u8 = 0x80;
    const VELOCITY: u8 = 100;
    let step = frames_in(SECONDS_PER_KEY, SAMPLE_RATE) as usize;
    let steps = CHORD.len() + 1;
    for (index, key) in CHORD.into_iter().enumerate() {
        processor.send_midi(index * step, [NOTE_ON, key, VELOCITY]);
        processor.send_midi(steps * step, [NOTE_OFF, key, 0]);
    }
    steps as f64 * SECONDS_PER_KEY
}

fn write(audio: &Audio, path: &Path) -> hound::Result<()> {
    let format = hound::WavSpec {
        channels: 2,
        sample_rate: SAMPLE_RATE,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut wav = hound::WavWriter::create(path, format)?;
    audio.as_flattened().iter().try_for_each(|&sample| wav.write_sample(sample))?;
    wav.finalize()
}
