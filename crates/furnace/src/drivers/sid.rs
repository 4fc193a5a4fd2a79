//! The SID and SID2: three voices with hardware envelopes. The SID's filter and volume belong to all
//! of them, and SID2 has one of each for every voice.

mod digi;
mod effects;

use bellows_chips::{Chip, Sid, SidModel};
use bellows_core::Sink;

use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::{C64Patch, ChipId, MacroKind};
use crate::voice::Voice;
use crate::voice::rules::{Rules, VolumeCurve};
use digi::Digi;

const CLOCKS: [f64; 3] = [NTSC * 2.0 / 7.0, PAL * 2.0 / 9.0, NTSC / 4.0];
const SID_GAIN: f32 = 3.0;
const VOICES: usize = 3;
pub const FREQUENCY_BASE: f64 = 524_288.0;
const MAX_VOLUME: u8 = 15;
const MAX_DUTY: i32 = 0xfff;
const ALL_PASSES: u8 = 7;

const GATE: u8 = 1;
const SYNC: u8 = 2;
const RING: u8 = 4;
const TEST: u8 = 8;
const NOISE: u8 = 8;
/// What tunes each of SID2's short noises to the note.
const NOISE_TUNINGS: [f64; 4] = [1.0, 523.25 / 349.0, 523.25 / 270.0, 523.25 / 133.0];

const ENVELOPE_MACROS: [MacroKind; 4] =
    [MacroKind::Extra5, MacroKind::Extra6, MacroKind::Extra7, MacroKind::Extra8];

/// The family's rules: note off starts the release, and the sequencer never cuts a note early.
pub fn rules(max_volume: i32, max_raw: i32) -> Rules {
    Rules {
        has_release: true,
        looks_ahead: true,
        slides_from_macro_volume: true,
        max_raw,
        ..Rules::with_volume(max_volume, VolumeCurve::Linear)
    }
}

/// Passes on a command as the whole family does: a note leaves the volume where a macro put it, and
/// in some songs a portamento strikes the note again.
pub fn obey(cx: &Context, voice: &mut Voice, command: Command) {
    let restrikes = cx.compat.portamento_restarts_macros || cx.compat.pre_note_ignores_effects;
    let output_volume = voice.output_volume;
    match command {
        Command::Volume(volume) if volume == voice.volume => return,
        Command::Volume(_) => return voice.obey(cx, command),
        Command::Slide { portamento: true, .. } if restrikes && voice.active => {
            voice.obey(cx, Command::NoteOn(None));
        }
        _ => {}
    }
    voice.obey(cx, command);
    voice.output_volume = output_volume;
}

#[derive(Clone, Copy, Default)]
struct Filter {
    cutoff: i32,
    resonance: u8,
    /// Low, band and high pass, and voice 3 off.
    mode: u8,
    slide: i32,
}

#[derive(Clone, Copy, Default)]
struct Channel {
    wave: u8,
    /// `GATE`, `SYNC`, `RING` and `TEST`.
    switches: u8,
    /// Attack, decay, sustain and release.
    envelope: [u8; 4],
    duty: i32,
    duty_slide: i32,
    frequency: i32,
    noise_mode: u8,
    mix_mode: u8,
    is_filtered: bool,
    note_resets_duty: bool,
    note_resets_filter: bool,
    keeps_envelope: bool,
    /// Ticks until the envelope is cleared for the coming note.
    reset_in: i32,
}

#[derive(Clone)]
pub struct SidDriver {
    chip: Sid,
    clock: u32,
    is_sid2: bool,
    channels: [Channel; VOICES],
    filters: [Filter; VOICES],
    filter_changed: bool,
    volume: u8,
    /// The voices in the order in which their macros reach the shared filter.
    priority: [usize; VOICES],
    has_ticked: bool,
    reset_ticks: i32,
    reset_envelope: [u8; 4],
    latest_note_wins: bool,
    old_effects_wait_for_note: bool,
    has_coarse_macros: bool,
    cutoff_macro_lets_go: bool,
    digi: Digi,
}

