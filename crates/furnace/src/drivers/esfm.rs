//! ESFM: 18 channels of four operators, each with its own pitch, delay, modulation and output.

use std::ops::RangeInclusive;

use bellows_chips::{Chip, Esfm};
use bellows_core::Sink;

use super::fm::bus::Bus;
use super::fm::slots::{self, Edit, FREQUENCY_SCALE, MAX_FREQUENCY, MAX_LEVEL, OCTAVES, RULES};
use super::fm::{follow, operator_effect, sides};
use super::registers::Registers;
use super::setup::{NTSC, voices};
use super::{BOTH_SIDES, Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::{
    EsfmOperator, EsfmPatch, FmPatch, MacroKind, OPERATOR_COUNT, Operator, OperatorMacroKind as Kind,
    VolumeResponse,
};
use crate::voice::Voice;
use crate::voice::octaves::Octaves;
use crate::voice::operator_pitch::OperatorPitch;
use crate::voice::rules::Rules;

const CLOCK: u32 = (NTSC * 4.0) as u32;
const CHANNELS: usize = 18;
/// The channels from here on have a key for each half.
const FIRST_HALVED: usize = 16;
const LAST: usize = OPERATOR_COUNT - 1;
/// A hard reset lasts at least this many writes, of a sample each.
const HARD_RESET_WRITES: u32 = 128;
const FULL_OUTPUT: u8 = 7;

/// For the packed fields of an operator, in their order.
const OPERATOR_REGISTERS: [u16; 3] = [0, 2, SUSTAIN_AND_RELEASE];
const LEVEL: u16 = 1;
const SUSTAIN_AND_RELEASE: u16 = 3;
const PITCH_LOW: u16 = 4;
const DELAY_AND_PITCH: u16 = 5;
const ROUTING: u16 = 6;
const OUTPUT: u16 = 7;
const KEYS: u16 = 0x240;

/// Where files keep the macros of ESFM's own fields.
const DELAY: Kind = Kind::Detune2;
const SIDES: Kind = Kind::RateScaling;
const PITCH: Kind = Kind::Detune;
const INPUT: Kind = Kind::Decay2Rate;
const OUTPUT_LEVEL: Kind = Kind::EnvelopeType;

const SET_SIDES: u8 = 0x20;
const LAST_SET_SIDES: u8 = 0x23;
const SET_NOISE: u8 = 0x27;
const SET_HARD_RESET: u8 = 0x2e;
const SET_FIXED_BLOCK: u8 = 0x2f;
/// Each operator has four codes.
const SET_FIXED_NUMBER: u8 = 0x30;
const SET_DETUNE: u8 = 0x40;
const LAST_SET_DETUNE: u8 = 0x43;
const DIGIT_EFFECTS: [(u8, Kind); 5] = [
    (0x10, Kind::TremoloDepth),
    (0x17, Kind::VibratoDepth),
    (0x24, OUTPUT_LEVEL),
    (0x25, INPUT),
    (0x26, DELAY),
];

#[derive(Clone)]
pub struct EsfmDriver {
    bus: Bus<Esfm>,
    clocks_per_sample: u32,
    registers: Registers<{ KEYS as usize }>,
    channels: [Channel; CHANNELS],
}

#[derive(Clone, Copy)]
struct Channel {
    operators: [Operator; OPERATOR_COUNT],
    own: EsfmPatch,
    pitches: [OperatorPitch; OPERATOR_COUNT],
    /// The blocks and the tops of the F-numbers, which share a register with the delays.
    pitch_tops: [u8; OPERATOR_COUNT],
    /// The noise mode of an effect, which Furnace forgets when it next writes that register.
    passing_noise: Option<u8>,
    pan: u8,
    hard_reset: bool,
    edited: bool,
    levels_due: [bool; OPERATOR_COUNT],
}

impl Driver for EsfmDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let chip = Esfm::default();
        let clocks_per_sample = chip.clocks_per_sample();
        let factor = FREQUENCY_SCALE * f64::from(clocks_per_sample) / f64::from(CLOCK);
        let octaves = Octaves { second_block: 1 << OCTAVES.bits, detune_factor: 2, ..OCTAVES };
        let rules_and_law =
            (Rules { octaves: Some(octaves), ..RULES }, setup.tuning().frequency(factor, MAX_FREQUENCY));
        let channel = Channel {
            operators: FmPatch::default().operators,
            own: EsfmPatch::default(),
            pitches: Default::default(),
            pitch_tops: [0; OPERATOR_COUNT],
            passing_noise: None,
            pan: BOTH_SIDES,
            hard_reset: false,
            edited: false,
            levels_due: [false; OPERATOR_COUNT],
        };
        let bus = Bus::new(chip, clocks_per_sample);
        let driver =
            Self { bus, clocks_per_sample, registers: Registers::default(), channels: [channel; CHANNELS] };
        (driver, voices(CHANNELS, |_| rules_and_law))
    }

    fn output(&self) -> Output {
        Output { clock: CLOCK, gain: 1.0, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let state = &mut self.channels[voice.index];
        voice.obey(cx, command);
        match command {
            Command::NoteOn(_) => state.pitches = Default::default(),
            Command::Legato(_) => {}
            Command::Volume(_) => return state.levels_due.fill(true),
            Command::Pan { left, right } => {
                (state.pan, state.edited) = (sides(left, right), true);
                return;
            }
            _ => return,
        }
        if std::mem::take(&mut voice.instrument_changed) {
            let instrument = cx.instrument(voice.instrument);
            (state.operators, state.own, state.edited) = (instrument.fm.operators, instrument.esfm, true);
            (state.levels_due, state.passing_noise) = ([true; OPERATOR_COUNT], None);
            voice.fix_octave(instrument.fm.block);
        }
    }

    fn effect(&mut self, _cx: &Context, voice: &mut Voice, when: Stage, effect: Effect) -> bool {
        let (state, Effect { code, value }) = (&mut self.channels[voice.index], effect);
        match (when, code) {
            (Stage::BeforeNote, SET_HARD_RESET) => state.hard_reset = value != 0,
            (Stage::RowStart | Stage::BeforeNote, _) => return false,
            (_, SET_SIDES..=LAST_SET_SIDES) => {
                let switches = sides(effect.x(), effect.y());
                state.set(usize::from(code - SET_SIDES), SIDES, switches);
            }
            (_, SET_NOISE) => (state.passing_noise, state.edited) = (Some(value), true),
            (_, SET_FIXED_BLOCK) => {
                if let Some(own) = state.own.operators.get_mut(usize::from(effect.x()).wrapping_sub(1)) {
                    voice.pending.pitch |= retune_fixed(own, Some(effect.y().into()), None);
                }
            }
            (_, SET_FIXED_NUMBER..SET_DETUNE) => {
                let own = &mut state.own.operators[usize::from(code - SET_FIXED_NUMBER) / 4];
                voice.pending.pitch |= retune_fixed(own, None, Some(effect.long_value(code & !3).into()));
            }
            (_, SET_DETUNE..=LAST_SET_DETUNE) => {
                let own = &mut state.own.operators[usize::from(code - SET_DETUNE)];
                if !own.fixed {
                    (own.fine_tune, voice.pending.pitch) = ((value ^ 0x80) as i8, true);
                }
            }
            _ => {
                let own = operator_effect(effect, &[], &DIGIT_EFFECTS);
                let own = own.map(|(operator, kind, value)| Edit { operator, kind, value });
                let Some(edit) = own.or(Edit::of(effect)) else { return false };
                // The depths cannot be set for all operators at once.
                let is_ignored =
                    edit.operator == 0 && matches!(edit.kind, Kind::TremoloDepth | Kind::VibratoDepth);
                for place in (0..OPERATOR_COUNT).filter(|&place| edit.touches(place) && !is_ignored) {
                    state.set(place, edit.kind, edit.value);
                }
            }
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        // Here a phase reset strikes the note again even after its note off.
        voice.pending.key_on |= voice.macros.fires(MacroKind::PhaseReset);
        let state = &mut self.channels[voice.index];
        state.edited |= follow(voice, MacroKind::PanLeft, &mut state.pan);
        if let Some(mode) = voice.macros.fresh(MacroKind::Duty) {
            (state.own.noise, state.passing_noise, state.edited) = (mode as u8, None, true);
        }
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            state.levels_due.fill(true);
            state.edited |= state.passing_noise.take().is_some();
        }
        for place in 0..OPERATOR_COUNT {
            voice
                .macros
                .fresh_for_operator(place)
                .for_each(|(kind, value)| state.set(place, kind, value as u8));
            let own = &mut state.own.operators[place];
            voice.pending.pitch |= if own.fixed {
                let [block, number] =
                    [OperatorPitch::ARPEGGIO, PITCH].map(|kind| voice.macros.fresh_of_operator(place, kind));
                retune_fixed(own, block, number)
            } else {
                state.pitches[place].follow(cx, voice, place, PITCH)
            };
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        self.bus.begin();
        for (state, voice) in self.channels.iter_mut().zip(&*voices) {
            state.set_edited(&mut self.registers, voice.index);
            state.set_levels(cx, &mut self.registers, voice);
        }
        self.registers.flush(|address, value| self.bus.write(address, value));
        let mut writes = 0;
        for voice in voices.iter().filter(|voice| voice.pending.key_on || voice.pending.key_off) {
            let (channel, state) = (voice.index, &self.channels[voice.index]);
            keys_of(channel).for_each(|key| self.bus.write_in_turn(key, 0));
            if voice.pending.key_on && state.hard_reset {
                for place in 0..OPERATOR_COUNT {
                    let [.., release] = state.packed(place);
                    self.bus.hasten_release(SUSTAIN_AND_RELEASE + offset(channel, place), release);
                }
                keys_of(channel).for_each(|key| self.bus.write_after_reset(key, 1));
                writes += OPERATOR_COUNT as u32;
            }
        }
        for voice in voices {
            let pending = voice.take_pending();
            if pending.pitch {
                self.write_pitches(voice);
                writes += 2 * OPERATOR_COUNT as u32;
            }
            if pending.key_on && !self.channels[voice.index].hard_reset {
                keys_of(voice.index).for_each(|key| self.bus.write_in_turn(key, 1));
            }
        }
        self.bus.end(HARD_RESET_WRITES.saturating_sub(writes) * self.clocks_per_sample);
    }

    fn run(&mut self, _cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.bus.advance(clocks, |chip, clocks| chip.run(clocks, sink));
    }

    fn skip(&mut self, _cx: &Context, clocks: u32) {
        self.bus.advance(clocks, Esfm::skip);
    }
}

impl EsfmDriver {
    fn write_pitches(&mut self, voice: &Voice) {
        let state = &mut self.channels[voice.index];
        for (place, own) in state.own.operators.into_iter().enumerate() {
            let pitch = if voice.note.is_raw() {
                voice.in_octaves(voice.pitch())
            } else if own.fixed {
                u16::from_be_bytes([own.coarse_tune as u8 & 0x1f, own.fine_tune as u8])
            } else {
                let tuning = [own.coarse_tune, own.fine_tune].map(i32::from);
                voice.in_octaves(voice.operator_pitch(voice.law, state.pitches[place], tuning[0], tuning[1]))
            };
            let [top, low] = pitch.to_be_bytes();
            state.pitch_tops[place] = top;
            self.bus.write(PITCH_LOW + offset(voice.index, place), low);
            self.bus.write(DELAY_AND_PITCH + offset(voice.index, place), own.delay << 5 | top);
        }
    }
}

impl Channel {
    /// Sets what a macro of this kind stands for, unless that is a pitch.
    fn set(&mut self, place: usize, kind: Kind, value: u8) {
        let own = &mut self.own.operators[place];
        match kind {
            PITCH | OperatorPitch::ARPEGGIO => return,
            DELAY => own.delay = value,
            SIDES => (own.left, own.right) = (value & 2 != 0, value & 1 != 0),
            INPUT => own.modulation_input = value & 7,
            OUTPUT_LEVEL => own.output_level = value & 7,
            Kind::TotalLevel | Kind::KeyScaleLevel => {
                (self.operators[place][kind], self.levels_due[place]) = (value & MAX_LEVEL, true);
                return;
            }
            _ => self.operators[place][kind] = value,
        }
        if place == LAST && matches!(kind, OUTPUT_LEVEL | Kind::Waveform) {
            self.passing_noise = None;
        }
        self.edited = true;
    }

    /// An operator counts as a carrier when it is heard more than it modulates.
    fn follows_volume(&self, place: usize) -> bool {
        let output = self.own.operators[place].output_level;
        let input = self.own.operators.get(place + 1).map_or(0, |next| next.modulation_input);
        match self.operators[place].volume_response {
            VolumeResponse::Never => false,
            VolumeResponse::Always => true,
            VolumeResponse::IfCarrier => {
                output == FULL_OUTPUT || output > 0 && (input == 0 || output >= input.saturating_add(2))
            }
        }
    }

    fn packed(&self, place: usize) -> [u8; 3] {
        let source = self.operators[place];
        let [multiplier, decay_rate, release_rate] =
            [source.multiplier, source.decay_rate, source.release_rate].map(|field| field & 0xf);
        let [vibrato, sustain, key_scale_rate] =
            [source.vibrato, source.sustain, source.key_scale_rate].map(|flag| flag & 1);
        slots::packed(&Operator {
            decay_rate,
            multiplier,
            release_rate,
            sustain,
            vibrato,
            key_scale_rate,
            ..source
        })
    }

    fn set_levels<const N: usize>(&mut self, cx: &Context, registers: &mut Registers<N>, voice: &Voice) {
        let due = std::mem::take(&mut self.levels_due);
        for place in (0..OPERATOR_COUNT).filter(|&place| due[place]) {
            let volume = self.follows_volume(place).then_some(voice.output_volume);
            registers
                .set(LEVEL + offset(voice.index, place), slots::level(cx, &self.operators[place], volume));
        }
    }

    fn set_edited<const N: usize>(&mut self, registers: &mut Registers<N>, channel: usize) {
        if !std::mem::take(&mut self.edited) {
            return;
        }
        for (place, (operator, own)) in self.operators.iter().zip(self.own.operators).enumerate() {
            let sides = sides(own.left.into(), own.right.into()) & self.pan;
            let depths = operator.tremolo_depth << 7 | (operator.vibrato_depth & 1) << 6;
            let noise = if place == LAST { self.passing_noise.unwrap_or(self.own.noise) & 3 } else { 0 };
            let own_registers = [
                (DELAY_AND_PITCH, own.delay << 5 | self.pitch_tops[place]),
                (ROUTING, depths | sides.reverse_bits() >> 2 | (own.modulation_input & 7) << 1),
                (OUTPUT, own.output_level << 5 | noise << 3 | operator.waveform & 7),
            ];
            for (register, value) in
                OPERATOR_REGISTERS.into_iter().zip(self.packed(place)).chain(own_registers)
            {
                registers.set(register + offset(channel, place), value);
            }
        }
    }
}

/// Changes a fixed operator's block or F-number, and tells whether it did.
fn retune_fixed(own: &mut EsfmOperator, block: Option<i32>, number: Option<i32>) -> bool {
    if !own.fixed {
        return false;
    }
    let old = i32::from(u16::from_be_bytes([own.coarse_tune as u8, own.fine_tune as u8]));
    let pitch = (block.unwrap_or(old >> OCTAVES.bits) & 7) << OCTAVES.bits | number.unwrap_or(old) & 0x3ff;
    [own.coarse_tune, own.fine_tune] = (pitch as u16).to_be_bytes().map(u8::cast_signed);
    block.or(number).is_some()
}

fn keys_of(channel: usize) -> RangeInclusive<u16> {
    let first = KEYS + (channel + channel.saturating_sub(FIRST_HALVED)) as u16;
    first..=first + u16::from(channel >= FIRST_HALVED)
}

fn offset(channel: usize, place: usize) -> u16 {
    (32 * channel + 8 * place) as u16
}
