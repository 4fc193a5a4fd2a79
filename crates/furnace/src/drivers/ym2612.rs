//! YM2612: six FM channels, the last of which can give way to one or two streams of samples.

use bellows_chips::{Chip, Ym2612, Ym2612Model};
use bellows_core::Sink;

use super::fm::opn::{self, Cast, Clocking, Opn, Role, SPLIT_CHANNEL};
use super::fm::{MAX_LEVEL, RULES};
use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup, pan_switches};
use crate::command::{Command, Effect, Stage, Tone};
use crate::file::{ChipId, InstrumentType, MacroKind};
use crate::voice::Voice;
use crate::voice::pitch::PitchLaw;
use crate::voice::rules::Rules;
use crate::voice::sample::SampleStream;

const CLOCKS: [f64; 5] = [NTSC * 15.0 / 7.0, PAL * 12.0 / 7.0, 8e6, NTSC * 12.0 / 7.0, NTSC * 9.0 / 4.0];
const GAIN: f32 = 2.0;
const DAC_CHANNEL: usize = opn::CHANNELS - 1;

const DAC_DATA: u16 = 0x2a;
const DAC_SWITCH: u16 = 0x2b;
const DAC_ON: u8 = 0x80;
/// Two streams are mixed once in this many of the chip's samples.
const DUAL_PCM_SAMPLES: u32 = 4;
const DECIBELS_PER_VOLUME_STEP: f32 = 0.75;
const FULL_GAIN: i32 = 128;
const MAX_RAW_RATE: i32 = 0x3ffff;
/// A sample instrument's volume macro ends at 64, and its slides in period pitch count in 16 Hz.
const SAMPLE_RULES: Rules = Rules { macro_volume_lift: 63, slide_factor: 16, max_raw: MAX_RAW_RATE, ..RULES };

const SET_SAMPLE_DIRECTION: u8 = 0xdf;

#[derive(Clone)]
pub struct Ym2612Driver {
    chip: Ym2612,
    clock: u32,
    fm: Opn,
    fm_law: PitchLaw,
    cast: Cast,
    dac: Dac,
}

#[derive(Clone)]
struct Dac {
    streams: [Stream; 2],
    is_dual: bool,
    samples_to_mix: u32,
}

#[derive(Clone, Copy)]
struct Stream {
    samples: SampleStream,
    /// The voice is playing a sample instrument.
    is_on: bool,
    gain: i32,
}

