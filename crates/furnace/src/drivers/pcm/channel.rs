//! What the sample driver keeps for each channel.

use bellows_chips::pcm::PcmChannel;
use bellows_core::Frame;

use super::{Rate, Spec};
use crate::voice::Voice;
use crate::voice::sample::SampleChoice;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Silence,
    Sample(u16),
    Wave,
    /// One of the model's own clips.
    Extra(u16),
}

#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub source: Source,
    pub rate: Rate,
    /// By how much the source multiplies the pitch.
    pub ratio: f64,
    /// As the spec's pan law counts.
    pub pan: [i32; 2],
    pub inverted: [bool; 2],
    /// The volume macro's value, while it applies.
    pub envelope: Option<i32>,
    /// The note's instrument is a generic sample, not one made for the chip.
    pub is_generic: bool,
    pub choice: SampleChoice,
    pub(super) offset: Option<u32>,
    pub(super) loop_shift: u32,
    /// The coming key on is a note's, not an effect's.
    pub(super) is_struck: bool,
}

impl Channel {
    pub(super) fn new(spec: &Spec) -> Self {
        Self {
            source: Source::Silence,
            rate: spec.rate,
            ratio: 1.0,
            pan: spec.pan.centre(),
            inverted: [false; 2],
            envelope: None,
            is_generic: false,
            choice: SampleChoice::default(),
            offset: None,
            loop_shift: 0,
            is_struck: false,
        }
    }

    /// Each side's volume register, where volume and pan both go up to the voice's top volume.
    pub fn side_volumes(&self, voice: &Voice) -> [i32; 2] {
        self.pan.map(|pan| voice.output_volume * pan / voice.rules.max_volume)
    }

    /// The gain of these volumes, of which `unity` leaves a frame as it is.
    pub fn gain(&self, volumes: [i32; 2], unity: f32) -> Frame {
        [0, 1].map(|side| volumes[side] as f32 / if self.inverted[side] { -unity } else { unity })
    }
}

/// One channel, as a model sees it.
pub struct Lane<'a> {
    pub index: usize,
    pub voice: &'a mut Voice,
    pub channel: &'a mut Channel,
    pub sound: &'a mut PcmChannel,
}
