//! What the YM2414 adds to the YM2151: a second LFO, waveforms, reverb, and fine and fixed frequencies.

use bellows_chips::Opm;

use super::{
    CHANNELS, FULL_DEPTH, LFO_DEPTH, LFO_MACROS, LFO_RATE, LFO_WAVE, OpmRegisters, SET_LFO_RATE,
    SET_LFO_TREMOLO, SET_LFO_VIBRATO, SET_LFO_WAVE, VIBRATO_DEPTH, follow_lfo_macros, offset,
};
use crate::command::{Command, Effect};
use crate::drivers::Context;
use crate::drivers::fm::bus::Bus;
use crate::drivers::fm::{FmChannel, follow, operator_effect};
use crate::drivers::setup::NTSC;
use crate::file::{FmPatch, MacroKind, OPERATOR_COUNT, Operator, OperatorMacroKind as Kind};
use crate::voice::Voice;
use crate::voice::macros::OPERATOR_PLACES;
use crate::voice::octaves::Octaves;
use crate::voice::operator_pitch::OperatorPitch;
use crate::voice::pitch::{PitchLaw, Tuning};

/// The registers that share an address with one of the YM2151's get addresses of their own here.
const WAVE_AND_FINE: u16 = 0x100;
const SHIFT_AND_REVERB: u16 = 0x120;
pub const DEPTHS: u16 = 0x140;
pub const ADDRESSES: usize = DEPTHS as usize + CHANNELS;
const SECOND_LFO_RATE: u16 = 0x16;
const SECOND_LFO_DEPTH: u16 = 0x17;
const FIXED_FREQUENCY: u8 = 0x20;

/// A fixed frequency is a byte of hertz, doubled up to seven times.
const FIXED_RANGES: Octaves =
    Octaves { bits: 8, second_block: 0x100, fixed: 0, detune_factor: 1, slides_pause: false };
const FIXED_FACTOR: f64 = 1.0 / 32.0;

const SET_MULTIPLIER: u8 = 0x16;
const SET_SECOND_LFO_RATE: u8 = 0x24;
const SET_SECOND_LFO_WAVE: u8 = 0x25;
const SET_SECOND_LFO_TREMOLO: u8 = 0x26;
const SET_SECOND_LFO_VIBRATO: u8 = 0x27;
const SET_FINE: u8 = 0x2c;
pub const SET_HARD_RESET: u8 = 0x2f;
/// Each operator has eight codes.
const SET_FIXED: u8 = 0x30;
const LAST_SET_FIXED: u8 = 0x4f;
const SET_DETUNE: u8 = 0x53;
const SET_SECOND_VIBRATO_DEPTH: u8 = 0x64;
const SET_SECOND_TREMOLO_DEPTH: u8 = 0x65;
const DIGIT_EFFECTS: [(u8, Kind); 6] = [
    (SET_MULTIPLIER, Kind::Multiplier),
    (0x28, REVERB),
    (0x2a, Kind::Waveform),
    (0x2b, ENVELOPE_SHIFT),
    (SET_FINE, FINE),
    (SET_DETUNE, Kind::Detune),
];
const SECOND_LFO_MACROS: [(MacroKind, u16, u8); 3] = [
    (MacroKind::Extra5, SECOND_LFO_DEPTH, 0),
    (MacroKind::Extra6, SECOND_LFO_DEPTH, VIBRATO_DEPTH),
    (MacroKind::Extra7, SECOND_LFO_RATE, 0),
];
const WAVE_MACROS: [MacroKind; 2] = [MacroKind::Wave, MacroKind::Extra8];

/// Where a patch keeps the OPZ's fields.
const REVERB: Kind = Kind::TremoloDepth;
const FINE: Kind = Kind::VibratoDepth;
const ENVELOPE_SHIFT: Kind = Kind::KeyScaleLevel;
const IS_FIXED: Kind = Kind::EnvelopeType;
/// As a field, whether a fixed operator's macros count in notes; as a macro, its pitch.
const FIXED_PITCH: Kind = Kind::Sustain;

