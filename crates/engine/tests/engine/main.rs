//! The engine with players whose output says what was asked of them.

mod fakes;
mod hand_over;
mod keyboard;
mod rig;
mod session;
mod transport;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
