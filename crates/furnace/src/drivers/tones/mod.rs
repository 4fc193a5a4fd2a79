//! The tone generators of small computers and consoles that belong to no larger family.

mod bifurcator;
mod dave;
mod dummy;
mod klattsch;
mod lynx;
mod msm5232;
mod one_shot;
mod pc_speaker;
mod pet;
mod pokemon_mini;
mod power_noise;
mod pv1000;
mod saa1099;
mod supervision;
mod t6w28;
mod ted;
mod upd1771c;
mod vic;
mod zx_spectrum;

pub use bifurcator::BifurcatorDriver;
pub use dave::DaveDriver;
pub use dummy::build_dummy;
pub use klattsch::KlattschDriver;
pub use lynx::LynxDriver;
pub use msm5232::Msm5232Driver;
pub use pc_speaker::PcSpeakerDriver;
pub use pet::PetDriver;
pub use pokemon_mini::PokemonMiniDriver;
pub use power_noise::PowerNoiseDriver;
pub use pv1000::Pv1000Driver;
pub use saa1099::Saa1099Driver;
pub use supervision::SupervisionDriver;
pub use t6w28::T6w28Driver;
pub use ted::TedDriver;
pub use upd1771c::Upd1771cDriver;
pub use vic::VicDriver;
pub use zx_spectrum::{QuadToneDriver, ThinPulseDriver};

use super::{Context, Output};
use crate::command::Command;
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

/// What most of these chips' channels follow.
const fn tone_rules(max_volume: i32, volume_curve: VolumeCurve, max_raw: i32) -> Rules {
    Rules { off_stops_arpeggio: true, max_raw, ..Rules::with_volume(max_volume, volume_curve) }
}

/// The same, on a chip whose volume slides go on from where a macro left off.
const fn sliding_rules(max_volume: i32, volume_curve: VolumeCurve, max_raw: i32) -> Rules {
    Rules { slides_from_macro_volume: true, ..tone_rules(max_volume, volume_curve, max_raw) }
}

/// Passes on a command, unless it is a volume that changes nothing. Tells whether it set the volume
/// that is heard.
fn obey_changes(cx: &Context, voice: &mut Voice, command: Command) -> bool {
    if command == Command::Volume(voice.volume) {
        return false;
    }
    voice.obey(cx, command);
    matches!(command, Command::Volume(_)) && !voice.macros.is_running(MacroKind::Volume)
}

/// Gives `setting` the low byte of a macro's value. Tells whether the macro gave one on this tick.
fn follow(voice: &Voice, kind: MacroKind, setting: &mut u8) -> bool {
    voice.macros.fresh(kind).map(|value| *setting = value as u8).is_some()
}

const fn mono(clock: u32) -> Output {
    Output { clock, gain: 1.0, stereo: false }
}

const fn stereo(clock: u32) -> Output {
    Output { stereo: true, ..mono(clock) }
}
