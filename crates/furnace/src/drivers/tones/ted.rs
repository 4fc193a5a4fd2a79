//! TED: two squares that share a volume, of which the second can be noise.

use bellows_chips::{Chip, Ted};

use super::{mono, tone_rules};
use crate::command::Command;
use crate::drivers::setup::{NTSC, PAL, voices};
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const CLOCKS: [f64; 2] = [NTSC / 2.0, PAL * 2.0 / 5.0];
const DIVIDER: f64 = 8.0;
const MAX_RELOAD: u16 = 0x3ff;
/// Noise plays four octaves higher than its note.
const NOISE_OCTAVES: u16 = 4;
const MAX_PERIOD: i32 = 0x3fff;
const MAX_VOLUME: u8 = 8;
const RULES: Rules = Rules {
    slides_from_macro_volume: true,
    ..tone_rules(MAX_VOLUME as i32, VolumeCurve::Linear, MAX_RELOAD as i32)
};
const SQUARE: u8 = 1;
const NOISE: u8 = 2;
const HOLD: u8 = 0x80;

#[derive(Clone)]
pub struct TedDriver {
    chip: Ted,
    clock: u32,
    modes: [u8; 2],
    volume: u8,
    /// What each channel's macro asked for on this tick, and the channel that has the last word.
    macro_volumes: [Option<u8>; 2],
    leader: usize,
    last_note_leads: bool,
}

impl Driver for TedDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let law = setup.tuning().period(clock.into(), DIVIDER, MAX_PERIOD);
        let driver = Self {
            chip: Ted::default(),
            clock,
            modes: [SQUARE; 2],
            volume: MAX_VOLUME,
            macro_volumes: [None; 2],
            leader: 1,
            last_note_leads: setup.flags().bool("keyPriority", true),
        };
        (driver, voices(Ted::CHANNELS, |_| (RULES, law)))
    }

    fn output(&self) -> Output {
        mono(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let volume = voice.volume;
        voice.obey(cx, command);
        if voice.volume != volume {
            self.volume = voice.output_volume as u8;
        }
        if self.last_note_leads && matches!(command, Command::NoteOn(_)) {
            self.leader = voice.index;
        }
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        self.macro_volumes[voice.index] =
            voice.macros.fresh(MacroKind::Volume).map(|_| voice.output_volume as u8);
        if let Some(mode) = voice.macros.fresh(MacroKind::Duty) {
            self.modes[voice.index] = mode as u8 & [SQUARE, SQUARE | NOISE][voice.index];
        }
        if voice.macros.fresh(MacroKind::PhaseReset) == Some(1) {
            self.chip.write(Ted::CONTROL, HOLD);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        let asked = std::mem::take(&mut self.macro_volumes);
        self.volume = asked[self.leader].or(asked[1 - self.leader]).unwrap_or(self.volume);
        let mut control = self.volume & 0x0f;
        for voice in voices {
            voice.take_pending();
            let (mode, period) = (self.modes[voice.index], voice.pitch_less_one(MAX_PERIOD));
            let counts = (if mode == NOISE { period >> NOISE_OCTAVES } else { period }).min(MAX_RELOAD);
            let reload = if voice.note.is_raw() { period } else { (MAX_RELOAD - 1).wrapping_sub(counts) };
            for (address, value) in Ted::RELOADS[voice.index].into_iter().zip(reload.to_le_bytes()) {
                self.chip.write(address, value);
            }
            control |= (mode * u8::from(voice.active)) << (4 + voice.index);
        }
        self.chip.write(Ted::CONTROL, control);
    }

    run_and_skip!();
}
