//! MMC5: two of the NES's pulses without sweeps or envelopes, and a sample channel.

use bellows_chips::{Chip, Mmc5};

use super::{CLOCKS, CONTROL, DIVIDER, LENGTH, LONGEST, MAX_PERIOD, MAX_VOLUME, PERIOD, SET_DUTY, STEADY};
use crate::command::{Command, Effect, Stage};
use crate::drivers::hand_fed::{DueFrame, HandFed, run_and_skip_fed};
use crate::drivers::setup::voices;
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const GAIN: f32 = 64.0;
const SAMPLE: usize = 2;
const MAX_RATE: i32 = 32_000;

const FIRST_REGISTER: u16 = 0x5000;
const LEVEL: u16 = 0x5011;
const ENABLE: u16 = 0x5015;
const BOTH_PULSES: u8 = 3;

#[derive(Clone)]
pub struct Mmc5Driver {
    chip: Mmc5,
    clock: u32,
    duties: [u8; SAMPLE],
    /// Writing the period's top restarts a pulse.
    period_tops: [Option<u8>; SAMPLE],
    feeds: [HandFed; 1],
}

impl Driver for Mmc5Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let rules = Rules {
            off_stops_arpeggio: true,
            ..Rules::with_volume(MAX_VOLUME, VolumeCurve::LinearUnlessOld)
        };
        let law = setup.tuning().period(clock.into(), DIVIDER, MAX_PERIOD + 1);
        let mut chip = Mmc5::default();
        chip.write(ENABLE, BOTH_PULSES);
        let driver = Self {
            chip,
            clock,
            duties: [0; SAMPLE],
            period_tops: [None; SAMPLE],
            feeds: [HandFed::new(clock)],
        };
        let max_raw = |channel| if channel == SAMPLE { i16::MAX.into() } else { MAX_PERIOD };
        (driver, voices(SAMPLE + 1, |channel| (Rules { max_raw: max_raw(channel), ..rules }, law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: GAIN, stereo: false }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        if voice.index == SAMPLE {
            self.feeds[0].obey(cx, voice, command, 1.0, MAX_RATE);
            voice.stop_macros();
        } else if command != Command::Volume(voice.volume) {
            voice.obey(cx, command);
            if let Command::NoteOn(_) | Command::Volume(_) = command {
                self.write_volume(voice, voice.volume);
            }
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_duty = (stage, effect.code) == (Stage::BeforeNote, SET_DUTY);
        if is_duty && voice.index != SAMPLE {
            self.duties[voice.index] = effect.value;
            self.write_volume(voice, voice.output_volume);
        }
        is_duty
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        let duty = voice.macros.fresh(MacroKind::Duty);
        if duty.or(voice.macros.fresh(MacroKind::Volume)).is_some() {
            self.duties[voice.index] = duty.map_or(self.duties[voice.index], |duty| duty as u8);
            self.write_volume(voice, voice.output_volume);
        }
        if voice.macros.fires(MacroKind::PhaseReset) {
            (self.period_tops[voice.index], voice.pending.pitch) = (None, true);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices.iter_mut().filter(|voice| voice.pending.any()) {
            let pending = voice.take_pending();
            if voice.index == SAMPLE {
                self.feeds[0].stream.rate = voice.pitch().clamp(0, MAX_RATE) as u32;
                continue;
            }
            if pending.key_off {
                self.write_volume(voice, 0);
            }
            let [low, top] = voice.pitch_less_one(MAX_PERIOD).to_le_bytes();
            self.write(voice, PERIOD, low);
            if self.period_tops[voice.index].replace(top) != Some(top) {
                self.write(voice, LENGTH, LONGEST << 3 | top);
            }
        }
    }

    run_and_skip_fed!();
}

impl Mmc5Driver {
    #[allow(clippy::unused_self, reason = "other drivers' writers need it")]
    fn writer(&self) -> impl Fn(&mut Mmc5, DueFrame) + use<> {
        |chip, frame| chip.write(LEVEL, frame.unsigned())
    }

    fn write_volume(&mut self, voice: &Voice, volume: i32) {
        let volume = if voice.active { volume as u8 } else { 0 };
        self.write(voice, CONTROL, self.duties[voice.index] << 6 | STEADY << 4 | volume);
    }

    fn write(&mut self, voice: &Voice, register: u16, value: u8) {
        self.chip.write(FIRST_REGISTER + 4 * voice.index as u16 + register, value);
    }
}
