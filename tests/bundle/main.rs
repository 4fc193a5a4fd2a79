//! The plugin as a host meets it: bundled, loaded and driven through CLAP. The bundle is a debug
//! build, which aborts if it touches the heap while processing, so every test here checks that too.

mod audio;
mod instruments;
mod listen;
mod out_of_phase;
mod parts;
mod playing;
mod projects;
mod real_time;
mod safety;
mod sequences;
mod soak;
mod songs;
mod super_zz_zero;
mod track;
mod transport;
#[cfg(target_os = "linux")]
mod window;
