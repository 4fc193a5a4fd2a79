//! PC Engine: six waves that can all play samples, the last two also noise.

use bellows_chips::{Chip, PcEngine, PcEngineModel};

use super::{Balance, SET_NOISE, STEPS, wave_rules};
use crate::command::{Command, Effect, Stage, Tone};
use crate::drivers::hand_fed::{DueFrame, HandFed, run_and_skip_fed};
use crate::drivers::setup::{NTSC, PAL, voices};
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::pitch::{C0, OCTAVE};
use crate::voice::rules::VolumeCurve;
use crate::voice::wave::{Rotation, SET_WAVE, Wave};

const CLOCKS: [f64; 2] = [NTSC * 2.0, PAL * 8.0 / 5.0];
const DIVIDER: f64 = 64.0;
const SAMPLE_DIVIDER: u32 = 4;
const CHANNELS: usize = PcEngine::CHANNELS;
const TOP: u8 = 31;
const LONGEST_PERIOD: i32 = 0x1000;
/// DefleMask's noise rates, from C to B.
const OLD_NOISE_RATES: [u8; OCTAVE as usize] = [4, 13, 15, 18, 21, 23, 25, 27, 29, 31, 0, 2];

const SELECT: u16 = 0;
const MASTER_VOLUME: u16 = 1;
const PERIOD: u16 = 2;
const CONTROL: u16 = 4;
const BALANCE: u16 = 5;
const STEP: u16 = 6;
const NOISE: u16 = 7;
const LFO_DIVIDER: u16 = 8;
const LFO_MODE: u16 = 9;

const ON: u8 = 0x80;
const DIRECT: u8 = 0x40;

const SET_LFO_MODE: u8 = 0x12;
const SET_LFO_SPEED: u8 = 0x13;

#[derive(Clone)]
struct Channel {
    wave: Wave,
    /// A wave waits while its channel plays samples.
    wave_changed: bool,
    rotation: Rotation,
    balance: Balance,
    is_noise: bool,
    noise_note: i32,
}

#[derive(Clone)]
pub struct PcEngineDriver {
    chip: PcEngine,
    clock: u32,
    channels: [Channel; CHANNELS],
    feeds: [HandFed; CHANNELS],
    sample_volumes: [u8; CHANNELS],
}

