//! NES and 5E01: two pulses, a triangle and a noise. The sample channel has a module of its own.

mod mmc5;
mod sampler;

use bellows_chips::{Chip, Nes, NesRegion};
use bellows_core::Sink;

use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::{ChipId, MacroKind};
use crate::voice::Voice;
use crate::voice::pitch::{C0, OCTAVE};
use crate::voice::rules::{Legato, Rules, VolumeCurve};
pub use mmc5::Mmc5Driver;
use sampler::Sampler;

pub const CLOCKS: [f64; 3] = [NTSC / 2.0, PAL * 3.0 / 8.0, PAL * 2.0 / 5.0];
const GAIN: f32 = 2.0;
const DIVIDER: f64 = 16.0;
const TRIANGLE: usize = 2;
const NOISE: usize = 3;
const SAMPLE: usize = 4;
const MAX_VOLUME: i32 = 15;
const MAX_PERIOD: i32 = 0x7ff;
const SLOWEST_RATE: i32 = 15;
const SLOWEST_ENHANCED_RATE: i32 = 31;

/// Each channel has four registers from here.
const FIRST_REGISTER: u16 = 0x4000;
const CONTROL: u16 = 0;
const SWEEP: u16 = 1;
const WAVE: u16 = 1;
const PERIOD: u16 = 2;
const LENGTH: u16 = 3;
const ENABLE: u16 = 0x4015;
const FRAME_COUNTER: u16 = 0x4017;

const ALL_CHANNELS: u8 = 0x1f;
/// An endless note at a constant volume.
const STEADY: u8 = 3;
const SWEEP_ON: u8 = 0x80;
/// Set even while the sweep is off, or low notes would be muted.
const SWEEP_UP: u8 = 0x08;
const LONGEST: u8 = 0x1f;

const SET_DUTY: u8 = 0x12;
const START_SWEEP_UP: u8 = 0x13;
const START_SWEEP_DOWN: u8 = 0x14;
const SET_ENVELOPE_MODE: u8 = 0x15;
const SET_LENGTH: u8 = 0x16;
const SET_FRAME_MODE: u8 = 0x17;
const SET_LINEAR_COUNTER: u8 = 0x19;

#[derive(Clone, Copy)]
struct Channel {
    duty: u8,
    envelope_mode: u8,
    length: u8,
    sweep: u8,
    sweep_is_new: bool,
    /// Writing the period's top restarts a pulse, so it is written only when it is unknown or changes.
    period_top: Option<u8>,
}

#[derive(Clone)]
pub struct NesDriver {
    chip: Nes,
    clock: u32,
    is_enhanced: bool,
    notes_end_sweeps: bool,
    channels: [Channel; SAMPLE],
    linear_counter: u8,
    sampler: Sampler,
}

