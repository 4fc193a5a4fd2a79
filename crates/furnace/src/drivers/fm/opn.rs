//! The FM part of the OPN family, with its third channel split into operators and keyed by a timer.

mod cast;
mod keys;

use super::{FmChannel, NewLevels, RULES, SET_HARD_RESET};
use crate::command::{Command, Effect, Stage};
use crate::drivers::registers::Registers;
use crate::drivers::{BOTH_SIDES, Context, Setup, pan_switches};
use crate::file::{MacroKind, OPERATOR_COUNT, OperatorMacroKind};
use crate::voice::Voice;
use crate::voice::macros::OPERATOR_PLACES;
use crate::voice::pitch::PitchLaw;
use crate::voice::rules::{Legato, Rules, SlideStart};
pub use cast::Cast;
use keys::HardReset;

pub const CHANNELS: usize = 6;
/// The channel whose operators can have pitches and keys of their own.
pub const SPLIT_CHANNEL: usize = 2;
const F_NUMBER_BITS: u32 = 11;
const MAX_PITCH: i32 = 0x3fff;
const TIMER_PERIODS: i32 = 0x400;

const LFO: u16 = 0x22;
/// For the packed fields of an operator, in their order.
const OPERATOR_REGISTERS: [u16; 5] = [0x30, 0x50, 0x60, 0x70, SUSTAIN_AND_RELEASE];
const LEVEL: u16 = 0x40;
const SUSTAIN_AND_RELEASE: u16 = 0x80;
const SSG_ENVELOPE: u16 = 0x90;
const ALGORITHM: u16 = 0xb0;
const PAN_AND_DEPTHS: u16 = 0xb4;
const SECOND_PORT: u16 = 0x100;
const LFO_ON: u8 = 8;
const SSG_ENVELOPE_ON: u8 = 8;

const SET_LFO: u8 = 0x10;
const SET_SPLIT: u8 = 0x18;
const SET_SSG_ENVELOPE: u8 = 0x55;
const LFO_MACRO: MacroKind = MacroKind::Extra3;

/// What a voice plays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Channel(usize),
    /// Of the split channel, counted from 0 as the tracker shows them.
    Operator(usize),
    /// Keys the split channel at the pitch of its note: composite sine mode.
    Timer,
    /// Not an FM voice.
    Other,
}

/// How a chip's clock relates to its pitches.
#[derive(Clone, Copy)]
pub struct Clocking {
    pub clock: u32,
    pub clocks_per_sample: u32,
}

impl Clocking {
    /// Furnace's scale for 144 clocks a sample, which is three millionths above the exact one.
    const FREQUENCY_FACTOR: f64 = 9_440_540.0 / 144.0;

    pub fn rules_and_law(self, setup: &Setup, role: Role) -> (Rules, PitchLaw) {
        let (clock, per_sample) = (f64::from(self.clock), f64::from(self.clocks_per_sample));
        let rules = Rules { max_raw: MAX_PITCH, ..RULES };
        let blocks = setup.tuning().blocks(Self::FREQUENCY_FACTOR * per_sample / clock, F_NUMBER_BITS);
        match role {
            Role::Operator(_) => {
                (Rules { slide_start: SlideStart::Ignored, legato: Legato::KeepsNote, ..rules }, blocks)
            }
            Role::Timer => (
                Rules {
                    max_raw: TIMER_PERIODS - 1,
                    off_stops_arpeggio: true,
                    off_stops_slide: true,
                    ..rules
                },
                setup.tuning().period(clock, per_sample / 2.0, TIMER_PERIODS),
            ),
            Role::Channel(_) | Role::Other => (rules, blocks),
        }
    }
}

#[derive(Clone)]
pub struct Opn {
    pub registers: Registers<{ 2 * SECOND_PORT as usize }>,
    channels: [FmChannel; CHANNELS],
    operators: [SplitOperator; OPERATOR_COUNT],
    is_split: bool,
    split_changed: bool,
    /// The operators may have overwritten the patch of the whole channel.
    whole_needs_instrument: bool,
    operators_have_macros: bool,
    any_operator_sets_feedback: bool,
    hard_reset: HardReset,
}

#[derive(Clone, Copy)]
struct SplitOperator {
    pan: u8,
    hard_reset: bool,
    /// By its instrument. The operator mask does not reach a split channel.
    is_enabled: bool,
    /// Its part of the patch may have been overwritten while the channel was whole.
    needs_instrument: bool,
}

