//! Asks cargo about the workspace.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

pub fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn cargo(subcommand: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args([subcommand, "--manifest-path"]).arg(workspace().join("Cargo.toml"));
    command
}

pub fn output(subcommand: &str, arguments: &[&str]) -> Result<String> {
    let done = cargo(subcommand).args(arguments).output()?;
    ensure!(done.status.success(), "cargo {subcommand}: {}", String::from_utf8_lossy(&done.stderr));
    Ok(String::from_utf8(done.stdout)?)
}

pub fn metadata(scope: &str) -> Result<Value> {
    Ok(serde_json::from_str(&output("metadata", &["--format-version=1", scope])?)?)
}

pub fn target_directory() -> Result<PathBuf> {
    metadata("--no-deps")?["target_directory"]
        .as_str()
        .map(PathBuf::from)
        .context("cargo names no target directory")
}

pub fn run_again_in_release() -> Result<()> {
    let status = cargo("run")
        .args(["--release", "--package=xtask", "--"])
        .args(std::env::args_os().skip(1))
        .status()?;
    ensure!(status.success(), "the release build ended with {status}");
    Ok(())
}
