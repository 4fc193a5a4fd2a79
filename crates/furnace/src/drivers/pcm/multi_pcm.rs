//! Yamaha's MultiPCM, and the same voices as the wave part of the OPL4.

use bellows_chips::pcm::{PcmChip, WaveShape, WaveUnit, WaveVoice};
use bellows_core::Frame;

use super::{
    Channel, Clip, GENERIC_MACRO_VOLUME, Lane, Model, PanLaw, PcmDriver, Rate, Spec, Storage, build,
};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::{NTSC, PAL};
use crate::drivers::{Build, Context, Setup};
use crate::file::{Instrument, InstrumentType, MacroKind, MultiPcmPatch, Sample, SampleDepth};
use crate::voice::rules::VolumeCurve;
use crate::voice::{Pending, Voice};

pub const BUILD: Build = build::<MultiPcm<28>, 28, 0>();

/// Its clock is its sample, which takes [`OPL4_CLOCKS_PER_SAMPLE`] of the chip's. Its levels come before
/// the OPL4's mixer, which doubles them at its top setting.
pub type Opl4WaveDriver = PcmDriver<MultiPcm<OPL4_VOICES>, OPL4_VOICES, 0>;

pub const OPL4_VOICES: usize = 24;
pub const OPL4_CLOCKS: [f64; 3] = [33_868_800.0, NTSC * 8.0, PAL * 32.0 / 5.0];
pub const OPL4_CLOCKS_PER_SAMPLE: u32 = 768;
/// In bytes, by the `ramSize` flag.
const OPL4_MEMORIES: [usize; 7] = [4 << 20, 2 << 20, 1 << 20, 640 << 10, 512 << 10, 256 << 10, 128 << 10];

const MAX_VOLUME: i32 = 127;
const NUMBER_BITS: u32 = 10;
const ONE_FRAME: u32 = 1 << 19;
const MAX_PITCH: i32 = 0x3ff_ffff;
const LONGEST: usize = 0xffff;
/// The positions from the centre to either side.
const PAN_REACH: i32 = 7;

type Field = fn(&mut MultiPcmPatch) -> &mut u8;

/// The macro, the limit and the field of each effect from 20xx on. The MultiPCM has the first three.
const NUMBERS: [(MacroKind, u8, Field); 9] = [
    (MacroKind::Extra1, 7, |patch| &mut patch.lfo_rate),
    (MacroKind::VibratoDepth, 7, |patch| &mut patch.vibrato_depth),
    (MacroKind::TremoloDepth, 7, |patch| &mut patch.tremolo_depth),
    (MacroKind::Extra2, 15, |patch| &mut patch.attack_rate),
    (MacroKind::Extra3, 15, |patch| &mut patch.decay_rate),
    (MacroKind::Extra4, 15, |patch| &mut patch.decay_level),
    (MacroKind::Extra5, 15, |patch| &mut patch.decay2_rate),
    (MacroKind::Extra7, 15, |patch| &mut patch.release_rate),
    (MacroKind::Extra6, 15, |patch| &mut patch.rate_correction),
];
const LFO_NUMBERS: usize = 3;
const SET_FIRST_NUMBER: u8 = 0x20;
const SET_DAMP: u8 = 0x2c;
const SET_PSEUDO_REVERB: u8 = 0x2d;
const SET_LFO_RESET: u8 = 0x2e;
const SET_LEVEL_DIRECT: u8 = 0x2f;

#[derive(Clone)]
pub struct MultiPcm<const N: usize> {
    chip: WaveUnit<N>,
    patches: [MultiPcmPatch; N],
}

impl<const N: usize> MultiPcm<N> {
    const IS_OPL4: bool = N == OPL4_VOICES;

    fn numbers() -> &'static [(MacroKind, u8, Field)] {
        &NUMBERS[..if Self::IS_OPL4 { NUMBERS.len() } else { LFO_NUMBERS }]
    }
}

impl<const N: usize> Model<N> for MultiPcm<N> {
    fn new(setup: &Setup) -> (Self, Spec) {
        let (clock, divider, memory) = if Self::IS_OPL4 {
            (setup.clock(&OPL4_CLOCKS), OPL4_CLOCKS_PER_SAMPLE, setup.choice("ramSize", &OPL4_MEMORIES))
        } else {
            (setup.clock(&[10e6]), 224, 2 << 20)
        };
        let rate = Rate::step((divider * ONE_FRAME).into(), clock, ONE_FRAME, MAX_PITCH);
        let storage = Storage::bytes(LONGEST, memory);
        let mut spec = Spec::new(clock / divider, MAX_VOLUME, rate, PanLaw::FIFTEEN_POSITIONS, storage);
        (spec.has_envelopes, spec.obeys_same_volume, spec.scales_generic_macros) = (true, true, false);
        let rules = &mut spec.rules;
        (rules.has_release, rules.repeats_volume, rules.slides_from_macro_volume) = (true, false, false);
        (rules.volume_curve, rules.max_raw) = (VolumeCurve::Logarithmic, 0x3fff);
        (Self { chip: WaveUnit::default(), patches: [MultiPcmPatch::default(); N] }, spec)
    }

