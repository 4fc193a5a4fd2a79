//! Casio PV-1000: three squares that are either on or off.

use bellows_chips::{Chip, Pv1000};

use super::mono;
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::{NTSC, voices};
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup};
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const MAX_PERIOD: i32 = Pv1000::REST as i32;
const SOUND_ON: u8 = 2;
const SET_RING: u8 = 0x10;

#[derive(Clone)]
pub struct Pv1000Driver {
    chip: Pv1000,
    clock: u32,
}

impl Driver for Pv1000Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (mut chip, clock) = (Pv1000::default(), setup.clock(&[5.0 * NTSC]));
        chip.write(Pv1000::CONTROL, SOUND_ON);
        let rules = Rules { max_raw: MAX_PERIOD, ..Rules::with_volume(1, VolumeCurve::Truncated) };
        let law = setup.tuning().period(clock.into(), Pv1000::CLOCKS_PER_COUNT.into(), MAX_PERIOD);
        (Self { chip, clock }, voices(Pv1000::CHANNELS, |_| (rules, law)))
    }

    fn output(&self) -> Output {
        // Furnace rounds the rate of counts down, and unisons drift by that.
        mono(self.clock - self.clock % Pv1000::CLOCKS_PER_COUNT)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (volume, output_volume) = (voice.volume, voice.output_volume);
        voice.obey(cx, command);
        // Only a new volume brings back a channel that a macro has turned off.
        if voice.volume == volume {
            voice.output_volume = output_volume;
        }
    }

    fn effect(&mut self, _: &Context, _: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_ring = (stage, effect.code) == (Stage::BeforeNote, SET_RING);
        if is_ring {
            self.chip.write(Pv1000::CONTROL, SOUND_ON | effect.value & 1);
        }
        is_ring
    }

    fn tick_voice(&mut self, _: &Context, _: &mut Voice) {}

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            voice.take_pending();
            let start =
                voice.pitch_counting_up(MAX_PERIOD, MAX_PERIOD) as u8 - u8::from(!voice.note.is_raw());
            self.chip.write(voice.index as u16, if voice.heard_volume() > 0 { start } else { Pv1000::REST });
        }
    }

    run_and_skip!();
}
