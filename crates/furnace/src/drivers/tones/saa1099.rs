//! Philips SAA1099: six stereo squares, of which each three share a noise and an envelope.

use bellows_chips::{Chip, Saa1099};

use super::{stereo, tone_rules};
use crate::command::{Command, Effect, Stage};
use crate::drivers::setup::{NTSC, PAL, voices};
use crate::drivers::wavetable::{Balance, run_and_skip};
use crate::drivers::{Context, Driver, Output, Setup, write_all};
use crate::file::MacroKind;
use crate::voice::Voice;
use crate::voice::pitch::{C0, OCTAVE};
use crate::voice::rules::{Legato, Rules, VolumeCurve};

const CLOCKS: [f64; 3] = [8e6, 2.0 * NTSC, PAL * 8.0 / 5.0];
const DIVIDER: f64 = 2.0;
const MAX_PERIOD: i32 = 0xffff;
const PERIOD_BITS: u32 = 9;
const OCTAVES: u8 = 8;
const MAX_VOLUME: i32 = 15;
const RULES: Rules = Rules {
    repeats_volume: false,
    slide_floor: C0 + OCTAVE,
    slide_factor: OCTAVES as i32,
    legato: Legato::KeepsNote,
    ..tone_rules(MAX_VOLUME, VolumeCurve::LinearUnlessOld, 0x7ff)
};
const SOUND_ON: u8 = 1;
const HOLD: u8 = 2;

const SET_MODE: u8 = 0x10;
const SET_NOISE_RATE: u8 = 0x11;
const SET_ENVELOPE: u8 = 0x12;

#[derive(Clone, Copy)]
struct Channel {
    balance: Balance,
    octave: u8,
    /// Bit 0 is the tone, and bit 1 the noise.
    mode: u8,
}

#[derive(Clone)]
pub struct Saa1099Driver {
    chip: Saa1099,
    clock: u32,
    channels: [Channel; Saa1099::CHANNELS],
    noise_rates: [u8; 2],
}

impl Driver for Saa1099Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (mut chip, clock) = (Saa1099::default(), setup.clock(&CLOCKS));
        // A pitch waits for the end of a half cycle, so the chip starts on its shortest.
        write_all(&mut chip, Saa1099::OFFSET, [u8::MAX; Saa1099::CHANNELS]);
        write_all(&mut chip, Saa1099::OCTAVES, [u8::MAX; Saa1099::CHANNELS / 2]);
        chip.write(Saa1099::CONTROL, HOLD);
        chip.write(Saa1099::CONTROL, SOUND_ON);
        let law = setup.tuning().period(clock.into(), DIVIDER, MAX_PERIOD);
        let channels = [Channel { balance: Balance::FULL, octave: 0, mode: 1 }; _];
        (Self { chip, clock, channels, noise_rates: [0; 2] }, voices(Saa1099::CHANNELS, |_| (RULES, law)))
    }

    fn output(&self) -> Output {
        stereo(self.clock)
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        voice.obey(cx, command);
        let pans = self.channels[voice.index].balance.obey(command);
        if voice.active && (pans || matches!(command, Command::NoteOn(_) | Command::Volume(_))) {
            self.write_volume(voice, voice.volume);
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        match effect.code {
            _ if stage != Stage::AfterNote => return false,
            SET_MODE => self.channels[voice.index].mode = (effect.x() & 1) << 1 | effect.y() & 1,
            SET_NOISE_RATE => self.noise_rates[voice.index / Saa1099::GROUP] = effect.value & 3,
            SET_ENVELOPE => self.write_envelope(voice, effect.value),
            _ => return false,
        }
        true
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        let channel = &mut self.channels[voice.index];
        channel.mode = voice.macros.fresh(MacroKind::Wave).map_or(channel.mode, |mode| mode as u8);
        let pans = channel.balance.follow_macros(voice);
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.write_volume(voice, voice.output_volume);
        } else if pans && voice.active {
            self.write_volume(voice, voice.volume);
        }
        if let Some(rate) = voice.macros.fresh(MacroKind::Duty) {
            self.noise_rates[voice.index / Saa1099::GROUP] = rate as u8 & 3;
        }
        if let Some(envelope) = voice.macros.fresh(MacroKind::Extra1) {
            self.write_envelope(voice, envelope as u8);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for voice in voices.iter_mut().filter(|voice| voice.pending.any()) {
            if voice.take_pending().key_off {
                self.write_volume(voice, 0);
            }
            let [octave, offset] = octave_and_offset(voice);
            self.channels[voice.index].octave = octave;
            voice.rules.slide_factor = (OCTAVES - octave).into();
            let pair = voice.index / 2;
            let octaves = self.channels[2 * pair].octave | self.channels[2 * pair + 1].octave << 4;
            self.chip.write(Saa1099::OFFSET + voice.index as u16, offset);
            self.chip.write(Saa1099::OCTAVES + pair as u16, octaves);
        }
        let switches = |bit: u8| self.channels.iter().rfold(0, |bits, it| bits << 1 | it.mode >> bit & 1);
        let mixer = [switches(0), switches(1), self.noise_rates[0] | self.noise_rates[1] << 4];
        write_all(&mut self.chip, Saa1099::TONES, mixer);
    }

    run_and_skip!();
}

fn octave_and_offset(voice: &Voice) -> [u8; 2] {
    if voice.note.is_raw() {
        return ((voice.pitch() & RULES.max_raw) as u16).to_be_bytes();
    }
    let period = voice.pitch().clamp(0, MAX_PERIOD) as u16;
    let halvings = (u16::BITS - period.leading_zeros()).saturating_sub(PERIOD_BITS) as u8;
    [OCTAVES - 1 - halvings, !(period >> halvings) as u8]
}

impl Saa1099Driver {
    fn write_volume(&mut self, voice: &Voice, volume: i32) {
        let sides = self.channels[voice.index].balance.scaled(volume, MAX_VOLUME);
        self.chip.write(Saa1099::VOLUME + voice.index as u16, sides.byte().rotate_left(4));
    }

    fn write_envelope(&mut self, voice: &Voice, value: u8) {
        self.chip.write(Saa1099::ENVELOPE + (voice.index / Saa1099::GROUP) as u16, value);
    }
}
