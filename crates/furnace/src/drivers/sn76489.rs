//! TI SN76489 and its relatives: three squares and a noise that can borrow the third's period.

use bellows_chips::{Chip, Sn76489, SnModel};
use bellows_core::Sink;

use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup, pan_switches, with_pan};
use crate::command::{Command, Effect, Stage};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::pitch::{C0, OCTAVE};
use crate::voice::rules::{Rules, VolumeCurve};

const CLOCKS: [f64; 7] = [NTSC, PAL * 4.0 / 5.0, 4e6, NTSC / 2.0, 3e6, 2e6, NTSC / 8.0];
const GAIN: f32 = 1.5;
const CHANNELS: usize = 4;
const THIRD_TONE: usize = 2;
const NOISE: usize = 3;
const MAX_VOLUME: u8 = 15;
const MAX_PERIOD: i32 = 0x3ff;
/// "Easy" periods: from this one down, each has a note of its own.
const EASY_PERIOD: i32 = 16;
/// Without them, arpeggios fold back from above C-8.
const ARPEGGIO_CEILING: i32 = C0 + 8 * OCTAVE;
/// Old songs turn shorter periods, and higher noise notes, into period 1.
const SHORTEST_OLD_PERIOD: i32 = 8;
const HIGHEST_OLD_NOISE_NOTE: i32 = C0 + 7 * OCTAVE + 9;

/// `1, channel (2 bits), volume, data (4 bits)`
const LATCH: u8 = 0x80;
const VOLUME: u8 = 0x10;
/// The noise rate that follows the third tone; those below it are fixed.
const RATE_OF_THIRD_TONE: u8 = 3;

const SET_NOISE_MODE: u8 = 0x20;

/// As the duty macro numbers it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct NoiseMode {
    white: bool,
    follows_note: bool,
}

#[derive(Clone)]
pub struct SnDriver {
    chip: Sn76489,
    output: Output,
    resets_noise_on_pitch: bool,
    noise_mode: NoiseMode,
    noise_mode_changed: bool,
    fixed_rate: Option<u8>,
    pan: u8,
    volume_changed: [bool; CHANNELS],
}

