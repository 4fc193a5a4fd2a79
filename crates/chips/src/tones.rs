//! The tone generators of small computers and consoles that belong to no larger family.

mod bifurcator;
mod dave;
pub mod klattsch;
mod lynx;
mod msm5232;
mod pc_speaker;
mod pet;
mod pokemon_mini;
mod power_noise;
mod pulse_timer;
mod pv1000;
mod quad_tone;
mod saa1099;
mod saws;
mod supervision;
mod t6w28;
mod ted;
mod thin_pulses;
mod upd1771c;
mod vic;

pub use bifurcator::Bifurcator;
pub use dave::Dave;
pub use lynx::Lynx;
pub use msm5232::{Msm5232, Msm5232Circuit};
pub use pc_speaker::{PcSpeaker, SpeakerModel};
pub use pet::Pet;
pub use pokemon_mini::PokemonMini;
pub use power_noise::PowerNoise;
pub use pv1000::Pv1000;
pub use quad_tone::QuadTone;
pub use saa1099::Saa1099;
pub use saws::Saws;
pub use supervision::Supervision;
pub use t6w28::T6w28;
pub use ted::Ted;
pub use thin_pulses::ThinPulses;
pub use upd1771c::Upd1771c;
pub use vic::Vic;

/// One step of a shift register whose output is fed back into all of `taps`.
#[inline]
fn galois_step(bits: u32, taps: u32) -> u32 {
    (bits >> 1) ^ (taps * (bits & 1))
}
