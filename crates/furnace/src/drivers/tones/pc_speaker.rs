//! PC speaker: one square that is either on or off. Pong is such a square with two pitches.

use bellows_chips::{Chip, PcSpeaker, SpeakerModel};

use super::{mono, tone_rules};
use crate::command::Command;
use crate::drivers::setup::{NTSC, voices};
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::{ChipId, MacroKind};
use crate::voice::Voice;
use crate::voice::rules::VolumeCurve;

/// IBM PC, and the two kinds of PC-98.
const CLOCKS: [f64; 3] = [NTSC / 3.0, 1_996_800.0, 2_457_600.0];
const MAX_PERIOD: i32 = 0xffff;
const RESTART: u8 = 2;
const PONG_CLOCK: f64 = 1e6;
const PONG_DIVIDER: f64 = 1024.0;
const PONG_COUNTS: [u16; 2] = [2048, 4096];

#[derive(Clone)]
pub struct PcSpeakerDriver {
    chip: PcSpeaker,
    clock: u32,
    model: SpeakerModel,
    is_pong: bool,
    resets_phase: bool,
    count: u16,
    is_on: bool,
}

impl Driver for PcSpeakerDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let is_pong = setup.chip().id == ChipId::Pong;
        let clock = setup.clock(if is_pong { &[PONG_CLOCK] } else { &CLOCKS });
        let model = setup.choice("speakerType", &SpeakerModel::ALL);
        let resets_phase = setup.flags().bool("resetPhase", false);
        let law = setup.tuning().period(clock.into(), if is_pong { PONG_DIVIDER } else { 1.0 }, MAX_PERIOD);
        let chip = PcSpeaker::new(model, clock);
        (
            Self { chip, clock, model, is_pong, resets_phase, count: 0, is_on: false },
            voices(1, |_| (tone_rules(1, VolumeCurve::Truncated, if is_pong { 1 } else { MAX_PERIOD }), law)),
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
            self.is_on = voice.output_volume > 0;
            voice.pending.key_on &= self.is_pong;
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            let pending = voice.take_pending();
            self.is_on = (self.is_on || pending.key_on) && !pending.key_off;
            // Furnace's filtered speakers take a clock less for each cycle.
            let extra = u16::from(self.model == SpeakerModel::Unfiltered);
            let count = if self.is_pong {
                PONG_COUNTS[usize::from(voice.pitch_less_one(1))]
            } else {
                voice.pitch_less_one(MAX_PERIOD).saturating_add(extra).max(1)
            };
            let restarts = std::mem::replace(&mut self.count, count) != count && self.resets_phase;
            let restarts = restarts || self.is_pong;
            write_all(&mut self.chip, PcSpeaker::COUNT, count.to_le_bytes());
            self.chip.write(PcSpeaker::GATE, u8::from(self.is_on) | if restarts { RESTART } else { 0 });
        }
    }

    run_and_skip!();
}
