//! Atari TIA: two channels whose 5-bit dividers reach few notes, unless a program alternates two of them.

use bellows_chips::{Chip, Tia, TiaMixing};
use bellows_core::Sink;

use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::pitch::{C0, OCTAVE, PitchLaw};
use crate::voice::rules::{Arpeggio, Legato, Rules, SlideStart, VolumeCurve};

const CLOCKS: [f64; 2] = [NTSC, PAL * 4.0 / 5.0];
const GAIN: f32 = 0.5;
const CHANNELS: usize = 2;
const SET_SHAPE: u8 = 0x10;
/// Notes and dividers both count in 256ths.
const FINE: i32 = 256;
const MAX_DIVIDER: i32 = 31;

const SQUARE: u8 = 4;
/// Squares below these notes are played with slower shapes. Old songs change one note lower.
const LOW_SQUARES: [(i32, u8); 2] = [(40, 6), (59, 12)];
/// Furnace's measure of each shape's cycle, in ticks of `CLOCKS_PER_TICK`.
const CYCLES: [f64; 16] =
    [1.0, 30.0, 465.0, 58.125, 4.0, 4.0, 62.0, 62.0, 63.875, 62.0, 62.0, 1.0, 12.0, 12.0, 186.0, 186.0];
const CLOCKS_PER_TICK: f64 = 28.5;
/// The same in old songs, which ignore the clock and have no divider for a steady level.
const OLD_CYCLES: [f64; 16] =
    [0.0, 30.6, 480.0, 60.0, 4.05, 4.05, 63.0, 63.0, 63.0, 63.0, 63.0, 0.0, 12.0, 12.0, 189.0, 189.0];
const OLD_TICK_RATE: f64 = 4.0 * 31_400.0;
/// The program for software pitch looks at a channel once in two lines of the picture.
const CLOCKS_PER_VISIT: u32 = 456;

#[derive(Clone, Copy)]
struct Channel {
    shape: u8,
    divider: i32,
    /// For software pitch: the fractions that have added up, and the clocks until the next choice.
    excess: i32,
    wait: u32,
}

#[derive(Clone)]
pub struct TiaDriver {
    chip: Tia,
    output: Output,
    has_software_pitch: bool,
    has_old_pitch: bool,
    channels: [Channel; CHANNELS],
}

impl Driver for TiaDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let mixing = setup.choice("mixingType", &TiaMixing::ALL);
        let has_software_pitch = setup.flags().bool("softwarePitch", false);
        let rules = Rules {
            repeats_volume: false,
            off_stops_arpeggio: true,
            max_raw: if has_software_pitch { (MAX_DIVIDER + 1) * FINE - 1 } else { MAX_DIVIDER },
            slide_start: SlideStart::RestartsMacros,
            legato: Legato::Plain,
            arpeggio: Arpeggio::AlwaysOffsets,
            ..Rules::with_volume(15, VolumeCurve::LinearUnlessOld)
        };
        let driver = Self {
            chip: Tia::new(mixing),
            output: Output { clock: setup.clock(&CLOCKS), gain: GAIN, stereo: mixing == TiaMixing::Stereo },
            has_software_pitch,
            has_old_pitch: setup.flags().bool("oldPitch", false),
            channels: [CLOCKS_PER_VISIT / 2, CLOCKS_PER_VISIT].map(|wait| Channel {
                shape: SQUARE,
                divider: 0,
                excess: 0,
                wait,
            }),
        };
        (driver, voices(CHANNELS, |_| (rules, PitchLaw::steps(FINE))))
    }

    fn output(&self) -> Output {
        self.output
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        voice.obey(cx, command);
        match command {
            Command::NoteOn(_) => {
                let resets =
                    std::mem::take(&mut voice.instrument_changed) && !voice.macros.has(MacroKind::Wave);
                self.set_shape(voice, if resets { SQUARE } else { self.channels[voice.index].shape });
                self.write(Tia::VOLUME, voice.index, voice.volume);
            }
            Command::Volume(_) => {
                self.write(Tia::VOLUME, voice.index, voice.heard_volume());
            }
            _ => {}
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_shape = (stage, effect.code) == (Stage::AfterNote, SET_SHAPE);
        if is_shape {
            self.set_shape(voice, effect.value);
        }
        is_shape
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.write(Tia::VOLUME, voice.index, voice.output_volume);
        }
        if let Some(shape) = voice.macros.fresh(MacroKind::Wave) {
            self.set_shape(voice, shape as u8);
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        for voice in voices {
            let pending = voice.take_pending();
            if pending.any() {
                let divider = self.tune(cx, voice);
                self.channels[voice.index].divider = divider;
                if !self.has_software_pitch {
                    self.write(Tia::DIVIDER, voice.index, (divider + FINE / 2) / FINE);
                }
            }
            if pending.key_off {
                self.write(Tia::VOLUME, voice.index, 0);
            }
        }
    }

    fn run(&mut self, _: &Context, clocks: u32, sink: &mut impl Sink) {
        self.alternate(clocks, |chip, clocks| chip.run(clocks, sink));
    }

    fn skip(&mut self, _: &Context, clocks: u32) {
        self.alternate(clocks, Tia::skip);
    }
}

