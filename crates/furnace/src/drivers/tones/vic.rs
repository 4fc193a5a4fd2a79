//! VIC-20: three tones an octave apart and noise, with one volume. Timed writes load a tone's wave.

use bellows_chips::{Chip, Vic};
use bellows_core::Sink;

use super::{mono, obey_changes};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::{NTSC, PAL, voices};
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};
use crate::voice::wave::SET_WAVE;

const CLOCKS: [f64; 2] = [NTSC * 2.0 / 7.0, PAL / 4.0];
const DIVIDER: f64 = 32.0;
const MAX_PERIOD: i32 = 0x400;
const RULES: Rules = Rules { max_raw: 0xff, ..Rules::with_volume(15, VolumeCurve::Truncated) };
const CHANNELS: usize = 4;
const NOISE: usize = 3;
/// By so many octaves each channel's period is shortened.
const OCTAVES: [u8; CHANNELS] = [2, 1, 0, 1];
const ENABLE: u8 = 0x80;

/// A load is a write at each of so many steps: zeros for as long as the slowest period, then the
/// bits of the wave, then the pitch.
const LOAD_STEPS: u32 = 137;
const STEP_CLOCKS: u32 = 16;
const WAVE_BITS: u32 = 6;
/// The registers that shift each tone once in a step.
const LOAD_RATES: [u8; NOISE] = [0x7e, 0x7d, 0x7b];
/// One start for each of the 16 cycles that the shift register can be in.
const WAVES: [u8; 16] = [0, 2, 4, 6, 8, 10, 11, 14, 18, 20, 22, 24, 26, 36, 42, 44];

#[derive(Clone, Copy, Default)]
struct Channel {
    wave: u8,
    is_muted_by_macro: bool,
    register: u8,
    /// Until the load writes the pitch.
    load_clocks: u32,
}

#[derive(Clone)]
pub struct VicDriver {
    chip: Vic,
    clock: u32,
    channels: [Channel; CHANNELS],
}

impl Driver for VicDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let law = setup.tuning().period(clock.into(), DIVIDER, MAX_PERIOD);
        let chip = Vic::new(!setup.flags().bool("filterOff", false), clock);
        (Self { chip, clock, channels: Default::default() }, voices(CHANNELS, |_| (RULES, law)))
    }

    fn output(&self) -> Output {
        mono(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        self.channels[voice.index].is_muted_by_macro &= !matches!(command, Command::NoteOn(_));
        if obey_changes(cx, voice, command) {
            self.chip.write(Vic::VOLUME, voice.output_volume as u8);
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_wave = (stage, effect.code) == (Stage::BeforeNote, SET_WAVE);
        if is_wave {
            (self.channels[voice.index].wave, voice.pending.key_on) = (effect.value & 0x0f, true);
        }
        is_wave
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        let channel = &mut self.channels[voice.index];
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.chip.write(Vic::VOLUME, voice.output_volume as u8);
        }
        if let Some(is_muted) = voice.macros.fresh(MacroKind::Duty).map(|switch| switch == 0)
            && std::mem::replace(&mut channel.is_muted_by_macro, is_muted) != is_muted
        {
            (voice.pending.key_on, voice.pending.key_off) = (!is_muted, is_muted);
        }
        if let Some(wave) = voice.macros.fresh(MacroKind::Wave).filter(|&wave| wave != channel.wave.into()) {
            (channel.wave, voice.pending.key_on) = (wave as u8 & 0x0f, true);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            let (pending, channel) = (voice.take_pending(), &mut self.channels[voice.index]);
            let address = Vic::FIRST_VOICE + voice.index as u16;
            channel.register = match voice.pitch() >> OCTAVES[voice.index] {
                _ if voice.note.is_raw() => voice.pitch() as u8,
                period @ ..128 => !(period.max(1) as u8),
                _ => u8::MAX,
            };
            if pending.key_off {
                channel.load_clocks = 0;
                self.chip.write(address, 0);
            } else if pending.key_on && voice.index != NOISE {
                channel.load_clocks = (LOAD_STEPS - 1) * STEP_CLOCKS;
                self.chip.write(address, LOAD_RATES[0]);
            } else if (pending.key_on || pending.pitch && voice.active) && channel.load_clocks == 0 {
                self.chip.write(address, channel.register);
            }
        }
    }

    fn run(&mut self, _: &Context, clocks: u32, sink: &mut impl Sink) {
        self.load_during(clocks, |chip, span| chip.run(span, sink));
    }

    fn skip(&mut self, _: &Context, clocks: u32) {
        self.load_during(clocks, Vic::skip);
    }
}

impl VicDriver {
    fn load_during(&mut self, mut clocks: u32, mut pass: impl FnMut(&mut Vic, u32)) {
        let to_next_write = |channel: &Channel| {
            let steps_after = (channel.load_clocks.checked_sub(1)? / STEP_CLOCKS).min(WAVE_BITS);
            Some(channel.load_clocks - steps_after * STEP_CLOCKS)
        };
        while clocks > 0 {
            let span = self.channels.iter().filter_map(to_next_write).fold(clocks, u32::min);
            pass(&mut self.chip, span);
            clocks -= span;
            for ((channel, rate), address) in self.channels.iter_mut().zip(LOAD_RATES).zip(Vic::FIRST_VOICE..)
            {
                let is_due = to_next_write(channel) == Some(span);
                channel.load_clocks = channel.load_clocks.saturating_sub(span);
                if is_due {
                    let wave = WAVES[usize::from(channel.wave)];
                    let bit =
                        (channel.load_clocks / STEP_CLOCKS).checked_sub(1).map(|place| wave >> place & 1);
                    self.chip.write(address, bit.map_or(channel.register, |bit| rate | (bit * ENABLE)));
                }
            }
        }
    }
}
