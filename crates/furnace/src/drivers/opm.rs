//! YM2151, YM2164 and YM2414: eight four-operator channels tuned in semitones.

mod opz;

use bellows_chips::{Chip, Opm, OpmModel};
use bellows_core::Sink;

use super::fm::bus::Bus;
use super::fm::{FmChannel, NewLevels, RULES, SET_HARD_RESET, sides};
use super::registers::Registers;
use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::{ChipId, MacroKind, OPERATOR_COUNT, OperatorMacroKind};
use crate::voice::Voice;
use crate::voice::macros::OPERATOR_PLACES;
use crate::voice::pitch::{C0, OCTAVE, STEPS_PER_SEMITONE, Tuning};
use crate::voice::rules::{Legato, Rules, SlideStart};
use opz::Opz;

const CLOCKS: [f64; 3] = [NTSC, PAL * 4.0 / 5.0, 4e6];
const CHANNELS: usize = 8;
const NOISE_CHANNEL: usize = CHANNELS - 1;
const CLOCKS_PER_WRITE: u32 = 80;
const OPZ_CLOCKS_PER_WRITE: u32 = 64;
/// A hard reset waits two samples for each of this many writes that the tick has not made.
const HARD_RESET_WRITES: u32 = 127;
const HARD_RESET_CLOCKS: u32 = 128;
/// The chip's lowest note is C#0, when it is tuned to this by the NTSC clock.
const STANDARD_PITCH: f64 = 440.0;
const HIGHEST_STEPS: i32 = 95 * STEPS_PER_SEMITONE - 1;
const MAX_RAW: i32 = 0x1fff;

const TEST: u16 = 0x01;
const KEYS: u16 = 0x08;
const NOISE: u16 = 0x0f;
const LFO_RATE: u16 = 0x18;
const LFO_DEPTH: u16 = 0x19;
const LFO_WAVE: u16 = 0x1b;
const WIRING: u16 = 0x20;
const KEY_CODE: u16 = 0x28;
const KEY_FRACTION: u16 = 0x30;
const DEPTHS: u16 = 0x38;
const LEVEL: u16 = 0x60;
/// For the packed fields of an operator, in their order.
const OPERATOR_REGISTERS: [u16; 5] = [0x40, 0x80, 0xa0, 0xc0, SUSTAIN_AND_RELEASE];
const SUSTAIN_AND_RELEASE: u16 = 0xe0;
const LFO_RESET: u8 = 2;
const NOISE_ON: u8 = 0x80;
const FASTEST_NOISE: u8 = 32;
const FULL_DEPTH: u8 = 0x7f;
const VIBRATO_DEPTH: u8 = 0x80;

const SET_NOISE: u8 = 0x10;
const SET_LFO_RATE: u8 = 0x17;
const SET_LFO_WAVE: u8 = 0x18;
const SET_LFO_TREMOLO: u8 = 0x1e;
const SET_LFO_VIBRATO: u8 = 0x1f;
const SET_COARSE_DETUNE: u8 = 0x55;
const SET_RAMP_PERIOD: u8 = 0x66;
/// Each macro, its register and the bits that it sets there.
const LFO_MACROS: [(MacroKind, u16, u8); 3] = [
    (MacroKind::Extra1, LFO_DEPTH, 0),
    (MacroKind::Extra2, LFO_DEPTH, VIBRATO_DEPTH),
    (MacroKind::Extra3, LFO_RATE, 0),
];

type OpmRegisters = Registers<{ opz::ADDRESSES }>;

#[derive(Clone)]
pub struct OpmDriver {
    bus: Bus<Opm>,
    model: OpmModel,
    clock: u32,
    /// From a voice's steps to the chip's.
    tuning_offset: i32,
    registers: OpmRegisters,
    channels: [FmChannel; CHANNELS],
    opz: Option<Opz>,
}

