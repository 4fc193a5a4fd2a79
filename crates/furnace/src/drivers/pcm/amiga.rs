//! The Amiga.

use bellows_chips::pcm::{Paula, PcmChip};
use bellows_core::Frame;

use super::{Channel, Lane, Loops, Model, Offset, PanLaw, Rate, Spec, Storage, Waves, build};
use crate::command::{Effect, Stage};
use crate::drivers::setup::{NTSC, PAL};
use crate::drivers::{Build, Context, Setup};
use crate::voice::{Pending, Voice};

pub const BUILD: Build = build::<Amiga, CHANNELS, CHANNELS>();

const CHANNELS: usize = 4;
const IS_ON_LEFT: [bool; CHANNELS] = [true, false, false, true];
const MAX_VOLUME: i32 = 64;
const MAX_SEPARATION: i32 = 127;
const LONGEST_SAMPLE: usize = 2 * 0xffff;
/// The corners that Furnace's filters come to, for the Amiga 500 and 1200, switched off and on.
const FILTERS_HZ: [[Option<f32>; 2]; 2] = [[Some(6400.0), Some(2315.0)], [None, Some(3755.0)]];

const SET_FILTER: u8 = 0x10;
const ATTACH_VOLUME: u8 = 0x11;
const ATTACH_PERIOD: u8 = 0x12;
const SET_WAVE: u8 = 0x13;

#[derive(Clone)]
struct Amiga {
    chip: Paula,
    filters: [Option<f32>; 2],
    separation: i32,
}

impl Model<CHANNELS> for Amiga {
    fn new(setup: &Setup) -> (Self, Spec) {
        let (flags, clock) = (setup.flags(), setup.clock(&[NTSC, PAL * 4.0 / 5.0]));
        let hertz = f64::from(clock);
        let rate = Rate::Period { base: hertz / 16.0, hertz, shortest: 1, longest: 0xfff, counts_up: false };
        let storage = Storage::bytes(LONGEST_SAMPLE, 1 << flags.int("chipMem", 21).clamp(18, 21));
        let mut spec = Spec {
            waves: Waves { effect: (Stage::AfterNote, SET_WAVE), ..Waves::BYTES },
            offset: Offset::Lingers,
            note_restores_volume: false,
            ..Spec::held(MAX_VOLUME, rate, PanLaw::Fixed, storage.with_loops(Loops::Forward(2)))
        };
        spec.rules.off_stops_arpeggio = true;
        let (mut chip, filters) =
            (Paula::new(clock, !flags.bool("bypassLimits", false)), setup.choice("chipType", &FILTERS_HZ));
        chip.set_filter(filters[0]);
        (Self { chip, filters, separation: flags.int("stereoSep", 0) & MAX_SEPARATION }, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let leftward = if IS_ON_LEFT[voice.index] { self.separation } else { -self.separation };
        channel.gain([MAX_SEPARATION + leftward, MAX_SEPARATION - leftward], 512.0)
    }

    fn chip(&mut self) -> Option<&mut impl PcmChip<CHANNELS>> {
        Some(&mut self.chip)
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        let is_on = effect.value != 0;
        match (stage, effect.code) {
            (Stage::AfterNote, SET_FILTER) => self.chip.set_filter(self.filters[usize::from(is_on)]),
            (Stage::AfterNote, ATTACH_VOLUME) => self.chip.attachments[lane.index].volume = is_on,
            (Stage::AfterNote, ATTACH_PERIOD) => self.chip.attachments[lane.index].period = is_on,
            _ => return false,
        }
        true
    }

    fn flush(&mut self, _: &Context, lane: Lane, _: Pending) {
        self.chip.volumes[lane.index] = lane.voice.output_volume as u16;
    }
}
