//! `bellows export`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::output::{Output, cannot_write};
use crate::source::Reach;

#[derive(clap::Args)]
pub struct Options {
    file: PathBuf,
    /// The file to write: .mid for any song, or .bgm for Super ZZ Zero music
    #[arg(short, long)]
    output: PathBuf,
    /// The subsong, from 0
    #[arg(long, default_value_t = 0, value_name = "N")]
    subsong: usize,
    #[command(flatten)]
    reach: Reach,
}

pub fn run(options: &Options) -> Result<()> {
    let bytes = convert(options).with_context(|| options.file.display().to_string())?;
    let mut output = Output::create(&options.output, &options.file)?;
    output.file().write_all(&bytes).with_context(|| cannot_write(&options.output))?;
    output.finish()
}

fn convert(options: &Options) -> Result<Vec<u8>> {
    let document = options.reach.open(&options.file)?.document;
    crate::check_subsong(document.info(), options.subsong)?;
    let extension = options.output.extension().unwrap_or_default().to_string_lossy();
    Ok(bellows_engine::export(&*document, options.subsong, &extension)?)
}
