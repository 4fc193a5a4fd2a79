//! Dave: three tones and noise, and on each side a sample that takes their place.

use bellows_chips::{Chip, Dave};

use super::{follow, obey_changes, sliding_rules, stereo};
use crate::command::{Command, Effect, Stage};
use crate::drivers::hand_fed::{DueFrame, HandFed, run_and_skip_fed};
use crate::drivers::setup::voices;
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Legato, Rules, VolumeCurve};
use crate::voice::wave::SET_WAVE;

const CLOCK: f64 = 8e6;
const DIVIDER: f64 = 8.0;
const MAX_PITCH: i32 = 0x3_ffff;
const MAX_PERIOD: i32 = 0xfff;
const MAX_SAMPLE_PITCH: i32 = 0xff_ffff;
const MAX_SAMPLE_RATE: i32 = 200_000;
const FULL: u8 = 63;
const NOISE: usize = 3;
const FIRST_SAMPLER: usize = 4;
const SAMPLE_MIDDLE: i32 = 32;
const CONVERTERS: [u8; 2] = [0x08, 0x10];

/// Each wave's distortion, and what its pitch is divided by.
const WAVES: [(u8, i32); 5] = [(0, 4), (1, 10), (1, 30), (2, 63), (3, 32)];
/// The second and third waves sample a counter of 15 steps. These turn what is left of a period
/// after 15s into a remainder that gives 5 steps, or all 15.
const REMAINDERS: [[u8; 15]; 2] =
    [[2, 2, 2, 2, 5, 5, 5, 8, 8, 8, 11, 11, 11, 11, 11], [0, 1, 3, 3, 3, 6, 6, 7, 7, 10, 10, 12, 12, 13, 13]];

const SET_NOISE_CLOCK: u8 = 0x11;
const FIRST_SWITCH: u8 = 0x12;
const SET_DIVIDER: u8 = 0x16;

#[derive(Clone, Copy)]
struct Channel {
    wave: u8,
    noise_clock: u8,
    /// From bit 0: high pass, ring modulation, swapped counters, low pass.
    switches: u8,
    pans: [u8; 2],
    /// Panning waits for the next note or volume.
    volumes_are_due: bool,
    volumes: [u8; 2],
}

#[derive(Clone)]
pub struct DaveDriver {
    chip: Dave,
    clock: u32,
    channels: [Channel; Dave::CHANNELS],
    /// A bit for each tone that is to start again.
    restarts: u8,
    feeds: [HandFed; 2],
    sample_volumes: [i32; 2],
}

