//! Ricoh's RF5C68, and the RF5C164 with its finer converter.

use bellows_core::Frame;

use super::{Channel, Model, PanLaw, Rate, Spec, Storage, build};
use crate::drivers::{Build, Setup};
use crate::voice::Voice;

pub const BUILD: Build = build::<Rf5c68, CHANNELS, 0>();

const CHANNELS: usize = 8;
const MEMORY: usize = 1 << 16;

#[derive(Clone)]
struct Rf5c68;

impl Model<CHANNELS> for Rf5c68 {
    fn new(setup: &Setup) -> (Self, Spec) {
        let clock = setup.clock(&[8e6, 10e6, 12.5e6]);
        let storage = Storage { alignment: 256, ..Storage::bytes(MEMORY, MEMORY) };
        let spec = Spec::new(
            clock / 384,
            255,
            Rate::step(786_432.0, clock, 0x800, 0xffff),
            PanLaw::Sides(15),
            storage,
        );
        let mixer = spec.mixer.with_depth(setup.choice("chipType", &[10, 16]));
        (Self, Spec { mixer, offset_moves_loop: true, note_off_prevails: true, ..spec })
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        channel.gain(channel.pan.map(|pan| pan * voice.output_volume), 8192.0)
    }
}
