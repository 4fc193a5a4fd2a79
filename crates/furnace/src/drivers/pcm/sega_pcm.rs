//! SegaPCM.

use bellows_core::Frame;

use super::{Channel, Lane, Model, Offset, PanLaw, Rate, Spec, Storage, build};
use crate::command::{Command, Effect, Stage};
use crate::drivers::{Build, Context, Setup};
use crate::file::MacroKind;
use crate::voice::rules::Legato;
use crate::voice::{Pending, Voice};

pub const BUILD: Build = build::<SegaPcm, CHANNELS, 0>();

const CHANNELS: usize = 16;
const MAX_VOLUME: i32 = 127;
const ONE_FRAME: u32 = 0x100;
const LONGEST_SAMPLE: usize = 0xfeff;
const OLD_SLIDE_FACTOR: i32 = 8;

const SET_RATE: u8 = 0x20;

#[derive(Clone)]
struct SegaPcm {
    /// Old songs have no macros for these, and let the volume and the pan overwrite each other.
    old_volumes: Option<[[i32; 2]; CHANNELS]>,
    /// Stands in for the note's until the pitch changes.
    forced_rates: [Option<u8>; CHANNELS],
}

impl Model<CHANNELS> for SegaPcm {
    fn new(setup: &Setup) -> (Self, Spec) {
        let (flags, clock) = (setup.flags(), setup.clock(&[4e6, 32_215_900.0 / 8.0]));
        // The discrete circuit has half the channels, at twice the rate.
        let (clock, channels, room) = if flags.bool("isDiscrete", false) {
            (2 * clock, CHANNELS / 2, 1 << 16)
        } else {
            (clock, CHANNELS, setup.choice("memSize", &[1 << 21, 1 << 19]))
        };
        let storage = Storage { alignment: 256, ..Storage::bytes(LONGEST_SAMPLE, room) };
        let mut spec = Spec {
            channels,
            offset: Offset::Waits,
            note_off_prevails: true,
            note_restores_volume: false,
            obeys_same_volume: true,
            ..Spec::new(
                clock / 128,
                MAX_VOLUME,
                Rate::step(32_768.0, clock, ONE_FRAME, 0xff),
                PanLaw::Sides(MAX_VOLUME),
                storage,
            )
        };
        let rules = &mut spec.rules;
        (rules.slides_from_macro_volume, rules.repeats_volume, rules.legato) =
            (false, false, Legato::KeepsNote);
        rules.slide_factor = OLD_SLIDE_FACTOR;
        rules.linear_slide_factor = if flags.bool("oldSlides", false) { OLD_SLIDE_FACTOR } else { 1 };
        let old_volumes = (!setup.module.compat.new_sega_pcm).then_some([[MAX_VOLUME; 2]; CHANNELS]);
        (Self { old_volumes, forced_rates: [None; CHANNELS] }, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        channel
            .gain(self.old_volumes.map_or_else(|| channel.side_volumes(voice), |old| old[voice.index]), 256.0)
    }

    fn command(&mut self, _: &Context, lane: Lane, command: Command) -> bool {
        match (command, &mut self.old_volumes) {
            (Command::Volume(volume), Some(old)) => old[lane.index] = [volume; 2],
            (Command::Pan { left, right }, Some(old)) => {
                old[lane.index] = [left, right].map(|side| (side / 2).into());
            }
            (Command::NoteRelease, _) => lane.voice.active = false,
            _ => {}
        }
        true
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        let is_rate = (stage, effect.code) == (Stage::AfterNote, SET_RATE);
        if is_rate {
            self.forced_rates[lane.index] = Some(effect.value);
        }
        is_rate
    }

    fn tick(&mut self, _: &Context, lane: Lane) {
        if [MacroKind::Arpeggio, MacroKind::Pitch].iter().any(|&kind| lane.voice.macros.fresh(kind).is_some())
        {
            self.forced_rates[lane.index] = None;
        }
    }

    /// A note above the register's range wraps around.
    fn flush(&mut self, _: &Context, lane: Lane, pending: Pending) {
        if let Some(rate) =
            self.forced_rates[lane.index].take().or(pending.any().then(|| lane.voice.pitch() as u8))
        {
            lane.sound.playhead.set_speed(f64::from(rate) / f64::from(ONE_FRAME));
        }
    }
}
