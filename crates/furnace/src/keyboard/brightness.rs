//! What the brightness control moves on each type of instrument.

use crate::command::Command;
use crate::file::{ChannelRole, Instrument, InstrumentType, MacroKind, OPERATOR_COUNT, OperatorMacroKind};
use crate::portrait::routing;
use crate::voice::macros::Steer;

/// Modulators move by up to 24 dB.
const MODULATOR_REACH: f32 = -32.0;
const MAX_CUTOFF: i32 = 2047;
const CUTOFF_MACRO: MacroKind = MacroKind::Algorithm;

/// Each parameter, with its offset at full brightness.
#[derive(Clone, Copy, Default)]
pub struct Brightness([Option<(Steer, f32)>; OPERATOR_COUNT]);

impl Brightness {
    pub fn of(instrument: &Instrument, role: ChannelRole, wavetables: usize) -> Self {
        use InstrumentType::{C64, GameBoy, Nes, Vera, Vrc6};
        if let Some(knob) = Self::of_modulators(instrument) {
            return knob;
        }
        // A narrower pulse is a brighter one.
        let duty = |base: i32, square: i32, max: i32| (Steer::of(MacroKind::Duty, base, max), -square as f32);
        let last_wave = wavetables.saturating_sub(1) as i32;
        let only = match (instrument.kind, role) {
            (Nes | GameBoy, ChannelRole::Pulse) => duty(0, 2, 3),
            (Vrc6, ChannelRole::Pulse) => duty(0, 7, 7),
            (Vera, _) => duty(63, 60, 63),
            (C64, _) if instrument.c64.to_filter && instrument.c64.cutoff_macro_is_absolute => {
                (Steer::of(CUTOFF_MACRO, instrument.c64.cutoff.into(), MAX_CUTOFF), MAX_CUTOFF as f32 / 2.0)
            }
            (_, ChannelRole::Wave) if last_wave > 0 => {
                (Steer::of(MacroKind::Wave, 0, last_wave), last_wave as f32)
            }
            _ => return Self::default(),
        };
        Self([Some(only), None, None, None])
    }

    fn of_modulators(instrument: &Instrument) -> Option<Self> {
        let layout = routing::Layout::of(instrument)?;
        let mut knob = Self::default();
        for (steer, place) in knob.0.iter_mut().zip(layout.modulator_places()) {
            let level = instrument.fm.operators[place].total_level.into();
            *steer = Some((
                Steer::of_operator(place, OperatorMacroKind::TotalLevel, level, layout.max_level),
                MODULATOR_REACH,
            ));
        }
        Some(knob)
    }

    /// What is left for a filter to do: everything, where the chip has nothing to move.
    pub fn tilt(self, brightness: f32) -> f32 {
        if self.0.iter().all(Option::is_none) { brightness } else { 0.0 }
    }

    pub fn commands(self, brightness: f32) -> impl Iterator<Item = Command> {
        self.0.into_iter().flatten().map(move |(mut steer, reach)| {
            steer.offset = (brightness.clamp(-1.0, 1.0) * reach).round() as i32;
            Command::Steer(steer)
        })
    }
}

/// A cutoff macro that adds up cannot be steered; an instrument without one loses nothing by the change.
pub fn steerable(instrument: &Instrument) -> Instrument {
    let mut instrument = instrument.clone();
    instrument.c64.cutoff_macro_is_absolute |= instrument.macros.get(CUTOFF_MACRO).is_none();
    instrument
}
