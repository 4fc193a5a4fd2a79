//! Seta's X1-010: each channel plays a sample, or a wave under an envelope.

use bellows_chips::pcm::{PcmChip, X1010, X1010Envelope};
use bellows_core::{Frame, SILENCE};

use super::{Channel, Lane, Loops, Model, PanLaw, Rate, Source, Spec, Storage, Waves, build};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::NTSC;
use crate::drivers::{Build, Context, Setup};
use crate::file::{Instrument, InstrumentType, MacroKind, Wavetable};
use crate::voice::{Pending, Voice};

pub const BUILD: Build = build::<X1010Model, CHANNELS, CHANNELS>();

const CHANNELS: usize = 16;
const STEPS: usize = X1010Envelope::STEPS;
const MAX_VOLUME: i32 = 15;
const SAMPLE_FRAME: u32 = 16;
const SLIDE_PARTS: i32 = 16;

/// The bits of the envelope mode. Those in pairs are for the left and the right.
const ENABLED: u8 = 0x01;
const PLAYS_ONCE: u8 = 0x02;
const SPLIT: u8 = 0x04;
const REVERSED: [u8; 2] = [0x20, 0x08];
const UPSIDE_DOWN: [u8; 2] = [0x40, 0x10];

const SET_SHAPE: u8 = 0x11;
const SET_BANK_SLOT: u8 = 0x12;
const SET_SAMPLE_RATE: u8 = 0x20;
const SET_MODE: u8 = 0x22;
const SET_SPEED: u8 = 0x23;
const SLIDE_UP: u8 = 0x25;
const SLIDE_DOWN: u8 = 0x26;
const SET_SPEED_RATIO: u8 = 0x29;

#[derive(Clone, Copy, Default)]
struct Envelope {
    mode: u8,
    shape: i32,
    slide: i32,
    slide_progress: i32,
    /// Ties the speed to the pitch, unless either part is zero.
    ratio: [u8; 2],
    /// The mode, shape and volumes of the table that the chip has.
    drawn: (u8, i32, [i32; 2]),
}

#[derive(Clone)]
struct X1010Model {
    chip: X1010,
    envelopes: [Envelope; CHANNELS],
    wave_rate: Rate,
}

impl Model<CHANNELS> for X1010Model {
    fn new(setup: &Setup) -> (Self, Spec) {
        let (flags, clock) = (setup.flags(), setup.clock(&[16e6, 50e6 / 3.0, NTSC * 4.0]));
        let (longest, room) =
            if flags.bool("isBanked", false) { (1 << 17, 1 << 24) } else { (1 << 20, 1 << 20) };
        let storage = Storage { alignment: 4096, ..Storage::bytes(longest, room).with_loops(Loops::Never) };
        let mut spec = Spec {
            waves: Waves {
                width: Some(STEPS),
                effect: (Stage::BeforeNote, Waves::BYTES.effect.1),
                ..Waves::BYTES
            },
            note_restores_volume: false,
            ..Spec::new(
                clock / 512,
                MAX_VOLUME,
                Rate::step(8192.0, clock, SAMPLE_FRAME, 0xff),
                PanLaw::Sides(MAX_VOLUME),
                storage,
            )
        };
        (spec.output.gain, spec.output.stereo) = (4.0, flags.bool("stereo", false));
        (spec.rules.off_stops_arpeggio, spec.rules.max_raw) = (true, 0xffff);
        let chip = X1010 { is_mono: !spec.output.stereo, ..X1010::default() };
        (
            Self {
                chip,
                envelopes: Default::default(),
                wave_rate: Rate::step(4_194_304.0, clock, 0x400, 0xffff),
            },
            spec,
        )
    }

    fn gain(&self, _: &Voice, _: &Channel) -> Frame {
        SILENCE
    }

    fn chip(&mut self) -> Option<&mut impl PcmChip<CHANNELS>> {
        Some(&mut self.chip)
    }

    fn plays_sample(&self, instrument: &Instrument, _: usize, _: bool) -> bool {
        instrument.kind == InstrumentType::Sample || instrument.sample.use_sample
    }

    fn note(&mut self, _: &Instrument, lane: Lane) {
        if lane.channel.source == Source::Wave {
            lane.channel.rate = self.wave_rate;
        }
    }

