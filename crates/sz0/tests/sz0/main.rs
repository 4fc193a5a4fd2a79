mod binary;
mod cards;
mod errors;
mod language;
mod manual;
mod playing;
mod rig;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
