//! Furnace's Generic PCM DAC, whose rate, depth, interpolation and channels the song chooses.

use bellows_chips::pcm::{Interpolation, PcmMixer};
use bellows_core::Frame;

use super::{Channel, GENERIC_MACRO_VOLUME, Lane, Loops, Model, Offset, PanLaw, Rate, Spec, Storage, Waves};
use crate::command::Stage;
use crate::drivers::Setup;
use crate::file::Instrument;
use crate::unit::Unit;
use crate::voice::Voice;
use crate::voice::rules::SlideStart;

const RATES: (i32, i32) = (1000, 384_000);
const ONE_FRAME: u32 = 1 << 16;
const MAX_PAN: i32 = 255;
const INTERPOLATIONS: [Interpolation; 4] =
    [Interpolation::Nearest, Interpolation::Linear, Interpolation::Cubic, Interpolation::Sinc];

/// A song with few channels does not pay for the most.
pub fn build(setup: &Setup) -> Box<dyn Unit> {
    match setup.chip().channel_count {
        ..=2 => super::build::<Dac, 2, 2>()(setup),
        3..=32 => super::build::<Dac, 32, 32>()(setup),
        _ => super::build::<Dac, 128, 128>()(setup),
    }
}

#[derive(Clone)]
struct Dac {
    is_stereo: bool,
    volume: f32,
}

impl<const N: usize> Model<N> for Dac {
    fn new(setup: &Setup) -> (Self, Spec) {
        let flags = setup.flags();
        let (sample_rate, max_volume) = (
            flags.int("rate", 44_100).clamp(RATES.0, RATES.1) as u32,
            flags.int("volMax", 255).clamp(1, 255),
        );
        let rate = Rate::step(ONE_FRAME.into(), sample_rate, ONE_FRAME, 0xff_ffff);
        let storage = Storage::bytes(usize::MAX, usize::MAX).with_bits(16).with_loops(Loops::AnyWay);
        let bits = (flags.int("outDepth", 15) & 15) as u32 + 1;
        let mut spec = Spec {
            mixer: PcmMixer::new(setup.choice("interpolation", &INTERPOLATIONS)).with_depth(bits),
            channels: setup.chip().channel_count,
            waves: Waves { effect: (Stage::BeforeNote, Waves::BYTES.effect.1), ..Waves::BYTES },
            offset: Offset::Lingers,
            retrigger_repeats_note: true,
            ..Spec::new(sample_rate, max_volume, rate, PanLaw::Sides(MAX_PAN), storage)
        };
        (spec.rules.slides_from_macro_volume, spec.rules.slide_start) = (false, SlideStart::RestartsMacros);
        (
            Self {
                is_stereo: flags.bool("stereo", true),
                volume: flags.float("volMult", 1.0).clamp(0.0, 1.0) as f32,
            },
            spec,
        )
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let envelope = channel.envelope.unwrap_or(GENERIC_MACRO_VOLUME).clamp(0, GENERIC_MACRO_VOLUME);
        let pan = if self.is_stereo { channel.pan } else { [MAX_PAN + 1; 2] };
        let unity = (voice.rules.max_volume * GENERIC_MACRO_VOLUME * (MAX_PAN + 1)) as f32;
        channel.gain(pan.map(|pan| voice.volume * envelope * pan), unity).map(|side| side * self.volume)
    }

    fn note(&mut self, _: &Instrument, lane: Lane) {
        lane.channel.is_generic = true;
    }
}
