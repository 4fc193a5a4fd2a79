//! POKEY: four dividers, whose pitch depends on their clock and on the noise that they sample.

use bellows_chips::{Chip, Pokey};
use bellows_core::Sink;

use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Legato, Rules, VolumeCurve};

const CLOCKS: [f64; 2] = [NTSC / 2.0, PAL * 2.0 / 5.0];
const GAIN: f32 = 2.0;
const CHANNELS: usize = 4;
const LONGEST_PERIOD: i32 = 0x0fff_ffff;
const CLOCKS_PER_TICK: i32 = 28;
const SLOW_CLOCK: u8 = 1;
const TWO_TONE: u8 = 0x8b;

const SET_WAVE: u8 = 0x10;
const SET_MODE: u8 = 0x11;
const SET_TWO_TONE: u8 = 0x12;

const SQUARE: u8 = 5;
/// Both are the 4-bit noise, which has another timbre with each remainder of the divider by 15.
const BASS: u8 = 6;
const BUZZ: u8 = 7;
const NOISE_CYCLE: i32 = 15;
/// The remainders that give each of them: at 64 kHz, then at the full clock.
const BASS_REMAINDERS: [[u8; 15]; 2] = [
    [2, 2, 2, 2, 5, 5, 5, 8, 8, 11, 11, 11, 11, 17, 17],
    [2, 2, 2, 5, 5, 5, 5, 5, 11, 11, 11, 11, 14, 14, 14],
];
const BUZZ_REMAINDERS: [[u8; 15]; 2] = [
    [0, 1, 1, 3, 3, 6, 6, 7, 7, 10, 10, 12, 12, 13, 13],
    [1, 1, 4, 4, 4, 6, 7, 7, 9, 10, 10, 12, 12, 15, 15],
];
const LONGEST_BASS: i32 = 251;

#[derive(Clone)]
pub struct PokeyDriver {
    chip: Pokey,
    clock: u32,
    mode: u8,
    waves: [u8; CHANNELS],
}

impl Driver for PokeyDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&CLOCKS);
        let rules = Rules {
            slides_from_macro_volume: true,
            off_stops_arpeggio: true,
            max_raw: u8::MAX.into(),
            legato: Legato::Plain,
            ..Rules::with_volume(15, VolumeCurve::Linear)
        };
        let law = setup.tuning().period(clock.into(), 1.0, LONGEST_PERIOD);
        (
            Self { chip: Pokey::default(), clock, mode: 0, waves: [SQUARE; CHANNELS] },
            voices(CHANNELS, |_| (rules, law)),
        )
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: GAIN, stereo: false }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        if command != Command::Volume(voice.volume) {
            voice.obey(cx, command);
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        match (stage, effect.code) {
            (Stage::BeforeNote, SET_WAVE) => self.waves[voice.index] = effect.value,
            (Stage::BeforeNote, SET_MODE) => self.mode = effect.value,
            (Stage::BeforeNote, SET_TWO_TONE) => {
                self.chip.write(Pokey::SERIAL_MODE, if effect.value > 0 { TWO_TONE } else { 0 });
            }
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        if let Some(mode) = voice.macros.fresh(MacroKind::Duty) {
            self.mode = mode as u8;
        }
        if let Some(wave) = voice.macros.fresh(MacroKind::Wave) {
            self.waves[voice.index] = wave as u8;
        }
    }

    /// No write restarts anything, so all registers are simply brought up to date.
    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        self.chip.write(Pokey::MODE, self.mode);
        for voice in voices {
            voice.take_pending();
            let (address, is_joined) = (2 * voice.index as u16, Pokey::is_joined(self.mode, voice.index));
            let volume = voice.heard_volume() as u8 & 0x0f;
            let control = (self.waves[voice.index] & 7).min(BASS) << 5 | volume;
            let [low, high] = (self.divider(cx, voice, is_joined) as u16).to_le_bytes();
            let values: &[u8] = match (is_joined, voice.index % 2) {
                (false, _) => &[low, control],
                (true, 0) => &[low, 0, high, control],
                (true, _) => &[],
            };
            (address..).zip(values).for_each(|(address, &value)| self.chip.write(address, value));
        }
    }

    fn run(&mut self, _: &Context, clocks: u32, sink: &mut impl Sink) {
        self.chip.run(clocks, sink);
    }

    fn skip(&mut self, _: &Context, clocks: u32) {
        self.chip.skip(clocks);
    }
}

impl PokeyDriver {
    fn divider(&self, cx: &Context, voice: &Voice, is_joined: bool) -> i32 {
        let (wave, clocks) = (self.waves[voice.index], voice.pitch().clamp(0, LONGEST_PERIOD));
        if voice.note.is_raw() {
            return clocks;
        }
        let is_fast = Pokey::is_fast(self.mode, voice.index);
        let is_slow = self.mode & SLOW_CLOCK != 0 && !is_fast;
        let (clocks, remainders) = match wave {
            BASS => (2 * clocks / 5, Some(BASS_REMAINDERS)),
            BUZZ => (2 * clocks / if is_slow { 5 } else { NOISE_CYCLE }, Some(BUZZ_REMAINDERS)),
            _ => (clocks, None),
        };
        let ticks = clocks / if is_fast { 1 } else { CLOCKS_PER_TICK } / if is_slow { 4 } else { 1 };
        // In period pitch Furnace applies fine pitch and vibrato once more, to the divider.
        let mut divider = (ticks - 1 - if cx.compat.linear_pitch { 0 } else { voice.detune() }).max(0);
        if let Some(remainders) = remainders.filter(|_| !is_slow) {
            let remainder = divider % NOISE_CYCLE;
            divider += i32::from(remainders[usize::from(is_fast)][remainder as usize]) - remainder;
        }
        divider.min(match wave {
            _ if is_joined => u16::MAX.into(),
            BASS => LONGEST_BASS,
            _ => u8::MAX.into(),
        })
    }
}
