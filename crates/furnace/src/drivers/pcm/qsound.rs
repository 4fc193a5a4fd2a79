//! Capcom's QSound.

use bellows_chips::pcm::{PcmChip, QSound};
use bellows_core::Frame;

use super::{
    Channel, Clip, GENERIC_MACRO_VOLUME, Lane, Model, Offset, PanLaw, Rate, Source, Spec, Storage, build,
};
use crate::command::{Effect, Stage};
use crate::drivers::{Build, Context, Setup};
use crate::file::{Instrument, InstrumentType, MacroKind, Sample};
use crate::voice::{Pending, Voice};

pub const BUILD: Build = build::<QSoundModel, VOICES, 0>();

const VOICES: usize = 19;
const FIRST_ADPCM: usize = 16;
const ADPCM_MEMORY: usize = 1;
const LONGEST_ADPCM: usize = 2 * 0xffff;
/// The ADPCM voices take turns, and have a quarter of the level.
const ADPCM_SPEED: f64 = 1.0 / 3.0;
const ADPCM_ATTENUATION: i32 = 4;
const MAX_VOLUME: i32 = 255;
/// Of the DSP's volumes, sends and feedback.
const UNITY: i32 = 1 << 14;
const LONGEST_DELAY: i32 = 2725;
const SHORTEST_ECHO: usize = 6;

const SET_FEEDBACK: u8 = 0x10;
const SET_SEND: u8 = 0x11;
const SET_SURROUND: u8 = 0x12;
const SET_DELAY: u8 = 0x30;
const LAST_SET_DELAY: u8 = 0x3f;

#[derive(Clone)]
struct QSoundModel {
    chip: QSound,
    is_surround: [bool; VOICES],
    /// Only an instrument made for the chip has its full volume and its echo macros.
    is_native: [bool; VOICES],
}

impl Model<VOICES> for QSoundModel {
    fn new(setup: &Setup) -> (Self, Spec) {
        let mut model =
            Self { chip: QSound::default(), is_surround: [true; VOICES], is_native: [false; VOICES] };
        model.set_delay(LONGEST_DELAY.saturating_sub(setup.flags().int("echoDelay", 0)));
        model.chip.echo_feedback = fraction(i32::from(setup.flags().int("echoFeedback", 0) as u8) << 6);
        let rate = Rate::step(4096.0, QSound::SAMPLE_RATE, 0x1000, 0xefff);
        let pan = PanLaw::Position { first: 0, span: 32, last: 32, centre: 16 };
        let mut spec = Spec::new(QSound::SAMPLE_RATE, MAX_VOLUME, rate, pan, Storage::bytes(0xfff0, 1 << 24));
        (spec.offset, spec.rules.off_stops_arpeggio, spec.rules.macro_volume) =
            (Offset::Waits, true, UNITY - 1);
        (model, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let volume = if self.is_native[voice.index] {
            voice.volume * channel.envelope.unwrap_or(UNITY).clamp(0, UNITY - 1) / MAX_VOLUME
        } else {
            (voice.volume * channel.envelope.map_or(GENERIC_MACRO_VOLUME, |level| level.clamp(0, MAX_VOLUME))
                / GENERIC_MACRO_VOLUME)
                << 4
        };
        [fraction(if voice.index < FIRST_ADPCM { volume } else { volume / ADPCM_ATTENUATION }); 2]
    }

    fn chip(&mut self) -> Option<&mut impl PcmChip<VOICES>> {
        Some(&mut self.chip)
    }

    /// The ADPCM voices add each difference to their attenuated output, and so play little but that.
    fn extra_clips(&self, setup: &Setup) -> Vec<Clip> {
        let clip = |sample: &Sample| {
            let end = sample.loop_range.as_ref().map_or(LONGEST_ADPCM, |range| range.end.min(LONGEST_ADPCM));
            let frames = sample.pcm16.iter().take(if sample.is_present(setup.position, ADPCM_MEMORY) {
                end
            } else {
                0
            });
            let leaky = frames.scan((0, 0), |(before, level), &frame| {
                *level =
                    *level / ADPCM_ATTENUATION + i32::from(frame) - std::mem::replace(before, frame.into());
                Some((*level).clamp(i16::MIN.into(), i16::MAX.into()) as i16)
            });
            Clip { frames: leaky.collect(), loop_start: None }
        };
        setup.module.samples.iter().map(clip).collect()
    }

    fn note(&mut self, instrument: &Instrument, lane: Lane) {
        self.is_native[lane.index] = instrument.kind == InstrumentType::QSound;
        if let (Source::Sample(number), FIRST_ADPCM..) = (lane.channel.source, lane.index) {
            lane.channel.source = Source::Extra(number);
        }
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        let value = i32::from(effect.value);
        match (stage, effect.code) {
            (Stage::BeforeNote, SET_FEEDBACK) => self.chip.echo_feedback = fraction(value << 6),
            (Stage::BeforeNote, SET_SEND) => self.set_send(lane.index, value << 7),
            (Stage::BeforeNote, SET_SURROUND) => self.is_surround[lane.index] = value != 0,
            (Stage::BeforeNote, SET_DELAY..=LAST_SET_DELAY) => {
                self.set_delay(effect.long_value(SET_DELAY).into());
            }
            _ => return false,
        }
        true
    }

    fn tick(&mut self, _: &Context, Lane { index, voice, .. }: Lane) {
        if let Some(is_on) = voice.macros.fresh(MacroKind::PanRight) {
            self.is_surround[index] = is_on != 0;
        }
        if !self.is_native[index] {
            return;
        }
        if let Some(send) = voice.macros.fresh(MacroKind::Duty) {
            self.set_send(index, send);
        }
        if let Some(feedback) = voice.macros.fresh(MacroKind::Extra1) {
            self.chip.echo_feedback = fraction(feedback & (UNITY - 1));
        }
        if let Some(delay) = voice.macros.fresh(MacroKind::Extra2) {
            self.set_delay(delay);
        }
    }

    fn flush(&mut self, _: &Context, lane: Lane, _: Pending) {
        self.chip.pan(lane.index, lane.channel.pan[0] as usize, self.is_surround[lane.index]);
        if lane.index >= FIRST_ADPCM {
            lane.sound.playhead.set_speed(ADPCM_SPEED);
        }
    }
}

impl QSoundModel {
    fn set_delay(&mut self, delay: i32) {
        self.chip.echo_delay = SHORTEST_ECHO + delay.clamp(0, LONGEST_DELAY) as usize;
    }

    fn set_send(&mut self, index: usize, send: i32) {
        if index < FIRST_ADPCM {
            self.chip.echo_sends[index] = fraction(send.clamp(0, i16::MAX.into()));
        }
    }
}

fn fraction(value: i32) -> f32 {
    value as f32 / UNITY as f32
}
