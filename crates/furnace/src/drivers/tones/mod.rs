//! The tone generators of small computers and consoles that belong to no larger family.

mod bifurcator;
mod lynx;
mod msm5232;
mod pc_speaker;
mod pet;
mod pokemon_mini;
mod pv1000;
mod saa1099;
mod t6w28;
mod ted;

pub use bifurcator::BifurcatorDriver;
pub use lynx::LynxDriver;
pub use msm5232::Msm5232Driver;
pub use pc_speaker::PcSpeakerDriver;
pub use pet::PetDriver;
pub use pokemon_mini::PokemonMiniDriver;
pub use pv1000::Pv1000Driver;
pub use saa1099::Saa1099Driver;
pub use t6w28::T6w28Driver;
pub use ted::TedDriver;

use super::Output;
use crate::voice::rules::{Rules, VolumeCurve};

/// What most of these chips' channels follow.
const fn tone_rules(max_volume: i32, volume_curve: VolumeCurve, max_raw: i32) -> Rules {
    Rules { off_stops_arpeggio: true, max_raw, ..Rules::with_volume(max_volume, volume_curve) }
}

const fn mono(clock: u32) -> Output {
    Output { clock, gain: 1.0, stereo: false }
}

const fn stereo(clock: u32) -> Output {
    Output { stereo: true, ..mono(clock) }
}
