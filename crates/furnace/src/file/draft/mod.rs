//! An instrument whose macros are still as files store them.

mod upgrade;

use std::ops::{Index, IndexMut};

use super::{
    Adsr, Instrument, Lfo, LfoWave, MAX_MACRO_LENGTH, Macro, MacroKind, MacroSet, MacroShape, OPERATOR_COUNT,
    OperatorMacroKind, Sequence,
};

/// Where ADSR and LFO macros keep their parameters among the values.
mod slot {
    pub const BOTTOM: usize = 0;
    pub const TOP: usize = 1;
    pub const ATTACK_RATE: usize = 2;
    pub const HOLD_TIME: usize = 3;
    pub const DECAY_RATE: usize = 4;
    pub const SUSTAIN_LEVEL: usize = 5;
    pub const SUSTAIN_TIME: usize = 6;
    pub const SUSTAIN_RATE: usize = 7;
    pub const RELEASE_RATE: usize = 8;
    pub const LFO_SPEED: usize = 11;
    pub const LFO_WAVE: usize = 12;
    pub const LFO_PHASE: usize = 13;
    pub const COUNT: usize = 16;
}

#[derive(Clone, Debug)]
pub struct StoredMacro {
    /// Empty when the macro is not in use.
    pub values: Vec<i32>,
    /// Anything past the end means none.
    pub loop_start: u8,
    pub release: u8,
    pub mode: u8,
    pub flags: u8,
    pub delay: u8,
    pub speed: u8,
}

impl Default for StoredMacro {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            loop_start: u8::MAX,
            release: u8::MAX,
            mode: 0,
            flags: 0,
            delay: 0,
            speed: 1,
        }
    }
}

impl StoredMacro {
    const ADSR: u8 = 1 << 1;
    const LFO: u8 = 1 << 2;
    pub const ACTIVE_RELEASE: u8 = 1 << 3;

    pub fn new(source: &Macro) -> Self {
        let mut stored = Self {
            values: vec![0; slot::COUNT],
            mode: source.relative.into(),
            flags: if source.active_release { Self::ACTIVE_RELEASE } else { 0 },
            delay: source.delay,
            speed: source.speed,
            ..Self::default()
        };
        match source.shape.clone() {
            MacroShape::Sequence(mut sequence) => {
                let point = |point: Option<usize>| point.and_then(|at| at.try_into().ok()).unwrap_or(u8::MAX);
                sequence.values.truncate(MAX_MACRO_LENGTH);
                (stored.loop_start, stored.release) = (point(sequence.loop_start), point(sequence.release));
                stored.values = sequence.values;
            }
            MacroShape::Adsr(mut adsr) => {
                stored.flags |= Self::ADSR;
                for (slot, value) in adsr_slots(&mut adsr) {
                    stored.values[slot] = *value;
                }
            }
            MacroShape::Lfo(mut lfo) => {
                stored.flags |= Self::LFO;
                stored.values[slot::LFO_WAVE] = lfo.wave as i32;
                for (slot, value) in lfo_slots(&mut lfo) {
                    stored.values[slot] = *value;
                }
            }
        }
        stored
    }

    pub fn add(&mut self, offset: i32) {
        self.map(|value| value.wrapping_add(offset));
    }

    pub fn map(&mut self, change: impl Fn(i32) -> i32) {
        for value in &mut self.values {
            *value = change(*value);
        }
    }

    fn is_sequence(&self) -> bool {
        self.flags & (Self::ADSR | Self::LFO) == 0
    }

    fn is_adsr(&self) -> bool {
        self.flags & Self::ADSR != 0
    }

    /// The values of an ADSR or LFO macro that is in use.
    fn parameters(&mut self) -> Option<&mut [i32; slot::COUNT]> {
        if self.is_sequence() || self.values.is_empty() {
            return None;
        }
        self.values.resize(slot::COUNT, 0);
        self.values.first_chunk_mut()
    }

