//! Atari Lynx: four shift registers, each of which can give way to a sample.

use bellows_chips::{Chip, Lynx};

use super::{stereo, tone_rules};
use crate::command::{Command, Effect, Stage};
use crate::drivers::hand_fed::{DueFrame, HandFed, run_and_skip_fed};
use crate::drivers::setup::voices;
use crate::drivers::wavetable::Balance;
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::{InstrumentType, MacroKind};
use crate::voice::Voice;
use crate::voice::pitch::PitchLaw;
use crate::voice::rules::{Rules, VolumeCurve};

/// Another clock moves the notes, but not the timers.
const CLOCK: f64 = 16e6;
const DIVIDER: f64 = 64.0;
/// For songs that divide each period by the length of its wave.
const TUNED_DIVIDER: f64 = 8.0;
const MAX_PITCH: i32 = 0x3ff_ffff;
const PERIODS: (i32, i32) = (36, 0x3fff);
/// Furnace uses this many bits of the reload value.
const RELOAD_BITS: u32 = 7;
const MAX_SAMPLE_PITCH: i32 = 0xff_ffff;
const MAX_SAMPLE_RATE: i32 = 125_000;
const MAX_VOLUME: i32 = 127;
const SAMPLE_MACRO_VOLUME: i32 = 64;
const RULES: Rules = Rules {
    slides_from_macro_volume: true,
    repeats_volume: false,
    off_stops_slide: true,
    ..tone_rules(MAX_VOLUME, VolumeCurve::Truncated, 0xffff)
};
const RUN: u8 = 0x18;

const LOAD_BITS: u8 = 0x30;
const LAST_LOAD_BITS: u8 = 0x3f;

#[derive(Clone, Copy)]
struct Channel {
    balance: Balance,
    feedback: u8,
    /// The tap and the integration that lie in the control register.
    control: u8,
    cycle_length: i32,
    first_bits: u16,
    rewinds: bool,
}

#[derive(Clone)]
pub struct LynxDriver {
    chip: Lynx,
    is_tuned: bool,
    tone_law: PitchLaw,
    sample_factor: f64,
    channels: [Channel; Lynx::CHANNELS],
    feeds: [HandFed; Lynx::CHANNELS],
    sample_volumes: [i32; Lynx::CHANNELS],
}