#[derive(Clone)]
pub struct Opz {
    fixed_law: PitchLaw,
    lfo_waves: [u8; 2],
    /// The first LFO's depths as registers, which the second's effects write in place of their value.
    lfo_depths: [u8; 2],
    pitches: [[OperatorPitch; OPERATOR_COUNT]; CHANNELS],
    /// Fixed frequencies from effects, which leave the patch's ratios as they are.
    fixed: [[Option<u16>; OPERATOR_COUNT]; CHANNELS],
}

/// The write that one to [`OpmRegisters`] stands for.
pub fn real_write(address: u16, value: u8) -> (u16, u8) {
    match address {
        ..WAVE_AND_FINE => (address, value),
        WAVE_AND_FINE..SHIFT_AND_REVERB => (0x40 + address - WAVE_AND_FINE, 0x80 | value),
        SHIFT_AND_REVERB..DEPTHS => (0xc0 + address - SHIFT_AND_REVERB, 0x20 | value),
        DEPTHS.. => (super::DEPTHS + address - DEPTHS, 0x80 | value),
    }
}

impl Opz {
    pub fn new(bus: &mut Bus<Opm>, tuning: Tuning, clock: u32) -> Self {
        let lfo_depths = [FULL_DEPTH, VIBRATO_DEPTH | FULL_DEPTH];
        for depth in lfo_depths {
            bus.write(SECOND_LFO_DEPTH, depth);
        }
        Self {
            fixed_law: tuning.exact(FIXED_FACTOR * NTSC / f64::from(clock)),
            lfo_waves: [0; 2],
            lfo_depths,
            pitches: Default::default(),
            fixed: Default::default(),
        }
    }

    pub fn command(&mut self, channel: usize, command: Command, loads_instrument: bool) {
        if matches!(command, Command::NoteOn(_)) {
            self.pitches[channel] = Default::default();
        }
        if loads_instrument {
            self.fixed[channel] = Default::default();
        }
    }

    pub fn effect(
        &mut self,
        bus: &mut Bus<Opm>,
        state: &mut FmChannel,
        channel: usize,
        effect: Effect,
    ) -> bool {
        let Effect { code, value } = effect;
        match code {
            SET_LFO_RATE => bus.write(LFO_RATE, value),
            SET_SECOND_LFO_RATE => bus.write(SECOND_LFO_RATE, value),
            SET_LFO_WAVE => self.write_wave(bus, 0, value),
            SET_SECOND_LFO_WAVE => self.write_wave(bus, 1, value),
            SET_LFO_TREMOLO | SET_LFO_VIBRATO => {
                let kind = code - SET_LFO_TREMOLO;
                self.lfo_depths[usize::from(kind)] = kind << 7 | value & FULL_DEPTH;
                bus.write(LFO_DEPTH, self.lfo_depths[usize::from(kind)]);
            }
            SET_SECOND_LFO_TREMOLO => bus.write(SECOND_LFO_DEPTH, self.lfo_depths[0]),
            SET_SECOND_LFO_VIBRATO => bus.write(SECOND_LFO_DEPTH, self.lfo_depths[1]),
            SET_SECOND_VIBRATO_DEPTH => state.patch.vibrato_depth2 = value,
            SET_SECOND_TREMOLO_DEPTH => state.patch.tremolo_depth2 = value,
            SET_FIXED..=LAST_SET_FIXED => {
                let place = OPERATOR_PLACES[usize::from(code - SET_FIXED) / 8];
                let frequency = Some(effect.long_value(code & !7)).filter(|&frequency| frequency > 0);
                state.patch.operators[place][IS_FIXED] = frequency.is_some().into();
                self.fixed[channel][place] = frequency;
            }
            SET_MULTIPLIER if effect.x() == 0 => {}
            _ => {
                let Some((chosen, kind, value)) = operator_effect(effect, &[], &DIGIT_EFFECTS) else {
                    return false;
                };
                // For all operators at once, Furnace takes the last detune whatever the value.
                let value = if (code, chosen) == (SET_DETUNE, 0) { u8::MAX } else { value };
                for (number, place) in (1..).zip(OPERATOR_PLACES) {
                    let operator = &mut state.patch.operators[place];
                    let is_locked =
                        operator[IS_FIXED] != 0 && matches!(code, SET_MULTIPLIER | SET_FINE | SET_DETUNE);
                    if (chosen == 0 || chosen == number) && !is_locked {
                        operator[kind] = value;
                    }
                }
            }
        }
        state.edited = true;
        true
    }

