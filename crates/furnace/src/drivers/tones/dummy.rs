//! Furnace's dummy system: saws with a fixed pluck, and no macros or effects.

use bellows_chips::Saws;

use super::mono;
use crate::command::Command;
use crate::drivers::setup::voices;
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::unit::{Rig, Unit};
use crate::voice::Voice;
use crate::voice::rules::{Rules, SlideStart, VolumeCurve};

const CLOCK: u32 = 65_536;
const FREQUENCY_FACTOR: f64 = 1.0 / 32.0;
const MAX_FREQUENCY: i32 = 0xffff;
const LOUDEST: i32 = 15;
const RULES: Rules =
    Rules { slide_start: SlideStart::Ignored, ..Rules::with_volume(LOUDEST, VolumeCurve::Linear) };
const REGISTERS: u16 = 4;
const ATTACK_LEVEL: i32 = 64;
const DECAY_IN_A_TICK: i32 = 7;
const SUSTAIN_LEVEL: i32 = 15;

/// Few songs have more than a few of its 128 channels, and each one costs time.
pub fn build_dummy(setup: &Setup) -> Box<dyn Unit> {
    match setup.chip().channel_count {
        ..=8 => Rig::<DummyDriver<8>>::build(setup),
        _ => Rig::<DummyDriver<128>>::build(setup),
    }
}

#[derive(Clone)]
struct DummyDriver<const CHANNELS: usize> {
    chip: Saws<CHANNELS>,
    levels: [i32; CHANNELS],
}

impl<const CHANNELS: usize> Driver for DummyDriver<CHANNELS> {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let law = setup.tuning().frequency(FREQUENCY_FACTOR, MAX_FREQUENCY);
        (Self { chip: Saws::default(), levels: [0; _] }, voices(CHANNELS, |_| (RULES, law)))
    }

    fn output(&self) -> Output {
        mono(CLOCK)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        voice.obey(cx, command);
        if let Command::NoteOn(_) = command {
            voice.stop_macros();
            self.levels[voice.index] = ATTACK_LEVEL;
        }
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        self.levels[voice.index] = (self.levels[voice.index] - DECAY_IN_A_TICK).max(SUSTAIN_LEVEL);
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            voice.take_pending();
            let words = [voice.pitch(), self.levels[voice.index] * voice.volume.clamp(0, LOUDEST)];
            let bytes = words.map(|word| (word as u16 * u16::from(voice.active)).to_le_bytes());
            write_all(&mut self.chip, REGISTERS * voice.index as u16, bytes.into_iter().flatten());
        }
    }

    run_and_skip!();
}
