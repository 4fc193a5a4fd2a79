//! Virtual Boy: five waves, the last with sweep and modulation, and a noise.

use bellows_chips::{Chip, VirtualBoy};

use super::{Balance, NIBBLE, SET_NOISE, STEPS, run_and_skip, wave_rules};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::VolumeCurve;
use crate::voice::wave::{Rotation, SET_WAVE, Wave};

const CLOCK: f64 = 5e6;
const GAIN: f32 = 6.0;
const DIVIDER: f64 = 16.0;
const CHANNELS: usize = VirtualBoy::CHANNELS;
const SWEEP: usize = 4;
const NOISE: usize = 5;
const HEIGHT: u8 = 63;
const MAX_PERIOD: i32 = 0x7ff;

/// Addresses count words of four bytes. Each channel has sixteen registers from `FIRST_REGISTER`.
const MODULATION_TABLE: u16 = 0xa0;
const FIRST_REGISTER: u16 = 0x100;
const CONTROL: u16 = 0;
const BALANCE: u16 = 1;
const PITCH: u16 = 2;
const ENVELOPE: u16 = 4;
const MODE: u16 = 5;
const WAVE: u16 = 6;
const SWEEP_CONTROL: u16 = 7;

const PLAY: u8 = 0x80;
/// In the mode: the noise's length, or how the sweep works.
const SPECIAL_BITS: u8 = 0x70;
const SWEEP_ON: u8 = 4;

const SET_ENVELOPE: u8 = 0x12;
const SET_SWEEP: u8 = 0x13;
const SET_MODULATION: u8 = 0x14;
const SET_MODULATION_WAVE: u8 = 0x15;

#[derive(Clone)]
struct Channel {
    wave: Wave,
    rotation: Rotation,
    balance: Balance,
    envelope_shape: u8,
    mode: u8,
}

#[derive(Clone)]
pub struct VirtualBoyDriver {
    chip: VirtualBoy,
    clock: u32,
    /// The song's first waves are loaded once, and the channels choose among them.
    has_fixed_waves: bool,
    /// The hardware takes waves only while all channels are stopped.
    stops_for_waves: bool,
    waves_changed: bool,
    channels: [Channel; CHANNELS],
}

