//! Chips that step through short waves.

mod bubble_system;
mod fds;
mod n163;
mod namco;
pub mod oscillator;
mod pc_engine;
mod scc;
mod sm8521;
mod tapped_noise;
mod vera;
mod virtual_boy;
mod vrc6;
mod wonder_swan;

pub use bubble_system::BubbleSystem;
pub use fds::Fds;
pub use n163::N163;
pub use namco::{Namco, NamcoModel};
pub use pc_engine::{PcEngine, PcEngineModel};
pub use scc::{Scc, SccModel};
pub use sm8521::Sm8521;
pub use vera::{Vera, VeraModel};
pub use virtual_boy::VirtualBoy;
pub use vrc6::Vrc6;
pub use wonder_swan::WonderSwan;

/// The length of most chips' waves.
const STEPS: usize = 32;
/// What chips that play four bits around zero take from each step.
const NIBBLE_MIDDLE: i8 = 8;

/// Replaces one byte, counted from the lowest, of a register of `bits` bits.
pub fn set_byte(register: &mut u32, byte: u16, value: u8, bits: u32) {
    let shift = 8 * byte;
    *register = (*register & !(0xff << shift) | u32::from(value) << shift) & (u32::MAX >> (u32::BITS - bits));
}

/// The upper half, then the lower.
pub fn nibbles(value: u8) -> [u8; 2] {
    [value >> 4, value & 0x0f]
}