impl Driver for Ym2612Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (flags, id, clock) = (setup.flags(), setup.chip().id, setup.clock(&CLOCKS));
        let is_dual = matches!(id, ChipId::Ym2612DualPcm | ChipId::Ym2612DualPcmExtended);
        let can_split = !matches!(id, ChipId::Ym2612 | ChipId::Ym2612DualPcm);
        let others = [is_dual.then_some(Role::Other), can_split.then_some(Role::Timer)];
        let cast =
            Cast::new((0..opn::CHANNELS).map(Role::Channel).chain(others.into_iter().flatten()), can_split);

        let clocking = Clocking { clock, clocks_per_sample: Ym2612::CLOCKS_PER_SAMPLE };
        let voices = voices(cast.roles().len(), |voice| match cast.role(voice) {
            Role::Other => (
                Rules { off_stops_arpeggio: true, off_stops_slide: true, ..SAMPLE_RULES },
                setup.tuning().exact(1.0),
            ),
            role => clocking.rules_and_law(setup, role),
        });
        let model = flags.int("chipType", flags.bool("ladderEffect", true).into());
        let chip = Ym2612::new(Ym2612Model::ALL.get(model as usize).copied().unwrap_or(Ym2612Model::Ym3438));
        let stream = Stream { samples: SampleStream::new(clock), is_on: is_dual, gain: FULL_GAIN };
        let driver = Self {
            chip: if flags.bool("msw", false) { chip.with_modified_sine() } else { chip },
            clock,
            fm: Opn::new(setup, Ym2612::CLOCKS_PER_SAMPLE, can_split),
            fm_law: voices[0].law,
            cast,
            dac: Dac { streams: [stream; 2], is_dual, samples_to_mix: 0 },
        };
        (driver, voices)
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: GAIN, stereo: true }
    }

    fn voice_of(&self, channel: usize) -> usize {
        self.cast.voice_of(channel, &self.fm)
    }

    fn level_of(&self, channel: usize) -> usize {
        match self.cast.role(channel) {
            Role::Other => DAC_CHANNEL,
            role => role.channel().unwrap_or(SPLIT_CHANNEL),
        }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (mut role, stream) = (self.cast.role(voice.index), self.stream_of(voice));
        match (command, stream) {
            (Command::SamplePosition(position), _) => {
                self.dac.streams[stream.unwrap_or(0)].samples.set_position(position);
            }
            (Command::Pan { left, right }, Some(_)) => {
                self.fm.set_pan(DAC_CHANNEL, pan_switches(left, right));
            }
            (Command::NoteOn(tone), Some(stream)) => {
                let is_sample = cx.instrument(voice.instrument).kind == InstrumentType::Sample;
                self.switch(cx, voice, stream, is_sample);
                if is_sample {
                    return self.start_sample(cx, voice, stream, tone);
                }
            }
            (Command::NoteOff | Command::NoteRelease, Some(stream)) => {
                self.dac.streams[stream].samples.stop();
                if command == Command::NoteOff && cx.compat.broken_dac_mode {
                    self.fm.registers.set(DAC_SWITCH, 0);
                }
            }
            (Command::Legato(_), Some(stream)) if self.dac.streams[stream].is_on => role = Role::Other,
            _ => {}
        }
        self.fm.command(cx, voice, role, command);
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        if (stage, effect.code) == (Stage::BeforeNote, SET_SAMPLE_DIRECTION) {
            self.dac.streams[self.stream_of(voice).unwrap_or(0)].samples.backward = effect.value != 0;
        }
        if self.cast.can_split {
            self.fm.split_effect(stage, effect);
        }
        self.fm.effect(cx, voice, self.cast.role(voice.index), stage, effect)
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let Some(stream) = self.stream_of(voice).filter(|&stream| self.dac.streams[stream].is_on) else {
            return self.fm.tick_voice(cx, voice, self.cast.role(voice.index));
        };
        if voice.macros.fires(MacroKind::PhaseReset) {
            self.dac.streams[stream].samples.position = 0;
        }
        for (kind, side) in [(MacroKind::PanLeft, 0b10), (MacroKind::PanRight, 0b01)] {
            if let Some(level) = voice.macros.fresh(kind) {
                self.fm.set_pan(
                    DAC_CHANNEL,
                    self.fm.pan(DAC_CHANNEL) & !side | if level == 0 { 0 } else { side },
                );
            }
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        let dac_takes_over =
            self.fm.registers.pending(DAC_SWITCH) == Some(DAC_ON) && !cx.compat.broken_dac_mode;
        for voice in &mut *voices {
            let Some(number) = self.stream_of(voice) else { continue };
            let stream = &mut self.dac.streams[number];
            if number == 0 && dac_takes_over {
                (voice.pending.key_on, voice.pending.key_off) = (false, true);
            }
            if stream.is_on {
                stream.follow(cx, voice);
            }
        }
        self.fm.flush(&mut self.chip, voices, self.cast.roles());
    }

    fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl Sink) {
        let was_playing = self.dac.is_playing();
        let dac = &mut self.dac;
        self.fm.advance(&mut self.chip, clocks, |chip, clocks| {
            if was_playing || dac.is_dual {
                chip.run_with_dac(clocks, sink, || dac.next(cx));
            } else {
                chip.run(clocks, sink);
            }
        });
        self.after_samples(cx, was_playing);
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        let was_playing = self.dac.is_playing();
        self.fm.advance(&mut self.chip, clocks, Ym2612::skip);
        for stream in self.dac.streams.iter_mut().filter(|stream| stream.is_on) {
            if let Some(frame) = stream.samples.skip(cx, clocks) {
                self.chip.write(DAC_DATA, dac_code(stream.scaled(frame)));
            }
        }
        self.after_samples(cx, was_playing);
    }
}