    fn command(&mut self, _: &Context, _: Lane, command: Command) -> bool {
        match command {
            Command::Pan { .. } => !self.chip.is_mono,
            Command::SamplePosition(_) => false,
            _ => true,
        }
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        let (envelope, value) = (&mut self.envelopes[lane.index], effect.value);
        match (stage, effect.code) {
            (Stage::BeforeNote, SET_SHAPE) => envelope.shape = value.into(),
            // Every sample is within reach without banks.
            (Stage::BeforeNote, SET_BANK_SLOT) => {}
            (Stage::AfterNote, SET_SAMPLE_RATE) => {
                if lane.channel.source != Source::Wave {
                    lane.sound.playhead.set_speed(f64::from(value.max(1)) / f64::from(SAMPLE_FRAME));
                }
            }
            (Stage::AfterNote, SET_MODE) => envelope.mode = value,
            (Stage::AfterNote, SET_SPEED) => self.chip.envelopes[lane.index].speed = value,
            (Stage::AfterNote, SLIDE_UP) => envelope.slide = value.into(),
            (Stage::AfterNote, SLIDE_DOWN) => envelope.slide = -i32::from(value),
            (Stage::AfterNote, SET_SPEED_RATIO) => {
                (envelope.ratio, lane.voice.pending.pitch) = ([effect.x(), effect.y()], true);
            }
            _ => return false,
        }
        true
    }

    fn tick(&mut self, _: &Context, Lane { index, voice, .. }: Lane) {
        const RATIO_MACROS: [MacroKind; 2] = [MacroKind::Extra3, MacroKind::Algorithm];
        let (envelope, speed) = (&mut self.envelopes[index], &mut self.chip.envelopes[index].speed);
        envelope.mode = voice.macros.fresh(MacroKind::Extra1).map_or(envelope.mode, |mode| mode as u8);
        envelope.shape = voice.macros.fresh(MacroKind::Extra2).unwrap_or(envelope.shape);
        if RATIO_MACROS.iter().any(|&kind| voice.macros.fresh(kind).is_some()) {
            envelope.ratio = RATIO_MACROS.map(|kind| voice.macros.latest(kind).unwrap_or(1) as u8);
            voice.pending.pitch = true;
        }
        envelope.slide_progress += envelope.slide;
        *speed = speed.saturating_add_signed((envelope.slide_progress / SLIDE_PARTS) as i8);
        envelope.slide_progress %= SLIDE_PARTS;
    }

    fn flush(&mut self, cx: &Context, Lane { index, voice, channel, .. }: Lane, pending: Pending) {
        let (envelope, unit) = (&mut self.envelopes[index], &mut self.chip.envelopes[index]);
        let is_wave = channel.source == Source::Wave;
        let mode = if is_wave && envelope.mode & ENABLED != 0 { envelope.mode } else { 0 };
        unit.plays_once = mode & PLAYS_ONCE != 0;
        if pending.key_on {
            unit.restart();
        }
        if let [numerator @ (1..), denominator @ (1..)] = envelope.ratio.map(i32::from)
            && is_wave
            && pending.pitch
        {
            unit.speed = ((voice.pitch().clamp(0, 0xffff) * denominator / numerator) >> 12) as u8;
        }
        let wanted = (mode, envelope.shape, channel.side_volumes(voice));
        if std::mem::replace(&mut envelope.drawn, wanted) != wanted {
            let (shape, volumes) = (cx.wavetable(envelope.shape), wanted.2);
            unit.volumes = std::array::from_fn(|step| {
                [0, 1]
                    .map(|side| (volumes[side] * envelope_level(shape, mode, step, side) / MAX_VOLUME) as u8)
            });
        }
    }
}

/// A split shape has the left side in its first half.
fn envelope_level(shape: &Wavetable, mode: u8, step: usize, side: usize) -> i32 {
    let step = if mode & REVERSED[side] == 0 { step } else { STEPS - 1 - step };
    let length = shape.values.len();
    let at = if mode & SPLIT == 0 {
        step * length / STEPS
    } else {
        (side * STEPS + step) * (length / (2 * STEPS))
    };
    let Some(value) = shape.values.get(at).filter(|_| mode != 0 && shape.max > 0) else { return MAX_VOLUME };
    let level = (value.saturating_mul(MAX_VOLUME) / shape.max).clamp(0, MAX_VOLUME);
    if mode & UPSIDE_DOWN[side] == 0 { level } else { MAX_VOLUME - level }
}
