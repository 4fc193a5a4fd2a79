//! Commodore PET: one wave of eight bits that is either on or off.

use bellows_chips::{Chip, Pet};

use super::mono;
use crate::command::{Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};
use crate::voice::wave::SET_WAVE;

const CLOCK: u32 = 1_000_000;
const DIVIDER: f64 = 16.0;
const MAX_COUNT: i32 = 0xffff;
const EXTRA_COUNTS: i32 = Pet::EXTRA_COUNTS as i32;
const SQUARE: u8 = 0x0f;

#[derive(Clone)]
pub struct PetDriver {
    chip: Pet,
    pattern: u8,
}

impl Driver for PetDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let mut driver = Self { chip: Pet::new(CLOCK), pattern: 0 };
        driver.set_pattern(SQUARE);
        let law = setup.tuning().period(CLOCK.into(), DIVIDER, MAX_COUNT + EXTRA_COUNTS);
        (driver, voices(1, |_| (Rules::with_volume(1, VolumeCurve::Truncated), law)))
    }

    fn output(&self) -> Output {
        mono(CLOCK)
    }

    fn effect(&mut self, _: &Context, _: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_wave = (stage, effect.code) == (Stage::BeforeNote, SET_WAVE);
        if is_wave {
            self.set_pattern(effect.value);
        }
        is_wave
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        if let Some(pattern) = voice.macros.fresh(MacroKind::Wave).filter(|&it| it as u8 != self.pattern) {
            self.set_pattern(pattern as u8);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            voice.take_pending();
            let count = voice.pitch().saturating_sub(if voice.note.is_raw() { 0 } else { EXTRA_COUNTS });
            write_all(&mut self.chip, Pet::TIMER, (count.clamp(0, MAX_COUNT) as u16).to_le_bytes());
            self.chip.write(Pet::CONTROL, if voice.heard_volume() > 0 { Pet::FREE_RUNNING } else { 0 });
        }
    }

    run_and_skip!();
}

impl PetDriver {
    fn set_pattern(&mut self, pattern: u8) {
        self.pattern = pattern;
        self.chip.write(Pet::PATTERN, pattern);
    }
}