impl Driver for OpmDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (clock, is_opz) = (setup.clock(&CLOCKS), setup.chip().id == ChipId::Opz);
        let model = if is_opz { OpmModel::Ym2414 } else { setup.choice("chipType", &OpmModel::ALL[..2]) };
        let rules = Rules {
            max_raw: MAX_RAW,
            pitch_factor: 1 + i32::from(setup.flags().bool("brokenPitch", false)),
            slide_start: SlideStart::SettlesPitch,
            legato: if is_opz { Legato::Plain } else { Legato::AddsArpeggio },
            ..RULES
        };
        let tuning = Tuning { linear: true, ..setup.tuning() };
        let steps = |ratio: f64| ratio.log2() * f64::from(OCTAVE * STEPS_PER_SEMITONE);
        let by_tuning = steps(NTSC / f64::from(clock)).round() + steps(tuning.hertz / STANDARD_PITCH).floor();
        let mut bus = Bus::new(Opm::new(model), if is_opz { OPZ_CLOCKS_PER_WRITE } else { CLOCKS_PER_WRITE });
        let opz = is_opz.then(|| Opz::new(&mut bus, tuning, clock));
        if !is_opz {
            bus.write(TEST, LFO_RESET);
        }
        bus.write(LFO_DEPTH, FULL_DEPTH);
        bus.write(LFO_DEPTH, VIBRATO_DEPTH | FULL_DEPTH);
        let driver = Self {
            bus,
            model,
            clock,
            tuning_offset: by_tuning as i32 - (C0 + 1) * STEPS_PER_SEMITONE,
            registers: Registers::default(),
            channels: [FmChannel::default(); CHANNELS],
            opz,
        };
        (driver, voices(CHANNELS, |_| (rules, tuning.exact(1.0))))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: 1.0, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (was_active, note) = (voice.active, voice.note);
        voice.obey(cx, command);
        let state = &mut self.channels[voice.index];
        let loads = matches!(command, Command::NoteOn(_) | Command::Legato(_))
            && std::mem::take(&mut voice.instrument_changed);
        if loads {
            state.load(&cx.instrument(voice.instrument).fm);
        }
        if let Some(opz) = &mut self.opz {
            opz.command(voice.index, command, loads);
        }
        match command {
            Command::Pan { left, right } => {
                self.set_pan(voice, sides(left, right));
            }
            // Arpeggios go on counting from the note that was struck.
            Command::Legato(tone) if tone.is_raw() == note.is_raw() => voice.note = note,
            _ => {}
        }
        if loads || matches!(command, Command::Volume(_)) || voice.active && !was_active {
            self.set_levels(cx, voice);
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, when: Stage, effect: Effect) -> bool {
        let (state, value) = (&mut self.channels[voice.index], effect.value);
        if when != Stage::AfterNote {
            let code = if self.opz.is_some() { opz::SET_HARD_RESET } else { SET_HARD_RESET };
            let is_hard_reset = (when, effect.code) == (Stage::BeforeNote, code);
            if is_hard_reset {
                state.hard_reset = value != 0;
            }
            return is_hard_reset;
        }
        if self.opz.as_mut().is_some_and(|opz| opz.effect(&mut self.bus, state, voice.index, effect)) {
            return true;
        }
        match effect.code {
            SET_NOISE if voice.index == NOISE_CHANNEL => self.set_noise(value.min(FASTEST_NOISE)),
            SET_LFO_RATE => {
                self.registers.set(TEST, if value == 0 { LFO_RESET } else { 0 });
                self.registers.set(LFO_RATE, value);
            }
            SET_LFO_WAVE => self.registers.set(LFO_WAVE, value & 3),
            SET_LFO_TREMOLO => self.bus.write(LFO_DEPTH, value & FULL_DEPTH),
            SET_LFO_VIBRATO => self.bus.write(LFO_DEPTH, value | VIBRATO_DEPTH),
            SET_COARSE_DETUNE => state.set(effect.x(), OperatorMacroKind::Detune2, effect.y() & 3),
            SET_RAMP_PERIOD if self.model != OpmModel::Ym2151 => self.bus.write(voice.index as u16, value),
            _ => match state.effect(voice, effect) {
                None => return false,
                Some(NewLevels::Operator(operator)) => {
                    // Furnace takes operators 2 and 3 for each other in deciding whether volume applies.
                    let follows = state.follows_volume(operator);
                    self.set_level(cx, voice, OPERATOR_PLACES[operator], follows);
                }
                Some(NewLevels::All) => self.set_levels(cx, voice),
                Some(NewLevels::None) => {}
            },
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        voice.pending.key_on |= voice.active && voice.macros.fires(MacroKind::PhaseReset);
        if let Some(rate) = voice.macros.fresh(MacroKind::Duty) {
            self.set_noise(rate.max(0) as u8);
        }
        if let Some(switches) = voice.macros.fresh(MacroKind::PanLeft) {
            self.set_pan(voice, switches as u8 & 3);
        }
        let state = &mut self.channels[voice.index];
        let levels_due = state.follow_channel_macros(cx, voice, true);
        let due = [0, 1, 2, 3].map(|place| state.follow_operator_macros(voice, place) || levels_due);
        if let Some(opz) = &mut self.opz {
            opz.tick_voice(cx, &mut self.bus, state, voice);
        } else {
            if let Some(wave) = voice.macros.fresh(MacroKind::Wave) {
                self.registers.set(LFO_WAVE, wave as u8 & 3);
            }
            if follow_lfo_macros(&mut self.bus, voice, LFO_MACROS) {
                self.bus.write(TEST, 0);
            }
        }
        for place in (0..OPERATOR_COUNT).filter(|&place| due[place]) {
            self.set_level(cx, voice, place, self.channels[voice.index].follows_volume(place));
        }
    }

    fn flush(&mut self, _cx: &Context, voices: &mut [Voice]) {
        self.bus.begin();
        (0..CHANNELS).for_each(|channel| self.set_patch_if_edited(channel));
        self.registers.flush(|address, value| {
            let (address, value) = opz::real_write(address, value);
            self.bus.write(address, value);
        });
        let mut writes = 0;
        for voice in voices.iter().filter(|voice| voice.pending.key_on || voice.pending.key_off) {
            self.bus.write_in_turn(KEYS, voice.index as u8);
            let state = &self.channels[voice.index];
            if voice.pending.key_on && state.hard_reset {
                for (place, [.., release]) in state.packed_operators().into_iter().enumerate() {
                    self.bus.hasten_release(SUSTAIN_AND_RELEASE + offset(voice.index, place), release);
                }
                self.bus.write_after_reset(KEYS, state.keyed_operators << 3 | voice.index as u8);
                writes += OPERATOR_COUNT as u32;
            }
        }
        for voice in voices {
            let pending = voice.take_pending();
            if pending.pitch {
                self.write_pitch(voice);
                writes += 2;
            }
            let state = &mut self.channels[voice.index];
            let keys_changed = std::mem::take(&mut state.keys_changed);
            let keys_now = if pending.key_on { !state.hard_reset } else { keys_changed };
            if keys_now {
                self.bus.write_in_turn(KEYS, state.keyed_operators << 3 | voice.index as u8);
                writes += u32::from(self.opz.is_none());
            }
        }
        self.bus.end(HARD_RESET_WRITES.saturating_sub(writes) * HARD_RESET_CLOCKS);
    }

    fn run(&mut self, _cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.bus.advance(clocks, |chip, clocks| chip.run(clocks, sink));
    }

    fn skip(&mut self, _cx: &Context, clocks: u32) {
        self.bus.advance(clocks, Opm::skip);
    }
}