impl Driver for SidDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (flags, clock) = (setup.flags(), setup.clock(&CLOCKS));
        let model = match setup.chip().id {
            ChipId::Sid8580 => SidModel::Mos8580,
            ChipId::Sid2 => SidModel::Sid2,
            _ => SidModel::Mos6581,
        };
        let is_sid2 = model == SidModel::Sid2;
        let max_frequency = if is_sid2 { 0x1ffff } else { 0xffff };
        let law = setup.tuning().frequency(FREQUENCY_BASE / f64::from(clock), max_frequency);
        let rules = Rules { slides_from_macro_volume: is_sid2, ..rules(MAX_VOLUME.into(), max_frequency) };
        let reset_ticks = flags.int("initResetTime", 2);
        let driver = Self {
            chip: Sid::new(model, clock),
            clock,
            is_sid2,
            channels: [Channel { switches: GATE, ..Channel::default() }; VOICES],
            filters: [Filter { cutoff: max_cutoff(is_sid2), mode: ALL_PASSES, ..Filter::default() }; VOICES],
            filter_changed: false,
            volume: MAX_VOLUME,
            priority: [0, 1, 2],
            has_ticked: false,
            reset_ticks: if reset_ticks < 0 { 1 } else { reset_ticks },
            reset_envelope: ["testAttack", "testDecay", "testSustain", "testRelease"]
                .map(|flag| flags.int(flag, 0) as u8 & 0x0f),
            latest_note_wins: flags.bool("keyPriority", true),
            old_effects_wait_for_note: !is_sid2 && flags.bool("no1EUpdate", false),
            has_coarse_macros: !is_sid2 && flags.bool("multiplyRel", false),
            cutoff_macro_lets_go: is_sid2 || flags.bool("macroRace", false),
            digi: Digi::new(clock),
        };
        (driver, voices(VOICES + usize::from(setup.chip().id == ChipId::Sid6581Pcm), |_| (rules, law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: if self.is_sid2 { 1.0 } else { SID_GAIN }, stereo: false }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        if voice.index == VOICES {
            return self.digi.command(cx, voice, command);
        }
        match command {
            Command::NoteOn(_) => self.load(cx, voice),
            Command::NoteAhead(ticks) if self.reset_ticks > 0 && !self.is_sid2 => {
                self.channels[voice.index].reset_in = i32::from(ticks) - self.reset_ticks + 1;
            }
            Command::Volume(volume) if volume != voice.volume => self.set_volume(volume),
            _ => {}
        }
        obey(cx, voice, command);
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        stage == Stage::AfterNote && voice.index < VOICES && self.apply_effect(cx, voice, effect)
    }

    fn tick(&mut self, _: &Context) {
        self.has_ticked = true;
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let Some(channel) = self.channels.get_mut(voice.index) else { return };
        let (patch, macros) = (&cx.instrument(voice.instrument).c64, &voice.macros);
        if channel.duty_slide != 0 {
            channel.duty = (channel.duty - channel.duty_slide).clamp(0, MAX_DUTY);
        }
        if let Some(value) = macros.fresh(MacroKind::Duty) {
            let fall = if self.has_coarse_macros { 4 * i32::from(value as i8) } else { value };
            channel.duty =
                if patch.duty_macro_is_absolute { value } else { channel.duty.wrapping_sub(fall) } & MAX_DUTY;
        }
        for (stage, kind) in ENVELOPE_MACROS.into_iter().enumerate() {
            if let Some(value) = macros.fresh(kind) {
                self.set_envelope(voice, stage, value as u8);
            }
        }
        let channel = &mut self.channels[voice.index];
        let [wave, switches, noise_mode, mix_mode] =
            [MacroKind::Wave, MacroKind::Extra4, MacroKind::VibratoDepth, MacroKind::TremoloDepth]
                .map(|kind| macros.fresh(kind).map(|value| value as u8 & 0x0f));
        channel.wave = wave.unwrap_or(channel.wave);
        channel.switches = switches.unwrap_or(channel.switches);
        if self.is_sid2 {
            channel.switches &= !TEST;
            channel.noise_mode = noise_mode.unwrap_or(channel.noise_mode) & 3;
            channel.mix_mode = mix_mode.unwrap_or(channel.mix_mode) & 3;
        }
        let resets = channel.reset_in == 1 && !channel.keeps_envelope && !voice.is_sliding();
        channel.reset_in = (channel.reset_in - 1).max(0);
        if self.is_sid2 && macros.fires(MacroKind::PhaseReset) {
            self.reset_phase(voice);
        }
        if wave.or(switches).is_some() {
            self.write_control(voice, voice.active, 0);
        }
        if resets {
            self.write_envelope(voice, self.reset_envelope);
            self.write_control(voice, false, if patch.no_test { 0 } else { TEST });
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        if std::mem::take(&mut self.has_ticked) {
            for index in self.priority {
                self.move_filter(cx, &voices[index]);
            }
        }
        for voice in &mut voices[..VOICES] {
            self.write_voice(voice);
        }
        if let Some(voice) = voices.get_mut(VOICES) {
            self.digi.tune(voice);
        }
        if self.is_sid2 {
            self.write_modes();
        }
        if std::mem::take(&mut self.filter_changed) {
            self.write_filters();
        }
    }

    fn run(&mut self, cx: &Context, mut clocks: u32, sink: &mut impl Sink) {
        while clocks > 0 {
            let span = self.digi.steady_clocks().min(clocks);
            self.chip.run(span, sink);
            self.play_digi(cx, span);
            clocks -= span;
        }
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        self.chip.skip(clocks);
        self.play_digi(cx, clocks);
    }
}

fn max_cutoff(is_sid2: bool) -> i32 {
    if is_sid2 { 0xfff } else { 0x7ff }
}

impl SidDriver {
    fn load(&mut self, cx: &Context, voice: &mut Voice) {
        let (instrument, is_new) =
            (cx.instrument(voice.instrument), std::mem::take(&mut voice.instrument_changed));
        let (patch, channel) = (&instrument.c64, &mut self.channels[voice.index]);
        channel.switches &= !TEST;
        let has_wave_macro = instrument.macros.get(MacroKind::Wave).is_some();
        if channel.note_resets_duty || patch.resets_duty && (is_new || has_wave_macro) {
            channel.duty = patch.duty.into();
        }
        if is_new {
            let decay = if patch.sustain == MAX_VOLUME { 0 } else { patch.decay };
            channel.envelope = [patch.attack, decay, patch.sustain, patch.release].map(|value| value & 0x0f);
            channel.wave = patch.waves.bits();
            channel.switches = channel.switches & GATE
                | (u8::from(patch.oscillator_sync) * SYNC)
                | (u8::from(patch.ring_modulation) * RING);
            if self.is_sid2 {
                (channel.noise_mode, channel.mix_mode) =
                    (instrument.sid2.noise_mode & 3, instrument.sid2.mix_mode & 3);
            }
        }
        if is_new || channel.note_resets_filter {
            channel.is_filtered = patch.to_filter;
            self.load_filter(voice, patch);
        }
        if self.latest_note_wins {
            let place = self.priority.iter().position(|&index| index == voice.index);
            self.priority[place.unwrap_or(0)..].rotate_left(1);
        }
    }

    fn load_filter(&mut self, voice: &Voice, patch: &C64Patch) {
        let filter = self.filter(voice);
        if patch.sets_filter {
            let mode = [patch.voice3_off, patch.high_pass, patch.band_pass, patch.low_pass];
            filter.mode = mode.into_iter().fold(0, |bits, is_on| bits << 1 | u8::from(is_on));
            (filter.cutoff, filter.resonance) = (patch.cutoff.into(), patch.resonance);
        }
    }

    /// The voice's filter, which will be written.
    fn filter(&mut self, voice: &Voice) -> &mut Filter {
        self.filter_changed = true;
        &mut self.filters[if self.is_sid2 { voice.index } else { 0 }]
    }

    /// The SID's one filter slides once for each voice.
    fn move_filter(&mut self, cx: &Context, voice: &Voice) {
        let (macros, max_cutoff) = (&voice.macros, max_cutoff(self.is_sid2));
        let slide = self.filters[if self.is_sid2 { voice.index } else { 0 }].slide;
        let is_absolute = cx.instrument(voice.instrument).c64.cutoff_macro_is_absolute;
        let holds = is_absolute && !self.cutoff_macro_lets_go;
        let value =
            macros.fresh(MacroKind::Algorithm).or(macros.latest(MacroKind::Algorithm).filter(|_| holds));
        if slide != 0 || value.is_some() {
            let is_coarse = self.has_coarse_macros;
            let filter = self.filter(voice);
            let slid = (filter.cutoff + slide).clamp(0, max_cutoff);
            let moved = value.map_or(slid, |value| match value {
                _ if is_absolute => value,
                _ if is_coarse => slid + 7 * i32::from(value as i8),
                _ => slid.saturating_add(value),
            });
            filter.cutoff = moved.clamp(0, max_cutoff);
        }
        if let Some(volume) = macros.fresh(MacroKind::Volume) {
            self.set_volume(volume);
        }
        if let Some(mode) = macros.fresh(MacroKind::Extra1) {
            self.filter(voice).mode = mode as u8 & 0x0f;
        }
        if let Some(resonance) = macros.fresh(MacroKind::Extra2) {
            self.filter(voice).resonance = resonance as u8;
        }
        if let Some(is_filtered) = macros.fresh(MacroKind::Extra3) {
            (self.channels[voice.index].is_filtered, self.filter_changed) = (is_filtered & 1 != 0, true);
        }
    }

    fn set_volume(&mut self, volume: i32) {
        (self.volume, self.filter_changed) = (volume.clamp(0, MAX_VOLUME.into()) as u8, true);
    }

    /// Writes the register that holds this stage of the envelope.
    fn set_envelope(&mut self, voice: &Voice, stage: usize, value: u8) {
        let envelope = &mut self.channels[voice.index].envelope;
        envelope[stage] = value & 0x0f;
        let pair = envelope[stage & !1] << 4 | envelope[stage | 1];
        self.write(voice, Sid::ATTACK_DECAY + stage as u16 / 2, &[pair]);
    }

    fn reset_phase(&mut self, voice: &Voice) {
        self.write_control(voice, voice.active, TEST);
        self.write_control(voice, voice.active, 0);
    }

    fn write_voice(&mut self, voice: &mut Voice) {
        let (pending, channel) = (voice.take_pending(), self.channels[voice.index]);
        if pending.key_on && !(self.is_sid2 && channel.keeps_envelope) {
            if self.is_sid2 {
                self.channels[voice.index].switches |= GATE;
                self.write_control(voice, false, 0);
            }
            self.write_envelope(voice, channel.envelope);
            self.write_control(voice, true, 0);
        }
        if pending.key_off {
            if self.is_sid2 {
                self.channels[voice.index].switches &= !GATE;
            }
            self.write_envelope(voice, channel.envelope);
            self.write_control(voice, false, 0);
        }
        if pending.any() || self.is_sid2 && channel.frequency != 0 {
            let tuning =
                NOISE_TUNINGS[usize::from(if channel.wave == NOISE { channel.noise_mode } else { 0 })];
            let frequency = ((f64::from(voice.pitch()) * tuning) as i32).clamp(0, voice.rules.max_raw);
            self.channels[voice.index].frequency = frequency;
            self.write(voice, Sid::FREQUENCY, &(frequency as u16).to_le_bytes());
        }
        let duty_and_volume = channel.duty & MAX_DUTY | voice.output_volume << 12;
        self.write(voice, Sid::PULSE_WIDTH, &(duty_and_volume as u16).to_le_bytes());
    }

    fn write_envelope(&mut self, voice: &Voice, [attack, decay, sustain, release]: [u8; 4]) {
        self.write(voice, Sid::ATTACK_DECAY, &[attack << 4 | decay, sustain << 4 | release]);
    }

    fn write_control(&mut self, voice: &Voice, may_gate: bool, added: u8) {
        let Channel { wave, switches, .. } = self.channels[voice.index];
        self.write(voice, Sid::CONTROL, &[wave << 4 | switches & !(u8::from(!may_gate) * GATE) | added]);
    }

    fn write_modes(&mut self) {
        let pack = |width: u8, field: fn(&Channel) -> u8| {
            self.channels.iter().rev().fold(0, |bits, channel| bits << width | field(channel))
        };
        let tops = pack(1, |channel| (channel.frequency >> 16) as u8);
        let [noise, mix] = [pack(2, |channel| channel.noise_mode), pack(2, |channel| channel.mix_mode)];
        self.write_from(Sid::NOISE_MODES, &[noise | tops << 6, mix | tops >> 2 << 6]);
    }

    fn write_filters(&mut self) {
        if self.is_sid2 {
            for (index, Filter { cutoff, resonance, mode, .. }) in self.filters.into_iter().enumerate() {
                let routing = u8::from(self.channels[index].is_filtered) << 7 | (mode & ALL_PASSES) << 4;
                let values = [routing | cutoff as u8 & 0x0f, (cutoff >> 4) as u8, resonance];
                self.write_from(Sid::FILTER + 3 * index as u16, &values);
            }
            return;
        }
        let Filter { cutoff, resonance, .. } = self.filters[0];
        let routing =
            self.channels.iter().rev().fold(0, |bits, channel| bits << 1 | u8::from(channel.is_filtered));
        self.write_from(Sid::FILTER, &[cutoff as u8 & 7, (cutoff >> 3) as u8, resonance << 4 | routing]);
        self.write_volume();
    }

    fn play_digi(&mut self, cx: &Context, clocks: u32) {
        if self.digi.advance(cx, clocks) {
            self.write_volume();
        }
    }

    fn write_volume(&mut self) {
        self.chip.write(Sid::MODE_VOLUME, self.filters[0].mode << 4 | self.digi.level.unwrap_or(self.volume));
    }

    fn write(&mut self, voice: &Voice, register: u16, values: &[u8]) {
        self.write_from(voice.index as u16 * Sid::VOICE_REGISTERS + register, values);
    }

    fn write_from(&mut self, first: u16, values: &[u8]) {
        (first..).zip(values).for_each(|(address, &value)| self.chip.write(address, value));
    }
}
