//! Famicom Disk System: one wave, whose pitch a table modulates.

use bellows_chips::{Chip, Fds};

use super::{STEPS, run_and_skip, wave_rules};
use crate::command::{Command, Effect, Stage};
use crate::drivers::nes::CLOCKS;
use crate::drivers::setup::voices;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};
use crate::voice::wave::{SET_WAVE, Wave};

const GAIN: f32 = 2.0;
const FREQUENCY_BASE: f64 = (1 << 18) as f64;
const MAX_FREQUENCY: i32 = 0xfff;
const RULES: Rules =
    Rules { slides_from_macro_volume: false, ..wave_rules(32, VolumeCurve::LinearUnlessOld, 0xffff) };
const HEIGHT: u8 = 63;
const TABLE_HEIGHT: u8 = 7;

const WAVE: u16 = 0x4040;
const VOLUME: u16 = 0x4080;
const FREQUENCY: u16 = 0x4082;
const DEPTH: u16 = 0x4084;
const BEND: u16 = 0x4085;
const SPEED: u16 = 0x4086;
const TABLE: u16 = 0x4088;
const WAVE_ACCESS: u16 = 0x4089;

const FIXED: u8 = 0x80;
const RISES: u8 = 0x40;
const HALT: u16 = 0x8000;
const WRITABLE: u8 = 0x80;

const SET_DEPTH: u8 = 0x11;
const SET_SPEED_HIGH: u8 = 0x12;
const SET_SPEED_LOW: u8 = 0x13;
const SET_BEND: u8 = 0x14;
const SET_TABLE: u8 = 0x15;
const SET_SPEED_RATIO: u8 = 0x16;

const DEPTH_MACRO: MacroKind = MacroKind::Extra1;
const SPEED_MACRO: MacroKind = MacroKind::Extra2;
const BEND_MACRO: MacroKind = MacroKind::Extra3;

#[derive(Clone)]
pub struct FdsDriver {
    chip: Fds,
    clock: u32,
    wave: Wave,
    depth: u8,
    /// Otherwise the depth's envelope rises, and `depth` is its period.
    has_fixed_depth: bool,
    speed: u16,
    /// The modulator's speed as a fraction of the note's, unless a part is zero.
    speed_ratio: [u8; 2],
}

impl Driver for FdsDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (clock, wave) = (setup.clock(&CLOCKS), Wave::new(2 * STEPS, HEIGHT));
        let law = setup.tuning().frequency(FREQUENCY_BASE / f64::from(clock), RULES.max_raw);
        let driver = Self {
            chip: Fds::new(clock),
            clock,
            wave,
            depth: 0,
            has_fixed_depth: false,
            speed: 0,
            speed_ratio: [0; 2],
        };
        (driver, voices(1, |_| (RULES, law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: GAIN, stereo: false }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        if matches!(command, Command::NoteOn(_)) && voice.instrument_changed {
            let patch = &cx.instrument(voice.instrument).fds;
            if !patch.table_from_first_wave {
                self.set_depth(patch.modulation_depth as u8, patch.modulation_depth != 0);
                self.speed = patch.modulation_speed as u16;
                self.write_halted(TABLE, patch.modulation_table.map(i8::cast_unsigned));
            } else if self.wave.number.is_none() {
                self.load_table(cx, 0);
            }
        }
        if self.wave.obey(cx, voice, command) && matches!(command, Command::NoteOn(_) | Command::Volume(_)) {
            self.chip.write(VOLUME, FIXED | voice.volume as u8);
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let (value, [low, high]) = (effect.value, self.speed.to_le_bytes());
        match effect.code {
            SET_WAVE if stage == Stage::BeforeNote => {
                if self.wave.number != Some(value.into()) {
                    self.wave.choose(cx, value.into());
                }
            }
            _ if stage != Stage::AfterNote => return false,
            SET_DEPTH => self.set_depth(value, self.has_fixed_depth),
            SET_SPEED_HIGH => {
                self.set_depth(self.depth, effect.x() != 0);
                self.set_speed(u16::from_le_bytes([low, effect.y()]));
            }
            SET_SPEED_LOW => self.set_speed(u16::from_le_bytes([value, high])),
            SET_BEND => self.write_halted(BEND, [value]),
            SET_TABLE => self.load_table(cx, value),
            SET_SPEED_RATIO => {
                (self.speed_ratio, voice.pending.pitch) = ([effect.x(), effect.y()], true);
                self.set_depth(self.depth, !self.speed_ratio.contains(&0));
            }
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.chip.write(VOLUME, FIXED | voice.output_volume as u8);
        }
        if self.wave.tick(cx, voice) {
            self.chip.write(WAVE_ACCESS, WRITABLE);
            write_all(&mut self.chip, WAVE, self.wave.steps().iter().copied());
            self.chip.write(WAVE_ACCESS, 0);
            voice.pending.key_on = true;
        }
        if let Some(depth) = voice.macros.fresh(DEPTH_MACRO) {
            self.set_depth(depth as u8, depth != 0);
        }
        if let Some(speed) = voice.macros.fresh(SPEED_MACRO) {
            self.set_speed(speed as u16);
        }
        if let Some(bend) = voice.macros.fresh(BEND_MACRO) {
            self.write_halted(BEND, [bend as u8]);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices.iter_mut().filter(|voice| voice.pending.any()) {
            if voice.take_pending().key_off {
                self.chip.write(VOLUME, FIXED);
            }
            let frequency = voice.pitch().clamp(0, MAX_FREQUENCY) as u16;
            write_all(&mut self.chip, FREQUENCY, frequency.to_le_bytes());
            if let [numerator @ (1..), denominator @ (1..)] = self.speed_ratio.map(u16::from) {
                self.set_speed((frequency * numerator / denominator).min(MAX_FREQUENCY as u16));
            }
        }
    }

    run_and_skip!();
}

impl FdsDriver {
    fn set_depth(&mut self, depth: u8, is_fixed: bool) {
        (self.depth, self.has_fixed_depth) = (depth, is_fixed);
        self.chip.write(DEPTH, (u8::from(is_fixed) * FIXED) | RISES | depth);
    }

    fn set_speed(&mut self, speed: u16) {
        self.speed = speed;
        write_all(&mut self.chip, SPEED, speed.to_le_bytes());
    }

    /// A short wave is stretched, but a long one is cut.
    fn load_table(&mut self, cx: &Context, number: u8) {
        let wave = cx.wavetable(number.into());
        let length = wave.values.len().min(STEPS);
        self.write_halted(TABLE, (0..STEPS).map(|step| wave.scaled(step * length / STEPS, TABLE_HEIGHT)));
    }

    fn write_halted(&mut self, address: u16, values: impl IntoIterator<Item = u8>) {
        write_all(&mut self.chip, SPEED, (HALT | self.speed).to_le_bytes());
        values.into_iter().for_each(|value| self.chip.write(address, value));
        self.set_speed(self.speed);
    }
}
