//! The SNES.

use bellows_chips::pcm::{PcmChip, Snes, SnesEnvelope};
use bellows_core::Frame;

use super::{Channel, Clip, Lane, Model, PanLaw, Rate, Source, Spec, Storage, Waves, build};
use crate::command::{Command, Effect, Stage};
use crate::drivers::{Build, Context, Setup};
use crate::file::brr::{BLOCK_BYTES, BLOCK_FRAMES, Brr};
use crate::file::{Instrument, MacroKind, Sample, SnesGainMode, SnesPatch, SnesRelease};
use crate::voice::rules::SlideStart;
use crate::voice::{Pending, Voice};

pub const BUILD: Build = build::<SnesModel, VOICES, VOICES>();

const VOICES: usize = 8;
const CLOCK: u32 = 1_024_000;
const MAX_VOLUME: i32 = 127;
const MAX_RATE: u8 = 31;
/// Of the 64 KiB, after Furnace's program and waves and before its directory and the echo.
const SAMPLE_BYTES: usize = 0xf800 - 0x8a0;
const DIRECTORY_ENTRY_BYTES: usize = 4;
const ECHO_STEP_BYTES: usize = 2048;
/// A wave of this width plays at the pitch of a sample.
const PLAIN_WAVE_BLOCKS: f64 = 2.0;
const FILTER_FLAGS: [&str; 8] = [
    "echoFilter0",
    "echoFilter1",
    "echoFilter2",
    "echoFilter3",
    "echoFilter4",
    "echoFilter5",
    "echoFilter6",
    "echoFilter7",
];
/// As effect 15xx counts them from 1, and the gain macro's bits 5 to 7 from 3.
const GAIN_MODES: [SnesGainMode; 5] = [
    SnesGainMode::Direct,
    SnesGainMode::LinearDecrease,
    SnesGainMode::ExponentialDecrease,
    SnesGainMode::LinearIncrease,
    SnesGainMode::BentIncrease,
];

const SET_NOISE: u8 = 0x11;
const SET_CHANNEL_ECHO: u8 = 0x12;
const SET_MODULATION: u8 = 0x13;
const SET_INVERSION: u8 = 0x14;
const SET_ENVELOPE_MODE: u8 = 0x15;
const SET_GAIN: u8 = 0x16;
const SET_ECHO: u8 = 0x18;
const SET_ECHO_DELAY: u8 = 0x19;
const SET_ECHO_LEFT: u8 = 0x1a;
const SET_ECHO_RIGHT: u8 = 0x1b;
const SET_ECHO_FEEDBACK: u8 = 0x1c;
const SET_NOISE_RATE: u8 = 0x1d;
const SET_DRY_LEFT: u8 = 0x1e;
const SET_DRY_RIGHT: u8 = 0x1f;
const SET_ATTACK: u8 = 0x20;
const SET_DECAY: u8 = 0x21;
const SET_SUSTAIN: u8 = 0x22;
const SET_RELEASE: u8 = 0x23;
const SET_FIRST_TAP: u8 = 0x30;
const SET_LAST_TAP: u8 = 0x37;

#[derive(Clone)]
struct SnesModel {
    chip: Snes,
    patches: [SnesPatch; VOICES],
    side_volumes: [i32; 2],
    avoids_clicks: bool,
}

