//! Two programs for the ZX Spectrum's beeper. Each stands still while it plays a sample of one bit.

use bellows_chips::{Chip, QuadTone, ThinPulses};
use bellows_core::{SILENCE, Sink};

use super::one_shot::OneShot;
use super::{follow, mono, obey_changes, sliding_rules};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::{NTSC, PAL, voices};
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::VolumeCurve;
use crate::voice::sample::SampleChoice;

const CLOCKS: [f64; 2] = [NTSC, PAL * 4.0 / 5.0];
const MOST_CHANNELS: usize = 6;
const SET_WIDTH: u8 = 0x12;
const PLAY_DRUM: u8 = 0x17;

const CLOCKS_IN_A_TURN: u32 = 4;
const THIN_FREQUENCY_BASE: f64 = 49_152.0;
const MAX_THIN_FREQUENCY: i32 = 0xffff;
const THIN_WIDTH: u8 = 64;
const DRUM_TURNS: u32 = 16;
const DRUM_FRAMES: usize = 2048;
const DRUM_LEVEL: f32 = 0.5;

const QUAD_FREQUENCY_BASE: f64 = 655_360.0;
const MAX_QUAD_FREQUENCY: i32 = 0x8000;
const SQUARE: u8 = 127;
const SAMPLER: usize = QuadTone::CHANNELS;
/// A frame lasts for so many rounds of a loop.
const SAMPLE_LOOPS: (i32, i32) = (3, 258);
const LOOP_CLOCKS: u32 = 13;
const SAMPLE_DIVIDER: f64 = 16.0 * LOOP_CLOCKS as f64;
const SAMPLE_FRAMES: usize = 1 << 18;

#[derive(Clone)]
struct Beeper<C> {
    chip: C,
    clock: u32,
    widths: [u8; MOST_CHANNELS],
    sample: OneShot,
    sample_channel: usize,
    sample_level: f32,
}

impl<C: Chip> Beeper<C> {
    fn set_width(&mut self, voice: &Voice, stage: Stage, effect: Effect) -> bool {
        let is_width = (stage, effect.code) == (Stage::BeforeNote, SET_WIDTH);
        if is_width {
            self.widths[voice.index] = effect.value;
        }
        is_width
    }

    fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.sample.play(cx, clocks, sign_bit, |bit, span| {
            let Some(bit) = bit else { return self.chip.run(span, sink) };
            let mut levels = [SILENCE; MOST_CHANNELS];
            levels[self.sample_channel] = [f32::from(bit) * self.sample_level; 2];
            sink.hold(&levels, span);
        });
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        self.sample.play(cx, clocks, |_| 0, |bit, span| self.chip.skip(if bit.is_some() { 0 } else { span }));
    }
}

fn sign_bit(frame: i8) -> u8 {
    (frame > 0).into()
}

/// Gives a driver with the field `beeper` what both programs share.
macro_rules! beeper_methods {
    () => {
        fn output(&self) -> Output {
            mono(self.beeper.clock)
        }

        fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
            follow(voice, MacroKind::Duty, &mut self.beeper.widths[voice.index]);
        }

        fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl Sink) {
            self.beeper.run(cx, clocks, sink);
        }

        fn skip(&mut self, cx: &Context, clocks: u32) {
            self.beeper.skip(cx, clocks);
        }
    };
}

#[derive(Clone)]
pub struct ThinPulseDriver {
    beeper: Beeper<ThinPulses>,
}