impl OpmDriver {
    /// From 1, or 0 for none.
    fn set_noise(&mut self, rate: u8) {
        self.registers.set(NOISE, rate.checked_sub(1).map_or(0, |rate| NOISE_ON | rate));
    }

    fn set_pan(&mut self, voice: &mut Voice, switches: u8) {
        let state = &mut self.channels[voice.index];
        (state.pan, state.edited) = (switches, true);
        // The OPZ keeps "both sides" with the pitch.
        voice.pending.pitch |= self.opz.is_some();
    }

    fn set_levels(&mut self, cx: &Context, voice: &Voice) {
        for place in 0..OPERATOR_COUNT {
            self.set_level(cx, voice, place, self.channels[voice.index].follows_volume(place));
        }
    }

    fn set_level(&mut self, cx: &Context, voice: &Voice, place: usize, follows_volume: bool) {
        let state = &self.channels[voice.index];
        let level = state.level(cx, place, follows_volume.then_some(voice.output_volume));
        let ramps = state.patch.operators[place].key_scale_rate != 0;
        self.registers.set(LEVEL + offset(voice.index, place), u8::from(ramps) << 7 | level);
    }

    fn set_patch_if_edited(&mut self, channel: usize) {
        let state = &mut self.channels[channel];
        if !std::mem::take(&mut state.edited) {
            return;
        }
        let patch = &state.patch;
        for (place, mut packed) in state.packed_operators().into_iter().enumerate() {
            packed[3] |= patch.operators[place].detune2 << 6;
            if let Some(opz) = &self.opz {
                opz.add_operator(&mut self.registers, patch, (channel, place), &mut packed);
            }
            for (register, value) in OPERATOR_REGISTERS.into_iter().zip(packed) {
                self.registers.set(register + offset(channel, place), value);
            }
        }
        let wiring = state.pan.reverse_bits() | (patch.feedback & 7) << 3 | patch.algorithm & 7;
        self.registers.set(WIRING + channel as u16, wiring);
        self.registers.set(DEPTHS + channel as u16, depths(patch.vibrato_depth, patch.tremolo_depth));
        if self.opz.is_some() {
            self.registers
                .set(opz::DEPTHS + channel as u16, depths(patch.vibrato_depth2, patch.tremolo_depth2));
        }
    }

    fn write_pitch(&mut self, voice: &Voice) {
        let (key_code, fraction) = if voice.note.is_raw() {
            (voice.pitch() >> 6, voice.pitch() << 2)
        } else {
            let steps = voice.steps().saturating_add(self.tuning_offset).clamp(0, HIGHEST_STEPS);
            // Key codes leave out every fourth number.
            (steps / STEPS_PER_SEMITONE * 4 / 3, steps << 1)
        };
        let pan = self.channels[voice.index].pan;
        let both_sides = self.opz.is_some() && pan >> 1 == pan & 1;
        self.bus.write(KEY_CODE + voice.index as u16, key_code as u8);
        self.bus.write(KEY_FRACTION + voice.index as u16, fraction as u8 & !3 | u8::from(both_sides));
    }
}

/// Tells whether any gave a value.
fn follow_lfo_macros(bus: &mut Bus<Opm>, voice: &Voice, macros: [(MacroKind, u16, u8); 3]) -> bool {
    let mut any = false;
    for (kind, register, bits) in macros {
        if let Some(value) = voice.macros.fresh(kind) {
            bus.write(register, bits | value as u8);
            any = true;
        }
    }
    any
}

fn depths(vibrato: u8, tremolo: u8) -> u8 {
    (vibrato & 7) << 4 | tremolo & 3
}

fn offset(channel: usize, place: usize) -> u16 {
    (channel + CHANNELS * place) as u16
}
