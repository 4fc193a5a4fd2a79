//! VERA: sixteen oscillators and a sample channel.

use bellows_chips::{Chip, Vera, VeraModel};

use super::NIBBLE;
use crate::command::{Command, Effect, Stage};
use crate::drivers::hand_fed::{DueFrame, HandFed, run_and_skip_fed};
use crate::drivers::setup::voices;
use crate::drivers::{BOTH_SIDES, Context, Driver, Output, Setup, write_all};
use crate::file::{MacroKind, SampleDepth};
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const CLOCK: f64 = 25e6;
const GAIN: f32 = 4.0;
const SAMPLE: usize = 16;
const SIX_BITS: u8 = 0x3f;
const FREQUENCY_BASE: f64 = (1 << 21) as f64;
/// The sample rate is the clock times the pitch, over this.
const RATE_DIVIDER: u32 = 1 << 16;
const MAX_RATE: i32 = 128;
/// The sample channel's volume macro counts four times as finely as its volume.
const MACRO_STEPS: i32 = 4;

/// Each oscillator has four registers: two of frequency, then these.
const VOLUME: u16 = 2;
const SAMPLE_VOLUME: u16 = 0x40;
const SAMPLE_LEVELS: u16 = 0x41;

const SET_WAVE: u8 = 0x20;
const SET_WIDTH: u8 = 0x22;

#[derive(Clone, Copy)]
struct Channel {
    /// Left above right, as in the pan macro.
    sides: u8,
    wave: u8,
    width: u8,
}

#[derive(Clone)]
pub struct VeraDriver {
    chip: Vera,
    clock: u32,
    channels: [Channel; SAMPLE + 1],
    feeds: [HandFed; 1],
}

impl Driver for VeraDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&[CLOCK]);
        let model = if setup.flags().has("chipType") {
            setup.choice("chipType", &VeraModel::ALL)
        } else {
            VeraModel::X16
        };
        let tone =
            Rules { repeats_volume: false, ..Rules::with_volume(SIX_BITS.into(), VolumeCurve::Logarithmic) };
        let sample = Rules { max_volume: NIBBLE.into(), max_raw: u8::MAX.into(), ..tone };
        let law = setup.tuning().frequency(FREQUENCY_BASE / f64::from(clock), u16::MAX.into());
        let channels = [Channel { sides: BOTH_SIDES, wave: 0, width: 0 }; SAMPLE + 1];
        let driver = Self { chip: Vera::new(model), clock, channels, feeds: [HandFed::new(clock)] };
        (driver, voices(SAMPLE + 1, |channel| (if channel == SAMPLE { sample } else { tone }, law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: GAIN, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        if voice.index == SAMPLE {
            self.command_sample(cx, voice, command);
        } else {
            voice.obey(cx, command);
        }
        match command {
            // This holds until the volume macro's next step.
            Command::NoteOn(_) | Command::Volume(_) => voice.output_volume = voice.volume,
            Command::Pan { left, right } => {
                self.channels[voice.index].sides = u8::from(left > 0) << 1 | u8::from(right > 0);
            }
            _ => {}
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        match (stage, effect.code) {
            (Stage::BeforeNote, SET_WAVE) => self.channels[voice.index].wave = effect.value,
            (Stage::BeforeNote, SET_WIDTH) => self.channels[voice.index].width = effect.value,
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        let fresh = |kind, old| voice.macros.fresh(kind).map_or(old, |value| value as u8);
        if voice.index != SAMPLE {
            let Channel { sides, wave, width } = self.channels[voice.index];
            self.channels[voice.index] = Channel {
                sides: fresh(MacroKind::PanLeft, sides),
                wave: fresh(MacroKind::Wave, wave),
                width: fresh(MacroKind::Duty, width),
            };
        } else if let Some(level) = voice.macros.fresh(MacroKind::Volume) {
            voice.output_volume = (voice.volume + (level / MACRO_STEPS - i32::from(NIBBLE)).min(0)).max(0);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for (voice, Channel { sides, wave, width }) in voices[..SAMPLE].iter_mut().zip(self.channels) {
            let first = 4 * voice.index as u16;
            if voice.take_pending().pitch {
                write_all(&mut self.chip, first, (voice.pitch().min(u16::MAX.into()) as u16).to_le_bytes());
            }
            let volume = sides.reverse_bits() & !SIX_BITS | voice.heard_volume() as u8;
            write_all(&mut self.chip, first + VOLUME, [volume, wave << 6 | width & SIX_BITS]);
        }
        let voice = &mut voices[SAMPLE];
        if voice.take_pending().pitch {
            let rate =
                u64::from(self.clock) * voice.pitch().clamp(0, MAX_RATE) as u64 / u64::from(RATE_DIVIDER);
            self.feeds[0].stream.rate = rate as u32;
        }
        self.chip.write(SAMPLE_VOLUME, voice.heard_volume() as u8);
    }

    run_and_skip_fed!();
}

impl VeraDriver {
    fn command_sample(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let [feed] = &mut self.feeds;
        feed.obey(cx, voice, command, f64::from(RATE_DIVIDER) / f64::from(self.clock), MAX_RATE);
        let depth = feed.stream.choice.get(cx).map(|sample| sample.depth);
        if !matches!(depth, Some(SampleDepth::Pcm8 | SampleDepth::Pcm16)) {
            feed.stream.stop();
            write_all(&mut self.chip, SAMPLE_LEVELS, [0; 4]);
        }
    }

    fn writer(&self) -> impl Fn(&mut Vera, DueFrame) + use<> {
        let sides = self.channels[SAMPLE].sides;
        move |chip, frame| {
            let level = frame.sample.pcm16.get(frame.index).filter(|_| !frame.is_last).copied().unwrap_or(0);
            let levels = [sides >> 1, sides].map(|side| (level * i16::from(side & 1)).to_le_bytes());
            write_all(chip, SAMPLE_LEVELS, levels.into_iter().flatten());
        }
    }
}
