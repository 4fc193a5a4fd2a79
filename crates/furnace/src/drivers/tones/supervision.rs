//! Watara Supervision: two pulses, a sample at one of four rates, and noise.

use bellows_chips::{Chip, Supervision};
use bellows_core::Sink;

use super::one_shot::OneShot;
use super::{follow, obey_changes, sliding_rules, stereo};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::{BOTH_SIDES, Context, Driver, Output, Setup, pan_switches, write_all};
use crate::file::{InstrumentType, MacroKind};
use crate::voice::Voice;
use crate::voice::pitch::C0;
use crate::voice::rules::{Rules, VolumeCurve};
use crate::voice::sample::SampleChoice;

const CLOCK: f64 = 4e6;
const DIVIDER: f64 = 16.0;
const MAX_PITCHES: [i32; Supervision::CHANNELS] = [0x7ff, 0x7ff, 3, 15];
const SAMPLER: usize = 2;
const NOISE: usize = 3;
const FASTEST_FRAME_CLOCKS: u32 = 256;
/// A sample's length is counted in blocks, and its offset in bytes.
const BLOCK_FRAMES: usize = 32;
const FRAMES_IN_A_BYTE: usize = 2;
const MOST_BLOCKS: usize = 255;
const MOST_FRAMES: usize = 8192;
const NOISE_ON: u8 = 0x10;
const SET_DUTY: u8 = 0x12;

#[derive(Clone)]
pub struct SupervisionDriver {
    chip: Supervision,
    clock: u32,
    position: usize,
    swaps_noise_lengths: bool,
    duties: [u8; Supervision::CHANNELS],
    pans: [u8; Supervision::CHANNELS],
    noise_control: u8,
    choice: SampleChoice,
    /// The note that chooses the rate, while the instrument has samples.
    sample_note: Option<i32>,
    offset: usize,
    sample: OneShot,
}

impl Driver for SupervisionDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&[CLOCK]);
        let law = setup.tuning().period(clock.into(), DIVIDER, MAX_PITCHES[0]);
        let rules = |index: usize| Rules {
            notes_are_indices: index == NOISE,
            ..sliding_rules(15, VolumeCurve::Linear, MAX_PITCHES[index])
        };
        let driver = Self {
            chip: Supervision::new(setup.flags().int("sqStereo", 0) != 0, clock),
            clock,
            position: setup.position,
            swaps_noise_lengths: setup.flags().int("swapDuty", 1) != 0,
            duties: [0; _],
            pans: [BOTH_SIDES; _],
            noise_control: 0,
            choice: SampleChoice::default(),
            sample_note: None,
            offset: 0,
            sample: OneShot::new(FASTEST_FRAME_CLOCKS),
        };
        (driver, voices(Supervision::CHANNELS, |index| (rules(index), law)))
    }

    fn output(&self) -> Output {
        stereo(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        match (voice.index, command) {
            (_, Command::Pan { left, right }) => self.pans[voice.index] = pan_switches(left >> 4, right >> 4),
            (SAMPLER, Command::NoteOn(tone)) => {
                let instrument = cx.instrument(voice.instrument);
                let has_samples = instrument.kind == InstrumentType::Sample || instrument.sample.use_sample;
                let heard = self.choice.choose(cx, voice, tone).filter(|_| has_samples);
                self.sample_note = heard.map(crate::command::Tone::number);
            }
            (SAMPLER, Command::SamplePosition(bytes)) => {
                (self.offset, voice.pending.key_on) = (bytes as usize * FRAMES_IN_A_BYTE, true);
            }
            _ => {}
        }
        obey_changes(cx, voice, command);
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_duty = (stage, effect.code) == (Stage::BeforeNote, SET_DUTY);
        if is_duty {
            self.duties[voice.index] = effect.value;
        }
        is_duty
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        follow(voice, MacroKind::Duty, &mut self.duties[voice.index]);
        follow(voice, MacroKind::PanLeft, &mut self.pans[voice.index]);
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for voice in voices {
            match voice.index {
                SAMPLER => self.flush_sample(cx, voice),
                NOISE => self.flush_noise(voice),
                pulse => {
                    let first = Supervision::PULSES[pulse];
                    if voice.take_pending().pitch {
                        let period = voice.pitch().clamp((!voice.note.is_raw()).into(), MAX_PITCHES[pulse]);
                        write_all(&mut self.chip, first, (period as u16).to_le_bytes());
                    }
                    self.chip.write(first + 2, self.duties[pulse] << 4 | voice.heard_volume() as u8 & 0x0f);
                }
            }
        }
    }

    fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.sample.play(
            cx,
            clocks,
            |frame| frame.abs_diff(i8::MIN) >> 4,
            |level, span| {
                self.chip.write(Supervision::FRAME, level.unwrap_or(0));
                self.chip.run(span, sink);
            },
        );
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        self.sample.play(cx, clocks, |_| 0, |_, _| {});
        self.chip.skip(clocks);
    }
}

impl SupervisionDriver {
    fn sides(&self, voice: &Voice) -> u8 {
        (self.pans[voice.index] & BOTH_SIDES) << 2
    }

    fn flush_sample(&mut self, cx: &Context, voice: &mut Voice) {
        let pending = voice.take_pending();
        if pending.key_off {
            self.sample.stop();
        }
        let Some(note) = self.sample_note else { return };
        let sample = self.choice.get(cx).filter(|sample| sample.is_present(self.position, 0));
        if let Some(sample) = sample.filter(|_| pending.key_on && !pending.key_off) {
            let start = std::mem::take(&mut self.offset);
            let blocks = sample.frame_count().min(MOST_FRAMES).saturating_sub(start) / BLOCK_FRAMES;
            self.sample.start(self.choice.number, start..start + blocks.min(MOST_BLOCKS) * BLOCK_FRAMES);
        }
        let note = note.wrapping_add(voice.macros.latest(MacroKind::Pitch).unwrap_or(0));
        self.sample.period = FASTEST_FRAME_CLOCKS << rate(note, SAMPLER);
        self.chip.write(Supervision::SAMPLE_SIDES, self.sides(voice) * u8::from(voice.output_volume > 0));
    }

    fn flush_noise(&mut self, voice: &mut Voice) {
        let rate = if voice.note.is_raw() { voice.pitch() as u8 } else { rate(voice.pitch(), NOISE) };
        self.chip.write(Supervision::NOISE_RATE, rate << 4 | voice.output_volume as u8 & 0x0f);
        let is_long = self.duties[NOISE] & 1 ^ u8::from(self.swaps_noise_lengths);
        let control = (NOISE_ON | self.sides(voice) | is_long) * u8::from(voice.active);
        // This write starts the sequence again.
        if voice.take_pending().any() | (std::mem::replace(&mut self.noise_control, control) != control) {
            self.chip.write(Supervision::NOISE_CONTROL, control);
        }
    }
}

/// Notes go through a channel's rates from the slowest to the fastest, again and again.
fn rate(note: i32, channel: usize) -> u8 {
    (!note.wrapping_sub(C0) & MAX_PITCHES[channel]) as u8
}
