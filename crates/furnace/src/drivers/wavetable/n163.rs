//! Namco 163: up to eight channels that play any part of one wave memory.

use bellows_chips::{Chip, N163};

use super::{NIBBLE, STEPS, run_and_skip};
use crate::command::{Command, Effect, Stage};
use crate::drivers::nes::CLOCKS;
use crate::drivers::setup::voices;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::{MacroKind, N163Patch, WaveSynthPatch};
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};
use crate::voice::wave::{SET_WAVE, Wave};

const CHANNELS: usize = N163::CHANNELS;
const MEMORY: usize = 128;
const REGISTERS: usize = 8;
const FREQUENCY_BASE: f64 = (15 << 19) as f64;
/// The pitch law gives the frequency for one channel and a wave of this length.
const LAW_LENGTH: i64 = 256;
const MAX_LAW: i32 = 0x7ff_ffff;
const MAX_FREQUENCY: i32 = 0x3_ffff;
const RULES: Rules = Rules {
    max_raw: MAX_FREQUENCY,
    slide_factor: 16,
    ..Rules::with_volume(NIBBLE as i32, VolumeCurve::Truncated)
};
/// Lengths are multiples of four.
const LENGTH_BITS: u8 = 0xfc;
/// A position from here up hands the choice back to the instrument.
const UNLATCH: u8 = 0xfe;

const SET_PLAY_POSITION: u8 = 0x11;
const SET_PLAY_LENGTH: u8 = 0x12;
const SET_LOAD_POSITION: u8 = 0x15;
const SET_LOAD_LENGTH: u8 = 0x16;
const SET_CHANNELS: u8 = 0x18;
const SET_POSITIONS: u8 = 0x1a;
const SET_LENGTHS: u8 = 0x1b;
const LOAD_WAVE: u8 = 0x20;
const SET_SHARED_POSITION: u8 = 0x21;

const POSITION_MACRO: MacroKind = MacroKind::Duty;
const LENGTH_MACRO: MacroKind = MacroKind::Extra1;

/// A part of the memory, in steps.
#[derive(Clone, Copy, Default)]
struct Window {
    position: u8,
    length: u8,
}

#[derive(Clone)]
struct Channel {
    wave: Wave,
    load: Window,
    play: Window,
    /// Whether a change of `load` loads the wave again.
    reloads: bool,
    load_is_due: bool,
    /// An effect's position prevails over instruments and macros.
    is_latched: bool,
    /// As the pitch law gives it.
    pitch: i32,
}

#[derive(Clone)]
pub struct N163Driver {
    chip: N163,
    clock: u32,
    latches_positions: bool,
    keeps_pitch_at_any_length: bool,
    count: usize,
    channels: [Channel; CHANNELS],
    /// A copy of the waves, as steps share bytes.
    memory: [u8; MEMORY],
    shared_position: u8,
}

