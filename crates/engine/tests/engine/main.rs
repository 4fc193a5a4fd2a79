//! The engine with players whose output says what was asked of them.

mod expression;
mod fakes;
mod hand_over;
mod keyboard;
mod parts;
mod rig;
mod session;
mod session_parts;
mod transport;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
