//! PowerNoise: three shift registers and a slope, whose registers the macros write almost as they are.

use bellows_chips::{Chip, PowerNoise};

use super::{follow, obey_changes, sliding_rules, stereo};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::wavetable::{Balance, run_and_skip};
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};

const CLOCK: f64 = 16e6;
const SLOPE: usize = 3;
const DIVIDERS: [f64; PowerNoise::CHANNELS] = [2.0, 2.0, 2.0, 128.0];
const MAX_PERIOD: i32 = 0x7ff_ffff;
const COUNT_BITS: u32 = 12;
const LOUDEST: i32 = 15;
const RULES: Rules = sliding_rules(LOUDEST, VolumeCurve::Linear, 0xffff);
const FULL_MASTER: u8 = 0x87;
const ENABLE: u8 = 0x80;
const RESTART: u8 = 0x40;

const LOAD_LOW: u8 = 0x20;
const LOAD_HIGH: u8 = 0x21;
const LAST_PORT: u8 = 0x23;

#[derive(Clone, Copy)]
struct Channel {
    balance: Balance,
    control: u8,
    /// The first state of a noise, or the lengths of the slope's portions.
    bits: [u8; 2],
    /// The taps of a noise, or the steps of the slope's portions.
    taps: [u8; 2],
    octave: u8,
}

#[derive(Clone)]
pub struct PowerNoiseDriver {
    chip: PowerNoise,
    clock: u32,
    channels: [Channel; PowerNoise::CHANNELS],
}

impl Driver for PowerNoiseDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let clock = setup.clock(&[CLOCK]);
        let law = |index: usize| setup.tuning().period(clock.into(), DIVIDERS[index], MAX_PERIOD);
        let voices = voices(PowerNoise::CHANNELS, |index| (RULES, law(index)));
        let square = Channel { balance: Balance::FULL, control: 0, bits: [0x55; 2], taps: [1, 2], octave: 0 };
        let saw = Channel { bits: [u8::MAX, 0], taps: [1, 0], ..square };
        let mut driver =
            Self { chip: PowerNoise::new(clock), clock, channels: [square, square, square, saw] };
        driver.chip.write(PowerNoise::MASTER, FULL_MASTER);
        for voice in &voices {
            driver.write_volumes(voice);
            driver.write_bits(voice);
            driver.write_taps(voice);
        }
        (driver, voices)
    }

    fn output(&self) -> Output {
        stereo(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let channel = &mut self.channels[voice.index];
        channel.balance.obey(command);
        if let Command::NoteOn(_) = command {
            channel.octave = cx.instrument(voice.instrument).power_noise_octave;
        }
        if obey_changes(cx, voice, command) {
            self.write_volumes(voice);
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let is_ours = stage == Stage::BeforeNote && (LOAD_LOW..=LAST_PORT).contains(&effect.code);
        match (voice.index, effect.code) {
            _ if !is_ours => {}
            (SLOPE, LOAD_LOW) => self.write(voice, PowerNoise::HEIGHT, [effect.value]),
            (..SLOPE, LOAD_LOW | LOAD_HIGH) => {
                self.write(voice, PowerNoise::BITS + u16::from(effect.code - LOAD_LOW), [effect.value]);
            }
            _ => {}
        }
        is_ours
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        use MacroKind::{Extra1, Extra2, Extra3, Extra4, Extra5, Extra6, Extra7, Extra8};
        let Channel { balance, control, bits, taps, .. } = &mut self.channels[voice.index];
        let (is_slope, restarts) = (voice.index == SLOPE, voice.macros.fires(MacroKind::PhaseReset));
        let follow_pair =
            |[a, b]: [MacroKind; 2], [x, y]: &mut [u8; 2]| follow(voice, a, x) | follow(voice, b, y);
        let has_taps = follow_pair(if is_slope { [Extra6, Extra7] } else { [Extra4, Extra5] }, taps);
        let has_bits = if is_slope {
            follow_pair([Extra2, Extra3], bits)
        } else {
            let fresh = voice.macros.fresh(Extra8).map(|state| (state as u16).to_le_bytes());
            fresh.is_some_and(|fresh| std::mem::replace(bits, fresh) != fresh) || restarts
        };
        let has_volumes = balance.follow_macros(voice) | voice.macros.fresh(MacroKind::Volume).is_some();
        if follow(voice, Extra1, control) || restarts {
            self.write_control(voice, if restarts && is_slope { RESTART } else { 0 });
        }
        if has_taps {
            self.write_taps(voice);
        }
        if has_bits {
            self.write_bits(voice);
        }
        if has_volumes {
            self.write_volumes(voice);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices {
            if voice.take_pending().any() {
                let pitch = if voice.note.is_raw() { voice.pitch() as u16 } else { self.pitch(voice) };
                self.write(voice, PowerNoise::PITCH, pitch.to_le_bytes());
                self.write_control(voice, 0);
            }
        }
    }

    run_and_skip!();
}

impl PowerNoiseDriver {
    /// An octave above a count.
    fn pitch(&self, voice: &Voice) -> u16 {
        let period =
            voice.pitch().clamp(0, MAX_PERIOD).unbounded_shr(self.channels[voice.index].octave.into());
        let octave = (period.max(1).ilog2() + 1).saturating_sub(COUNT_BITS);
        ((octave + 1) << COUNT_BITS).wrapping_sub((period >> octave).max(1) as u32) as u16
    }

    fn write_control(&mut self, voice: &Voice, restart: u8) {
        let switches = self.channels[voice.index].control & !(ENABLE | RESTART);
        self.write(voice, PowerNoise::CONTROL, [switches | restart | (ENABLE * u8::from(voice.active))]);
    }

    fn write_bits(&mut self, voice: &Voice) {
        self.write(voice, PowerNoise::BITS, self.channels[voice.index].bits);
    }

    fn write_taps(&mut self, voice: &Voice) {
        let [first, second] = self.channels[voice.index].taps;
        self.write(voice, PowerNoise::TAPS, [first << 4 | second]);
    }

    fn write_volumes(&mut self, voice: &Voice) {
        let volumes = self.channels[voice.index].balance.scaled(voice.output_volume, LOUDEST);
        self.write(voice, PowerNoise::VOLUMES, [volumes.byte()]);
    }

    fn write<const N: usize>(&mut self, voice: &Voice, register: u16, bytes: [u8; N]) {
        write_all(&mut self.chip, PowerNoise::STRIDE * voice.index as u16 + register, bytes);
    }
}
