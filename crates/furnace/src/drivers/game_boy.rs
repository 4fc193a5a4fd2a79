//! Game Boy: two pulses, a wave and a noise, whose envelopes belong to the instrument.

use bellows_chips::{Chip, GameBoy, GameBoyModel};
use bellows_core::Sink;

use super::setup::voices;
use super::{Context, Driver, Output, Setup, pan_switches, with_pan};
use crate::command::{Command, Effect, Stage};
use crate::file::{GameBoyCommand, GameBoyEnvelope, MacroKind};
use crate::voice::Voice;
use crate::voice::hardware_sequence::HardwareSequence;
use crate::voice::pitch::{C0, OCTAVE};
use crate::voice::rules::{Arpeggio, Legato, Rules, VolumeCurve};
use crate::voice::wave::{Rotation, SET_WAVE, Wave};

const CLOCK: f64 = 4_194_304.0;
const DIVIDER: f64 = 16.0;
const CHANNELS: usize = 4;
const WAVE: usize = 2;
const NOISE: usize = 3;
const MAX_VOLUME: u8 = 15;
const MAX_PERIOD: i32 = 0x7ff;
const WAVE_STEPS: usize = 32;
/// A sound length from here up is endless.
const ENDLESS: u8 = 64;

/// Each channel has five registers from here.
const FIRST_REGISTER: u16 = 0x10;
const SWEEP: u16 = 0;
const WAVE_CONTROL: u16 = 0;
const DUTY_AND_LENGTH: u16 = 1;
const ENVELOPE: u16 = 2;
const PITCH: u16 = 3;
const CONTROL: u16 = 4;
const MASTER_VOLUME: u16 = 0x24;
const PAN: u16 = 0x25;
const POWER: u16 = 0x26;
const WAVE_MEMORY: u16 = 0x30;

const ON: u8 = 0x80;
const SECOND_BANK: u8 = 0x40;
const BOTH_BANKS: u8 = 0x20;
const ENVELOPE_RISES: u8 = 0x08;
const SWEEP_FALLS: u8 = 0x08;
const SHORT_NOISE: u8 = 0x08;
/// Written during a note, these lower its volume by one without restarting it, on every model.
const VOLUME_STEP_DOWN: [u8; 3] = [0x09, 0x11, 0x08];

const SET_NOISE_LENGTH: u8 = 0x11;
const SET_DUTY: u8 = 0x12;
const SET_SWEEP: u8 = 0x13;
const SET_SWEEP_DIRECTION: u8 = 0x14;

#[derive(Clone, Copy)]
struct Channel {
    envelope: GameBoyEnvelope,
    duty: u8,
    sequence: HardwareSequence,
    software_envelope: bool,
    /// The volume that the chip has under a software envelope, and whether it lags behind.
    chip_volume: u8,
    volume_lags: bool,
    /// A volume column on this tick prevails over the instrument's envelope.
    volume_written: bool,
}

#[derive(Clone)]
pub struct GameBoyDriver {
    chip: GameBoy,
    clock: u32,
    is_advance: bool,
    inverts_wave: bool,
    /// Writes the length after each trigger as well.
    repeats_length: bool,
    channels: [Channel; CHANNELS],
    pan: u8,
    sweep: u8,
    sweep_changed: bool,
    wave: Wave,
    rotation: Rotation,
}

