//! Irem's GA20.

use bellows_core::Frame;

use super::{Channel, Loops, Model, PanLaw, Rate, Spec, Storage, build};
use crate::drivers::setup::NTSC;
use crate::drivers::{Build, Setup};
use crate::voice::Voice;

pub const BUILD: Build = build::<Ga20, CHANNELS, 0>();

const CHANNELS: usize = 4;
const MAX_VOLUME: i32 = 255;
/// The volume that gives half the level.
const HALF_VOLUME: i32 = 10;
const MEMORY: usize = 1 << 20;

#[derive(Clone)]
struct Ga20;

impl Model<CHANNELS> for Ga20 {
    fn new(setup: &Setup) -> (Self, Spec) {
        let rate = Rate::counter(setup.clock(&[NTSC]), 64.0, 4.0, 0x100);
        let mut spec = Spec::held(
            MAX_VOLUME,
            rate,
            PanLaw::Fixed,
            Storage::bytes(MEMORY, MEMORY).with_loops(Loops::Never),
        );
        (spec.output.stereo, spec.note_off_prevails) = (false, true);
        (Self, spec)
    }

    /// The macro subtracts from the volume.
    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let top = voice.rules.macro_volume;
        let envelope = channel.envelope.map_or(MAX_VOLUME, |level| level.clamp(0, top) * MAX_VOLUME / top);
        let volume = (voice.volume + envelope - MAX_VOLUME).max(0);
        channel.gain([volume * 256 / (volume + HALF_VOLUME); 2], 1024.0)
    }
}