impl Model<VOICES> for SnesModel {
    fn new(setup: &Setup) -> (Self, Spec) {
        let flags = setup.flags();
        let mut chip = Snes::new(!flags.bool("interpolationOff", false));
        let echo = &mut chip.echo;
        (echo.is_on, echo.delay) = (flags.bool("echo", false), flags.int("echoDelay", 0) as u8 & 15);
        echo.volume = ["echoVolL", "echoVolR"].map(|flag| flags.int(flag, MAX_VOLUME) as i8);
        echo.feedback = flags.int("echoFeedback", 0) as i8;
        echo.filter = std::array::from_fn(|tap| {
            flags.int(FILTER_FLAGS[tap], if tap == 0 { MAX_VOLUME } else { 0 }) as i8
        });
        let samples = &setup.module.samples;
        let listed = samples.iter().rposition(|sample| sample.is_present(setup.position, 0)).unwrap_or(0) + 1;
        let taken = listed * DIRECTORY_ENTRY_BYTES + usize::from(echo.delay) * ECHO_STEP_BYTES;
        for (index, voice) in chip.voices.iter_mut().enumerate() {
            voice.echoes = flags.int("echoMask", 0) >> index & 1 != 0;
        }
        let storage =
            Storage::bytes(usize::MAX, SAMPLE_BYTES.saturating_sub(taken) / BLOCK_BYTES * BLOCK_FRAMES);
        let rate = Rate::step(131_072.0, CLOCK, 0x1000, 0x3fff);
        let mut spec = Spec {
            waves: Waves { height: 15, unit: 1 << 11, refits: true, ..Waves::BYTES },
            offset_moves_loop: true,
            has_envelopes: true,
            note_restores_volume: false,
            scales_generic_macros: false,
            ..Spec::new(Snes::SAMPLE_RATE, MAX_VOLUME, rate, PanLaw::Sides(MAX_VOLUME), storage)
        };
        (spec.rules.slides_from_macro_volume, spec.rules.slide_start) = (false, SlideStart::RestartsMacros);
        let model = Self {
            chip,
            patches: Default::default(),
            side_volumes: ["volScaleL", "volScaleR"]
                .map(|flag| MAX_VOLUME - flags.int(flag, 0).clamp(0, MAX_VOLUME)),
            avoids_clicks: flags.bool("antiClick", true),
        };
        (model, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let volumes = channel.side_volumes(voice);
        channel.gain([0, 1].map(|side| volumes[side] * self.side_volumes[side] / MAX_VOLUME), 128.0)
    }

    fn chip(&mut self) -> Option<&mut impl PcmChip<VOICES>> {
        Some(&mut self.chip)
    }

    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        let brr = Brr::of(sample, storage.room / BLOCK_FRAMES);
        storage.room -= brr.stored_blocks * BLOCK_FRAMES;
        let (frames, loop_start) = brr.frames();
        Clip { frames, loop_start }
    }

    /// Without a sample, a voice runs on through empty memory, and can play noise.
    fn extra_clips(&self, _: &Setup) -> Vec<Clip> {
        vec![Clip::cycle(std::iter::repeat_n(0, BLOCK_FRAMES))]
    }

    fn note(&mut self, instrument: &Instrument, lane: Lane) {
        if lane.channel.source == Source::Silence {
            lane.channel.source = Source::Extra(0);
        }
        if lane.voice.instrument_changed {
            self.patches[lane.index] = instrument.snes;
        }
        if lane.channel.source == Source::Wave {
            let blocks = (usize::from(instrument.sample.wave_length) + 1) / BLOCK_FRAMES;
            lane.channel.ratio = blocks.max(1) as f64 / PLAIN_WAVE_BLOCKS;
        }
    }

    fn command(&mut self, cx: &Context, Lane { index, voice, channel, .. }: Lane, command: Command) -> bool {
        match command {
            // Note off stops the macros only where it cuts the sound.
            Command::NoteOff | Command::NoteRelease => {
                voice.rules.has_release =
                    command == Command::NoteRelease || self.patches[index].release_mode != SnesRelease::Cut;
                voice.obey(cx, command);
                (voice.rules.has_release, voice.pending.key_on) = (false, false);
            }
            Command::SamplePosition(frame) => {
                (channel.offset, voice.pending.key_on) = (Some(frame - frame % BLOCK_FRAMES as u32), true);
            }
            _ => return true,
        }
        false
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        match stage {
            Stage::RowStart => false,
            Stage::BeforeNote => self.chip_effect(effect),
            Stage::AfterNote => self.channel_effect(lane.index, lane.channel, effect),
        }
    }

    fn tick(&mut self, _: &Context, Lane { index, voice, channel, .. }: Lane) {
        if let Some(rate) = voice.macros.fresh(MacroKind::Duty) {
            self.chip.noise_rate = rate as u8 & MAX_RATE;
        }
        if let Some(switches) = voice.macros.fresh(MacroKind::Extra1) {
            let [noise, echo, modulation, right, left] = std::array::from_fn(|bit| switches >> bit & 1 != 0);
            let unit = &mut self.chip.voices[index];
            (unit.plays_noise, unit.echoes, unit.is_modulated) = (noise, echo, modulation);
            channel.inverted = [left, right];
        }
        if let Some(register) = voice.macros.fresh(MacroKind::Extra2) {
            let patch = &mut self.patches[index];
            patch.gain_mode = GAIN_MODES[usize::from(register as u8 >> 5).saturating_sub(3)];
            set_gain(patch, register as u8);
        }
    }

