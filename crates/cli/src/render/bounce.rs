//! Records one take to its files.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use bellows_core::{Block, MAX_BLOCK, SILENCE};
use bellows_engine::{audible_length, frames_in, guarded};

use super::Options;
use super::take::{Extras, Take};
use super::wav::{MAX_FRAMES, Wav};
use crate::output::Output;
use crate::text;

/// A tail is over after this much quiet, which is then left out.
const QUIET_SECONDS: f64 = 1.0;
const LONGEST_TAIL_SECONDS: f64 = 30.0;

/// Returns the file's warnings. `progress` is told the share that is done.
pub fn bounce(
    source: &Path,
    target: &Path,
    options: &Options,
    extras: &Extras,
    progress: &mut dyn FnMut(f64),
) -> Result<Vec<String>> {
    let document = options.reach.open(source)?.document;
    let info = document.info();
    guarded(|| {
        let recorded = Take::new(&*document, options, extras).and_then(|take| {
            let stems = info.channels.iter().take(take.stems).enumerate();
            let stem_paths = stems.map(|(channel, name)| stem_path(target, channel, name));
            let paths = std::iter::once(target.to_owned()).chain(stem_paths);
            let wavs = paths.map(|path| Ok(Wav::new(Output::create(&path, source)?, options.rate)));
            record(take, wavs.collect::<Result<_>>()?, options, progress)
        });
        Ok(recorded)
    })??;
    Ok(info.warnings.clone())
}

fn stem_path(mix: &Path, channel: usize, name: &str) -> PathBuf {
    let mut file_name = mix.file_stem().unwrap_or_default().to_owned();
    file_name.push(format!("-{:02}-{}.wav", channel + 1, text::file_name_part(name)));
    mix.with_file_name(file_name)
}

/// `wavs` are the mix and then the stems.
fn record(
    mut take: Take,
    mut wavs: Vec<Wav>,
    options: &Options,
    progress: &mut dyn FnMut(f64),
) -> Result<()> {
    let frames = |seconds| frames_in(seconds, options.rate);
    let exact = options.seconds.map(frames);
    let mut length = exact.unwrap_or(take.end);
    let longest = exact.unwrap_or(take.end.saturating_add(frames(LONGEST_TAIL_SECONDS)));
    ensure!(
        longest <= MAX_FRAMES,
        "too long: at this rate a WAV file holds {} seconds",
        MAX_FRAMES / u64::from(options.rate)
    );
    loop {
        let left = longest.min(length + frames(QUIET_SECONDS)) - take.now;
        if left == 0 {
            break;
        }
        let mut position = take.now;
        take.play(left.min(options.block.into()) as usize, |buses, frames| {
            let mix = match buses {
                [only] => only,
                _ => &sum(buses, frames),
            };
            for (wav, bus) in wavs.iter_mut().zip(std::iter::once(mix).chain(&buses[1..])) {
                wav.push(&bus[..frames]);
            }
            if position + frames as u64 > length
                && let audible @ 1.. = audible_length(&mix[..frames])
            {
                length = length.max(position + audible as u64);
            }
            position += frames as u64;
        });
        wavs.iter_mut().try_for_each(Wav::write_if_full)?;
        progress((take.now as f64 / length as f64).min(1.0));
    }
    let outputs: Vec<Output> = wavs.into_iter().map(|wav| wav.close(length)).collect::<Result<_>>()?;
    outputs.into_iter().try_for_each(Output::finish)
}

fn sum(buses: &[Block], frames: usize) -> Block {
    let mut mix = [SILENCE; MAX_BLOCK];
    for bus in buses {
        for (total, sample) in mix.as_flattened_mut().iter_mut().zip(bus[..frames].as_flattened()) {
            *total += sample;
        }
    }
    mix
}