    /// Each position takes about 3 dB from the far side, and the last all. Position 0 is mute.
    fn gain(&self, _: &Voice, channel: &Channel) -> Frame {
        let position = channel.pan[0];
        let share = |steps: i32| match steps {
            _ if position == 0 || steps >= PAN_REACH => 0,
            ..=0 => 32,
            _ => (32 - 8 * (steps % 2)) >> (steps / 2),
        };
        channel.gain([position - PAN_REACH - 1, PAN_REACH + 1 - position].map(share), 32.0 * 16.0)
    }

    fn chip(&mut self) -> Option<&mut impl PcmChip<N>> {
        Some(&mut self.chip)
    }

    fn clip(&self, storage: &mut Storage, sample: &Sample) -> Clip {
        storage.bits = match sample.depth {
            SampleDepth::Pcm16 if Self::IS_OPL4 => 16,
            SampleDepth::Pcm12 => 12,
            _ => 8,
        };
        let clip = storage.clip(sample);
        storage.room = storage.room.saturating_sub(clip.frames.len() * (storage.bits as usize - 8) / 8);
        clip
    }

    fn note(&mut self, instrument: &Instrument, lane: Lane) {
        if lane.voice.instrument_changed {
            self.patches[lane.index] = patch_of(instrument);
        }
    }

    fn command(&mut self, _: &Context, lane: Lane, command: Command) -> bool {
        if command == Command::NoteOff {
            lane.voice.stop_macros();
        }
        !matches!(command, Command::SamplePosition(_))
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, Effect { code, value }: Effect) -> bool {
        let (patch, is_on) = (&mut self.patches[lane.index], value & 1 != 0);
        match (code, Self::numbers().get(usize::from(code.wrapping_sub(SET_FIRST_NUMBER)))) {
            _ if stage != Stage::AfterNote => return false,
            (_, Some((_, limit, field))) => *field(patch) = value & limit,
            _ if !Self::IS_OPL4 => return false,
            (SET_DAMP, _) => patch.damp = is_on,
            (SET_PSEUDO_REVERB, _) => patch.pseudo_reverb = is_on,
            (SET_LFO_RESET, _) => patch.lfo_reset = is_on,
            // Furnace takes this effect, and then does not store its value.
            (SET_LEVEL_DIRECT, _) => {}
            _ => return false,
        }
        true
    }

    fn tick(&mut self, cx: &Context, Lane { index, voice, channel, .. }: Lane) {
        if let Some(level) = voice.macros.fresh(MacroKind::Volume).filter(|_| channel.is_generic) {
            voice.output_volume =
                voice.scaled_by_macro(cx, level.saturating_mul(MAX_VOLUME) / GENERIC_MACRO_VOLUME);
        }
        voice.pending.key_on |= voice.active && voice.macros.fires(MacroKind::PhaseReset);
        for &(kind, limit, field) in Self::numbers() {
            if let Some(value) = voice.macros.fresh(kind) {
                *field(&mut self.patches[index]) = value as u8 & limit;
            }
        }
    }

    fn flush(&mut self, cx: &Context, Lane { index, voice, .. }: Lane, pending: Pending) {
        let (patch, unit) = (&mut self.patches[index], &mut self.chip.voices[index]);
        if pending.key_on && !Self::IS_OPL4 {
            // The MultiPCM reads the patch from its memory at each note, and lacks the switches.
            let own = patch_of(cx.instrument(voice.instrument));
            *patch = MultiPcmPatch {
                damp: false,
                pseudo_reverb: false,
                lfo_reset: false,
                level_direct: true,
                ..own
            };
        }
        set_patch(unit, patch);
        unit.set_attenuation((MAX_VOLUME - voice.output_volume).max(0) as u8, patch.level_direct);
        if pending.any() {
            set_pitch(unit, voice);
        }
        if pending.key_on {
            unit.key_on();
        } else if pending.key_off {
            unit.key_off();
        }
    }
}

fn patch_of(instrument: &Instrument) -> MultiPcmPatch {
    if instrument.kind == InstrumentType::MultiPcm { instrument.multi_pcm } else { MultiPcmPatch::default() }
}

fn set_patch(unit: &mut WaveVoice, patch: &MultiPcmPatch) {
    unit.shape = WaveShape {
        attack_rate: patch.attack_rate,
        decay_rate: patch.decay_rate,
        decay_level: patch.decay_level,
        decay2_rate: patch.decay2_rate,
        release_rate: patch.release_rate,
        rate_correction: patch.rate_correction,
        damp: patch.damp,
        pseudo_reverb: patch.pseudo_reverb,
    };
    (unit.lfo_rate, unit.lfo_is_reset) = (patch.lfo_rate, patch.lfo_reset);
    (unit.vibrato_depth, unit.tremolo_depth) = (patch.vibrato_depth, patch.tremolo_depth);
}

fn set_pitch(unit: &mut WaveVoice, voice: &Voice) {
    if voice.note.is_raw() {
        // Furnace gives the F-number only the low byte.
        let [number, octave] = (voice.pitch() as u16).to_le_bytes();
        (unit.number, unit.octave) = (number.into(), (octave << 4) as i8 >> 4);
    } else {
        let pitch = voice.pitch().clamp(1 << NUMBER_BITS, MAX_PITCH);
        let doublings = pitch.ilog2() - NUMBER_BITS;
        (unit.number, unit.octave) = ((pitch >> doublings) as u16 % (1 << NUMBER_BITS), doublings as i8 - 8);
    }
}
