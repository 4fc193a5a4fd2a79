//! Chips that step through short waves.

mod fds;
mod konami;
mod n163;
mod namco;
mod pc_engine;
mod plain;
mod sm8521;
mod vera;
mod virtual_boy;
mod vrc6;
mod wonder_swan;

pub use fds::FdsDriver;
pub use konami::{BubbleSystemDriver, SccDriver};
pub use n163::N163Driver;
pub use namco::NamcoDriver;
pub use pc_engine::PcEngineDriver;
pub use sm8521::Sm8521Driver;
pub use vera::VeraDriver;
pub use virtual_boy::VirtualBoyDriver;
pub use vrc6::Vrc6Driver;
pub use wonder_swan::WonderSwanDriver;

use crate::command::Command;
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

/// The length of most chips' waves.
const STEPS: usize = 32;
/// The highest value of four bits.
const NIBBLE: u8 = 15;

const SET_NOISE: u8 = 0x11;

/// What most wavetable channels follow.
const fn wave_rules(max_volume: u8, volume_curve: VolumeCurve, max_raw: i32) -> Rules {
    Rules {
        slides_from_macro_volume: true,
        off_stops_arpeggio: true,
        max_raw,
        ..Rules::with_volume(max_volume as i32, volume_curve)
    }
}

/// Two steps of four bits in each byte, the first in the lower half.
fn packed(steps: &[u8]) -> impl Iterator<Item = u8> {
    steps.as_chunks().0.iter().map(|[first, second]| first | second << 4)
}

/// Panning with four bits for each side.
#[derive(Clone, Copy)]
pub struct Balance([u8; 2]);

impl Balance {
    pub const FULL: Self = Self([NIBBLE; 2]);

    /// Tells whether the command set it.
    pub fn obey(&mut self, command: Command) -> bool {
        let Command::Pan { left, right } = command else { return false };
        self.0 = [left >> 4, right >> 4];
        true
    }

    /// Tells whether a macro set it.
    pub fn follow_macros(&mut self, voice: &Voice) -> bool {
        let fresh = [MacroKind::PanLeft, MacroKind::PanRight].map(|kind| voice.macros.fresh(kind));
        self.0 = [0, 1].map(|side| fresh[side].map_or(self.0[side], |value| value as u8 & NIBBLE));
        fresh != [None; 2]
    }

    /// Left above right.
    pub fn byte(self) -> u8 {
        self.0[0] << 4 | self.0[1]
    }

    /// Each side as a part of `level`, which counts to `full`.
    pub fn scaled(self, level: i32, full: i32) -> Self {
        Self(self.0.map(|side| (i32::from(side) * level.clamp(0, full) / full) as u8))
    }
}

/// Gives a driver with the field `chip` its two methods that pass time.
macro_rules! run_and_skip {
    () => {
        fn run(&mut self, _: &Context, clocks: u32, sink: &mut impl bellows_core::Sink) {
            bellows_chips::Chip::run(&mut self.chip, clocks, sink);
        }

        fn skip(&mut self, _: &Context, clocks: u32) {
            bellows_chips::Chip::skip(&mut self.chip, clocks);
        }
    };
}
pub(crate) use run_and_skip;