    fn flush(&mut self, _: &Context, lane: Lane, pending: Pending) {
        let (unit, patch) = (&mut self.chip.voices[lane.index], &self.patches[lane.index]);
        unit.shape = shape(patch, lane.voice.active);
        if pending.key_on {
            unit.key_on(self.avoids_clicks);
        } else if pending.key_off && patch.release_mode == SnesRelease::Cut {
            unit.key_off(self.avoids_clicks);
        }
    }
}

impl SnesModel {
    fn chip_effect(&mut self, Effect { code, value }: Effect) -> bool {
        let Snes { echo, dry_volume, .. } = &mut self.chip;
        match code {
            SET_ECHO => echo.is_on = value != 0,
            SET_ECHO_DELAY => echo.delay = value,
            SET_ECHO_LEFT | SET_ECHO_RIGHT => echo.volume[usize::from(code - SET_ECHO_LEFT)] = value as i8,
            SET_ECHO_FEEDBACK => echo.feedback = value as i8,
            SET_DRY_LEFT | SET_DRY_RIGHT => dry_volume[usize::from(code - SET_DRY_LEFT)] = value as i8,
            SET_FIRST_TAP..=SET_LAST_TAP => echo.filter[usize::from(code - SET_FIRST_TAP)] = value as i8,
            _ => return false,
        }
        true
    }

    fn channel_effect(&mut self, index: usize, channel: &mut Channel, effect: Effect) -> bool {
        let (unit, patch, value) = (&mut self.chip.voices[index], &mut self.patches[index], effect.value);
        match effect.code {
            SET_NOISE => unit.plays_noise = value != 0,
            SET_CHANNEL_ECHO => unit.echoes = value != 0,
            SET_MODULATION => unit.is_modulated = value != 0,
            SET_INVERSION => channel.inverted = [effect.x() != 0, effect.y() != 0],
            SET_ENVELOPE_MODE => {
                patch.use_envelope = value == 0;
                patch.gain_mode =
                    *GAIN_MODES.get(usize::from(value).wrapping_sub(1)).unwrap_or(&patch.gain_mode);
            }
            SET_GAIN => set_gain(patch, value),
            SET_NOISE_RATE => self.chip.noise_rate = value & MAX_RATE,
            SET_ATTACK => patch.attack = value,
            SET_DECAY => patch.decay = value,
            SET_SUSTAIN => patch.sustain = value,
            SET_RELEASE => patch.release = value,
            _ => return false,
        }
        true
    }
}

fn set_gain(patch: &mut SnesPatch, value: u8) {
    patch.gain = value & if patch.gain_mode == SnesGainMode::Direct { MAX_VOLUME as u8 } else { MAX_RATE };
}

fn shape(patch: &SnesPatch, is_held: bool) -> SnesEnvelope {
    if !patch.use_envelope {
        return match patch.gain_mode {
            SnesGainMode::Direct => SnesEnvelope::Direct,
            SnesGainMode::LinearDecrease => SnesEnvelope::LinearDecrease,
            SnesGainMode::ExponentialDecrease => SnesEnvelope::ExponentialDecrease,
            SnesGainMode::LinearIncrease => SnesEnvelope::LinearIncrease,
            SnesGainMode::BentIncrease => SnesEnvelope::BentIncrease,
        }(patch.gain);
    }
    let sustain_rate = match (patch.release_mode, is_held) {
        (SnesRelease::Cut, _) | (SnesRelease::SustainRate, false) => patch.release,
        (_, true) => patch.decay2,
        (SnesRelease::Linear, false) => return SnesEnvelope::LinearDecrease(patch.release),
        (SnesRelease::Exponential, false) => return SnesEnvelope::ExponentialDecrease(patch.release),
    };
    SnesEnvelope::Adsr {
        attack: patch.attack,
        decay: patch.decay,
        sustain_level: patch.sustain,
        sustain_rate,
    }
}
