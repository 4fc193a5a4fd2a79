//! WonderSwan: four waves, of which the second can play samples, the third sweep and the fourth be noise.

use bellows_chips::{Chip, WonderSwan};

use super::plain::active_bits;
use super::{Balance, NIBBLE, SET_NOISE, STEPS, packed};
use crate::command::{Command, Effect, Stage};
use crate::drivers::hand_fed::{DueFrame, HandFed, run_and_skip_fed};
use crate::drivers::setup::voices;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::{InstrumentType, MacroKind};
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};
use crate::voice::wave::{SET_WAVE, Wave};

const CLOCK: f64 = 3_072_000.0;
const CHANNELS: usize = WonderSwan::CHANNELS;
const SAMPLE: usize = 1;
const SWEEP: usize = 2;
const NOISE: usize = 3;
const FULL: i32 = NIBBLE as i32;
const MAX_PITCH: i32 = 0x7ff;
/// A sample instrument's volume macro counts four times as finely.
const SAMPLE_MACRO_STEPS: i32 = 4;

const PITCHES: u16 = 0x80;
const VOLUMES: u16 = 0x88;
const SWEEP_STEP: u16 = 0x8c;
const SWEEP_PERIOD: u16 = 0x8d;
const NOISE_CONTROL: u16 = 0x8e;
const CONTROL: u16 = 0x90;
const SPEAKER: u16 = 0x91;
const SAMPLE_VOLUMES: u16 = 0x94;

const RESTART_NOISE: u8 = 0x18;
const HALF_VOLUME: u8 = 2;
const FULL_VOLUME: u8 = 3;
const QUIETEST_SPEAKER: u32 = 3;

const SET_SWEEP_PERIOD: u8 = 0x12;
const SET_SWEEP_STEP: u8 = 0x13;
const SET_LOUDNESS: u8 = 0x20;

#[derive(Clone)]
pub struct WonderSwanDriver {
    chip: WonderSwan,
    output: Output,
    waves: [Wave; CHANNELS],
    balances: [Balance; CHANNELS],
    feeds: [HandFed; 1],
    sweeps: bool,
    /// Its length counted from one, or zero for the wave.
    noise: u8,
}

