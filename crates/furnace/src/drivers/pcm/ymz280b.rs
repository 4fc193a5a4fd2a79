//! Yamaha's YMZ280B.

use bellows_chips::pcm::{Interpolation, PcmMixer};
use bellows_core::Frame;

use super::{Channel, Clip, Lane, Model, PanLaw, Rate, Spec, Storage, build};
use crate::drivers::setup::{NTSC, PAL};
use crate::drivers::{Build, Context, Setup};
use crate::file::{InstrumentType, MacroKind, Sample, SampleDepth};
use crate::voice::{Pending, Voice};

pub const BUILD: Build = build::<Ymz280b, CHANNELS, 0>();

const CHANNELS: usize = 8;
const CLOCKS: [f64; 6] = [16_934_400.0, NTSC * 4.0, PAL * 16.0 / 5.0, 16e6, 50e6 / 3.0, 14e6];
const CLOCKS_PER_SAMPLE: u32 = 384;
const ONE_FRAME: i32 = 256;
const MEMORY: usize = 2 << 24;
/// The positions from the centre to either side.
const PAN_REACH: i32 = 7;

#[derive(Clone)]
struct Ymz280b;

impl Model<CHANNELS> for Ymz280b {
    fn new(setup: &Setup) -> (Self, Spec) {
        let (clock, one) = (setup.clock(&CLOCKS), ONE_FRAME as u32);
        let rate = Rate::step((one * CLOCKS_PER_SAMPLE).into(), clock, one, 2 * ONE_FRAME);
        let storage = Storage::bytes(MEMORY, MEMORY).with_bits(16);
        let mut spec = Spec::new(clock / CLOCKS_PER_SAMPLE, 255, rate, PanLaw::FIFTEEN_POSITIONS, storage);
        (spec.mixer, spec.output.gain) = (PcmMixer::new(Interpolation::Linear), 4.0);
        (spec.rules.slide_factor, spec.rules.max_raw) = (256, 2 * ONE_FRAME - 1);
        (Self, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let position = channel.pan[0];
        let shares = [2 * PAN_REACH + 1 - position, position - 1].map(|share| share.clamp(0, PAN_REACH));
        channel.gain(shares.map(|share| voice.output_volume * share / PAN_REACH), 256.0 * CHANNELS as f32)
    }

    /// Furnace does not convert other codings for this chip.
    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        match sample.depth {
            SampleDepth::Pcm8 | SampleDepth::Pcm16 => storage.clip(sample),
            SampleDepth::YmzAdpcm => {
                let (mut frames, range) = (sample.as_ymz280b_adpcm(), sample.loop_range.as_ref());
                frames.truncate(range.map_or(usize::MAX, |range| range.end & !1));
                storage.keep(frames, range.map(|range| range.start & !1))
            }
            _ => Clip::default(),
        }
    }

    /// In other instruments than the chip's own, the pan macro goes from -16 to 16.
    fn tick(&mut self, cx: &Context, Lane { voice, channel, .. }: Lane) {
        let is_own = cx.instrument(voice.instrument).kind == InstrumentType::Ymz280b;
        if let Some(value) = voice.macros.fresh(MacroKind::PanLeft).filter(|_| !is_own) {
            channel.pan[0] = (value.clamp(-16, 16) * 15 / 16).midpoint(15).min(2 * PAN_REACH) + 1;
        }
    }

    /// The register holds one less than the step, and ADPCM is decoded no faster than it is put out.
    fn flush(&mut self, cx: &Context, Lane { voice, channel, sound, .. }: Lane, pending: Pending) {
        if pending.any() {
            let is_adpcm = channel.choice.get(cx).is_some_and(|sample| sample.depth == SampleDepth::YmzAdpcm);
            let fastest = if is_adpcm { ONE_FRAME } else { 2 * ONE_FRAME };
            let step =
                if voice.note.is_raw() { voice.pitch().rem_euclid(fastest) + 1 } else { voice.pitch() };
            sound.playhead.set_speed(f64::from(step.clamp(1, fastest)) / f64::from(ONE_FRAME));
        }
    }
}