impl Driver for LynxDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (clock, is_tuned) = (f64::from(setup.clock(&[CLOCK])), setup.flags().bool("tuned", false));
        let tone_law =
            setup.tuning().period(clock, if is_tuned { TUNED_DIVIDER } else { DIVIDER }, MAX_PITCH);
        let channel = Channel {
            balance: Balance::FULL,
            feedback: 0,
            control: 0,
            cycle_length: 1,
            first_bits: 0,
            rewinds: false,
        };
        let driver = Self {
            chip: Lynx::default(),
            is_tuned,
            tone_law,
            sample_factor: CLOCK / clock,
            channels: [channel; _],
            feeds: [HandFed::new(Lynx::CLOCK_HZ); _],
            sample_volumes: [MAX_VOLUME; _],
        };
        (driver, voices(Lynx::CHANNELS, |_| (RULES, tone_law)))
    }

    fn output(&self) -> Output {
        stereo(Lynx::CLOCK_HZ)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (channel, feed) = (&mut self.channels[voice.index], &mut self.feeds[voice.index]);
        let old_volume = voice.volume;
        channel.balance.obey(command);
        if let Command::NoteOn(tone) = command {
            channel.rewinds |= tone.is_some();
            let instrument = cx.instrument(voice.instrument);
            let is_generic = instrument.kind == InstrumentType::Sample;
            voice.rules.macro_volume = if is_generic { SAMPLE_MACRO_VOLUME } else { MAX_VOLUME };
            if is_generic || instrument.sample.use_sample {
                feed.obey(cx, voice, command, self.sample_factor, MAX_SAMPLE_PITCH);
                return self.write(voice, Lynx::RELOAD, 0);
            }
            voice.law = self.tone_law;
            voice.pending.pitch |= feed.is_on;
        }
        feed.take(cx, voice, command);
        voice.obey(cx, command);
        match command {
            Command::NoteOff => {
                self.write(voice, Lynx::VOLUME, 0);
                self.write(voice, Lynx::CONTROL, 0);
            }
            Command::NoteOn(_) => self.write_volume(voice, voice.volume),
            Command::Volume(volume) if voice.active && volume != old_volume => {
                self.write_volume(voice, volume);
            }
            _ => {}
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_load = stage == Stage::AfterNote && (LOAD_BITS..=LAST_LOAD_BITS).contains(&effect.code);
        if is_load {
            self.rewind_to(voice, effect.long_value(LOAD_BITS));
        }
        is_load
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        let (channel, feed) = (&mut self.channels[voice.index], &mut self.feeds[voice.index]);
        channel.balance.follow_macros(voice);
        if let Some(duty) = voice.macros.fresh(MacroKind::Duty) {
            // The macro has the taps in rising order, then integration.
            let feedback = (duty & 0x3f | (duty & 0x180) >> 1) as u8;
            let control = ((duty & 0x40) << 1 | (duty & 0x200) >> 4) as u8;
            if self.is_tuned && (feedback, control) != (channel.feedback, channel.control) {
                channel.cycle_length = Lynx::cycle_length(feedback, control) as i32;
            }
            (channel.feedback, channel.control, voice.pending.pitch) = (feedback, control, true);
        }
        if voice.macros.fresh(MacroKind::PhaseReset) == Some(1) {
            feed.stream.restart();
            (channel.rewinds, voice.pending.pitch) = (true, true);
        }
        if let Some(level) = voice.macros.fresh(MacroKind::Volume).filter(|_| !feed.is_on) {
            voice.output_volume = voice.volume * level.clamp(0, MAX_VOLUME) / (MAX_VOLUME + 1);
            self.write_volume(voice, voice.output_volume);
        }
        if let Some(bits) = voice.macros.fresh(MacroKind::Extra1) {
            self.rewind_to(voice, bits as u16);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            self.sample_volumes[voice.index] = voice.output_volume.clamp(0, MAX_VOLUME);
            self.chip.write(Lynx::BALANCE + voice.index as u16, self.channels[voice.index].balance.byte());
            let (pending, feed) = (voice.take_pending(), &mut self.feeds[voice.index]);
            if pending.pitch && feed.is_on {
                feed.stream.rate = voice.pitch().clamp(0, MAX_SAMPLE_RATE) as u32;
            } else if pending.pitch {
                self.write_tone(voice);
            }
        }
    }

    run_and_skip_fed!();
}

impl LynxDriver {
    fn rewind_to(&mut self, voice: &mut Voice, bits: u16) {
        let channel = &mut self.channels[voice.index];
        (channel.first_bits, channel.rewinds, voice.pending.pitch) = (bits, true, true);
    }

    fn write_tone(&mut self, voice: &Voice) {
        let channel = self.channels[voice.index];
        if std::mem::take(&mut self.channels[voice.index].rewinds) {
            self.write(voice, Lynx::SHIFT_LOW, channel.first_bits as u8);
            self.write(voice, Lynx::SHIFT_HIGH, (channel.first_bits >> 4) as u8);
        }
        let [prescaler, reload] = if voice.note.is_raw() {
            (voice.pitch() as u16).to_be_bytes()
        } else {
            let period = (voice.pitch() / channel.cycle_length).clamp(PERIODS.0, PERIODS.1);
            let prescaler = (period.ilog2() + 1).saturating_sub(RELOAD_BITS);
            [prescaler as u8, (period >> prescaler) as u8]
        };
        self.write(voice, Lynx::FEEDBACK, channel.feedback);
        self.write(voice, Lynx::CONTROL, channel.control | RUN | prescaler);
        self.write(voice, Lynx::RELOAD, reload);
    }

    fn write_volume(&mut self, voice: &Voice, volume: i32) {
        self.write(voice, Lynx::VOLUME, (volume & MAX_VOLUME) as u8);
    }

    fn write(&mut self, voice: &Voice, register: u16, value: u8) {
        self.chip.write(register + Lynx::STRIDE * voice.index as u16, value);
    }

    fn writer(&self) -> impl Fn(&mut Lynx, DueFrame) + use<> {
        let volumes = self.sample_volumes;
        move |chip, frame| {
            let level = i32::from(frame.unsigned()) + i32::from(i8::MIN);
            let scaled = (level * volumes[frame.channel]).div_euclid(MAX_VOLUME + 1);
            chip.write(Lynx::OUTPUT + Lynx::STRIDE * frame.channel as u16, scaled as u8);
        }
    }
}