impl Driver for ThinPulseDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let law = setup.tuning().frequency(THIN_FREQUENCY_BASE / f64::from(clock), MAX_THIN_FREQUENCY);
        let rules = sliding_rules(1, VolumeCurve::Truncated, MAX_THIN_FREQUENCY);
        let beeper = Beeper {
            chip: ThinPulses::default(),
            clock: clock / CLOCKS_IN_A_TURN,
            widths: [THIN_WIDTH; _],
            sample: OneShot::new(DRUM_TURNS),
            sample_channel: 0,
            sample_level: DRUM_LEVEL,
        };
        (Self { beeper }, voices(ThinPulses::CHANNELS, |_| (rules, law)))
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        match command {
            // A note keeps the volume that the last one's macro left.
            Command::NoteOn(_) => {
                let volume = voice.output_volume;
                voice.obey(cx, command);
                voice.output_volume = volume;
            }
            Command::Detune(detune) if !cx.compat.linear_pitch => voice.obey(cx, Command::Detune(2 * detune)),
            _ => _ = obey_changes(cx, voice, command),
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_drum = (stage, effect.code) == (Stage::BeforeNote, PLAY_DRUM);
        if is_drum {
            self.beeper.sample.start(Some(effect.value.into()), 0..DRUM_FRAMES);
            self.beeper.sample_channel = voice.index;
        }
        is_drum || self.beeper.set_width(voice, stage, effect)
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            voice.take_pending();
            let frequency = if voice.active { voice.pitch().clamp(0, MAX_THIN_FREQUENCY) } else { 0 };
            let width = self.beeper.widths[voice.index] * u8::from(voice.output_volume != 0);
            let [low, high, ..] = frequency.to_le_bytes();
            write_all(&mut self.beeper.chip, ThinPulses::STRIDE * voice.index as u16, [low, high, width]);
        }
    }

    beeper_methods!();
}

#[derive(Clone)]
pub struct QuadToneDriver {
    beeper: Beeper<QuadTone>,
    choice: SampleChoice,
}

impl Driver for QuadToneDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let tone = setup.tuning().frequency(QUAD_FREQUENCY_BASE / f64::from(clock), MAX_QUAD_FREQUENCY);
        let sample = setup.tuning().period(clock.into(), SAMPLE_DIVIDER, SAMPLE_LOOPS.1);
        let describe = |index| {
            let (max_raw, law) =
                if index == SAMPLER { (0xff, sample) } else { (MAX_QUAD_FREQUENCY - 1, tone) };
            (sliding_rules(2, VolumeCurve::Truncated, max_raw), law)
        };
        let beeper = Beeper {
            chip: QuadTone::new(setup.flags().bool("noHiss", false)),
            clock,
            widths: [SQUARE; _],
            sample: OneShot::new(LOOP_CLOCKS),
            sample_channel: SAMPLER,
            sample_level: 1.0,
        };
        (Self { beeper, choice: SampleChoice::default() }, voices(SAMPLER + 1, describe))
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        match (voice.index, command) {
            (SAMPLER, Command::NoteOn(tone)) => {
                let heard = self.choice.choose(cx, voice, tone);
                let divider = SAMPLE_DIVIDER * self.choice.rate_ratio(cx);
                voice.law = cx.tuning().period(self.beeper.clock.into(), divider, SAMPLE_LOOPS.1);
                voice.obey(cx, Command::NoteOn(heard.filter(|_| tone.is_some())));
                voice.stop_macros();
                self.beeper.sample.start(self.choice.number, 0..SAMPLE_FRAMES);
            }
            (SAMPLER, Command::NoteOff) => {
                voice.obey(cx, command);
                self.beeper.sample.stop();
            }
            _ => _ = obey_changes(cx, voice, command),
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        self.beeper.set_width(voice, stage, effect)
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        let Beeper { chip, widths, sample, .. } = &mut self.beeper;
        for voice in voices {
            let first = QuadTone::STRIDE * voice.index as u16;
            if voice.take_pending().any() && voice.active {
                if voice.index == SAMPLER {
                    sample.period = voice.pitch().clamp(SAMPLE_LOOPS.0, SAMPLE_LOOPS.1) as u32 * LOOP_CLOCKS;
                }
                write_all(chip, first, (voice.pitch().clamp(0, MAX_QUAD_FREQUENCY) as u16).to_le_bytes());
            }
            write_all(chip, first + 2, [!widths[voice.index], voice.heard_volume() as u8]);
        }
    }

    beeper_methods!();
}