impl Ym2612Driver {
    fn stream_of(&self, voice: &Voice) -> Option<usize> {
        match self.cast.role(voice.index) {
            Role::Channel(DAC_CHANNEL) => Some(0),
            Role::Other => Some(1),
            _ => None,
        }
    }

    fn switch(&mut self, cx: &Context, voice: &mut Voice, stream: usize, is_sample: bool) {
        self.fm.registers.set(DAC_SWITCH, if is_sample { DAC_ON } else { 0 });
        let (rules, law) =
            if is_sample { (SAMPLE_RULES, cx.tuning().exact(1.0)) } else { (RULES, self.fm_law) };
        (voice.rules.macro_volume_lift, voice.rules.slide_factor) =
            (rules.macro_volume_lift, rules.slide_factor);
        (voice.rules.max_raw, voice.law) = (MAX_RAW_RATE, law);
        let stream = &mut self.dac.streams[stream];
        stream.is_on = is_sample;
        if !is_sample {
            stream.samples.choice.forget(voice);
        }
    }

    fn start_sample(&mut self, cx: &Context, voice: &mut Voice, stream: usize, tone: Option<Tone>) {
        let samples = &mut self.dac.streams[stream].samples;
        let heard = samples.choice.choose(cx, voice, tone);
        if samples.is_playing() {
            samples.restart();
            voice.obey(cx, Command::NoteOn(heard));
            voice.pending.key_on = false;
        }
    }

    /// In old songs the FM channel comes back, on the next tick, when a sample ends.
    fn after_samples(&mut self, cx: &Context, was_playing: bool) {
        if was_playing && !self.dac.is_playing() && !self.dac.is_dual && cx.compat.broken_dac_mode {
            self.fm.registers.set(DAC_SWITCH, 0);
        }
    }
}

impl Dac {
    fn is_playing(&self) -> bool {
        self.streams.iter().any(|stream| stream.is_on && stream.samples.is_playing())
    }

    /// What to write at the start of one of the chip's samples.
    #[inline]
    fn next(&mut self, cx: &Context) -> Option<u8> {
        if !self.is_dual {
            let stream = &mut self.streams[0];
            let frame = stream.samples.advance(cx, Ym2612::CLOCKS_PER_SAMPLE)?;
            return Some(dac_code(stream.scaled(frame)));
        }
        self.samples_to_mix = (self.samples_to_mix + 1) % DUAL_PCM_SAMPLES;
        (self.samples_to_mix == 0).then(|| {
            let level = |stream: &mut Stream| {
                let frame = stream.samples.choice.get(cx).and_then(|sample| stream.samples.frame(sample));
                stream.samples.advance(cx, DUAL_PCM_SAMPLES * Ym2612::CLOCKS_PER_SAMPLE);
                stream.scaled(frame.unwrap_or(0))
            };
            dac_code(self.streams.iter_mut().map(level).sum())
        })
    }
}

impl Stream {
    fn follow(&mut self, cx: &Context, voice: &mut Voice) {
        if std::mem::take(&mut voice.pending.pitch) {
            let ratio = if voice.note.is_raw() { 1.0 } else { self.samples.choice.rate_ratio(cx) };
            self.samples.rate = (f64::from(voice.pitch()) * ratio).max(1.0) as u32;
        }
        let steps_down = (i32::from(MAX_LEVEL) - voice.output_volume).max(0) as f32;
        let gain = FULL_GAIN as f32 * 10_f32.powf(-steps_down * DECIBELS_PER_VOLUME_STEP / 20.0);
        self.gain = if cx.compat.no_dac_volume { FULL_GAIN } else { gain as i32 };
    }

    fn scaled(&self, frame: i8) -> i32 {
        (i32::from(frame) * self.gain).div_euclid(FULL_GAIN)
    }
}

fn dac_code(level: i32) -> u8 {
    (level.clamp(i8::MIN.into(), i8::MAX.into()) as i8).abs_diff(i8::MIN)
}
