//! The parameters of one part. What it plays, and whether it is on, is in the project.

use std::sync::Arc;

use bellows_core::{ACCENTS, MIDI_CHANNELS};
use bellows_engine::{Event, KeyboardSettings, PartSettings, PressureTarget, voices_of_part};
use nice_plug::prelude::*;

use super::number;

pub const LAST_INSTRUMENT: i32 = 255;
const LAST_OUTPUT: i32 = 16;
const WIDEST_INTERVAL: i32 = 48;
/// At this level a part is silent.
const LOWEST_LEVEL: f32 = -60.0;
const HIGHEST_LEVEL: f32 = 12.0;
const LONGEST_GLIDE: f32 = 2000.0;
const LONGEST_FADE: f32 = 10_000.0;
const MILLISECONDS: f32 = 1000.0;
const PERCENT: f32 = 100.0;

#[derive(Params)]
pub struct PartParams {
    #[id = "instrument"]
    pub instrument: IntParam,
    #[id = "bend_range"]
    pub bend_range: IntParam,
    #[id = "mono"]
    pub mono: BoolParam,
    /// From 1; 0 is omni.
    #[id = "channel"]
    pub channel: IntParam,
    #[id = "mpe"]
    pub mpe: BoolParam,
    #[id = "lowest_key"]
    pub lowest_key: IntParam,
    #[id = "highest_key"]
    pub highest_key: IntParam,
    #[id = "transpose"]
    pub transpose: IntParam,
    #[id = "level"]
    pub level: FloatParam,
    #[id = "pan"]
    pub pan: FloatParam,
    /// 0 is the main output.
    #[id = "output"]
    pub output: IntParam,
    #[id = "voices"]
    pub voices: IntParam,
    #[id = "authentic"]
    pub authentic: BoolParam,
    #[id = "glide"]
    pub glide: FloatParam,
    #[id = "brightness"]
    pub brightness: FloatParam,
    #[id = "attack"]
    pub attack: FloatParam,
    #[id = "release"]
    pub release: FloatParam,
    #[id = "aftertouch"]
    pub aftertouch: EnumParam<Aftertouch>,
    #[id = "tick_rate"]
    pub tick_rate: IntParam,
    /// The ID of accent 3 of part 1 is `accent_3_1`.
    #[nested(array, group = "Accent")]
    pub accents: [AccentParams; ACCENTS],
}

#[derive(Params)]
pub struct AccentParams {
    #[id = "accent"]
    pub amount: FloatParam,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Enum)]
pub enum Aftertouch {
    #[id = "vibrato"]
    Vibrato,
    #[id = "brightness"]
    Brightness,
    #[id = "level"]
    Level,
    #[id = "accent"]
    #[name = "Accent 1"]
    Accent,
    #[id = "off"]
    Off,
}

/// It starts at 0.
pub fn linear(name: impl Into<String>, min: f32, max: f32, unit: &'static str) -> FloatParam {
    FloatParam::new(name, 0.0, FloatRange::Linear { min, max })
        .with_unit(unit)
        .with_step_size(0.1)
        .with_value_to_string(Arc::new(|value| format!("{:.1}", value + 0.0)))
}

fn percentage(name: String) -> FloatParam {
    linear(name, -PERCENT, PERCENT, " %")
}

/// The short times get most of the range.
fn duration(name: String, longest: f32) -> FloatParam {
    let range = FloatRange::Skewed { min: 0.0, max: longest, factor: FloatRange::skew_factor(-2.0) };
    FloatParam::new(name, 0.0, range).with_unit(" ms").with_step_size(1.0)
}

fn whole(name: String, default: i32, min: i32, max: i32) -> IntParam {
    IntParam::new(name, default, IntRange::Linear { min, max })
}

