//! VRC6: two pulses that can play samples, and a saw.

use bellows_chips::{Chip, Vrc6};

use super::NIBBLE;
use crate::command::{Command, Effect, Stage};
use crate::drivers::hand_fed::{DueFrame, HandFed, run_and_skip_fed};
use crate::drivers::nes::CLOCKS;
use crate::drivers::setup::voices;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const SAW: usize = 2;
const DIVIDERS: [f64; 3] = [16.0, 16.0, 14.0];
const MAX_VOLUMES: [i32; 3] = [15, 15, 63];
const MAX_PERIOD: i32 = 0xfff;

/// Each channel's control register, which its period follows.
const CONTROLS: [u16; 3] = [0x9000, 0xa000, 0xb000];
const ALWAYS_HIGH: u8 = 0x80;
const ENABLE: u16 = 0x8000;

const SET_DUTY: u8 = 0x12;

#[derive(Clone)]
pub struct Vrc6Driver {
    chip: Vrc6,
    clock: u32,
    duties: [u8; SAW],
    feeds: [HandFed; SAW],
    sample_volumes: [u8; SAW],
}

impl Driver for Vrc6Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let voices = voices(Vrc6::CHANNELS, |channel| {
            let rules = Rules::with_volume(MAX_VOLUMES[channel], VolumeCurve::Truncated);
            let law = setup.tuning().period(clock.into(), DIVIDERS[channel], MAX_PERIOD + 1);
            (Rules { off_stops_arpeggio: true, max_raw: MAX_PERIOD, ..rules }, law)
        });
        let feeds = [HandFed::new(clock); SAW];
        (
            Self { chip: Vrc6::new(clock), clock, duties: [0; SAW], feeds, sample_volumes: [NIBBLE; SAW] },
            voices,
        )
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: 1.0, stereo: false }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let is_sample = self.feeds.get_mut(voice.index).is_some_and(|feed| feed.take(cx, voice, command));
        if is_sample || command == Command::Volume(voice.volume) {
            return;
        }
        let old_volume = voice.output_volume;
        voice.obey(cx, command);
        match command {
            Command::NoteOn(_) => {
                // A later change of duty brings back the volume of the last macro.
                voice.output_volume = old_volume;
                self.write_volume(voice, voice.volume);
            }
            Command::Volume(volume) => self.write_volume(voice, volume),
            _ => {}
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_duty = (stage, effect.code) == (Stage::BeforeNote, SET_DUTY);
        if is_duty && !self.plays_samples(voice) {
            self.set_duty(voice, effect.value);
        }
        is_duty
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.write_volume(voice, voice.output_volume);
        }
        if let Some(duty) = voice.macros.fresh(MacroKind::Duty) {
            self.set_duty(voice, duty as u8);
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        self.sample_volumes = [0, 1].map(|pulse| voices[pulse].output_volume as u8);
        for voice in voices.iter_mut().filter(|voice| voice.pending.any()) {
            if let Some(feed) = self.feeds.get_mut(voice.index) {
                feed.set_period(cx, self.clock, voice.pitch_less_one(u16::MAX.into()).into());
            }
            let enable = if voice.take_pending().key_off || !voice.active { 0 } else { ENABLE };
            write_all(
                &mut self.chip,
                CONTROLS[voice.index] + 1,
                (enable | voice.pitch_less_one(MAX_PERIOD)).to_le_bytes(),
            );
        }
    }

    run_and_skip_fed!();
}

impl Vrc6Driver {
    fn plays_samples(&self, voice: &Voice) -> bool {
        self.feeds.get(voice.index).is_some_and(|feed| feed.is_on)
    }

    fn set_duty(&mut self, voice: &Voice, duty: u8) {
        if voice.index != SAW {
            self.duties[voice.index] = duty & 7;
            self.write_volume(voice, voice.output_volume);
        }
    }

    fn write_volume(&mut self, voice: &Voice, volume: i32) {
        if !self.plays_samples(voice) {
            let duty = self.duties.get(voice.index).copied().unwrap_or(0);
            self.chip.write(CONTROLS[voice.index], duty << 4 | volume as u8);
        }
    }

    fn writer(&self) -> impl Fn(&mut Vrc6, DueFrame) + use<> {
        let volumes = self.sample_volumes;
        move |chip, frame| {
            let level = ((frame.unsigned() >> 4) * (volumes[frame.channel] & NIBBLE)) >> 4;
            chip.write(CONTROLS[frame.channel], if frame.is_last { 0 } else { ALWAYS_HIGH | level });
        }
    }
}
