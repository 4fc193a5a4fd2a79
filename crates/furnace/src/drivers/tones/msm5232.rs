//! OKI MSM5232: eight organ voices that play only whole semitones.

use std::array::from_fn;

use bellows_chips::{Chip, Msm5232, Msm5232Circuit};

use super::{mono, tone_rules};
use crate::command::{Effect, Stage};
use crate::drivers::setup::voices;
use crate::drivers::wavetable::run_and_skip;
use crate::drivers::{Context, Driver, Output, Setup};
use crate::file::{Flags, MacroKind};
use crate::voice::Voice;
use crate::voice::pitch::{C0, OCTAVE, PitchLaw, STEPS_PER_SEMITONE};
use crate::voice::rules::{Rules, VolumeCurve};

const HERTZ_PER_DETUNE: i32 = 1024;
const MAX_DETUNE: i32 = 127;
const SLOWEST_CLOCK: u32 = 100_000;
const LOWEST_NOTE: i32 = C0 + OCTAVE;
const HIGHEST_CODE: i32 = 0x55;
/// The chip's rates from the fastest to the slowest.
const ATTACKS: [u8; 8] = [0, 1, 2, 3, 4, 5, 5, 5];
const DECAYS: [u8; 16] = [0, 1, 2, 3, 8, 9, 4, 10, 5, 11, 12, 13, 13, 13, 13, 13];
const FIRST_DECAY: u8 = 5;
const ALL_PARTS: u8 = 0x0f;
const PARTS_AND_SUSTAIN: u8 = 0x1f;
const OWN_ENVELOPE: u8 = 0x20;

const SET_CONTROL: u8 = 0x10;
const SET_NOISE: u8 = 0x11;
const SET_ATTACK: u8 = 0x12;
const SET_DECAY: u8 = 0x13;
/// The macros that do what an effect does.
const MACROS: [(MacroKind, u8); 3] =
    [(MacroKind::Extra1, SET_ATTACK), (MacroKind::Extra2, SET_DECAY), (MacroKind::Extra3, SET_NOISE)];

#[derive(Clone)]
pub struct Msm5232Driver {
    chip: Msm5232,
    clock: u32,
    /// Each group's bit for its own envelope, and the control that it has yet to be given.
    envelopes: [u8; 2],
    controls: [Option<u8>; 2],
    is_noise: [bool; Msm5232::CHANNELS],
}

fn circuit(flags: &Flags) -> Msm5232Circuit {
    let usual = Msm5232Circuit::default();
    let part_volume =
        |part: usize| flags.int(&format!("partVolume{part}"), u8::MAX.into()).clamp(0, 255) as u8;
    Msm5232Circuit {
        nanofarads: from_fn(|at| flags.float(&format!("capValue{at}"), usual.nanofarads[at].into()) as f32),
        part_volumes: from_fn(|group| from_fn(|part| part_volume(4 * group + part))),
        vibrato_speed: flags.int("vibSpeed", 0).clamp(0, u16::MAX.into()) as u16,
        vibrato_depth: flags.int("vibDepth", 0).clamp(0, u8::MAX.into()) as u8,
    }
}

impl Driver for Msm5232Driver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let flags = setup.flags();
        let detune = flags.int("detune", 0).clamp(-MAX_DETUNE, MAX_DETUNE) * HERTZ_PER_DETUNE;
        let clock = setup.clock(&[Msm5232::CLOCK_HZ.into()]).saturating_add_signed(detune).max(SLOWEST_CLOCK);
        let envelopes =
            ["groupEnv0", "groupEnv1"].map(|flag| OWN_ENVELOPE * u8::from(flags.bool(flag, true)));
        let mut chip = Msm5232::new(circuit(flags));
        (0..2).for_each(|group| chip.write(Msm5232::DECAY + group, FIRST_DECAY));
        let slide_factor = setup.module.compat.pitch_slide_speed.into();
        let rules = Rules {
            slides_from_macro_volume: true,
            slide_factor,
            linear_slide_factor: slide_factor,
            ..tone_rules(127, VolumeCurve::Linear, u8::MAX.into())
        };
        let controls = envelopes.map(|envelope| Some(envelope | ALL_PARTS));
        let voices = voices(Msm5232::CHANNELS, |_| (rules, PitchLaw::steps(STEPS_PER_SEMITONE)));
        (Self { chip, clock, envelopes, controls, is_noise: [false; _] }, voices)
    }

    fn output(&self) -> Output {
        mono(self.clock)
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        stage == Stage::AfterNote && self.set(voice, effect)
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        if let Some(control) = voice.macros.fresh(MacroKind::Duty) {
            let group = voice.index / Msm5232::GROUP;
            self.controls[group] = Some(control as u8 & PARTS_AND_SUSTAIN | self.envelopes[group]);
        }
        for (kind, code) in MACROS {
            if let Some(value) = voice.macros.fresh(kind) {
                self.set(voice, Effect { code, value: value as u8 });
            }
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        for (group, voices) in voices.chunks_mut(Msm5232::GROUP).enumerate() {
            let control = self.controls[group].take();
            if let Some(control) = control {
                self.chip.write(Msm5232::CONTROL + group as u16, control);
            }
            for voice in voices {
                let (pending, address) = (voice.take_pending(), voice.index as u16);
                // Sustain would bring back a note that is dying away.
                if pending.key_off || control.is_some() && !voice.active {
                    self.chip.write(address, 0);
                } else if pending.any() && voice.active {
                    self.chip.write(address, Msm5232::KEY_ON | self.note_code(voice));
                }
                self.chip.write(Msm5232::INPUT + address, voice.heard_volume() as u8);
            }
        }
    }

    run_and_skip!();
}

impl Msm5232Driver {
    fn set(&mut self, voice: &mut Voice, Effect { code, value }: Effect) -> bool {
        let (group, rate) = (voice.index / Msm5232::GROUP, usize::from(value));
        match code {
            // As in Furnace, this also hands the level over to the volume column.
            SET_CONTROL => self.controls[group] = Some(value & PARTS_AND_SUSTAIN),
            SET_NOISE => (self.is_noise[voice.index], voice.pending.pitch) = (value != 0, true),
            SET_ATTACK => self.chip.write(Msm5232::ATTACK + group as u16, ATTACKS[rate % ATTACKS.len()]),
            SET_DECAY => self.chip.write(Msm5232::DECAY + group as u16, DECAYS[rate % DECAYS.len()]),
            _ => return false,
        }
        true
    }

    fn note_code(&self, voice: &Voice) -> u8 {
        if self.is_noise[voice.index] {
            Msm5232::NOISE
        } else if voice.note.is_raw() {
            voice.pitch() as u8
        } else {
            (voice.pitch() / STEPS_PER_SEMITONE - LOWEST_NOTE).clamp(0, HIGHEST_CODE) as u8
        }
    }
}
