//! The `bellows` command. It runs the plugin's engine, so what it renders is what a DAW plays.

mod eval;
mod export;
mod info;
mod output;
mod preset;
mod render;
mod source;
mod text;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use anyhow::{Error, Result, ensure};
use bellows_core::Info;
use bellows_engine::guarded;
use clap::{CommandFactory, Parser};
use clap_complete::Shell;

/// Plays tracker songs and their instruments
#[derive(Parser)]
#[command(name = "bellows", version)]
enum Command {
    /// Render songs or instruments to 32-bit float WAV
    Render(render::Options),
    /// Show what a file holds
    Info(info::Options),
    /// Write a song as a MIDI file, or Super ZZ Zero music as its binary
    Export(export::Options),
    /// Write a VST3 preset with a file loaded
    Preset(preset::Options),
    /// Print the value of an Out Of Phase formula
    Eval(eval::Options),
    /// Print a script that completes this command in a shell
    Completions { shell: Shell },
}

impl Command {
    fn run(self) -> Vec<Error> {
        match self {
            Self::Render(options) => render::run(&options),
            Self::Info(options) => Vec::from_iter(info::run(&options).err()),
            Self::Export(options) => Vec::from_iter(export::run(&options).err()),
            Self::Preset(options) => Vec::from_iter(preset::run(&options).err()),
            Self::Eval(options) => Vec::from_iter(eval::run(&options).err()),
            Self::Completions { shell } => Vec::from_iter(print_completions(shell).err()),
        }
    }
}

/// Runs a command line, the program's name first. A wrong call ends the process with status 2.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let command = Command::parse_from(arguments);
    let errors = guarded(|| Ok(command.run())).unwrap_or_else(|fault| vec![fault.into()]);
    for error in &errors {
        writeln!(std::io::stderr(), "bellows: {}", text::lines(&format!("{error:#}"))).ok();
    }
    if errors.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn print_completions(shell: Shell) -> Result<()> {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "bellows", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}

/// A file without songs passes with the default, 0.
fn check_subsong(info: &Info, subsong: usize) -> Result<()> {
    let count = info.subsongs.len();
    ensure!(subsong < count.max(1), "there is no subsong {subsong}: the file has {count}, counted from 0");
    Ok(())
}