impl Driver for SnDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (model, clock) = (setup.choice("chipType", &SnModel::ALL), setup.clock(&CLOCKS));
        let easy = !setup.flags().bool("noEasyNoise", false);
        let rules = Rules {
            slides_from_macro_volume: true,
            repeats_volume: false,
            off_stops_arpeggio: true,
            off_stops_slide: true,
            max_raw: MAX_PERIOD,
            slide_floor: C0 + OCTAVE,
            arpeggio_ceiling: if easy { i32::MAX } else { ARPEGGIO_CEILING },
            ..Rules::with_volume(MAX_VOLUME.into(), VolumeCurve::Logarithmic)
        };
        // Periodic noise repeats after 16 shifts on Sega's chips and 15 on the others.
        let noise_cycle = if matches!(model, SnModel::Sega | SnModel::GameGear) { 16.0 } else { 15.0 };
        let voices = voices(CHANNELS, |channel| {
            let divider = f64::from(model.divider()) * if channel == NOISE { noise_cycle / 4.0 } else { 4.0 };
            let law = setup.tuning().period(clock.into(), divider, MAX_PERIOD);
            (rules, if easy { law.with_even_top(EASY_PERIOD) } else { law })
        });
        let driver = Self {
            chip: Sn76489::new(model, clock),
            output: Output { clock, gain: GAIN, stereo: model == SnModel::GameGear },
            resets_noise_on_pitch: !setup.flags().bool("noPhaseReset", false),
            noise_mode: NoiseMode { white: true, follows_note: true },
            noise_mode_changed: true,
            fixed_rate: None,
            pan: u8::MAX,
            volume_changed: [false; CHANNELS],
        };
        (driver, voices)
    }

    fn output(&self) -> Output {
        self.output
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        match command {
            Command::NoteOn(_) => {
                (voice.output_volume, voice.pending.key_off) = (voice.volume, false);
                self.volume_changed[voice.index] = true;
            }
            Command::Volume(volume) if volume == voice.volume => return,
            Command::Volume(_) => self.volume_changed[voice.index] |= voice.active,
            Command::Pan { left, right } => self.set_pan(voice, pan_switches(left, right)),
            _ => {}
        }
        voice.obey(cx, command);
    }

    fn effect(&mut self, _: &Context, _: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_noise_mode = (stage, effect.code) == (Stage::BeforeNote, SET_NOISE_MODE);
        if is_noise_mode {
            self.noise_mode = NoiseMode { white: effect.y() & 1 != 0, follows_note: effect.x() & 1 != 0 };
            self.noise_mode_changed = true;
        }
        is_noise_mode
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        self.volume_changed[voice.index] |= voice.macros.fresh(MacroKind::Volume).is_some();
        if let Some(switches) = voice.macros.fresh(MacroKind::PanLeft) {
            self.set_pan(voice, switches as u8);
        }
        if voice.index == NOISE {
            if let Some(duty) = voice.macros.fresh(MacroKind::Duty) {
                let mode = NoiseMode { white: duty & 1 != 0, follows_note: duty & 2 != 0 };
                self.noise_mode_changed |= mode != self.noise_mode || cx.compat.sn_duty_macro_resets_phase;
                self.noise_mode = mode;
            }
            self.noise_mode_changed |= voice.macros.fires(MacroKind::PhaseReset);
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        let pending: [_; CHANNELS] = std::array::from_fn(|channel| voices[channel].take_pending());
        for voice in voices[..NOISE].iter().filter(|voice| pending[voice.index].pitch) {
            let too_short = cx.compat.sn_no_low_periods && voice.pitch() < SHORTEST_OLD_PERIOD;
            self.write_period(voice.index, if too_short && !voice.note.is_raw() { 1 } else { voice.pitch() });
        }
        if pending[NOISE].pitch || self.noise_mode_changed {
            self.write_noise(cx, &voices[NOISE], pending[NOISE].pitch);
        }
        for voice in voices {
            let changed = std::mem::take(&mut self.volume_changed[voice.index]);
            if pending[voice.index].key_off {
                self.write_volume(voice.index, 0);
            } else if changed {
                self.write_volume(voice.index, voice.output_volume as u8);
            }
        }
    }

    fn run(&mut self, _: &Context, clocks: u32, sink: &mut impl Sink) {
        self.chip.run(clocks, sink);
    }

    fn skip(&mut self, _: &Context, clocks: u32) {
        self.chip.skip(clocks);
    }
}

impl SnDriver {
    /// Any write of the noise's rate restarts its sequence.
    fn write_noise(&mut self, cx: &Context, voice: &Voice, pitch_changed: bool) {
        let mode_changed = std::mem::take(&mut self.noise_mode_changed);
        let restarts = mode_changed || self.resets_noise_on_pitch;
        let white = u8::from(self.noise_mode.white) << 2;
        if self.noise_mode.follows_note {
            if restarts {
                self.latch(NOISE, white | RATE_OF_THIRD_TONE);
            }
            if mode_changed {
                self.write_volume(THIRD_TONE, 0);
            }
            if pitch_changed {
                let too_high = cx.compat.sn_no_low_periods && voice.arpeggio_note() > HIGHEST_OLD_NOISE_NOTE;
                self.write_period(
                    THIRD_TONE,
                    if too_high && !voice.note.is_raw() { 1 } else { voice.pitch() },
                );
            }
        } else if let Some(rate) =
            (RATE_OF_THIRD_TONE - 1).checked_sub((voice.arpeggio_note() % OCTAVE) as u8)
            && (self.fixed_rate.replace(rate) != Some(rate) || restarts)
        {
            // C, C sharp and D choose the three fixed rates.
            self.latch(NOISE, white | rate);
        }
    }

    fn write_period(&mut self, channel: usize, period: i32) {
        let period = period.clamp(0, MAX_PERIOD);
        self.latch(channel, period as u8 & 0xf);
        self.chip.write(Sn76489::DATA, (period >> 4) as u8);
    }

    fn write_volume(&mut self, channel: usize, volume: u8) {
        self.latch(channel, VOLUME | !volume & MAX_VOLUME);
    }

    fn latch(&mut self, channel: usize, bits: u8) {
        self.chip.write(Sn76489::DATA, LATCH | (channel as u8) << 5 | bits);
    }

    fn set_pan(&mut self, voice: &Voice, switches: u8) {
        if self.output.stereo {
            self.pan = with_pan(self.pan, voice.index, switches);
            self.chip.write(Sn76489::STEREO, self.pan);
        }
    }
}
