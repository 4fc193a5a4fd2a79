//! YM3526, YM3812 and YMF262, each with or without drums.

pub mod sampled;

use bellows_chips::{Chip, Opl, OplModel};
use bellows_core::Sink;

use super::fm::opl::OplFm;
use super::setup::{NTSC, PAL};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::ChipId;
use crate::voice::Voice;

const CLOCKS: [f64; 6] = [NTSC, PAL * 4.0 / 5.0, 4e6, 3e6, 3_993_600.0, 3.5e6];
const OPL3_CLOCKS: [f64; 6] = [NTSC * 4.0, PAL * 16.0 / 5.0, 14e6, 16e6, 15e6, 33_868_800.0];

#[derive(Clone)]
pub struct OplDriver {
    fm: OplFm,
    output: Output,
}

impl Driver for OplDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let id = setup.chip().id;
        let model = match id {
            ChipId::Opl | ChipId::OplDrums => OplModel::Ym3526,
            ChipId::Opl2 | ChipId::Opl2Drums => OplModel::Ym3812,
            _ => setup.choice("chipType", &[OplModel::Ymf262, OplModel::Ymf289]),
        };
        let clock = setup.clock(if model.is_opl3() { &OPL3_CLOCKS } else { &CLOCKS });
        let has_drums = matches!(id, ChipId::OplDrums | ChipId::Opl2Drums | ChipId::Opl3Drums);
        let (fm, voices) = OplFm::new(setup, model, clock, has_drums);
        (Self { fm, output: Output { clock, gain: 1.0, stereo: model.is_opl3() } }, voices)
    }

    fn output(&self) -> Output {
        self.output
    }

    fn level_of(&self, channel: usize) -> usize {
        self.fm.level_of(channel)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        self.fm.command(cx, voice, command);
    }

    fn effect(&mut self, _cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        self.fm.effect(voice, stage, effect)
    }

    fn tick_voice(&mut self, _cx: &Context, voice: &mut Voice) {
        self.fm.tick_voice(voice);
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        self.fm.flush(cx, voices);
    }

    fn run(&mut self, _cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.fm.bus.advance(clocks, |chip, clocks| chip.run(clocks, sink));
    }

    fn skip(&mut self, _cx: &Context, clocks: u32) {
        self.fm.bus.advance(clocks, Opl::skip);
    }
}
