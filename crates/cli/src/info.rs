//! `bellows info`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use bellows_core::{Info, SubsongInfo};
use serde_json::{Value, json};

use crate::source::Reach;
use crate::text;

#[derive(clap::Args)]
pub struct Options {
    file: PathBuf,
    /// Print JSON, for programs
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reach: Reach,
}

pub fn run(options: &Options) -> Result<()> {
    let loaded = options.reach.open(&options.file).with_context(|| options.file.display().to_string())?;
    let info = loaded.document.info();
    let report = if options.json { format!("{:#}", as_json(info)) } else { as_table(info) };
    match writeln!(io::stdout(), "{report}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error).context("cannot print"),
        _ => Ok(()),
    }
}

fn as_json(info: &Info) -> Value {
    let first = info.subsongs.first();
    let instruments = info.instruments.iter().map(|each| json!({ "name": each.name, "kind": each.kind }));
    let subsongs = info
        .subsongs
        .iter()
        .map(|each| json!({ "name": each.name, "seconds": each.seconds, "bpm": each.bpm }));
    json!({
        "format": info.format,
        "title": info.title,
        "author": info.author,
        "seconds": first.map_or(0.0, |subsong| subsong.seconds),
        "bpm": first.map(|subsong| subsong.bpm),
        "chips": info.chips,
        "channels": info.channels,
        "instruments": instruments.collect::<Value>(),
        "subsongs": subsongs.collect::<Value>(),
        "warnings": info.warnings,
    })
}

fn as_table(info: &Info) -> String {
    let subsongs = info.subsongs.iter().enumerate().map(|(index, SubsongInfo { name, seconds, bpm })| {
        format!("{index:<3} {seconds:.2} s at {bpm:.2} bpm  {name}")
    });
    let instruments = info
        .instruments
        .iter()
        .enumerate()
        .map(|(index, each)| format!("{index:<3} {} ({})", each.name, each.kind));
    let sections = [
        ("Format", vec![info.format.clone()]),
        ("Title", vec![info.title.clone()]),
        ("Author", vec![info.author.clone()]),
        ("Chips", info.chips.clone()),
        ("Subsongs", subsongs.collect()),
        ("Instruments", instruments.collect()),
        ("Warnings", info.warnings.clone()),
    ];
    let mut lines = Vec::new();
    for (mut heading, rows) in sections {
        for row in rows.iter().filter(|row| !row.is_empty()) {
            lines.push(format!("{:<13}{}", std::mem::take(&mut heading), text::line(row).trim_end()));
        }
    }
    lines.join("\n")
}
