//! T6W28: three squares and a noise, with a volume for each side.

use bellows_chips::{Chip, T6w28};

use super::{stereo, tone_rules};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::wavetable::{Balance, run_and_skip};
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::pitch::STEPS_PER_SEMITONE;
use crate::voice::rules::{Rules, VolumeCurve};

const CLOCK: f64 = 3_072_000.0;
const DIVIDERS: [f64; 4] = [16.0, 16.0, 16.0, 15.0];
const NOISE: usize = 3;
const MAX_PERIOD: i32 = 0x3ff;
const MAX_VOLUME: u8 = 15;
const RULES: Rules = Rules {
    slides_from_macro_volume: true,
    ..tone_rules(MAX_VOLUME as i32, VolumeCurve::LogarithmicUnlessOld, MAX_PERIOD)
};
/// With easy noise, each semitone above this note takes one from this period.
const EVEN_TOP: (i32, i32) = (167, 13);

const PERIOD: u8 = 0x80;
const VOLUME: u8 = 0x90;
const NOISE_WITH_OWN_PERIOD: u8 = 0xe3;
const SET_NOISE: u8 = 0x20;

#[derive(Clone)]
pub struct T6w28Driver {
    chip: T6w28,
    clock: u32,
    has_even_top: bool,
    is_white: bool,
    balances: [Balance; T6w28::CHANNELS],
}

impl Driver for T6w28Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (clock, tuning) = (setup.clock(&[CLOCK]), setup.tuning());
        let has_even_top = tuning.linear && !setup.flags().bool("noEasyNoise", false);
        let balances = [Balance::FULL; _];
        let mut driver = Self { chip: T6w28::new(clock), clock, has_even_top, is_white: true, balances };
        driver.restart_noise(true);
        (driver, voices(T6w28::CHANNELS, |at| (RULES, tuning.period(clock.into(), DIVIDERS[at], MAX_PERIOD))))
    }

    fn output(&self) -> Output {
        stereo(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        self.balances[voice.index].obey(command);
        voice.obey(cx, command);
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_ours = (stage, effect.code) == (Stage::BeforeNote, SET_NOISE);
        if is_ours && voice.index == NOISE {
            self.restart_noise(effect.y() == 1);
        }
        is_ours
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        self.balances[voice.index].follow_macros(voice);
        let duty = voice.macros.fresh(MacroKind::Duty).filter(|_| voice.index == NOISE);
        let is_white = duty.map_or(self.is_white, |duty| duty == 1);
        if is_white != self.is_white || voice.macros.fresh(MacroKind::PhaseReset) == Some(1) {
            self.restart_noise(is_white);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            let (channel, balance) = (voice.index as u8, self.balances[voice.index].byte());
            let volume = voice.heard_volume().clamp(0, MAX_VOLUME.into()) as u8;
            for (port, side) in [(T6w28::LEFT, balance >> 4), (T6w28::RIGHT, balance & MAX_VOLUME)] {
                self.chip
                    .write(port, VOLUME | channel << 5 | (2 * MAX_VOLUME - volume - side).min(MAX_VOLUME));
            }
            if voice.take_pending().any() {
                let (port, register) =
                    if voice.index == NOISE { (T6w28::RIGHT, 2) } else { (T6w28::LEFT, channel) };
                let period = self.period(voice).clamp(0, MAX_PERIOD);
                self.chip.write(port, PERIOD | register << 5 | period as u8 & 0x0f);
                self.chip.write(port, (period >> 4) as u8);
            }
        }
    }

    run_and_skip!();
}

impl T6w28Driver {
    fn restart_noise(&mut self, is_white: bool) {
        self.is_white = is_white;
        self.chip.write(T6w28::RIGHT, NOISE_WITH_OWN_PERIOD | u8::from(is_white) << 2);
    }

    fn period(&self, voice: &Voice) -> i32 {
        let above = voice.arpeggiated_base().saturating_add(voice.detune() - EVEN_TOP.0 * STEPS_PER_SEMITONE);
        if self.has_even_top && above > 0 && !voice.note.is_raw() {
            EVEN_TOP.1 + (STEPS_PER_SEMITONE / 2 - above).div_euclid(STEPS_PER_SEMITONE)
        } else {
            voice.pitch()
        }
    }
}