impl Driver for WonderSwanDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (clock, stereo) = (setup.clock(&[CLOCK]), setup.flags().bool("stereo", true));
        let mut driver = Self {
            chip: WonderSwan::new(!stereo),
            output: Output { clock, gain: 1.0, stereo },
            waves: std::array::repeat(Wave::new(STEPS, NIBBLE)),
            balances: [Balance::FULL; CHANNELS],
            feeds: [HandFed::new(clock)],
            sweeps: false,
            noise: 0,
        };
        driver.set_loudness(0);
        let rules = Rules { max_raw: MAX_PITCH, ..Rules::with_volume(FULL, VolumeCurve::Truncated) };
        let law = setup.tuning().period(clock.into(), STEPS as f64, MAX_PITCH + 1);
        (driver, voices(CHANNELS, |_| (rules, law)))
    }

    fn output(&self) -> Output {
        self.output
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let is_sample = voice.index == SAMPLE && self.feeds[0].take(cx, voice, command);
        if is_sample || !self.waves[voice.index].obey(cx, voice, command) {
            return;
        }
        if self.balances[voice.index].obey(command) {
            self.write_volume(voice, voice.macros.latest(MacroKind::Volume));
        } else if matches!(command, Command::Volume(_)) && !voice.macros.is_running(MacroKind::Volume) {
            self.write_volume(voice, None);
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let Effect { code, value } = effect;
        match (stage, code, voice.index) {
            (Stage::BeforeNote, SET_WAVE, index) => {
                self.waves[index].choose(cx, value.into());
                voice.pending.key_on = true;
            }
            (Stage::BeforeNote, SET_NOISE, NOISE) => self.set_noise(value),
            (Stage::BeforeNote, SET_SWEEP_PERIOD, SWEEP) => {
                self.sweeps = value > 0;
                self.chip.write(SWEEP_PERIOD, value.wrapping_sub(1));
            }
            (Stage::BeforeNote, SET_SWEEP_STEP, SWEEP) => self.chip.write(SWEEP_STEP, value),
            (Stage::AfterNote, SET_LOUDNESS, _) => self.set_loudness(value),
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let (index, fresh) = (voice.index, |kind| voice.macros.fresh(kind));
        if self.balances[index].follow_macros(voice) {
            self.write_volume(voice, voice.macros.latest(MacroKind::Volume));
        } else if let Some(level) = fresh(MacroKind::Volume) {
            let is_fine = cx.instrument(voice.instrument).kind == InstrumentType::Sample;
            self.write_volume(voice, Some(if is_fine { level / SAMPLE_MACRO_STEPS } else { level }));
        }
        if !self.plays_samples(voice) {
            self.waves[index].follow_macro(cx, voice);
        }
        if self.waves[index].animate(voice) {
            write_all(&mut self.chip, (index * STEPS / 2) as u16, packed(self.waves[index].steps()));
        }
        let noise = fresh(MacroKind::Duty).map_or(self.noise, |noise| noise as u8);
        if index == NOISE && (noise != self.noise || fresh(MacroKind::PhaseReset).is_some()) {
            self.set_noise(noise);
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for voice in voices.iter_mut().filter(|voice| voice.pending.any()) {
            if self.plays_samples(voice) {
                self.feeds[0].set_period(cx, self.output.clock / 2, voice.pitch());
            }
            let pitch = voice.pitch_counting_up(MAX_PITCH, MAX_PITCH + 1);
            write_all(&mut self.chip, PITCHES + 2 * voice.index as u16, pitch.to_le_bytes());
            if voice.take_pending().key_on && !voice.macros.has(MacroKind::Volume) {
                self.write_volume(voice, None);
            }
        }
        let jobs = u8::from(self.feeds[0].is_on) << SAMPLE
            | u8::from(self.sweeps) << SWEEP
            | u8::from(self.noise > 0) << NOISE;
        self.chip.write(CONTROL, jobs << CHANNELS | active_bits(voices));
    }

    run_and_skip_fed!();
}

impl WonderSwanDriver {
    fn plays_samples(&self, voice: &Voice) -> bool {
        voice.index == SAMPLE && self.feeds[0].is_on
    }

    fn set_noise(&mut self, noise: u8) {
        self.noise = noise;
        if noise > 0 {
            self.chip.write(NOISE_CONTROL, RESTART_NOISE | (noise - 1) & 7);
        }
    }

    fn set_loudness(&mut self, times: u8) {
        self.chip.write(SPEAKER, (QUIETEST_SPEAKER.saturating_sub(times.max(1).ilog2()) << 1) as u8);
    }

    fn write_volume(&mut self, voice: &Voice, macro_level: Option<i32>) {
        let level = voice.volume * macro_level.unwrap_or(FULL).clamp(0, FULL);
        let balance = self.balances[voice.index].scaled(level, FULL * FULL);
        if !self.plays_samples(voice) {
            return self.chip.write(VOLUMES + voice.index as u16, balance.byte());
        }
        let [left, right] = balance.0.map(|side| match side {
            0 => 0,
            1..8 => HALF_VOLUME,
            _ => FULL_VOLUME,
        });
        // In Furnace the left is at full volume exactly when the right is.
        let left = if right == FULL_VOLUME { right } else { left.min(HALF_VOLUME) };
        self.chip.write(SAMPLE_VOLUMES, left << 2 | right);
    }

    #[allow(clippy::unused_self, reason = "other drivers' writers need it")]
    fn writer(&self) -> impl Fn(&mut WonderSwan, DueFrame) + use<> {
        |chip, frame| chip.write(VOLUMES + SAMPLE as u16, frame.unsigned())
    }
}