impl Opn {
    /// `clocks_per_sample` counts in the clocks of the chip that is written to.
    pub fn new(setup: &Setup, clocks_per_sample: u32, is_split: bool) -> Self {
        let mut registers = Registers::default();
        registers.set(LFO, LFO_ON);
        let operator =
            SplitOperator { pan: BOTH_SIDES, hard_reset: false, is_enabled: true, needs_instrument: false };
        Self {
            registers,
            channels: [FmChannel::default(); CHANNELS],
            operators: [operator; OPERATOR_COUNT],
            is_split,
            split_changed: is_split,
            whole_needs_instrument: false,
            operators_have_macros: !setup.flags().bool("noExtMacros", false),
            any_operator_sets_feedback: setup.flags().bool("fbAllOps", false),
            hard_reset: HardReset::new(clocks_per_sample),
        }
    }

    pub fn pan(&self, channel: usize) -> u8 {
        self.channels[channel].pan
    }

    pub fn set_pan(&mut self, channel: usize, switches: u8) {
        (self.channels[channel].pan, self.channels[channel].edited) = (switches & BOTH_SIDES, true);
    }

    pub fn command(&mut self, cx: &Context, voice: &mut Voice, role: Role, command: Command) {
        let was_active = voice.active;
        let strikes = matches!(command, Command::NoteOn(_));
        let loaded =
            (strikes || matches!(command, Command::Legato(_))) && self.load_instrument(cx, voice, role);
        let lacks_macros = matches!(role, Role::Operator(_)) && !self.operators_have_macros;
        if lacks_macros && command == Command::NoteRelease {
            return;
        }
        voice.obey(cx, command);
        if strikes && (lacks_macros || role == Role::Timer) {
            voice.stop_macros();
            voice.output_volume = voice.volume;
        }
        match command {
            Command::Pan { left, right } => self.pan_voice(cx, role, pan_switches(left, right)),
            Command::Volume(_) => self.set_levels(cx, voice, role),
            _ if loaded || strikes && !was_active && matches!(role, Role::Channel(_)) => {
                self.set_levels(cx, voice, role);
            }
            _ => {}
        }
    }

    pub fn effect(&mut self, cx: &Context, voice: &Voice, role: Role, stage: Stage, effect: Effect) -> bool {
        let Some(channel) = role.channel() else { return false };
        match (stage, effect.code, role) {
            (Stage::BeforeNote, SET_HARD_RESET, Role::Operator(operator)) => {
                self.operators[operator].hard_reset = effect.value != 0;
            }
            (Stage::BeforeNote, SET_HARD_RESET, _) => self.channels[channel].hard_reset = effect.value != 0,
            (Stage::AfterNote, SET_LFO, _) => self.registers.set(LFO, effect.x() << 3 | effect.y() & 7),
            (Stage::AfterNote, SET_SSG_ENVELOPE, _) => {
                self.channels[channel].set(
                    effect.x(),
                    OperatorMacroKind::SsgEnvelope,
                    effect.y() ^ SSG_ENVELOPE_ON,
                );
            }
            (Stage::AfterNote, ..) => match (self.channels[channel].effect(voice, effect), role) {
                (None, _) => return false,
                (Some(NewLevels::Operator(operator)), _) => {
                    // Furnace takes operators 2 and 3 for each other in deciding whether volume applies.
                    let follows = self.channels[channel].follows_volume(operator);
                    self.set_level(
                        cx,
                        channel,
                        OPERATOR_PLACES[operator],
                        follows.then_some(voice.output_volume),
                    );
                }
                (Some(NewLevels::All), Role::Channel(_)) => self.set_levels(cx, voice, role),
                _ => {}
            },
            _ => return false,
        }
        true
    }

    /// Takes the effect that joins and splits the channel, on a chip that has its operators' voices.
    pub fn split_effect(&mut self, stage: Stage, effect: Effect) {
        if (stage, effect.code) == (Stage::RowStart, SET_SPLIT) && self.is_split != (effect.value != 0) {
            (self.is_split, self.split_changed) = (!self.is_split, true);
            self.operators.iter_mut().for_each(|operator| operator.needs_instrument = true);
            self.whole_needs_instrument = true;
        }
    }

    pub fn tick_voice(&mut self, cx: &Context, voice: &mut Voice, role: Role) {
        let Some(channel) = role.channel().filter(|_| self.is_heard(role)) else { return };
        voice.pending.key_on |= voice.active && voice.macros.fires(MacroKind::PhaseReset);
        if let Some(speed) = voice.macros.fresh(LFO_MACRO) {
            self.registers.set(LFO, if speed > 7 { 0 } else { LFO_ON | speed as u8 & 7 });
        }
        if let Some(switches) = voice.macros.fresh(MacroKind::PanLeft) {
            self.pan_voice(cx, role, switches as u8);
        }
        let takes_feedback = self.sets_feedback(role);
        let state = &mut self.channels[channel];
        let mut levels_due = state.follow_channel_macros(cx, voice, takes_feedback);
        for place in role.places() {
            levels_due |= state.follow_operator_macros(voice, place);
        }
        if levels_due {
            self.set_levels(cx, voice, role);
        }
    }

