//! Gives the instruments of earlier formats today's meaning.

use std::mem::take;

use super::{Draft, StoredMacro, lfo_wave, slot};
use crate::file::MacroKind::{Algorithm, Arpeggio, Duty, Extra3, Extra4, Volume, Wave};
use crate::file::{ARPEGGIO_FIXED_BIT, InstrumentType, LfoWave, MAX_MACRO_LENGTH, OperatorMacroKind};

impl Draft {
    /// What meant no change in the relative arpeggio and duty macros of DefleMask and early Furnace.
    pub const OLD_CENTER: i32 = 12;
    /// The same for the relative cutoff macro.
    pub const OLD_CUTOFF_CENTER: i32 = 18;

    pub fn upgrade(&mut self, version: u16) {
        if version < 31 && self[Arpeggio].mode == 0 {
            self[Arpeggio].add(-Self::OLD_CENTER);
        }
        if version < 112 {
            mark_fixed_notes(&mut self[Arpeggio]);
        }
        if version < 167 {
            for macros in &mut self.operator_macros {
                invert_levels(&mut macros[OperatorMacroKind::TotalLevel as usize]);
            }
        }
        if self.instrument.kind == InstrumentType::Sn76489 {
            self.instrument.kind = self.implied_type.unwrap_or(InstrumentType::Sn76489);
        }
        match self.instrument.kind {
            InstrumentType::C64 if version < 187 => self.upgrade_c64(version),
            // The wave macro's values were one less than the mixer bits they set.
            InstrumentType::Ay | InstrumentType::Ay8930 if version < 193 && self.implied_type.is_none() => {
                self[Wave].add(1);
            }
            // These macros did nothing then, so what they hold is accidental.
            InstrumentType::PcEngine if version < 63 => self[Duty].values.clear(),
            InstrumentType::Opll if version < 70 => self[Wave].values.clear(),
            InstrumentType::Opm | InstrumentType::Opz if version < 250 => {
                for operator in &mut self.instrument.fm.operators {
                    operator.key_scale_rate = 0;
                }
            }
            _ => {}
        }
        if version < 245 {
            self.macros.iter_mut().chain(self.operator_macros.as_flattened_mut()).for_each(rescale_rates);
        }
    }

    fn upgrade_c64(&mut self, version: u16) {
        let patch = self.instrument.c64;
        if version < 87 && !patch.duty_macro_is_absolute {
            self[Duty].add(-Self::OLD_CENTER);
        }
        if self.volume_is_cutoff {
            self[Algorithm] = take(&mut self[Volume]);
            if !patch.cutoff_macro_is_absolute {
                let center = if version < 87 { Self::OLD_CUTOFF_CENTER } else { 0 };
                self[Algorithm].map(|value| center.wrapping_sub(value));
            }
        }
        if self[Extra4].is_sequence() {
            let sync_and_ring = take(&mut self[Extra3]);
            merge_control_bits(&mut self[Extra4], &sync_and_ring);
        }
    }
}

/// A whole arpeggio macro was fixed or relative, and a fixed one let go of the note at its end.
fn mark_fixed_notes(arpeggio: &mut StoredMacro) {
    if take(&mut arpeggio.mode) == 0 {
        return;
    }
    arpeggio.map(|value| value ^ ARPEGGIO_FIXED_BIT);
    let length = arpeggio.values.len();
    let (loop_start, release) = (usize::from(arpeggio.loop_start), usize::from(arpeggio.release));
    let reaches_end = loop_start >= length || (loop_start + 1..length).contains(&release);
    if reaches_end && length < MAX_MACRO_LENGTH {
        arpeggio.values.push(0);
    }
}

/// Level macros counted loudness, where they now count attenuation.
fn invert_levels(level: &mut StoredMacro) {
    const SILENT: i32 = 127;
    match level.parameters() {
        Some(parameters) => {
            parameters[slot::BOTTOM] ^= SILENT;
            parameters[slot::TOP] ^= SILENT;
        }
        None => level.map(|value| value ^ SILENT),
    }
}

/// The SID's test bit had one macro, and sync and ring another. This follows what Furnace makes of
/// them, including that the test steps survive only when they are the shorter list.
fn merge_control_bits(control: &mut StoredMacro, sync_and_ring: &StoredMacro) {
    const GATE: i32 = 1;
    const TEST: i32 = 8;
    control.map(|test| GATE | ((test & 1) * TEST));
    let (tests, others) = (control.values.len(), &sync_and_ring.values);
    let length = tests.max(others.len());
    let Some(last) = others.last().filter(|_| sync_and_ring.is_sequence()) else {
        return control.values.resize(length, 0);
    };
    if (1..length).contains(&tests) {
        control.values.resize(length, others[tests - 1]);
    } else {
        control.values = vec![GATE; length];
    }
    for (step, value) in control.values.iter_mut().enumerate() {
        *value |= (others.get(step).unwrap_or(last) & 3) << 1;
    }
}

/// ADSR and LFO macros ran over a fixed range, which was then stretched between bottom and top.
fn rescale_rates(stored: &mut StoredMacro) {
    const FULL_SCALE: i64 = 255;
    const UNIT: i64 = 256;
    const OLD_CYCLE: i64 = 1024;
    let is_adsr = stored.is_adsr();
    let Some(parameters) = stored.parameters() else { return };
    let (mut bottom, top) = (i64::from(parameters[slot::BOTTOM]), i64::from(parameters[slot::TOP]));
    if bottom > top {
        // An upside-down range fell a little short.
        bottom = top + (bottom - top + 1) * FULL_SCALE / UNIT;
    }
    parameters[slot::BOTTOM] = bottom as i32;
    let range = (top - bottom).abs() * UNIT;
    if is_adsr {
        // The product wraps as Furnace's does, which 16-bit macros can hear.
        let scaled = |value: i32, by: i64| value.wrapping_mul(by as i32) / FULL_SCALE as i32;
        for rate in [slot::ATTACK_RATE, slot::DECAY_RATE, slot::SUSTAIN_RATE, slot::RELEASE_RATE] {
            parameters[rate] = scaled(parameters[rate], range);
        }
        let sustain = scaled(parameters[slot::SUSTAIN_LEVEL], top - bottom);
        parameters[slot::SUSTAIN_LEVEL] = sustain.wrapping_add(bottom as i32);
    } else {
        let travel = match lfo_wave(parameters) {
            Some(LfoWave::Triangle) => 2 * range,
            Some(LfoWave::Saw) => range,
            _ => UNIT * UNIT,
        };
        let speed = &mut parameters[slot::LFO_SPEED];
        *speed = (travel.wrapping_mul((*speed).into()) / OLD_CYCLE) as i32;
    }
}