impl Driver for VirtualBoyDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&[CLOCK]);
        let mut driver = Self {
            chip: VirtualBoy::default(),
            clock,
            has_fixed_waves: setup.flags().bool("romMode", false),
            stops_for_waves: !setup.flags().bool("screwThis", false),
            waves_changed: false,
            channels: std::array::repeat(Channel {
                wave: Wave::new(STEPS, HEIGHT),
                rotation: Rotation::new(setup),
                balance: Balance::FULL,
                envelope_shape: 0,
                mode: 0,
            }),
        };
        if driver.has_fixed_waves {
            write_words(&mut driver.chip, 0, setup.wave_rom(NOISE, STEPS, HEIGHT));
        }
        for index in 0..CHANNELS {
            driver.write(index, BALANCE, Balance::FULL.byte());
            driver.write(index, CONTROL, PLAY);
            driver.write(index, WAVE, if driver.has_fixed_waves { 0 } else { index as u8 });
        }
        let law = setup.tuning().period(clock.into(), DIVIDER, MAX_PERIOD);
        (driver, voices(CHANNELS, |_| (wave_rules(NIBBLE, VolumeCurve::Linear, MAX_PERIOD), law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: GAIN, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (channel, is_new_instrument) = (&mut self.channels[voice.index], voice.instrument_changed);
        if !channel.wave.obey(cx, voice, command) {
            return;
        }
        channel.balance.obey(command);
        match command {
            Command::NoteOn(_) => {
                let patch = &cx.instrument(voice.instrument).fds;
                if voice.index == SWEEP && is_new_instrument && patch.table_from_first_wave {
                    self.write_modulation(patch.modulation_table.map(i8::cast_unsigned));
                }
                if !voice.macros.has(MacroKind::Volume) && !cx.compat.broken_output_volume {
                    self.write_volume(voice);
                }
            }
            Command::Volume(_) if voice.active && !voice.macros.is_running(MacroKind::Volume) => {
                self.write_volume(voice);
            }
            Command::Pan { .. } => self.write_balance(voice.index),
            _ => {}
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let (channel, value) = (&mut self.channels[voice.index], effect.value);
        match (effect.code, voice.index) {
            _ if stage != Stage::BeforeNote => return false,
            (SET_WAVE, _) => {
                channel.wave.choose(cx, value.into());
                self.show_wave(voice);
            }
            (SET_NOISE, NOISE) => self.set_special_bits(voice, value),
            (SET_ENVELOPE, _) => {
                (channel.mode, channel.envelope_shape) =
                    (channel.mode & SPECIAL_BITS | effect.x() & 3, effect.y());
                self.write_envelope(voice);
            }
            (SET_SWEEP, SWEEP) => self.set_sweep(voice, value, 0),
            (SET_MODULATION, SWEEP) => self.set_sweep(voice, effect.y() << 4, effect.x()),
            (SET_MODULATION_WAVE, SWEEP) => {
                let steps = cx.wavetable(value.into()).fitted(STEPS, u8::MAX);
                self.write_modulation(steps.map(|step| step.wrapping_add_signed(i8::MIN)));
            }
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let (index, restarts) = (voice.index, voice.macros.fires(MacroKind::PhaseReset));
        if self.stops_for_waves {
            self.channels[index].rotation.tick(cx, self.clock);
        }
        if restarts {
            self.write(index, CONTROL, PLAY);
            self.channels[index].rotation.rewind();
        }
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.write_volume(voice);
        }
        if let Some(length) = voice.macros.fresh(MacroKind::Duty).filter(|_| index == NOISE)
            && ((length as u8) << 4 ^ self.channels[NOISE].mode) & SPECIAL_BITS != 0
        {
            self.set_special_bits(voice, length as u8);
        }
        if self.channels[index].wave.follow_macro(cx, voice) {
            self.show_wave(voice);
        }
        if self.channels[index].balance.follow_macros(voice) {
            self.write_balance(index);
        }
        self.waves_changed |= self.channels[index].wave.animate(voice) || restarts && voice.active;
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices.iter_mut().filter(|voice| voice.pending.any()) {
            let pitch = voice.pitch_counting_up(MAX_PERIOD, MAX_PERIOD);
            write_words(&mut self.chip, word(voice.index, PITCH), pitch.to_le_bytes());
            self.channels[voice.index].rotation.period = (MAX_PERIOD - i32::from(pitch)) as u32;
            if voice.take_pending().key_off {
                self.write(voice.index, ENVELOPE, 0);
            }
        }
        if std::mem::take(&mut self.waves_changed) && !self.has_fixed_waves {
            let waves = self.channels[..NOISE]
                .iter()
                .flat_map(|channel| channel.rotation.apply(channel.wave.steps()));
            write_words(&mut self.chip, 0, waves);
            if self.stops_for_waves {
                (0..CHANNELS).for_each(|index| self.write(index, CONTROL, PLAY));
            }
        }
    }

    run_and_skip!();
}

impl VirtualBoyDriver {
    fn show_wave(&mut self, voice: &mut Voice) {
        voice.pending.key_on = true;
        if let Some(number) = self.channels[voice.index].wave.number.filter(|_| self.has_fixed_waves) {
            self.write(voice.index, WAVE, number as u8);
        }
    }

    fn set_sweep(&mut self, voice: &Voice, control: u8, mode: u8) {
        self.write(SWEEP, SWEEP_CONTROL, control);
        self.set_special_bits(voice, if control == 0 { 0 } else { SWEEP_ON | mode });
    }

    fn set_special_bits(&mut self, voice: &Voice, bits: u8) {
        let mode = &mut self.channels[voice.index].mode;
        *mode = *mode & !SPECIAL_BITS | bits << 4 & SPECIAL_BITS;
        self.write_envelope(voice);
    }

    fn write_volume(&mut self, voice: &Voice) {
        let Channel { envelope_shape, mode, .. } = self.channels[voice.index];
        self.write(voice.index, ENVELOPE, (voice.output_volume as u8) << 4 | envelope_shape);
        // Writing the noise's mode restarts its sequence.
        if voice.index != NOISE {
            self.write(voice.index, MODE, mode);
        }
    }

    fn write_envelope(&mut self, voice: &Voice) {
        self.write_volume(voice);
        self.write(voice.index, MODE, self.channels[voice.index].mode);
    }

    fn write_modulation(&mut self, table: impl IntoIterator<Item = u8>) {
        write_words(&mut self.chip, MODULATION_TABLE, table);
        self.write(SWEEP, CONTROL, PLAY);
    }

    fn write_balance(&mut self, index: usize) {
        self.write(index, BALANCE, self.channels[index].balance.byte());
    }

    fn write(&mut self, index: usize, register: u16, value: u8) {
        write_words(&mut self.chip, word(index, register), [value]);
    }
}

fn word(channel: usize, register: u16) -> u16 {
    FIRST_REGISTER + 16 * channel as u16 + register
}

fn write_words(chip: &mut VirtualBoy, first: u16, values: impl IntoIterator<Item = u8>) {
    values.into_iter().zip(first..).for_each(|(value, word)| chip.write(4 * word, value));
}