    fn finish(mut self) -> Option<Macro> {
        let is_adsr = self.is_adsr();
        let shape = match self.parameters() {
            Some(parameters) if is_adsr => {
                let mut adsr = Adsr::default();
                fill(adsr_slots(&mut adsr), parameters);
                MacroShape::Adsr(adsr)
            }
            Some(parameters) => {
                let mut lfo = Lfo { wave: lfo_wave(parameters)?, ..Lfo::default() };
                fill(lfo_slots(&mut lfo), parameters);
                MacroShape::Lfo(lfo)
            }
            None => {
                let last = self.values.len().checked_sub(1)?;
                let point = |point: u8| Some(usize::from(point)).filter(|&point| point <= last);
                let (loop_start, release) = (point(self.loop_start), point(self.release));
                MacroShape::Sequence(Sequence { values: self.values, loop_start, release })
            }
        };
        Some(Macro {
            shape,
            delay: self.delay,
            speed: self.speed.max(1),
            active_release: self.flags & Self::ACTIVE_RELEASE != 0,
            relative: self.mode != 0,
        })
    }
}

fn fill<const N: usize>(fields: [(usize, &mut i32); N], parameters: &[i32; slot::COUNT]) {
    for (slot, field) in fields {
        *field = parameters[slot];
    }
}

fn lfo_wave(parameters: &[i32; slot::COUNT]) -> Option<LfoWave> {
    LfoWave::from_code(parameters[slot::LFO_WAVE] as u8 & 3)
}

fn adsr_slots(adsr: &mut Adsr) -> [(usize, &mut i32); 9] {
    [
        (slot::BOTTOM, &mut adsr.bottom),
        (slot::TOP, &mut adsr.top),
        (slot::ATTACK_RATE, &mut adsr.attack_rate),
        (slot::HOLD_TIME, &mut adsr.hold_time),
        (slot::DECAY_RATE, &mut adsr.decay_rate),
        (slot::SUSTAIN_LEVEL, &mut adsr.sustain_level),
        (slot::SUSTAIN_TIME, &mut adsr.sustain_time),
        (slot::SUSTAIN_RATE, &mut adsr.sustain_rate),
        (slot::RELEASE_RATE, &mut adsr.release_rate),
    ]
}

fn lfo_slots(lfo: &mut Lfo) -> [(usize, &mut i32); 4] {
    [
        (slot::BOTTOM, &mut lfo.bottom),
        (slot::TOP, &mut lfo.top),
        (slot::LFO_SPEED, &mut lfo.speed),
        (slot::LFO_PHASE, &mut lfo.phase),
    ]
}

#[derive(Debug, Default)]
pub struct Draft {
    pub instrument: Instrument,
    /// By the code of each [`MacroKind`].
    pub macros: [StoredMacro; MacroKind::ALL.len()],
    pub operator_macros: [[StoredMacro; OperatorMacroKind::ALL.len()]; OPERATOR_COUNT],
    /// Old C64 instruments had no cutoff macro, and lent the volume macro to the filter.
    pub volume_is_cutoff: bool,
    /// Before format 17, only the range of a macro in the editor told these chips from the SN76489.
    pub implied_type: Option<super::InstrumentType>,
}

impl Draft {
    pub fn finish(self) -> Instrument {
        Instrument {
            macros: macro_set(MacroKind::ALL, self.macros),
            operator_macros: self.operator_macros.map(|macros| macro_set(OperatorMacroKind::ALL, macros)),
            ..self.instrument
        }
    }
}

fn macro_set<Kind: Copy + Ord>(
    kinds: &[Kind],
    stored: impl IntoIterator<Item = StoredMacro>,
) -> MacroSet<Kind> {
    let mut set = MacroSet::default();
    for (&kind, stored) in kinds.iter().zip(stored) {
        if let Some(finished) = stored.finish() {
            set.set(kind, finished);
        }
    }
    set
}

impl Index<MacroKind> for Draft {
    type Output = StoredMacro;

    fn index(&self, kind: MacroKind) -> &StoredMacro {
        &self.macros[kind as usize]
    }
}

impl IndexMut<MacroKind> for Draft {
    fn index_mut(&mut self, kind: MacroKind) -> &mut StoredMacro {
        &mut self.macros[kind as usize]
    }
}
