//! The Game Boy Advance's two DMA channels, and the MinMod mixer that plays through them.

use bellows_chips::pcm::{MinMod, MinModEcho, PcmChip};
use bellows_core::{Frame, SILENCE};

use super::{Channel, Lane, Model, Offset, PanLaw, Rate, Spec, Storage, Waves, build};
use crate::command::{Command, Effect, Stage};
use crate::drivers::{Build, Context, Setup};
use crate::file::{Instrument, MacroKind};
use crate::voice::Voice;
use crate::voice::rules::SlideStart;

pub const BUILD_DMA: Build = build::<Dma, 2, 2>();
pub const BUILD_MIN_MOD: Build = build::<Mixer, MIXER_CHANNELS, MIXER_CHANNELS>();

const CLOCK: u32 = 1 << 24;
const CARTRIDGE: Storage = Storage::bytes(usize::MAX, 1 << 25);

fn converter_bits(setup: &Setup) -> u32 {
    setup.flags().int("dacDepth", 9).clamp(6, 9) as u32
}

const DMA_VOLUME: i32 = 2;

#[derive(Clone)]
struct Dma;

impl Model<2> for Dma {
    fn new(setup: &Setup) -> (Self, Spec) {
        let (clock, bits) = (setup.clock(&[CLOCK.into()]), converter_bits(setup));
        let hertz = f64::from(clock);
        let rate =
            Rate::Period { base: hertz / 16.0, hertz, shortest: 1, longest: 0x3ff_ffff, counts_up: false };
        let mut spec = Spec::new(clock >> bits, DMA_VOLUME, rate, PanLaw::Fixed, CARTRIDGE);
        (spec.mixer, spec.offset) = (spec.mixer.with_depth(bits), Offset::Lingers);
        (spec.rules.slides_from_macro_volume, spec.rules.slide_start) = (false, SlideStart::RestartsMacros);
        (Self, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let top = voice.rules.macro_volume;
        let envelope = channel.envelope.map_or(DMA_VOLUME, |level| level.clamp(0, top) * DMA_VOLUME / top);
        channel.gain(channel.pan.map(|is_on| is_on * voice.volume * envelope / DMA_VOLUME), DMA_VOLUME as f32)
    }

    fn command(&mut self, _: &Context, lane: Lane, command: Command) -> bool {
        let Command::Pan { left, right } = command else { return true };
        lane.channel.pan = [left, right].map(|side| (side > 0).into());
        false
    }

    fn tick(&mut self, _: &Context, Lane { voice, channel, .. }: Lane) {
        let [left, right] = [MacroKind::PanLeft, MacroKind::PanRight].map(|kind| voice.macros.fresh(kind));
        let switches =
            if channel.is_generic { [left, right] } else { [2, 1].map(|bit| left.map(|both| both & bit)) };
        for (pan, switch) in channel.pan.iter_mut().zip(switches) {
            *pan = switch.map_or(*pan, |level| (level > 0).into());
        }
    }
}

const MIXER_CHANNELS: usize = 16;
const MIXER_VOLUME: i32 = 255;
const MIXER_UNITY: f32 = 32_768.0;

const SET_ECHO: u8 = 0x11;
const SET_INVERSION: u8 = 0x12;

#[derive(Clone)]
struct Mixer {
    chip: MinMod,
    /// In 65536ths.
    volume_scale: i32,
    longest_delay: usize,
}

impl Model<MIXER_CHANNELS> for Mixer {
    fn new(setup: &Setup) -> (Self, Spec) {
        let flags = setup.flags();
        let chip = MinMod::new(flags.int("sampRate", 21_845) as u32, converter_bits(setup));
        let rate = Rate::step(CLOCK.into(), chip.mixer_hz(), CLOCK, 0xfff_ffff);
        let spec = Spec {
            channels: flags.int("channels", 16).max(1) as usize,
            waves: Waves { refits: true, ..Waves::BYTES },
            obeys_same_volume: true,
            ..Spec::new(chip.sample_rate(), MIXER_VOLUME, rate, PanLaw::Sides(MIXER_VOLUME), CARTRIDGE)
        };
        let longest_delay = flags.int("mixBufs", 15).clamp(1, 15) as usize - 1;
        (Self { chip, volume_scale: flags.int("volScale", 4096).clamp(0, 1 << 15), longest_delay }, spec)
    }

    fn gain(&self, voice: &Voice, channel: &Channel) -> Frame {
        let scale = if self.chip.echoes[voice.index].delay > 0 { 1 << 15 } else { self.volume_scale };
        let volumes = channel.pan.map(|pan| (voice.output_volume * pan * scale) >> 16);
        if voice.active { channel.gain(volumes, MIXER_UNITY) } else { SILENCE }
    }

    fn chip(&mut self) -> Option<&mut impl PcmChip<MIXER_CHANNELS>> {
        Some(&mut self.chip)
    }

    /// Slides head for the written note, wherever the sample map moved the first.
    fn note(&mut self, _: &Instrument, lane: Lane) {
        lane.voice.transposition = 0;
    }

    fn effect(&mut self, _: &Context, lane: Lane, stage: Stage, effect: Effect) -> bool {
        match (stage, effect.code) {
            (Stage::AfterNote, SET_ECHO) => {
                let (delay, side) =
                    (usize::from(effect.y()).min(self.longest_delay), usize::from(!effect.x() & 1));
                self.chip.echoes[lane.index] = MinModEcho { delay, side };
            }
            (Stage::AfterNote, SET_INVERSION) => lane.channel.inverted = [effect.x() != 0, effect.y() != 0],
            _ => return false,
        }
        true
    }

    fn tick(&mut self, cx: &Context, lane: Lane) {
        self.chip.set_tick_rate(cx.tick_rate);
        if let Some(switches) = lane.voice.macros.fresh(MacroKind::Extra1) {
            lane.channel.inverted = [switches & 2 != 0, switches & 1 != 0];
        }
    }
}