/// Shows a word in place of 0.
fn with_word_for_zero(param: IntParam, word: &'static str) -> IntParam {
    param
        .with_value_to_string(Arc::new(
            move |value| if value == 0 { word.to_owned() } else { value.to_string() },
        ))
        .with_string_to_value(Arc::new(move |text| {
            if text.trim().eq_ignore_ascii_case(word) { Some(0) } else { text.trim().parse().ok() }
        }))
}

impl PartParams {
    /// `part` counts from 0.
    pub fn new(part: usize) -> Self {
        let name = |what: &str| format!("Part {} {what}", part + 1);
        let own_channel = if part == 0 { 0 } else { part as i32 + 1 };
        let (last_key, voices) = (Event::DATA_MAX.into(), voices_of_part(part) as i32);
        Self {
            instrument: whole(name("instrument"), 0, 0, LAST_INSTRUMENT),
            bend_range: whole(name("bend range"), 2, 0, WIDEST_INTERVAL).with_unit(" st"),
            mono: BoolParam::new(name("mono"), false),
            channel: with_word_for_zero(whole(name("channel"), own_channel, 0, MIDI_CHANNELS as i32), "Omni"),
            mpe: BoolParam::new(name("MPE"), false),
            lowest_key: whole(name("lowest key"), 0, 0, last_key),
            highest_key: whole(name("highest key"), last_key, 0, last_key),
            transpose: whole(name("transpose"), 0, -WIDEST_INTERVAL, WIDEST_INTERVAL).with_unit(" st"),
            level: linear(name("level"), LOWEST_LEVEL, HIGHEST_LEVEL, " dB"),
            pan: percentage(name("pan")),
            output: with_word_for_zero(whole(name("output"), 0, 0, LAST_OUTPUT), "Main"),
            voices: whole(name("voices"), voices, 1, voices),
            authentic: BoolParam::new(name("authentic voices"), false),
            glide: duration(name("glide"), LONGEST_GLIDE),
            brightness: percentage(name("brightness")),
            attack: duration(name("attack"), LONGEST_FADE),
            release: duration(name("release"), LONGEST_FADE),
            aftertouch: EnumParam::new(name("aftertouch"), Aftertouch::Vibrato),
            tick_rate: whole(name("tick rate"), 60, 10, 500).with_unit(" Hz"),
            accents: std::array::from_fn(|accent| AccentParams {
                amount: percentage(name(&format!("accent {}", accent + 1))),
            }),
        }
    }

    /// `tuning` is in semitones.
    pub fn settings(&self, tuning: f32) -> PartSettings {
        let level = number(&self.level);
        PartSettings {
            keyboard: KeyboardSettings {
                instrument: self.instrument.value() as usize,
                channel: (self.channel.value() as u8).checked_sub(1),
                mpe: self.mpe.value(),
                lowest_key: self.lowest_key.value() as u8,
                highest_key: self.highest_key.value() as u8,
                transpose: self.transpose.value() as i8,
                tuning,
                bend_range: self.bend_range.value() as f32,
                voices: self.voices.value() as usize,
                authentic: self.authentic.value(),
                mono: self.mono.value(),
                glide: number(&self.glide) / MILLISECONDS,
                attack: number(&self.attack) / MILLISECONDS,
                release: number(&self.release) / MILLISECONDS,
                brightness: number(&self.brightness) / PERCENT,
                accents: self.accents.each_ref().map(|accent| number(&accent.amount) / PERCENT),
                pressure: match self.aftertouch.value() {
                    Aftertouch::Vibrato => PressureTarget::Vibrato,
                    Aftertouch::Brightness => PressureTarget::Brightness,
                    Aftertouch::Level => PressureTarget::Level,
                    Aftertouch::Accent => PressureTarget::FirstAccent,
                    Aftertouch::Off => PressureTarget::Nothing,
                },
                tick_rate: self.tick_rate.value() as f32,
            },
            level: if level > LOWEST_LEVEL { util::db_to_gain(level) } else { 0.0 },
            pan: number(&self.pan) / PERCENT,
            bus: self.output.value() as usize,
        }
    }
}