impl Driver for DaveDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (clock, tuning) = (setup.clock(&[CLOCK]), setup.tuning());
        let describe = |index| {
            let (max_raw, law) = match index {
                ..FIRST_SAMPLER => (MAX_PERIOD, tuning.period(clock.into(), DIVIDER, MAX_PITCH)),
                _ => (MAX_SAMPLE_PITCH, tuning.frequency(1.0, MAX_SAMPLE_PITCH)),
            };
            (Rules { legato: Legato::Plain, ..sliding_rules(FULL.into(), VolumeCurve::Linear, max_raw) }, law)
        };
        let channel = Channel {
            wave: 0,
            noise_clock: 0,
            switches: 0,
            pans: [FULL; 2],
            volumes_are_due: false,
            volumes: [0; 2],
        };
        let driver = Self {
            chip: Dave::default(),
            clock,
            channels: [channel; _],
            restarts: 0,
            feeds: [HandFed::new(clock); 2],
            sample_volumes: [0; 2],
        };
        (driver, voices(Dave::CHANNELS, describe))
    }

    fn output(&self) -> Output {
        stereo(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let channel = &mut self.channels[voice.index];
        match (voice.index.checked_sub(FIRST_SAMPLER), command) {
            (_, Command::Pan { left, right }) => channel.pans = [left >> 2, right >> 2],
            (None, _) | (_, Command::Volume(_)) => {
                channel.volumes_are_due |= obey_changes(cx, voice, command);
            }
            (Some(side), _) => self.feeds[side].obey(cx, voice, command, 1.0, MAX_SAMPLE_PITCH),
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let channel = &mut self.channels[voice.index];
        match effect.code {
            _ if stage != Stage::BeforeNote => return false,
            SET_WAVE => channel.wave = effect.value.min(WAVES.len() as u8 - 1),
            SET_NOISE_CLOCK => channel.noise_clock = effect.value,
            FIRST_SWITCH..SET_DIVIDER => {
                let place = effect.code - FIRST_SWITCH;
                channel.switches = channel.switches & !(1 << place) | u8::from(effect.value > 0) << place;
            }
            SET_DIVIDER => self.chip.write(Dave::SYSTEM, u8::from(effect.value > 0) << 1),
            _ => return false,
        }
        voice.pending.pitch = true;
        true
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        let Channel { wave, noise_clock, switches, pans: [left, right], volumes_are_due, .. } =
            &mut self.channels[voice.index];
        voice.pending.pitch |= follow(voice, MacroKind::Wave, wave)
            | follow(voice, MacroKind::Duty, noise_clock)
            | follow(voice, MacroKind::Extra1, switches);
        *volumes_are_due |= follow(voice, MacroKind::PanLeft, left)
            | follow(voice, MacroKind::PanRight, right)
            | voice.macros.fresh(MacroKind::Volume).is_some();
        match voice.index {
            _ if !voice.macros.fires(MacroKind::PhaseReset) => {}
            ..NOISE => self.restarts |= 1 << voice.index,
            NOISE => {}
            _ => self.feeds[voice.index - FIRST_SAMPLER].stream.restart(),
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        let is_sampled = self.feeds.map(|feed| feed.stream.is_playing());
        for voice in voices {
            let (pending, channel) = (voice.take_pending(), &mut self.channels[voice.index]);
            if let Some(side) = voice.index.checked_sub(FIRST_SAMPLER) {
                self.feeds[side].stream.rate = voice.pitch().clamp(0, MAX_SAMPLE_RATE) as u32;
                self.sample_volumes[side] = voice.output_volume;
                continue;
            }
            if std::mem::take(&mut channel.volumes_are_due) || pending.key_on || pending.key_off {
                let volume = voice.heard_volume() as u16 & u16::from(FULL);
                channel.volumes = channel.pans.map(|pan| (volume * u16::from(pan & FULL)).div_ceil(64) as u8);
            }
            for side in (0..2).filter(|&side| voice.index > 0 || !is_sampled[side]) {
                self.chip.write(Dave::VOLUMES[side] + voice.index as u16, channel.volumes[side]);
            }
            if pending.any() {
                channel.write_mode(&mut self.chip, voice);
            }
        }
        let converters = (0..2).map(|side| CONVERTERS[side] * u8::from(is_sampled[side])).sum::<u8>();
        self.chip.write(Dave::CONTROL, converters | std::mem::take(&mut self.restarts));
        self.chip.write(Dave::CONTROL, converters);
    }

    run_and_skip_fed!();
}

impl DaveDriver {
    fn writer(&self) -> impl Fn(&mut Dave, DueFrame) + use<> {
        let volumes = self.sample_volumes;
        move |chip, frame| {
            let level = (i32::from(frame.unsigned()) + i32::from(i8::MIN)) * volumes[frame.channel];
            chip.write(Dave::VOLUMES[frame.channel], ((level >> u8::BITS) + SAMPLE_MIDDLE) as u8);
        }
    }
}

impl Channel {
    fn write_mode(self, chip: &mut Dave, voice: &Voice) {
        let (wave, filters) = (self.wave & 7, self.switches << 6);
        if voice.index == NOISE {
            let control = filters | (self.switches >> 2 & 3) << 4 | wave.min(3) << 2 | self.noise_clock & 3;
            return chip.write(Dave::NOISE_CONTROL, control);
        }
        let (distortion, divider) = WAVES.get(usize::from(wave)).copied().unwrap_or((0, 1));
        let period = (voice.pitch() / divider).clamp(1, MAX_PERIOD);
        let period = match wave {
            _ if voice.note.is_raw() => voice.pitch() & MAX_PERIOD,
            1 | 2 => period / 15 * 15 + i32::from(REMAINDERS[usize::from(wave) - 1][period as usize % 15]),
            // Sampled every 31 ticks, the counter of 5 bits would stand still.
            3 if period % 30 == period / 30 - 1 => period + 1,
            _ => period,
        };
        let [low, high, ..] = period.to_le_bytes();
        write_all(chip, 2 * voice.index as u16, [low, filters | distortion << 4 | high]);
    }
}
