//! Bifurcator: four logistic maps, whose growth rate takes them from a square to noise.

use bellows_chips::{Bifurcator, Chip};

use super::stereo;
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const CLOCK: f64 = 1e6;
const FREQUENCY_BASE: f64 = 65_536.0;
const MAX_FREQUENCY: i32 = 0xffff;
const FULL: i32 = 255;
const RULES: Rules = Rules {
    slides_from_macro_volume: true,
    max_raw: 0x1fff,
    ..Rules::with_volume(FULL, VolumeCurve::Truncated)
};

const STATE: u16 = 0;
const GROWTH: u16 = 2;
const FREQUENCY: u16 = 4;
const VOLUMES: u16 = 6;
const STRIDE: u16 = 8;
/// A state of zero would stay zero.
const FIRST_STATE: i32 = 1;
/// Just below the rate at which the square's period doubles.
const FIRST_GROWTH: i32 = 0xb900;

/// Four effects write the bytes of the state and the growth rate.
const FIRST_EFFECT: u8 = 0x10;

#[derive(Clone)]
pub struct BifurcatorDriver {
    chip: Bifurcator,
    clock: u32,
    pans: [[u8; 2]; Bifurcator::CHANNELS],
}

impl Driver for BifurcatorDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&[CLOCK]);
        let law = setup.tuning().frequency(FREQUENCY_BASE / f64::from(clock), MAX_FREQUENCY);
        let voices = voices(Bifurcator::CHANNELS, |_| (RULES, law));
        let mut driver = Self { chip: Bifurcator::default(), clock, pans: [[u8::MAX; 2]; _] };
        for voice in &voices {
            driver.write_word(voice, STATE, FIRST_STATE);
            driver.write_word(voice, GROWTH, FIRST_GROWTH);
        }
        (driver, voices)
    }

    fn output(&self) -> Output {
        stereo(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        voice.obey(cx, command);
        match command {
            Command::Pan { left, right } => self.pans[voice.index] = [left, right],
            Command::NoteOn(_) => voice.output_volume = voice.volume,
            _ => {}
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let register = u16::from(effect.code.wrapping_sub(FIRST_EFFECT));
        let is_ours = stage == Stage::BeforeNote && register < FREQUENCY;
        if is_ours {
            self.chip.write(STRIDE * voice.index as u16 + register, effect.value);
        }
        is_ours
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        for (pan, kind) in self.pans[voice.index].iter_mut().zip([MacroKind::PanLeft, MacroKind::PanRight]) {
            *pan = voice.macros.fresh(kind).map_or(*pan, |value| value as u8);
        }
        if voice.macros.fresh(MacroKind::PhaseReset) == Some(1) && voice.active {
            self.write_word(voice, STATE, FIRST_STATE);
        }
        for (kind, register) in [(MacroKind::Duty, GROWTH), (MacroKind::Extra1, STATE)] {
            if let Some(value) = voice.macros.fresh(kind) {
                self.write_word(voice, register, value);
            }
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            if voice.take_pending().any() {
                self.write_word(voice, FREQUENCY, voice.pitch().clamp(0, MAX_FREQUENCY));
            }
            let sides =
                self.pans[voice.index].map(|pan| (voice.heard_volume() * i32::from(pan) / FULL) as u8);
            self.write_word(voice, VOLUMES, u16::from_le_bytes(sides).into());
        }
    }

    run_and_skip!();
}

impl BifurcatorDriver {
    fn write_word(&mut self, voice: &Voice, register: u16, value: i32) {
        write_all(&mut self.chip, STRIDE * voice.index as u16 + register, (value as u16).to_le_bytes());
    }
}
