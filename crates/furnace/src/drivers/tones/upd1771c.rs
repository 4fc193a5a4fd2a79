//! µPD1771C: three squares and noise, or one wave on the last channel, whose duty macro chooses.

use bellows_chips::{Chip, Upd1771c};

use super::{follow, mono, obey_changes, sliding_rules};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::pitch::C0;
use crate::voice::rules::VolumeCurve;
use crate::voice::wave::SET_WAVE;

const CLOCK: f64 = 6e6;
const DIVIDERS: [f64; Upd1771c::CHANNELS] = [512.0, 512.0, 512.0, 64.0];
const MAX_PERIOD: i32 = 0xff;
const LOUDEST: i32 = 31;
const FIRST_VOLUME: i32 = 15;
const LAST: usize = 3;
const LAST_STEP: u8 = 31;
/// Furnace adds this to a noise's base. In linear pitch, every note then has the fastest rate.
const NOISE_OFFSET: i32 = 143;
const SET_LOOP: u8 = 0x12;

#[derive(Clone)]
pub struct Upd1771cDriver {
    chip: Upd1771c,
    clock: u32,
    mode: u8,
    timbre: u8,
    loop_start: u8,
}

impl Driver for Upd1771cDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (clock, rules) = (setup.clock(&[CLOCK]), sliding_rules(LOUDEST, VolumeCurve::Linear, MAX_PERIOD));
        let law = |index: usize| setup.tuning().period(clock.into(), DIVIDERS[index], MAX_PERIOD);
        let mut voices = voices(Upd1771c::CHANNELS, |index| (rules, law(index)));
        for voice in &mut voices {
            (voice.volume, voice.output_volume) = (FIRST_VOLUME, FIRST_VOLUME);
        }
        (Self { chip: Upd1771c::default(), clock, mode: 0, timbre: 0, loop_start: 0 }, voices)
    }

    fn output(&self) -> Output {
        mono(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        obey_changes(cx, voice, command);
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let setting = match (stage, effect.code) {
            (Stage::BeforeNote, SET_WAVE) => &mut self.timbre,
            (Stage::BeforeNote, SET_LOOP) => &mut self.loop_start,
            _ => return false,
        };
        if voice.index == LAST {
            *setting = effect.value;
        }
        true
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        if voice.index == LAST {
            follow(voice, MacroKind::Duty, &mut self.mode);
            follow(voice, MacroKind::Wave, &mut self.timbre);
            follow(voice, MacroKind::Extra1, &mut self.loop_start);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        let (has_wave, loop_start) = (self.mode & 1 != 0, self.loop_start & LAST_STEP);
        let mode = if has_wave { Upd1771c::WAVE } else { Upd1771c::SQUARES };
        write_all(&mut self.chip, 0, [mode, self.timbre << 5 | loop_start]);
        for voice in voices {
            voice.take_pending();
            let (period, addresses) = match voice.index as u16 {
                square if voice.index != LAST => {
                    ((voice.pitch().clamp(1, MAX_PERIOD) - 1) as u8, [4 + square, 7 + square])
                }
                _ if has_wave => (wave_period(voice, loop_start), [2, 3]),
                _ => (!(noise_rate(voice).clamp(0, MAX_PERIOD) as u8), [2, 3]),
            };
            self.chip.write(addresses[0], period);
            self.chip.write(addresses[1], voice.heard_volume() as u8);
        }
    }

    run_and_skip!();
}

/// A shorter loop takes longer steps, so that the pitch stays.
fn wave_period(voice: &Voice, loop_start: u8) -> u8 {
    let whole = voice.pitch().clamp(0, MAX_PERIOD) * i32::from(LAST_STEP);
    whole.checked_div((LAST_STEP - loop_start).into()).unwrap_or(0).min(MAX_PERIOD) as u8
}

fn noise_rate(voice: &Voice) -> i32 {
    let detune = voice.detune().saturating_add(voice.macros.latest(MacroKind::Pitch).unwrap_or(0));
    match voice.fixed_arpeggio() {
        _ if voice.note.is_raw() => voice.note.number(),
        Some(semitones) => detune.saturating_add(C0 + semitones),
        None => voice.arpeggiated_base().saturating_add(detune).saturating_add(NOISE_OFFSET),
    }
}
