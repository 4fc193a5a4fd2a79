//! `bellows preset`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use bellows_engine::project::preset::{VST3_CLASS_ID, VST3_MULTI_CLASS_ID, vst3_preset};
use bellows_engine::project::{Embedded, Project};

use crate::output::{Output, cannot_write};
use crate::source::Reach;

#[derive(clap::Args)]
pub struct Options {
    file: PathBuf,
    /// The .vstpreset file to write
    #[arg(short, long)]
    output: PathBuf,
    /// The subsong to select, from 0
    #[arg(long, default_value_t = 0, value_name = "N")]
    subsong: usize,
    /// Make the preset for Bellows Multi
    #[arg(long)]
    multi: bool,
    #[command(flatten)]
    reach: Reach,
}

pub fn run(options: &Options) -> Result<()> {
    let project = project(options).with_context(|| options.file.display().to_string())?;
    let preset = vst3_preset(&project, if options.multi { VST3_MULTI_CLASS_ID } else { VST3_CLASS_ID });
    let mut output = Output::create(&options.output, &options.file)?;
    output.file().write_all(&preset).with_context(|| cannot_write(&options.output))?;
    output.finish()
}

fn project(options: &Options) -> Result<Project> {
    let loaded = options.reach.open(&options.file)?;
    crate::check_subsong(loaded.document.info(), options.subsong)?;
    Ok(Project { file: Some(Embedded::pack(&loaded.files)?), subsong: options.subsong, ..Project::default() })
}