impl Driver for N163Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (flags, clock) = (setup.flags(), setup.clock(&CLOCKS));
        let driver = Self {
            // The flag is named after what it turns off.
            chip: N163::new(!flags.bool("multiplex", false)),
            clock,
            latches_positions: flags.bool("posLatch", true),
            keeps_pitch_at_any_length: flags.bool("lenCompensate", false),
            count: flags.int("channels", CHANNELS as i32 - 1) as usize % CHANNELS + 1,
            channels: std::array::repeat(Channel {
                wave: Wave::new(STEPS, NIBBLE),
                load: Window::default(),
                play: Window::default(),
                reloads: false,
                load_is_due: false,
                is_latched: false,
                pitch: 0,
            }),
            memory: [0; MEMORY],
            shared_position: 0,
        };
        let law = setup.tuning().frequency(FREQUENCY_BASE / f64::from(clock), MAX_LAW);
        (driver, voices(CHANNELS, |_| (RULES, law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: 1.0, stereo: false }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let channel = &mut self.channels[voice.index];
        if matches!(command, Command::NoteOn(_)) && voice.instrument_changed {
            channel.take_patch(cx, &cx.instrument(voice.instrument).n163, voice.index);
        }
        if channel.wave.obey(cx, voice, command) && matches!(command, Command::NoteOn(_) | Command::Volume(_))
        {
            // This holds until the volume macro's next step.
            voice.output_volume = voice.volume;
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let Effect { code, value } = effect;
        let channel = &mut self.channels[voice.index];
        match (stage, code) {
            (Stage::BeforeNote, SET_CHANNELS) => self.count = usize::from(value) % CHANNELS + 1,
            (Stage::BeforeNote, SET_SHARED_POSITION) => self.shared_position = value,
            (Stage::BeforeNote, LOAD_WAVE) => {
                if let Some(wave) = cx.module.wavetables.get(usize::from(value)) {
                    let steps = (0..wave.values.len()).map(|step| wave.scaled(step, NIBBLE));
                    load(&mut self.chip, &mut self.memory, self.count, self.shared_position, steps);
                }
            }
            (Stage::AfterNote, SET_WAVE) => channel.wave.choose(cx, value.into()),
            (Stage::AfterNote, SET_PLAY_POSITION | SET_LOAD_POSITION | SET_POSITIONS) => {
                channel.change([code != SET_LOAD_POSITION, code != SET_PLAY_POSITION], |window| {
                    window.position = value;
                });
                channel.is_latched = self.latches_positions && value < UNLATCH;
                if self.latches_positions && !channel.is_latched {
                    channel.take_position(&cx.instrument(voice.instrument).n163, voice.index);
                }
            }
            (Stage::AfterNote, SET_PLAY_LENGTH | SET_LOAD_LENGTH | SET_LENGTHS) => {
                channel.change([code != SET_LOAD_LENGTH, code != SET_PLAY_LENGTH], |window| {
                    window.length = value;
                });
            }
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let Some(channel) = self.channels[..self.count].get_mut(voice.index) else { return };
        if !channel.is_latched {
            let fresh = |kind, old| voice.macros.fresh(kind).map_or(old, |value| value as u8);
            let Window { position, length } = channel.play;
            channel.play =
                Window { position: fresh(POSITION_MACRO, position), length: fresh(LENGTH_MACRO, length) };
        }
        if channel.wave.tick(cx, voice) | std::mem::take(&mut channel.load_is_due) {
            let steps = channel.wave.steps().iter().take((channel.load.length & LENGTH_BITS).into()).copied();
            load(&mut self.chip, &mut self.memory, self.count, channel.load.position, steps);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        let count = self.count;
        for (voice, channel) in voices.iter_mut().zip(&mut self.channels[..count]) {
            if voice.take_pending().any() {
                channel.pitch = voice.pitch();
            }
            let length = channel.play.length & LENGTH_BITS;
            let cycle = if self.keeps_pitch_at_any_length { length.into() } else { STEPS as i64 };
            let pitch = i64::from(channel.pitch);
            let frequency =
                if voice.note.is_raw() { pitch } else { pitch * cycle * count as i64 / LAW_LENGTH };
            let [low, middle, high, ..] = frequency.clamp(0, MAX_FREQUENCY.into()).to_le_bytes();
            let volume = (count as u8 - 1) << 4 | voice.heard_volume() as u8;
            let registers =
                [low, 0, middle, 0, length.wrapping_neg() | high, 0, channel.play.position, volume];
            write_all(&mut self.chip, (MEMORY - REGISTERS * (voice.index + 1)) as u16, registers);
        }
    }

    run_and_skip!();
}

impl Channel {
    fn take_patch(&mut self, cx: &Context, patch: &N163Patch, index: usize) {
        if !self.is_latched {
            self.take_position(patch, index);
        }
        let length = if patch.per_channel { patch.channel_lengths[index] } else { patch.length };
        self.change([true; 2], |window| window.length = length);
        if patch.wave >= 0 {
            self.wave.number = Some(patch.wave);
        }
        self.wave.start(cx, &WaveSynthPatch::default(), true);
        self.wave.resize(cx, length.into());
    }

    fn take_position(&mut self, patch: &N163Patch, index: usize) {
        let position = if patch.per_channel { patch.channel_positions[index] } else { patch.position };
        (self.load.position, self.play.position, self.reloads) = (position, position, patch.mode != 0);
    }

    fn change(&mut self, [plays, loads]: [bool; 2], change: impl Fn(&mut Window)) {
        if plays {
            change(&mut self.play);
        }
        if loads {
            change(&mut self.load);
            self.load_is_due |= self.reloads;
        }
    }
}

/// Stops short of the registers of `count` channels.
fn load(
    chip: &mut N163,
    memory: &mut [u8; MEMORY],
    count: usize,
    position: u8,
    steps: impl Iterator<Item = u8>,
) {
    for (step, address) in steps.zip(usize::from(position)..2 * (MEMORY - REGISTERS * count)) {
        let (byte, shift) = (&mut memory[address / 2], address % 2 * 4);
        *byte = *byte & !(NIBBLE << shift) | step << shift;
        chip.write(address as u16 / 2, *byte);
    }
}