impl TiaDriver {
    fn set_shape(&mut self, voice: &mut Voice, shape: u8) {
        (self.channels[voice.index].shape, voice.pending.pitch) = (shape & 0x0f, true);
        self.write(Tia::SHAPE, voice.index, shape.into());
    }

    /// Chooses the shape for a square, and returns the divider with its fraction.
    fn tune(&mut self, cx: &Context, voice: &Voice) -> i32 {
        if voice.note.is_raw() {
            return (voice.pitch() & voice.rules.max_raw) * if self.has_software_pitch { 1 } else { FINE };
        }
        if let Some(divider) = voice.fixed_arpeggio() {
            return (divider & MAX_DIVIDER) * FINE;
        }
        let mut shape = self.channels[voice.index].shape;
        if shape & !1 == SQUARE {
            let note = voice.arpeggiated_base().div_euclid(FINE) - C0;
            let limits = [LOW_SQUARES[0].0 - i32::from(self.has_old_pitch), LOW_SQUARES[1].0];
            shape = limits.iter().position(|&limit| note < limit).map_or(SQUARE, |low| LOW_SQUARES[low].1);
            self.write(Tia::SHAPE, voice.index, shape.into());
        }
        let semitones_from_a3 = f64::from(voice.pitch()) / f64::from(FINE) - f64::from(C0 + 4 * OCTAVE - 3);
        let hertz = cx.tuning().hertz * (semitones_from_a3 / f64::from(OCTAVE)).exp2();
        let ticks = match OLD_CYCLES[usize::from(shape)] {
            _ if !self.has_old_pitch => {
                f64::from(self.output.clock) / CLOCKS_PER_TICK / (hertz * CYCLES[usize::from(shape)])
            }
            0.0 => 0.0,
            cycle if shape & !1 == LOW_SQUARES[1].1 => (OLD_TICK_RATE / (hertz * cycle)).round(),
            cycle => (OLD_TICK_RATE / (hertz * cycle)).ceil(),
        };
        (((ticks - 1.0) * f64::from(FINE)) as i32).clamp(0, MAX_DIVIDER * FINE)
    }

    /// Passes time, in which software pitch picks the longer divider as often as the fraction says.
    fn alternate(&mut self, mut clocks: u32, mut pass: impl FnMut(&mut Tia, u32)) {
        if !self.has_software_pitch {
            return pass(&mut self.chip, clocks);
        }
        while clocks > 0 {
            let span = self.channels.iter().fold(clocks, |span, channel| span.min(channel.wait));
            pass(&mut self.chip, span);
            clocks -= span;
            for (address, channel) in (Tia::DIVIDER..).zip(&mut self.channels) {
                channel.wait -= span;
                if channel.wait == 0 {
                    let total = channel.divider + channel.excess;
                    channel.excess = total % FINE;
                    channel.wait = ((total / FINE) as u32 + 1) * CLOCKS_PER_VISIT;
                    self.chip.write(address, (total / FINE) as u8);
                }
            }
        }
    }

    fn write(&mut self, register: u16, channel: usize, value: i32) {
        self.chip.write(register + channel as u16, value as u8);
    }
}
