//! Instruments and pieces, from their text to their sound.

mod effects;
mod files;
mod keyboard;
mod language;
mod listen;
mod manual;
mod oscillators;
mod real_time;
mod rig;
mod score;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
