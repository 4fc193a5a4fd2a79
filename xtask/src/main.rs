//! `cargo xtask`: what cargo cannot do by itself.

mod cargo;
mod compare;
mod demo;
mod install;
mod package;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

const PLUGIN: &str = "bellows-plugin";
const COMMAND_LINE: &str = "bellows-cli";
const CLAP_BUNDLE: &str = "Bellows.clap";
const VST3_BUNDLE: &str = "Bellows.vst3";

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
    /// Build the bundles and put them in your own CLAP and VST3 folders
    Install {
        #[command(flatten)]
        build: Build,
    },
    /// Build an archive of the bundles, the command line, the manual and all licences
    Package {
        #[command(flatten)]
        build: Build,
    },
    /// Time Furnace and Bellows on the same songs, and print their ratio for each chip family
    Compare {
        /// Your copy of Furnace
        #[arg(long, value_name = "EXECUTABLE")]
        furnace: PathBuf,
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
}

#[derive(clap::Args)]
struct Build {
    /// Build quickly, with the checks of a debug build
    #[arg(long)]
    debug: bool,
}

impl Build {
    fn arguments(&self) -> Vec<String> {
        Vec::from_iter((!self.debug).then(|| "--release".to_owned()))
    }
}

fn main() -> ExitCode {
    let done = match Task::parse() {
        Task::Bundle { build } => bundle(&build).map(drop),
        Task::Demo { file, output, build } => run_demo(file.as_deref(), &output, &build),
        Task::Install { build } => bundle(&build).and_then(|bundled| install::install(&bundled)),
        Task::Package { build } => run_package(&build),
        // Only a release build is worth timing.
        Task::Compare { .. } if cfg!(debug_assertions) => cargo::run_again_in_release(),
        Task::Compare { furnace, files } => compare::compare(&furnace, &files),
    };
    done.inspect_err(|error| eprintln!("xtask: {error:#}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run_demo(file: Option<&Path>, output: &Path, build: &Build) -> Result<()> {
    // Before bundling, which is slow and changes the working directory.
    let (loaded, output) = (demo::load(file)?, std::path::absolute(output)?);
    demo::bounce(&bundle(build)?.join(CLAP_BUNDLE), &loaded, &output)
}

fn run_package(build: &Build) -> Result<()> {
    let bundled = bundle(build)?;
    nice_plug_xtask::build(&[COMMAND_LINE.to_owned()], &build.arguments())?;
    let profile = bundled.with_file_name(if build.debug { "debug" } else { "release" });
    package::package(&bundled, &profile.join(format!("bellows{}", std::env::consts::EXE_SUFFIX)))
}

/// Returns the folder of the bundles.
fn bundle(build: &Build) -> Result<PathBuf> {
    std::env::set_current_dir(cargo::workspace())?;
    nice_plug_xtask::build(&[PLUGIN.to_owned()], &build.arguments())?;
    let target = cargo::target_directory()?;
    nice_plug_xtask::bundle(&target, PLUGIN, &build.arguments(), false)?;
    Ok(target.join("bundled"))
}