impl Driver for NesDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let tone = Rules {
            off_stops_arpeggio: true,
            max_raw: MAX_PERIOD,
            ..Rules::with_volume(MAX_VOLUME, VolumeCurve::LinearUnlessOld)
        };
        let sample = Rules { max_raw: SLOWEST_RATE, ..tone };
        let noise = Rules { notes_are_indices: true, legato: Legato::Ignored, ..sample };
        let law = setup.tuning().period(clock.into(), DIVIDER, MAX_PERIOD + 1);
        let channel = Channel {
            duty: 0,
            envelope_mode: STEADY,
            length: LONGEST,
            sweep: SWEEP_UP,
            sweep_is_new: false,
            period_top: None,
        };
        let (region, is_enhanced) =
            (setup.choice("clockSel", &NesRegion::ALL), setup.chip().id == ChipId::Nes5e01);
        let mut driver = Self {
            chip: if is_enhanced { Nes::enhanced(region, clock) } else { Nes::new(region, clock) },
            is_enhanced,
            clock,
            notes_end_sweeps: setup.flags().bool("resetSweep", false),
            channels: [channel; SAMPLE],
            linear_counter: u8::MAX,
            sampler: Sampler::new(setup, clock),
        };
        driver.chip.write(ENABLE, ALL_CHANNELS);
        (0..TRIANGLE).for_each(|pulse| driver.write(pulse, SWEEP, SWEEP_UP));
        (0..SAMPLE).for_each(|channel| driver.write_silence(channel));
        (driver, voices(SAMPLE + 1, |channel| ([tone, tone, tone, noise, sample][channel], law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: GAIN, stereo: false }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        if voice.index == SAMPLE {
            return self.sampler.command(cx, &mut self.chip, voice, command);
        }
        if command == Command::Volume(voice.volume) {
            return;
        }
        voice.obey(cx, command);
        let sounds = match command {
            Command::NoteOn(_) => {
                self.end_old_sweep(voice.index);
                voice.index == TRIANGLE || !cx.compat.broken_output_volume_2
            }
            Command::Volume(_) => voice.active,
            _ => false,
        };
        if sounds {
            // The triangle has no volume, and only its macro can silence it.
            self.write_volume(voice.index, if voice.index == TRIANGLE { MAX_VOLUME } else { voice.volume });
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let (index, value) = (voice.index, effect.value);
        match (effect.code, index) {
            _ if stage != Stage::BeforeNote => return false,
            (SET_DUTY, ..SAMPLE) => {
                self.channels[index].duty = value;
                self.show_settings(voice);
            }
            (SET_ENVELOPE_MODE, ..SAMPLE) => {
                self.channels[index].envelope_mode = value & STEADY;
                self.show_settings(voice);
            }
            (START_SWEEP_UP | START_SWEEP_DOWN, ..TRIANGLE) => {
                let direction = if effect.code == START_SWEEP_UP { SWEEP_UP } else { 0 };
                let sweep = if value == 0 { SWEEP_UP } else { SWEEP_ON | direction | value & !SWEEP_UP };
                (self.channels[index].sweep, self.channels[index].sweep_is_new) = (sweep, true);
                self.write(index, SWEEP, sweep);
            }
            (SET_LENGTH, ..SAMPLE) => {
                self.channels[index].length = value & LONGEST;
                self.restart(voice);
            }
            (SET_FRAME_MODE, _) => self.chip.write(FRAME_COUNTER, u8::from(value != 0) << 7),
            (SET_LINEAR_COUNTER, TRIANGLE) => {
                self.linear_counter = value;
                if voice.active {
                    self.write_volume(TRIANGLE, voice.output_volume);
                    self.restart(voice);
                }
            }
            _ => return self.sampler.effect(cx, &mut self.chip, effect),
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let Some(channel) = self.channels.get_mut(voice.index) else { return };
        channel.sweep_is_new = false;
        let (volume, duty) = (voice.macros.fresh(MacroKind::Volume), voice.macros.fresh(MacroKind::Duty));
        if let Some(duty) = duty {
            channel.duty = match voice.index {
                NOISE if cx.compat.proper_noise_layout => duty as u8 & 1,
                NOISE => (duty as u8).min(1),
                _ => duty as u8,
            };
        }
        if volume.is_some() || duty.is_some() && voice.index != TRIANGLE {
            self.write_volume(voice.index, voice.output_volume);
        }
        if duty.is_some() && voice.index == TRIANGLE {
            self.show_settings(voice);
        }
        voice.pending.pitch |= match voice.index {
            TRIANGLE => volume.is_some(),
            NOISE => duty.is_some(),
            _ => false,
        };
        if voice.index != NOISE && voice.macros.fires(MacroKind::PhaseReset) {
            self.restart(voice);
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for voice in voices[..SAMPLE].iter_mut().filter(|voice| voice.pending.any()) {
            self.write_note(cx, voice);
        }
        self.sampler.flush(cx, &mut self.chip, &mut voices[SAMPLE]);
    }

    fn run(&mut self, cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.sampler.run(cx, &mut self.chip, clocks, sink);
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        self.sampler.skip(cx, &mut self.chip, clocks);
    }
}

impl NesDriver {
    fn end_old_sweep(&mut self, index: usize) {
        let channel = &mut self.channels[index];
        if self.notes_end_sweeps && channel.sweep != SWEEP_UP && !channel.sweep_is_new {
            (channel.sweep, channel.period_top) = (SWEEP_UP, None);
            self.write(index, SWEEP, SWEEP_UP);
        }
    }

    fn restart(&mut self, voice: &mut Voice) {
        (self.channels[voice.index].period_top, voice.pending.pitch) = (None, true);
    }

    /// Passes on a new duty or envelope mode.
    fn show_settings(&mut self, voice: &mut Voice) {
        match voice.index {
            NOISE => voice.pending.pitch = true,
            TRIANGLE => self.write(TRIANGLE, WAVE, self.channels[TRIANGLE].duty),
            pulse if voice.active => self.write_volume(pulse, voice.output_volume),
            pulse => self.write_silence(pulse),
        }
    }

    fn write_note(&mut self, cx: &Context, voice: &mut Voice) {
        let (index, pending) = (voice.index, voice.take_pending());
        if pending.key_off {
            self.write_silence(index);
        }
        let channel = &mut self.channels[index];
        let [low, top] = match (index, voice.note.is_raw()) {
            (NOISE, true) => [channel.duty << 7 | (voice.pitch() & SLOWEST_RATE) as u8, 0],
            (NOISE, false) if self.is_enhanced => {
                [channel.duty << 7 | (!voice.pitch().saturating_sub(C0) & SLOWEST_ENHANCED_RATE) as u8, 0]
            }
            (NOISE, false) => {
                [channel.duty << 7 | noise_rate(voice.pitch(), cx.compat.proper_noise_layout), 0]
            }
            _ => voice.pitch_less_one(MAX_PERIOD).to_le_bytes(),
        };
        // A sweep has moved the period since it was written.
        let swept = pending.key_on && channel.sweep != SWEEP_UP;
        let writes_top = channel.period_top.replace(top) != Some(top) || swept || index >= TRIANGLE;
        let length = channel.length;
        self.write(index, PERIOD, low);
        if writes_top {
            self.write(index, LENGTH, length << 3 | top);
        }
    }

    fn write_volume(&mut self, index: usize, volume: i32) {
        let Channel { duty, envelope_mode, .. } = self.channels[index];
        let control = match index {
            TRIANGLE if volume == 0 => 0,
            TRIANGLE => self.linear_counter,
            _ => duty << 6 | envelope_mode << 4 | volume as u8,
        };
        self.write(index, CONTROL, control);
    }

    fn write_silence(&mut self, index: usize) {
        self.write(index, CONTROL, if index == TRIANGLE { 0 } else { STEADY << 4 });
    }

    fn write(&mut self, channel: usize, register: u16, value: u8) {
        self.chip.write(FIRST_REGISTER + 4 * channel as u16 + register, value);
    }
}

/// The 16 rates repeat up the keyboard. DefleMask gave each octave twelve of them instead, with the
/// four fastest at the start of octaves 3, 5 and 7.
fn noise_rate(note: i32, proper_layout: bool) -> u8 {
    let step = note.saturating_sub(C0);
    let rate = match (step.max(0) / OCTAVE, step.max(0) % OCTAVE) {
        _ if proper_layout => !step & SLOWEST_RATE,
        (0, key) => (SLOWEST_RATE - key).min(6),
        (3 | 5 | 7, key @ ..4) => 3 - key,
        (..8, key) => SLOWEST_RATE - key,
        _ => SLOWEST_RATE,
    };
    rate as u8
}
