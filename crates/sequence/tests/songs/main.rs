//! The three formats, from their bytes to their notes and their sound.

mod manual;
mod nas;
mod playing;
mod rig;
mod sines;
mod smf;
mod soundfont;
mod tse3;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
