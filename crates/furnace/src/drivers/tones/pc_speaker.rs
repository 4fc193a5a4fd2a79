//! PC speaker: one square that is either on or off.

use bellows_chips::{Chip, PcSpeaker, SpeakerModel};

use super::{mono, tone_rules};
use crate::command::Command;
use crate::drivers::setup::{NTSC, voices};
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::VolumeCurve;

/// IBM PC, and the two kinds of PC-98.
const CLOCKS: [f64; 3] = [NTSC / 3.0, 1_996_800.0, 2_457_600.0];
const MAX_PERIOD: i32 = 0xffff;
const RESTART: u8 = 2;

#[derive(Clone)]
pub struct PcSpeakerDriver {
    chip: PcSpeaker,
    clock: u32,
    model: SpeakerModel,
    resets_phase: bool,
    count: u16,
    is_on: bool,
}

impl Driver for PcSpeakerDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (clock, model) = (setup.clock(&CLOCKS), setup.choice("speakerType", &SpeakerModel::ALL));
        let resets_phase = setup.flags().bool("resetPhase", false);
        let law = setup.tuning().period(clock.into(), 1.0, MAX_PERIOD);
        (
            Self { chip: PcSpeaker::new(model, clock), clock, model, resets_phase, count: 0, is_on: false },
            voices(1, |_| (tone_rules(1, VolumeCurve::Truncated, MAX_PERIOD), law)),
        )
    }

    fn output(&self) -> Output {
        mono(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        match command {
            Command::Volume(volume) if voice.active && volume != voice.volume => self.is_on = volume > 0,
            _ => {}
        }
        voice.obey(cx, command);
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            (self.is_on, voice.pending.key_on) = (voice.output_volume > 0, false);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            let pending = voice.take_pending();
            self.is_on = (self.is_on || pending.key_on) && !pending.key_off;
            // Furnace's filtered speakers take a clock less for each cycle.
            let extra = u16::from(self.model == SpeakerModel::Unfiltered);
            let count = voice.pitch_less_one(MAX_PERIOD).saturating_add(extra).max(1);
            let restarts = std::mem::replace(&mut self.count, count) != count && self.resets_phase;
            write_all(&mut self.chip, PcSpeaker::COUNT, count.to_le_bytes());
            self.chip.write(PcSpeaker::GATE, u8::from(self.is_on) | if restarts { RESTART } else { 0 });
        }
    }

    run_and_skip!();
}
