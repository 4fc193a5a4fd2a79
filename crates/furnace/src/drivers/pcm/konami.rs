//! Konami's K007232 and K053260.

use bellows_core::Frame;

use super::{Channel, Clip, Lane, Loops, Model, PanLaw, Rate, Spec, Storage, build};
use crate::command::{Effect, Stage};
use crate::drivers::setup::NTSC;
use crate::drivers::{Build, Context, Setup};
use crate::file::Sample;
use crate::voice::Voice;

pub const BUILD_K007232: Build = build::<K007232, 2, 0>();
pub const BUILD_K053260: Build = build::<K053260, 4, 0>();

const LONGEST_PERIOD: i32 = 0x1000;

#[derive(Clone)]
struct K007232 {
    is_stereo: bool,
}

impl Model<2> for K007232 {
    fn new(setup: &Setup) -> (Self, Spec) {
        let rate = Rate::counter(setup.clock(&[NTSC]), 64.0, 4.0, LONGEST_PERIOD);
        let mut spec = Spec::held(15, rate, PanLaw::Sides(15), Storage::bytes(1 << 17, 1 << 24).with_bits(7));
        let is_stereo = setup.flags().bool("stereo", false);
        (spec.output.stereo, spec.offset_moves_loop, spec.note_off_prevails) = (is_stereo, true, true);
        (Self { is_stereo }, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        channel
            .gain(if self.is_stereo { channel.side_volumes(voice) } else { [voice.output_volume; 2] }, 32.0)
    }
}

/// For each position, the left side's level. Position 0 is mute.
const PAN_LEVELS: [i32; 9] = [0, 127, 116, 104, 90, 73, 52, 0, 0];
const CLOCKS_PER_SAMPLE: u32 = 64;

pub const SET_DIRECTION: u8 = 0xdf;

#[derive(Clone)]
struct K053260;

impl Model<4> for K053260 {
    fn new(setup: &Setup) -> (Self, Spec) {
        let clock = setup.clock(&[NTSC, 4e6]);
        let (hertz, shortest) = (f64::from(clock), CLOCKS_PER_SAMPLE as i32);
        let rate =
            Rate::Period { base: hertz / 16.0, hertz, shortest, longest: LONGEST_PERIOD, counts_up: true };
        let pan = PanLaw::Position { first: 1, span: 7, last: 7, centre: 4 };
        let storage = Storage::bytes(0xffff, 1 << 21).with_loops(Loops::Never);
        (
            Self,
            Spec { note_off_prevails: true, ..Spec::new(clock / CLOCKS_PER_SAMPLE, 127, rate, pan, storage) },
        )
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let position = channel.pan[0] as usize;
        let levels =
            [position, PAN_LEVELS.len() - 1 - position].map(|at| PAN_LEVELS[at] * voice.output_volume);
        channel.gain(levels, 32_768.0)
    }

    /// A loop is the whole sample and one frame of silence.
    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        let mut frames = storage.clip(sample).frames;
        frames.push(0);
        Clip { frames, loop_start: sample.loop_range.as_ref().map(|_| 0) }
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        let is_direction = (stage, effect.code) == (Stage::BeforeNote, SET_DIRECTION);
        if is_direction {
            lane.sound.playhead.backward = effect.value & 1 != 0;
        }
        is_direction
    }
}