impl Driver for GameBoyDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (model, clock) = (setup.choice("chipType", &GameBoyModel::ALL), setup.clock(&[CLOCK]));
        let tone = Rules {
            max_raw: MAX_PERIOD,
            slide_floor: C0 + 2 * OCTAVE,
            fixed_arpeggio_root: C0 + 2 * OCTAVE,
            ..Rules::with_volume(MAX_VOLUME.into(), VolumeCurve::Linear)
        };
        let noise = Rules {
            max_raw: u8::MAX.into(),
            notes_are_indices: true,
            legato: Legato::Ignored,
            arpeggio: Arpeggio::AlwaysReplacesBase,
            ..tone
        };
        let law = setup.tuning().period(clock.into(), DIVIDER, MAX_PERIOD);
        let mut chip = GameBoy::new(model, clock);
        for (address, value) in [(POWER, ON), (PAN, u8::MAX), (MASTER_VOLUME, u8::MAX)] {
            chip.write(address, value);
        }
        let channel = Channel {
            envelope: GameBoyEnvelope { volume: 0, rises: false, period: 0, sound_length: 0 },
            duty: 0,
            sequence: HardwareSequence::default(),
            software_envelope: false,
            chip_volume: 0,
            volume_lags: false,
            volume_written: false,
        };
        let driver = Self {
            chip,
            clock,
            is_advance: model == GameBoyModel::Agb,
            inverts_wave: setup.flags().bool("invertWave", true),
            repeats_length: setup.flags().bool("enoughAlready", false),
            channels: [channel; CHANNELS],
            pan: u8::MAX,
            sweep: 0,
            sweep_changed: false,
            wave: Wave::new(WAVE_STEPS, MAX_VOLUME),
            rotation: Rotation::new(setup),
        };
        (driver, voices(CHANNELS, |channel| (if channel == NOISE { noise } else { tone }, law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: 1.0, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (old_instrument, old_volume) = (voice.instrument, voice.output_volume);
        voice.obey(cx, command);
        match command {
            Command::Instrument(_) if voice.instrument != old_instrument => self.change_instrument(cx, voice),
            Command::NoteOn(_) => self.note_on(cx, voice, old_volume),
            Command::NoteRelease | Command::MacroRelease => {
                self.channels[voice.index].sequence.released = true;
            }
            Command::Volume(_) => self.change_volume(cx, voice),
            Command::Pan { left, right } => self.set_pan(voice, pan_switches(left, right)),
            _ => {}
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let Effect { code, value } = effect;
        match (code, voice.index) {
            _ if stage != Stage::BeforeNote => return false,
            (SET_WAVE, WAVE) => {
                self.wave.choose(cx, value.into());
                voice.pending.key_on |= voice.active;
            }
            (SET_NOISE_LENGTH | SET_DUTY, index) => {
                self.channels[index].duty = value;
                if index != WAVE {
                    voice.pending.pitch = true;
                    self.write_duty(index, cx.instrument(voice.instrument).game_boy.envelope.sound_length);
                }
            }
            (SET_SWEEP, 0) => self.set_sweep(self.sweep & SWEEP_FALLS | value & !(SWEEP_FALLS | ON)),
            (SET_SWEEP_DIRECTION, 0) => {
                self.set_sweep(self.sweep & !SWEEP_FALLS | ((value & 1) * SWEEP_FALLS));
            }
            _ => return false,
        }
        true
    }

    fn tick(&mut self, cx: &Context) {
        self.rotation.tick(cx, self.clock / 2);
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let index = voice.index;
        self.follow_volume_macro(voice);
        if let Some(duty) = voice.macros.fresh(MacroKind::Duty) {
            let channel = &mut self.channels[index];
            channel.duty = duty as u8;
            if index != WAVE {
                let length = channel.envelope.sound_length;
                self.write_duty(index, length);
            } else if !channel.software_envelope && cx.compat.wave_duty_is_volume {
                self.write_wave_volume((duty & 3) << 2);
            }
        }
        if let Some(switches) = voice.macros.fresh(MacroKind::PanLeft) {
            self.set_pan(voice, switches as u8);
        }
        voice.pending.key_on |= voice.macros.fires(MacroKind::PhaseReset);
        if index == WAVE {
            self.animate_wave(cx, voice);
        }
        if voice.active {
            self.run_sequence(cx, voice);
        }
    }

    fn flush(&mut self, _: &Context, voices: &mut [Voice]) {
        if std::mem::take(&mut self.sweep_changed) {
            self.write(0, SWEEP, self.sweep);
        }
        for voice in voices {
            if voice.pending.any() {
                self.write_note(voice);
            }
            self.channels[voice.index].volume_written = false;
            if std::mem::take(&mut self.channels[voice.index].volume_lags) {
                self.step_volume(voice);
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

/// Notes and instruments.
impl GameBoyDriver {
    fn change_instrument(&mut self, cx: &Context, voice: &mut Voice) {
        let patch = &cx.instrument(voice.instrument).game_boy;
        if voice.index != WAVE && !patch.software_envelope {
            self.channels[voice.index].envelope = patch.envelope;
            voice.volume = patch.envelope.volume.into();
            voice.output_volume = voice.volume;
            if cx.compat.game_boy_instrument_sets_envelope {
                self.write_envelope(voice.index);
            }
        }
    }

    fn note_on(&mut self, cx: &Context, voice: &mut Voice, old_volume: i32) {
        let instrument = cx.instrument(voice.instrument);
        let (patch, is_wave) = (&instrument.game_boy, voice.index == WAVE);
        let changed = std::mem::take(&mut voice.instrument_changed);
        if is_wave {
            let width = WAVE_STEPS << u8::from(self.is_advance && patch.double_wave);
            if width != self.wave.steps().len() {
                self.wave.resize(cx, width);
            }
            self.wave.start(cx, &instrument.wave_synth, changed);
        }
        let channel = &mut self.channels[voice.index];
        (channel.sequence, channel.software_envelope) =
            (HardwareSequence::default(), patch.software_envelope);
        if is_wave || !patch.software_envelope {
            voice.output_volume = old_volume;
        }
        if patch.software_envelope {
            let sets_volume = !voice.macros.has(MacroKind::Volume) && !cx.compat.broken_output_volume;
            channel.hold(if sets_volume { voice.output_volume as u8 } else { channel.envelope.volume });
        } else if changed || patch.always_set_envelope {
            if channel.volume_written || is_wave {
                channel.envelope = GameBoyEnvelope { volume: channel.envelope.volume, ..patch.envelope };
            } else {
                channel.envelope = patch.envelope;
                voice.volume = patch.envelope.volume.into();
                voice.output_volume = voice.volume;
            }
        }
    }

    fn change_volume(&mut self, cx: &Context, voice: &mut Voice) {
        voice.output_volume = voice.volume;
        if voice.index == WAVE {
            self.write_wave_volume(voice.volume);
        }
        let channel = &mut self.channels[voice.index];
        if !channel.software_envelope {
            (channel.envelope.volume, channel.volume_written) = (voice.volume as u8, true);
        } else if voice.index != WAVE {
            if let Some(level) = voice.macros.latest(MacroKind::Volume) {
                voice.output_volume = voice.scaled_by_macro(cx, level);
            }
            channel.envelope.volume = voice.output_volume as u8;
            channel.volume_lags |= voice.active && !voice.pending.key_on;
            voice.pending.pitch = true;
        }
    }

    fn follow_volume_macro(&mut self, voice: &mut Voice) {
        let channel = &mut self.channels[voice.index];
        if voice.macros.fresh(MacroKind::Volume).is_none() {
            return;
        }
        if !channel.software_envelope {
            voice.output_volume = voice.volume;
            return;
        }
        channel.hold(voice.output_volume as u8);
        if voice.index == WAVE {
            self.write_wave_volume(voice.output_volume);
        } else {
            channel.volume_lags |= !voice.pending.key_on;
        }
    }

    fn animate_wave(&mut self, cx: &Context, voice: &mut Voice) {
        let mut restarts = self.wave.follow_macro(cx, voice);
        if voice.macros.fires(MacroKind::PhaseReset) {
            self.rotation.rewind();
        }
        if self.wave.animate(voice) {
            self.write_wave();
            restarts = true;
        }
        voice.pending.key_on |= restarts && !voice.pending.key_off;
    }

    fn run_sequence(&mut self, cx: &Context, voice: &mut Voice) {
        let channel = &mut self.channels[voice.index];
        channel.sequence.tick(&cx.instrument(voice.instrument).game_boy.sequence, |setting| match setting {
            GameBoyCommand::Envelope(envelope) if !channel.software_envelope => {
                (channel.envelope, voice.pending.key_on) = (envelope, true);
            }
            GameBoyCommand::Sweep(sweep) if voice.index == 0 => {
                (self.sweep, self.sweep_changed) = (sweep, true);
            }
            _ => {}
        });
    }

    fn set_sweep(&mut self, sweep: u8) {
        (self.sweep, self.sweep_changed) = (sweep, true);
    }
}

impl Channel {
    /// Turns the hardware's envelope and length off.
    fn hold(&mut self, volume: u8) {
        self.envelope = GameBoyEnvelope { volume, rises: true, period: 0, sound_length: ENDLESS };
    }
}

/// Registers.
impl GameBoyDriver {
    fn write_note(&mut self, voice: &mut Voice) {
        let (index, pending) = (voice.index, voice.take_pending());
        let Channel { envelope, duty, .. } = self.channels[index];
        if pending.key_on && index == WAVE {
            let banks = if self.wave.steps().len() > WAVE_STEPS { BOTH_BANKS } else { 0 };
            self.write(WAVE, WAVE_CONTROL, 0);
            self.write(WAVE, WAVE_CONTROL, ON | banks);
            self.write_wave_volume(voice.output_volume);
        } else if pending.key_on {
            self.write_duty(index, envelope.sound_length);
            self.write_envelope(index);
            self.channels[index].chip_volume = envelope.volume;
        }
        if pending.key_off {
            self.write(index, ENVELOPE, if index == WAVE { 0 } else { ENVELOPE_RISES });
        }
        let ([low, high], endless) = if index == NOISE {
            let rate = if voice.note.is_raw() {
                voice.pitch() as u8 & !SHORT_NOISE
            } else {
                noise_rate(voice.pitch())
            };
            ([rate | (u8::from(duty != 0) * SHORT_NOISE), 0], ENDLESS)
        } else {
            let period = voice.pitch().clamp(i32::from(!voice.note.is_raw()), MAX_PERIOD);
            if index == WAVE {
                self.rotation.period = period as u32;
            }
            (((-period & MAX_PERIOD) as u16).to_le_bytes(), ENDLESS - 1)
        };
        let trigger = pending.key_on || pending.key_off && index != WAVE;
        self.write(index, PITCH, low);
        self.write(
            index,
            CONTROL,
            u8::from(trigger) << 7 | u8::from(envelope.sound_length < endless) << 6 | high,
        );
        if self.repeats_length {
            self.write_duty(index, envelope.sound_length);
        }
    }

    /// Any write of the envelope raises the volume by one, and from there it can only be lowered.
    fn step_volume(&mut self, voice: &Voice) {
        let volume = voice.output_volume as u8;
        let old = std::mem::replace(&mut self.channels[voice.index].chip_volume, volume);
        if old != volume {
            let steps = (i32::from(old) + 1 - i32::from(volume)).rem_euclid(i32::from(MAX_VOLUME) + 1);
            self.write(voice.index, ENVELOPE, volume << 4 | ENVELOPE_RISES);
            for value in (0..steps).flat_map(|_| VOLUME_STEP_DOWN) {
                self.write(voice.index, ENVELOPE, value);
            }
        }
    }

    fn write_wave(&mut self) {
        let width = self.wave.steps().len();
        let rotation = self.rotation.steps() % width;
        let flip = if self.inverts_wave { MAX_VOLUME } else { 0 };
        for (first, bank) in (0..width).step_by(WAVE_STEPS).zip([SECOND_BANK, 0]) {
            // The processor reaches the bank that is not chosen for playing.
            self.write(WAVE, WAVE_CONTROL, if self.is_advance { bank } else { 0 });
            for byte in 0..WAVE_STEPS / 2 {
                let step =
                    |half: usize| self.wave.steps()[(first + 2 * byte + half + rotation) % width] ^ flip;
                self.chip.write(WAVE_MEMORY + byte as u16, step(0) << 4 | step(1));
            }
        }
    }

    fn write_wave_volume(&mut self, volume: i32) {
        let code = match volume {
            ..4 => 0x00,
            4..8 => 0x60,
            8..12 => 0x40,
            12..14 if self.is_advance => 0xa0,
            _ => 0x20,
        };
        self.write(WAVE, ENVELOPE, code);
    }

    fn write_duty(&mut self, channel: usize, sound_length: u8) {
        self.write(channel, DUTY_AND_LENGTH, self.channels[channel].duty << 6 | (!sound_length % ENDLESS));
    }

    fn write_envelope(&mut self, channel: usize) {
        let GameBoyEnvelope { volume, rises, period, .. } = self.channels[channel].envelope;
        self.write(channel, ENVELOPE, volume << 4 | (u8::from(rises) * ENVELOPE_RISES) | period & 7);
    }

    fn set_pan(&mut self, voice: &Voice, switches: u8) {
        self.pan = with_pan(self.pan, voice.index, switches);
        self.chip.write(PAN, self.pan);
    }

    fn write(&mut self, channel: usize, register: u16, value: u8) {
        self.chip.write(FIRST_REGISTER + 5 * channel as u16 + register, value);
    }
}

/// From C sharp 0, notes climb through the dividers 7 to 4 of each shift, and then through 3 to 0.
fn noise_rate(note: i32) -> u8 {
    match note.saturating_sub(C0 + 1) {
        step @ 0..64 => (15 - step as u8 / 4) << 4 | (7 - step as u8 % 4),
        step @ 64..68 => (67 - step) as u8,
        _ => 0,
    }
}