impl Driver for PcEngineDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let mut chip = PcEngine::new(setup.choice("chipType", &PcEngineModel::ALL), clock);
        chip.write(MASTER_VOLUME, Balance::FULL.byte());
        chip.write(LFO_DIVIDER, u8::MAX);
        (0..CHANNELS).for_each(|index| write(&mut chip, index, BALANCE, Balance::FULL.byte()));
        let channels = std::array::repeat(Channel {
            wave: Wave::new(STEPS, TOP),
            wave_changed: false,
            rotation: Rotation::new(setup),
            balance: Balance::FULL,
            is_noise: false,
            noise_note: C0,
        });
        let driver = Self {
            chip,
            clock,
            channels,
            feeds: [HandFed::new(clock); CHANNELS],
            sample_volumes: [TOP; CHANNELS],
        };
        let rules = wave_rules(TOP, VolumeCurve::LogarithmicUnlessOld, LONGEST_PERIOD - 1);
        let law = setup.tuning().period(clock.into(), DIVIDER, LONGEST_PERIOD);
        (driver, voices(CHANNELS, |_| (rules, law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: 1.0, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let channel = &mut self.channels[voice.index];
        if self.feeds[voice.index].take(cx, voice, command) || !channel.wave.obey(cx, voice, command) {
            return;
        }
        if channel.balance.obey(command) {
            write(&mut self.chip, voice.index, BALANCE, channel.balance.byte());
        }
        match command {
            Command::NoteOn(tone) => {
                channel.noise_note = tone.map_or(channel.noise_note, Tone::number);
                self.write_volume(voice, voice.volume);
            }
            Command::Volume(volume) if voice.active && !voice.macros.is_running(MacroKind::Volume) => {
                self.write_volume(voice, volume);
            }
            _ => {}
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let Effect { code, value } = effect;
        let channel = &mut self.channels[voice.index];
        match code {
            _ if stage != Stage::BeforeNote => return false,
            SET_WAVE => channel.wave.choose(cx, value.into()),
            SET_NOISE => (channel.is_noise, voice.pending.pitch) = (value != 0, true),
            SET_LFO_MODE => self.chip.write(LFO_MODE, value),
            SET_LFO_SPEED => self.chip.write(LFO_DIVIDER, !value),
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.write_volume(voice, voice.output_volume);
        }
        let (channel, feed) = (&mut self.channels[voice.index], &mut self.feeds[voice.index]);
        channel.rotation.tick(cx, self.clock / 2);
        if let Some(noise) = voice.macros.fresh(MacroKind::Duty) {
            (channel.is_noise, voice.pending.pitch) = (noise != 0, true);
        }
        if channel.balance.follow_macros(voice) {
            write(&mut self.chip, voice.index, BALANCE, channel.balance.byte());
        }
        voice.pending.key_on |= !feed.is_on && channel.wave.follow_macro(cx, voice);
        channel.wave_changed |= channel.wave.animate(voice);
        if voice.macros.fires(MacroKind::PhaseReset) {
            if feed.is_on {
                feed.stream.restart();
            }
            channel.rotation.rewind();
            channel.wave_changed = true;
        }
        if voice.active && !feed.is_on && std::mem::take(&mut channel.wave_changed) {
            // Leaving direct mode rewinds the wave.
            write(&mut self.chip, voice.index, CONTROL, DIRECT);
            self.chip.write(CONTROL, 0);
            channel.rotation.apply(channel.wave.steps()).for_each(|step| self.chip.write(STEP, step));
            self.write_volume(voice, voice.output_volume);
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for voice in voices {
            self.sample_volumes[voice.index] =
                if cx.compat.disable_sample_macros { TOP } else { voice.output_volume as u8 };
            if voice.pending.any() {
                self.write_note(cx, voice);
            }
        }
    }

    run_and_skip_fed!();
}

impl PcEngineDriver {
    fn write_note(&mut self, cx: &Context, voice: &mut Voice) {
        let (channel, feed) = (&mut self.channels[voice.index], &mut self.feeds[voice.index]);
        let pitch = voice.pitch();
        feed.set_period(cx, self.clock / SAMPLE_DIVIDER, pitch);
        channel.rotation.period = pitch.clamp((!voice.note.is_raw()).into(), LONGEST_PERIOD) as u32;
        channel.noise_note = voice.noise_note(cx).unwrap_or(channel.noise_note);
        let step = channel.noise_note.saturating_sub(C0);
        let rate = if cx.compat.proper_noise_layout {
            step as u8 & TOP
        } else {
            OLD_NOISE_RATES[step.rem_euclid(OCTAVE) as usize]
        };
        write(
            &mut self.chip,
            voice.index,
            NOISE,
            if channel.is_noise && !feed.is_on { ON | rate } else { 0 },
        );
        write_all(&mut self.chip, PERIOD, (channel.rotation.period as u16).to_le_bytes());
        if voice.take_pending().key_off {
            self.chip.write(CONTROL, 0);
        }
    }

    fn write_volume(&mut self, voice: &Voice, volume: i32) {
        let mode = if self.feeds[voice.index].is_on { ON | DIRECT } else { ON };
        write(&mut self.chip, voice.index, CONTROL, mode | volume as u8);
    }

    fn writer(&self) -> impl Fn(&mut PcEngine, DueFrame) + use<> {
        let volumes = self.sample_volumes;
        move |chip, frame| {
            write(chip, frame.channel, CONTROL, ON | DIRECT | volumes[frame.channel]);
            chip.write(STEP, frame.unsigned() >> 3);
        }
    }
}

/// Leaves the channel selected.
fn write(chip: &mut PcEngine, channel: usize, register: u16, value: u8) {
    chip.write(SELECT, channel as u8);
    chip.write(register, value);
}
