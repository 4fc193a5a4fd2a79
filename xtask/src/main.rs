//! `cargo xtask`: what cargo cannot do by itself.

mod demo;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use clap::Parser;

const PLUGIN: &str = "bellows-plugin";

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build the CLAP and VST3 bundles in target/bundled
    Bundle {
        #[command(flatten)]
        build: Build,
    },
    /// Build the bundles and bounce a song through the CLAP in a headless host
    Demo {
        /// A song or instrument [default: the built-in demo song]
        file: Option<PathBuf>,
        /// The WAV file to write
        #[arg(short, long, default_value = "demo.wav")]
        output: PathBuf,
        #[command(flatten)]
        build: Build,
    },
}

#[derive(clap::Args)]
struct Build {
    /// Build quickly, with the checks of a debug build
    #[arg(long)]
    debug: bool,
}

fn main() -> ExitCode {
    let done = match Task::parse() {
        Task::Bundle { build } => bundle(&build).map(drop),
        Task::Demo { file, output, build } => run_demo(file.as_deref(), &output, &build),
    };
    done.inspect_err(|error| eprintln!("xtask: {error:#}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run_demo(file: Option<&Path>, output: &Path, build: &Build) -> Result<()> {
    // Before bundling, which is slow and changes the working directory.
    let (loaded, output) = (demo::load(file)?, std::path::absolute(output)?);
    demo::bounce(&bundle(build)?, &loaded, &output)
}

/// Returns the CLAP bundle.
fn bundle(build: &Build) -> Result<PathBuf> {
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let arguments = Vec::from_iter((!build.debug).then(|| "--release".to_owned()));
    nice_plug_xtask::build(&[PLUGIN.to_owned()], &arguments)?;
    let target = target_directory()?;
    nice_plug_xtask::bundle(&target, PLUGIN, &arguments, false)?;
    Ok(target.join("bundled/Bellows.clap"))
}

fn target_directory() -> Result<PathBuf> {
    let metadata =
        Command::new(env!("CARGO")).args(["metadata", "--no-deps", "--format-version=1"]).output()?;
    let metadata: serde_json::Value = serde_json::from_slice(&metadata.stdout)?;
    metadata["target_directory"].as_str().map(PathBuf::from).context("cargo names no target directory")
}