    pub fn tick_voice(&mut self, cx: &Context, bus: &mut Bus<Opm>, state: &mut FmChannel, voice: &Voice) {
        follow_lfo_macros(bus, voice, LFO_MACROS);
        follow_lfo_macros(bus, voice, SECOND_LFO_MACROS);
        for (depth, (kind, _, bits)) in self.lfo_depths.iter_mut().zip(LFO_MACROS) {
            *depth = voice.macros.fresh(kind).map_or(*depth, |value| bits | value as u8);
        }
        for (lfo, kind) in WAVE_MACROS.into_iter().enumerate() {
            voice.macros.fresh(kind).inspect(|&wave| self.write_wave(bus, lfo, wave as u8));
        }
        let FmPatch { vibrato_depth2, tremolo_depth2, operators, .. } = &mut state.patch;
        for (kind, field) in [(MacroKind::Extra9, vibrato_depth2), (MacroKind::Extra10, tremolo_depth2)] {
            state.edited |= follow(voice, kind, field);
        }
        for (place, operator) in operators.iter_mut().enumerate() {
            if let Some(frequency) = self.follow_fixed_macros(cx, voice, place, operator) {
                [operator.detune, operator.multiplier, operator[FINE]] =
                    [8, 4, 0].map(|shift| (frequency >> shift) as u8 & 0xf);
                (self.fixed[voice.index][place], state.edited) = (None, true);
            }
        }
    }

    /// Completes an operator's packed fields, and sets its own two registers.
    pub fn add_operator(
        &self,
        registers: &mut OpmRegisters,
        patch: &FmPatch,
        at: (usize, usize),
        packed: &mut [u8; 5],
    ) {
        let (operator, offset) = (&patch.operators[at.1], offset(at.0, at.1));
        let frequency = self.fixed[at.0][at.1].unwrap_or(fixed_frequency(operator));
        if operator[IS_FIXED] != 0 {
            (packed[0], packed[1]) = ((frequency >> 4) as u8, packed[1] | FIXED_FREQUENCY);
        }
        registers.set(WAVE_AND_FINE + offset, (operator.waveform & 7) << 4 | frequency as u8 & 0xf);
        registers.set(SHIFT_AND_REVERB + offset, operator[ENVELOPE_SHIFT] << 6 | operator[REVERB] & 7);
    }

    /// The new frequency of a fixed operator, if its macros gave one.
    fn follow_fixed_macros(
        &mut self,
        cx: &Context,
        voice: &Voice,
        place: usize,
        operator: &Operator,
    ) -> Option<u16> {
        if operator[IS_FIXED] == 0 || !cx.compat.linear_pitch {
            return None;
        }
        if operator[FIXED_PITCH] != 0 {
            let own = &mut self.pitches[voice.index][place];
            let moved = own.follow(cx, voice, place, FIXED_PITCH);
            return moved.then(|| FIXED_RANGES.split(voice.operator_pitch(self.fixed_law, *own, 0, 0)));
        }
        let fresh =
            [OperatorPitch::ARPEGGIO, FIXED_PITCH].map(|kind| voice.macros.fresh_of_operator(place, kind));
        let [range, hertz] = fixed_frequency(operator).to_be_bytes();
        let bytes =
            [fresh[0].map_or(range, |range| range as u8 & 7), fresh[1].map_or(hertz, |hertz| hertz as u8)];
        (fresh != [None; 2]).then_some(u16::from_be_bytes(bytes))
    }

    fn write_wave(&mut self, bus: &mut Bus<Opm>, lfo: usize, wave: u8) {
        self.lfo_waves[lfo] = wave & 3;
        bus.write(LFO_WAVE, self.lfo_waves[1] << 2 | self.lfo_waves[0]);
    }
}

fn fixed_frequency(operator: &Operator) -> u16 {
    u16::from_be_bytes([operator.detune & 7, operator.multiplier << 4 | operator[FINE] & 0xf])
}
