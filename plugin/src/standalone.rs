//! The plugin as an application, with audio and MIDI devices of its own.

use std::process::ExitCode;

fn main() -> ExitCode {
    if bellows_plugin::run_standalone() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
