//! The OPL chips that also play samples: Y8950 and YMU759 with ADPCM, and the OPL4 with its wave voices.

use bellows_chips::{Chip, Opl, OplModel};
use bellows_core::{Frame, Sink};

use super::CLOCKS;
use crate::command::{Command, Effect, Stage};
use crate::drivers::fm::opl::OplFm;
use crate::drivers::layer::Layer;
use crate::drivers::part::Part;
use crate::drivers::pcm::adpcm::{AdpcmBDriver, Host, Socket};
use crate::drivers::pcm::multi_pcm::{OPL4_CLOCKS, OPL4_CLOCKS_PER_SAMPLE, OPL4_VOICES, Opl4WaveDriver};
use crate::drivers::{Build, Context, Driver, Output, Setup};
use crate::file::ChipId;
use crate::unit::Rig;
use crate::voice::Voice;

pub const BUILD_Y8950: Build = Rig::<SampledOplDriver<AdpcmBDriver<Y8950>, { Opl::CHANNELS + 1 }>>::build;
pub const BUILD_YMU759: Build = Rig::<SampledOplDriver<AdpcmBDriver<Ymu759>, { Opl::CHANNELS + 1 }>>::build;
pub const BUILD_OPL4: Build = Rig::<SampledOplDriver<Opl4WaveDriver, { Opl::CHANNELS + OPL4_VOICES }>>::build;

const Y8950_CLOCKS_PER_SAMPLE: u32 = 72;
/// Furnace plays the YMU759 as an OPL3 that makes 48,000 samples a second.
const YMU759_CLOCKS_PER_SAMPLE: u32 = 288;
const YMU759_CLOCK: u32 = 48_000 * YMU759_CLOCKS_PER_SAMPLE;
/// Its samples play at 4 or 8 kHz: the latter from the speed of the third on.
const YMU759_SPEEDS: [f64; 3] = [1.0 / 12.0, 1.0 / 6.0, 7500.5 / 65_536.0];
/// The Y8950 subtracts its ADPCM from the FM.
const ADPCM_GAIN: f32 = -0.25;
/// The OPL4's mixer in sixteenths, by steps of about 3 dB.
const MIX_LEVELS: [u8; 8] = [0, 2, 3, 4, 6, 8, 12, 16];
const FULL_MIX: f32 = 16.0;
const FULL_WAVE_MIX: f32 = FULL_MIX / 2.0;

const SET_FM_MIX: u8 = 0x1e;
const SET_WAVE_MIX: u8 = 0x1f;

#[derive(Clone)]
struct Y8950;

#[derive(Clone)]
struct Ymu759;

impl Host for Y8950 {
    /// Old songs were tuned as if it had the YM2608's divider.
    fn socket(setup: &Setup) -> Socket {
        let divider = Y8950_CLOCKS_PER_SAMPLE << u32::from(setup.flags().bool("compatYPitch", false));
        socket(setup.clock(&CLOCKS), divider)
    }
}

impl Host for Ymu759 {
    fn socket(_: &Setup) -> Socket {
        socket(YMU759_CLOCK, Y8950_CLOCKS_PER_SAMPLE)
    }

    fn nearest_speed(wanted: f64) -> f64 {
        YMU759_SPEEDS[usize::from(wanted > YMU759_SPEEDS[2])]
    }
}

fn socket(clock: u32, divider: u32) -> Socket {
    Socket {
        tuning_rate: f64::from(clock) / f64::from(divider),
        room: Socket::SMALL_ROOM,
        has_two_memories: false,
    }
}

#[derive(Clone)]
struct SampledOplDriver<D, const LEVELS: usize> {
    output: Output,
    layer: Layer<LEVELS>,
    fm: OplFm,
    fm_tracks: usize,
    samples: Part<D>,
    sample_gain: Frame,
    has_mixer: bool,
}

impl<D: Driver, const LEVELS: usize> Driver for SampledOplDriver<D, LEVELS> {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let id = setup.chip().id;
        let (model, clock, clocks_per_sample) = match id {
            ChipId::Opl4 | ChipId::Opl4Drums => {
                (OplModel::Ymf289, setup.clock(&OPL4_CLOCKS), OPL4_CLOCKS_PER_SAMPLE)
            }
            ChipId::Ymu759 => (OplModel::Ymf262, YMU759_CLOCK, YMU759_CLOCKS_PER_SAMPLE),
            _ => (OplModel::Ym3526, setup.clock(&CLOCKS), Y8950_CLOCKS_PER_SAMPLE),
        };
        let (fm, mut voices) =
            OplFm::new(setup, model, clock, matches!(id, ChipId::Y8950Drums | ChipId::Opl4Drums));
        let mut driver = Self {
            output: Output { clock, gain: 1.0, stereo: model.is_opl3() },
            layer: Layer::new(clocks_per_sample, 1.0),
            fm,
            fm_tracks: voices.len(),
            samples: Part::join(&mut voices, D::new(setup)),
            sample_gain: [ADPCM_GAIN; 2],
            has_mixer: model == OplModel::Ymf289,
        };
        if driver.has_mixer {
            let steps = |flags: [&str; 2], default| {
                flags.map(|flag| setup.flags().int(flag, default).clamp(0, 7) as u8)
            };
            driver.layer.gain = mix(steps(["fmMixL", "fmMixR"], 4), FULL_MIX);
            driver.sample_gain = mix(steps(["pcmMixL", "pcmMixR"], 7), FULL_WAVE_MIX);
        }
        (driver, voices)
    }

    fn output(&self) -> Output {
        self.output
    }

    fn level_of(&self, channel: usize) -> usize {
        channel
            .checked_sub(self.fm_tracks)
            .map_or_else(|| self.fm.level_of(channel), |voice| Opl::CHANNELS + voice)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        if !self.samples.owns(voice) {
            self.fm.command(cx, voice, command);
        } else if self.has_mixer || !matches!(command, Command::Pan { .. }) {
            self.samples.command(cx, voice, command);
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let steps = [effect.x(), effect.y()];
        match (stage, effect.code) {
            (Stage::AfterNote, SET_FM_MIX) if self.has_mixer => self.layer.gain = mix(steps, FULL_MIX),
            (Stage::AfterNote, SET_WAVE_MIX) if self.has_mixer => {
                self.sample_gain = mix(steps, FULL_WAVE_MIX);
            }
            _ if self.samples.owns(voice) => return self.samples.effect(cx, voice, stage, effect),
            _ => return self.fm.effect(voice, stage, effect),
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        if self.samples.owns(voice) {
            self.samples.tick_voice(cx, voice);
        } else {
            self.fm.tick_voice(voice);
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        self.fm.flush(cx, &mut voices[..self.fm_tracks]);
        self.samples.flush(cx, voices);
    }

    fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.layer.run(
            clocks,
            sink,
            |samples, rows| {
                self.samples.driver.run(cx, samples, &mut rows.track(Opl::CHANNELS, self.sample_gain));
            },
            |clocks, overlay| self.fm.bus.advance(clocks, |chip, clocks| chip.run(clocks, overlay)),
        );
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        self.fm.bus.advance(clocks, Opl::skip);
        self.samples.driver.skip(cx, self.layer.skip(clocks));
    }
}

fn mix(steps: [u8; 2], full: f32) -> Frame {
    steps.map(|step| f32::from(MIX_LEVELS[usize::from(step & 7)]) / full)
}