    /// The split channel sounds either as a whole or through its operators.
    fn is_heard(&self, role: Role) -> bool {
        match role {
            Role::Channel(channel) => channel != SPLIT_CHANNEL || !self.is_split,
            Role::Operator(_) | Role::Timer => self.is_split,
            Role::Other => false,
        }
    }

    fn sets_feedback(&self, role: Role) -> bool {
        !matches!(role, Role::Operator(1..)) || self.any_operator_sets_feedback
    }

    /// Tells whether there was a new instrument to load.
    fn load_instrument(&mut self, cx: &Context, voice: &mut Voice, role: Role) -> bool {
        let Some(channel) = role.channel() else { return false };
        let (source, takes_feedback) = (&cx.instrument(voice.instrument).fm, self.sets_feedback(role));
        let state = &mut self.channels[channel];
        let mut changed = std::mem::take(&mut voice.instrument_changed);
        changed |= role == Role::Channel(SPLIT_CHANNEL) && std::mem::take(&mut self.whole_needs_instrument);
        if let Role::Operator(operator) = role {
            changed |= std::mem::take(&mut self.operators[operator].needs_instrument);
            if changed {
                let (old, place) = (state.patch, OPERATOR_PLACES[operator]);
                let mut merged = *source;
                merged.operators = old.operators;
                merged.operators[place] = source.operators[place];
                merged.feedback = if takes_feedback { source.feedback } else { old.feedback };
                state.load(&merged);
                state.pan = self.operators[operator].pan;
                self.operators[operator].is_enabled = source.operators[place].enabled;
            }
        } else if changed {
            state.load(source);
        }
        voice.law.fix_block(state.patch.block.checked_sub(1));
        changed
    }

    fn pan_voice(&mut self, cx: &Context, role: Role, switches: u8) {
        if let Role::Operator(own) = role {
            for (operator, state) in self.operators.iter_mut().enumerate() {
                if operator == own || cx.compat.extended_channel_shares_state {
                    state.pan = switches & BOTH_SIDES;
                }
            }
        }
        if let Some(channel) = role.channel() {
            self.set_pan(channel, switches);
        }
    }

    fn set_levels(&mut self, cx: &Context, voice: &Voice, role: Role) {
        let Some(channel) = role.channel() else { return };
        for place in role.places() {
            let follows = role != Role::Channel(channel) || self.channels[channel].follows_volume(place);
            self.set_level(cx, channel, place, follows.then_some(voice.output_volume));
        }
    }

    fn set_level(&mut self, cx: &Context, channel: usize, place: usize, volume: Option<i32>) {
        let level = self.channels[channel].level(cx, place, volume);
        self.registers.set(LEVEL + operator_offset(channel, place), level);
    }

    fn set_edited_patches(&mut self) {
        for (channel, state) in self.channels.iter_mut().enumerate() {
            if !std::mem::take(&mut state.edited) {
                continue;
            }
            let patch = &state.patch;
            for (place, packed) in state.packed_operators().into_iter().enumerate() {
                let ssg = (SSG_ENVELOPE, patch.operators[place].ssg_envelope & 0xf);
                for (register, value) in OPERATOR_REGISTERS.into_iter().zip(packed).chain([ssg]) {
                    self.registers.set(register + operator_offset(channel, place), value);
                }
            }
            let depths = (patch.tremolo_depth & 3) << 4 | patch.vibrato_depth & 7;
            self.registers
                .set(ALGORITHM + channel_offset(channel), (patch.feedback & 7) << 3 | patch.algorithm & 7);
            self.registers.set(PAN_AND_DEPTHS + channel_offset(channel), state.pan << 6 | depths);
        }
    }
}

impl Role {
    pub fn channel(self) -> Option<usize> {
        match self {
            Self::Channel(channel) => Some(channel),
            Self::Operator(_) => Some(SPLIT_CHANNEL),
            Self::Timer | Self::Other => None,
        }
    }

    /// The places in the patch that the voice governs.
    fn places(self) -> std::ops::Range<usize> {
        match self {
            Self::Operator(operator) => OPERATOR_PLACES[operator]..OPERATOR_PLACES[operator] + 1,
            _ => 0..OPERATOR_COUNT,
        }
    }
}

fn channel_offset(channel: usize) -> u16 {
    channel as u16 / 3 * SECOND_PORT + channel as u16 % 3
}

fn operator_offset(channel: usize, place: usize) -> u16 {
    channel_offset(channel) + 4 * place as u16
}
