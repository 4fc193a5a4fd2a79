//! YM2413 and VRC7: channels that share one patch of the user's, and five drums.

use bellows_chips::{Chip, Opll, OpllModel};
use bellows_core::Sink;

use super::fm::bus::Bus;
use super::fm::slots::{
    self, DRUM_CHANNELS, DRUM_MODE, Edit, KICK_CHANNEL, MAX_LEVEL, SET_DRUM_MODE, drum_key, drum_pitch,
    rules_of,
};
use super::fm::{SET_FEEDBACK, follow};
use super::registers::Registers;
use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage};
use crate::file::{ChipId, FmPatch, MacroKind, Operator, OperatorMacroKind as Kind};
use crate::voice::Voice;
use crate::voice::octaves::Octaves;
use crate::voice::pitch::OCTAVE;
use crate::voice::rules::Rules;

const CLOCKS: [f64; 4] = [NTSC, PAL * 4.0 / 5.0, 4e6, NTSC / 2.0];
const GAIN: f32 = 1.5;
const CLOCKS_PER_WRITE: u32 = 104;
const CHANNELS: usize = 9;
const DRUMS: usize = DRUM_CHANNELS.len();
const TRACKS: usize = KICK_CHANNEL + DRUMS;
const CARRIER: usize = 1;
const MAX_VOLUME: i32 = 15;
/// Furnace's scale, which is 0.6 cents above the exact one.
const FREQUENCY_FACTOR: f64 = 1_180_068.0;
const OCTAVES: Octaves =
    Octaves { bits: 9, second_block: 343, fixed: 0, detune_factor: 2, slides_pause: false };
const RULES: Rules = Rules {
    max_volume: MAX_VOLUME,
    macro_volume: MAX_VOLUME,
    max_raw: 0xfff,
    octaves: Some(OCTAVES),
    ..slots::RULES
};
const USER_PRESET: u8 = 0;
const DRUM_PRESET: u8 = 16;
/// The pitches of the three drum channels when the notes of one track choose the drum.
const NOTE_DRUM_PITCHES: [u16; 3] = [0x520, 0x550, 0x1c0];
/// In the patch's SSG envelope, the bit that makes an operator sustain.
const SUSTAINS: u8 = 8;

const WAVES_AND_FEEDBACK: usize = 3;
const RHYTHM: u16 = 0x0e;
const PITCH_LOW: u16 = 0x10;
const KEY_AND_PITCH: u16 = 0x20;
const PRESET_AND_VOLUME: u16 = 0x30;
const KEY_ON: u8 = 0x10;
const SUSTAIN_ON: u8 = 0x20;

const SET_PRESET: u8 = 0x10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Drums {
    Off,
    /// Each has a track.
    OnTracks,
    /// A drum preset on one of the last three channels: the note chooses the drum.
    ByNote,
}

#[derive(Clone)]
pub struct OpllDriver {
    bus: Bus<Opll>,
    clock: u32,
    registers: Registers<0x40>,
    tracks: [Track; TRACKS],
    drums: Drums,
    has_drum_tracks: bool,
    drum_keys: u8,
    drum_levels: [u8; DRUMS],
    /// After the drums are switched on, each is silent until its first note.
    drums_awake: [bool; DRUMS],
    /// The drums have just been switched, which the voices have yet to hear of.
    switched: bool,
    fixes_all_drums: bool,
    cymbal_and_hi_hat_tune: bool,
}

#[derive(Clone, Copy, Default)]
struct Track {
    patch: FmPatch,
    /// In the F-numbers of block 0.
    fixed_frequency: Option<i32>,
    pitch_top: u8,
    pitch_due: bool,
    /// The drums have had its channel since it last loaded an instrument.
    displaced: bool,
}

impl Driver for OpllDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (id, clock, flags) = (setup.chip().id, setup.clock(&CLOCKS), setup.flags());
        let model =
            if id == ChipId::Vrc7 { OpllModel::Vrc7 } else { setup.choice("patchSet", &OpllModel::ALL[..4]) };
        let has_drum_tracks = id == ChipId::OpllDrums;
        let mut bus = Bus::new(Opll::new(model), CLOCKS_PER_WRITE);
        bus.write(RHYTHM, if has_drum_tracks { DRUM_MODE } else { 0 });
        let driver = Self {
            bus,
            clock,
            registers: Registers::default(),
            tracks: [Track::default(); TRACKS],
            drums: if has_drum_tracks { Drums::OnTracks } else { Drums::Off },
            has_drum_tracks,
            drum_keys: 0,
            drum_levels: [0; DRUMS],
            drums_awake: [true; DRUMS],
            switched: false,
            fixes_all_drums: flags.bool("fixedAll", true),
            cymbal_and_hi_hat_tune: !flags.bool("noTopHatFreq", false),
        };
        let law = setup.tuning().frequency(FREQUENCY_FACTOR / f64::from(clock), u16::MAX.into());
        (driver, voices(id.channel_count(), |track| (rules_of(track, RULES), law)))
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: GAIN, stereo: false }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let (track, drum) = (voice.index, self.drum(voice.index));
        if track >= CHANNELS && drum.is_none() && !matches!(command, Command::Instrument(_)) {
            return;
        }
        voice.obey(cx, command);
        match command {
            Command::NoteOn(tone) => {
                self.load_instrument(cx, voice);
                if let Some(drum) = drum {
                    self.drums_awake[drum] = true;
                    self.fix_drums(drum, tone.is_some());
                    self.set_drum_levels();
                } else if self.is_drum_by_note(track) && tone.is_some() {
                    let level =
                        MAX_VOLUME - i32::from(self.tracks[track].patch.operators[CARRIER].total_level);
                    self.drum_levels[semitone(voice).min(DRUMS - 1)] =
                        (MAX_VOLUME - voice.output_volume * level / MAX_VOLUME) as u8;
                    self.set_drum_levels();
                }
            }
            Command::Legato(_) if track < KICK_CHANNEL || self.drums == Drums::Off => {
                self.load_instrument(cx, voice);
            }
            Command::NoteOff | Command::NoteRelease => voice.pending.pitch = true,
            Command::Volume(_) => self.follow_volume(cx, voice),
            _ => {}
        }
    }

    fn effect(&mut self, cx: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        let track = voice.index;
        match (stage, effect.code) {
            (Stage::BeforeNote, SET_DRUM_MODE) if self.has_drum_tracks => {
                self.switch_drums(effect.value != 0);
            }
            (Stage::RowStart | Stage::BeforeNote, _) => return false,
            _ if track >= CHANNELS && self.drum(track).is_none() => {}
            (_, SET_PRESET) if track >= KICK_CHANNEL && self.drums != Drums::Off => {}
            (_, SET_PRESET) => {
                self.tracks[track].patch.opll_preset = effect.value & 0xf;
                self.set_volume(cx, voice);
            }
            (_, SET_FEEDBACK) => {
                self.tracks[track].patch.feedback = effect.value & 7;
                self.set_patch_byte(track, WAVES_AND_FEEDBACK);
            }
            _ => {
                let Some(edit) = Edit::of(effect).filter(|edit| edit.operator <= 2) else { return false };
                let kind = if edit.kind == Kind::Sustain { Kind::EnvelopeType } else { edit.kind };
                for place in 0..2 {
                    if edit.touches(place) {
                        self.set_field(cx, voice, place, kind, edit.value);
                    }
                    let writes_both = !matches!(kind, Kind::Multiplier | Kind::TotalLevel);
                    if let Some(byte) = patch_byte(kind, place).filter(|_| edit.touches(place) || writes_both)
                    {
                        self.set_patch_byte(track, byte);
                    }
                }
            }
        }
        true
    }

    fn tick_voice(&mut self, cx: &Context, voice: &mut Voice) {
        let track = voice.index;
        voice.pending.key_on |= voice.active && voice.macros.fires(MacroKind::PhaseReset);
        if voice.macros.fresh(MacroKind::Volume).is_some() {
            self.follow_volume(cx, voice);
        }
        let patch = &mut self.tracks[track].patch;
        if let Some(preset) = voice.macros.fresh(MacroKind::Wave).filter(|_| patch.opll_preset != DRUM_PRESET)
        {
            patch.opll_preset = preset as u8;
            self.set_volume(cx, voice);
        }
        let patch = &mut self.tracks[track].patch;
        let is_user = patch.opll_preset == USER_PRESET;
        let new_sustain = follow(voice, MacroKind::Algorithm, &mut patch.algorithm);
        let rewired = follow(voice, MacroKind::Feedback, &mut patch.feedback)
            | follow(voice, MacroKind::VibratoDepth, &mut patch.vibrato_depth)
            | follow(voice, MacroKind::TremoloDepth, &mut patch.tremolo_depth);
        voice.pending.pitch |= new_sustain && is_user;
        if rewired && is_user {
            self.set_patch_byte(track, WAVES_AND_FEEDBACK);
        }
        for place in 0..2 {
            for (kind, value) in voice.macros.fresh_for_operator(place) {
                self.set_field(cx, voice, place, kind, value as u8);
                // Furnace answers a key scale macro by writing the other operator's register.
                let written = if kind == Kind::KeyScaleLevel { 1 - place } else { place };
                patch_byte(kind, written)
                    .filter(|_| is_user)
                    .inspect(|&byte| self.set_patch_byte(track, byte));
            }
        }
    }

    fn flush(&mut self, _cx: &Context, voices: &mut [Voice]) {
        self.bus.begin();
        if std::mem::take(&mut self.switched) && self.drums == Drums::Off {
            for voice in &mut voices[KICK_CHANNEL..CHANNELS] {
                voice.pending.key_on |= voice.active;
                voice.pending.pitch |= voice.active;
            }
        }
        for voice in voices.iter().filter(|voice| voice.pending.key_on || voice.pending.key_off) {
            if let Some(key) = self.drum_key_of(voice) {
                self.drum_keys &= !key;
                self.bus.write(RHYTHM, DRUM_MODE | self.drum_keys);
            } else if voice.index < CHANNELS {
                self.bus
                    .write(KEY_AND_PITCH + voice.index as u16, self.tracks[voice.index].key_and_pitch(false));
            }
        }
        self.registers.flush(|address, value| self.bus.write(address, value));
        for voice in voices {
            self.strike(voice);
        }
    }

    fn run(&mut self, _cx: &Context, clocks: u32, sink: &mut impl Sink) {
        self.bus.advance(clocks, |chip, clocks| chip.run(clocks, sink));
    }

    fn skip(&mut self, _cx: &Context, clocks: u32) {
        self.bus.advance(clocks, Opll::skip);
    }
}

impl OpllDriver {
    fn drum(&self, track: usize) -> Option<usize> {
        track.checked_sub(KICK_CHANNEL).filter(|_| self.drums == Drums::OnTracks)
    }

    fn is_drum_by_note(&self, track: usize) -> bool {
        track >= KICK_CHANNEL && self.drums == Drums::ByNote
    }

    fn drum_key_of(&self, voice: &Voice) -> Option<u8> {
        self.drum(voice.index).or(self.is_drum_by_note(voice.index).then(|| semitone(voice))).map(drum_key)
    }

    fn load_instrument(&mut self, cx: &Context, voice: &mut Voice) {
        let track = voice.index;
        if !(std::mem::take(&mut voice.instrument_changed)
            | std::mem::take(&mut self.tracks[track].displaced))
        {
            return;
        }
        let patch = cx.instrument(voice.instrument).fm;
        self.tracks[track].patch = patch;
        voice.fix_octave(patch.block);
        match patch.opll_preset {
            _ if self.drum(track).is_some() => {}
            DRUM_PRESET if track < KICK_CHANNEL || self.has_drum_tracks => {}
            DRUM_PRESET => {
                self.drums = Drums::ByNote;
                (KICK_CHANNEL..)
                    .zip(NOTE_DRUM_PITCHES)
                    .for_each(|(channel, pitch)| self.write_drum_pitch(channel, pitch));
            }
            preset => {
                if preset == USER_PRESET {
                    (0..8).for_each(|byte| self.set_patch_byte(track, byte));
                }
                if self.is_drum_by_note(track) {
                    (self.drums, self.drum_keys) = (Drums::Off, 0);
                    self.bus.write(RHYTHM, 0);
                }
                self.set_volume(cx, voice);
            }
        }
    }

    fn fix_drums(&mut self, struck: usize, has_note: bool) {
        let patch = self.tracks[KICK_CHANNEL + struck].patch;
        if !(has_note && patch.opll_preset == DRUM_PRESET && patch.fixed_drums) {
            return;
        }
        for drum in (0..DRUMS).filter(|&drum| self.fixes_all_drums || drum == struck) {
            let (state, packed) =
                (&mut self.tracks[KICK_CHANNEL + drum], i32::from(drum_pitch(&patch, drum)));
            let frequency = (packed % (1 << OCTAVES.bits)) << (packed >> OCTAVES.bits & 0xf);
            state.fixed_frequency = Some(frequency).filter(|&frequency| frequency > 0);
            state.pitch_due |= (1..DRUMS - 1).contains(&drum);
        }
    }

    fn switch_drums(&mut self, on: bool) {
        if on == (self.drums == Drums::OnTracks) {
            return;
        }
        (self.drums, self.drum_keys, self.switched) =
            (if on { Drums::OnTracks } else { Drums::Off }, 0, true);
        if on {
            self.drums_awake = [false; DRUMS];
            (KICK_CHANNEL..CHANNELS).for_each(|channel| self.write_drum_pitch(channel, 0));
            self.set_drum_levels();
        } else {
            self.tracks[KICK_CHANNEL..CHANNELS].iter_mut().for_each(|track| track.displaced = true);
        }
        self.bus.write(RHYTHM, if on { DRUM_MODE } else { 0 });
    }

    fn set_field(&mut self, cx: &Context, voice: &Voice, place: usize, kind: Kind, value: u8) {
        let operator = &mut self.tracks[voice.index].patch.operators[place];
        match kind {
            Kind::EnvelopeType => operator.ssg_envelope = (value & 1) * SUSTAINS,
            Kind::SsgEnvelope => {}
            Kind::TotalLevel if place == CARRIER => {
                operator.total_level = value & 0xf;
                self.set_volume(cx, voice);
            }
            _ => operator[kind] = value,
        }
    }

    /// Writes one byte of a track's patch into the user's, which all channels share.
    fn set_patch_byte(&mut self, track: usize, byte: usize) {
        let patch = &self.tracks[track].patch;
        let operator = patch.operators[byte % 2];
        let [flags, attack, release] =
            slots::packed(&Operator { sustain: (operator.ssg_envelope & SUSTAINS != 0).into(), ..operator });
        let beside_key_scale = if byte == WAVES_AND_FEEDBACK {
            (patch.vibrato_depth & 1) << 4 | (patch.tremolo_depth & 1) << 3 | patch.feedback
        } else {
            operator.total_level & MAX_LEVEL
        };
        self.registers.set(
            byte as u16,
            [flags, operator.key_scale_level << 6 | beside_key_scale, attack, release][byte / 2],
        );
    }

    fn follow_volume(&mut self, cx: &Context, voice: &Voice) {
        if let Some(drum) = self.drum(voice.index) {
            self.drum_levels[drum] = MAX_VOLUME.wrapping_sub(voice.output_volume) as u8;
            self.set_drum_levels();
        } else if !self.is_drum_by_note(voice.index) {
            self.set_volume(cx, voice);
        }
    }

    fn set_volume(&mut self, cx: &Context, voice: &Voice) {
        let patch = &self.tracks[voice.index].patch;
        let level = MAX_VOLUME - i32::from(patch.operators[CARRIER].total_level);
        let volume = RULES.volume_curve.scale(cx.compat, voice.output_volume, level, MAX_VOLUME);
        if voice.index < CHANNELS {
            let value = patch.opll_preset << 4 | (MAX_VOLUME - volume) as u8 & 0xf;
            self.registers.set(PRESET_AND_VOLUME + voice.index as u16, value);
        }
    }

    fn set_drum_levels(&mut self) {
        let level =
            |drum: usize| if self.drums_awake[drum] { self.drum_levels[drum] } else { MAX_VOLUME as u8 };
        let [kick, snare, tom, cymbal, hi_hat] = std::array::from_fn(level);
        for (channel, value) in (KICK_CHANNEL as u16..).zip([kick, hi_hat << 4 | snare, tom << 4 | cymbal]) {
            self.registers.set(PRESET_AND_VOLUME + channel, value);
        }
    }

    fn write_drum_pitch(&mut self, channel: usize, pitch: u16) {
        let [top, low] = pitch.to_be_bytes();
        self.bus.write(PITCH_LOW + channel as u16, low);
        self.bus.write(KEY_AND_PITCH + channel as u16, top);
    }

    fn strike(&mut self, voice: &mut Voice) {
        let (track, drum, pending) = (voice.index, self.drum(voice.index), voice.take_pending());
        let write = if pending.key_on { Bus::write_in_turn } else { Bus::write };
        let state = &mut self.tracks[track];
        let retunes = std::mem::take(&mut state.pitch_due) || pending.pitch;
        if retunes {
            let fixed = state.fixed_frequency.filter(|_| drum.is_some());
            let pitch = voice.in_octaves(fixed.unwrap_or_else(|| voice.pitch()));
            state.pitch_top = (pitch >> 8) as u8;
            match drum {
                Some(drum) if track < CHANNELS || self.cymbal_and_hi_hat_tune => {
                    self.write_drum_pitch(KICK_CHANNEL + DRUM_CHANNELS[drum], pitch);
                }
                None if track < CHANNELS && !self.is_drum_by_note(track) => {
                    write(&mut self.bus, PITCH_LOW + track as u16, pitch as u8);
                }
                _ => {}
            }
        }
        if let Some(key) = self.drum_key_of(voice).filter(|_| pending.key_on) {
            self.drum_keys |= key;
            self.bus.write_in_turn(RHYTHM, DRUM_MODE | self.drum_keys);
        } else if (pending.key_on || retunes) && track < CHANNELS && drum.is_none() {
            write(
                &mut self.bus,
                KEY_AND_PITCH + track as u16,
                self.tracks[track].key_and_pitch(voice.active),
            );
        }
    }
}

impl Track {
    /// The patch keeps the channel's sustain as its algorithm.
    fn key_and_pitch(&self, is_keyed: bool) -> u8 {
        let sustain = if self.patch.algorithm == 0 { 0 } else { SUSTAIN_ON };
        self.pitch_top | sustain | if is_keyed { KEY_ON } else { 0 }
    }
}

/// The byte of the user's patch that holds an operator's field.
fn patch_byte(kind: Kind, place: usize) -> Option<usize> {
    let first = match kind {
        Kind::Tremolo | Kind::Vibrato | Kind::EnvelopeType | Kind::KeyScaleRate | Kind::Multiplier => 0,
        Kind::TotalLevel if place != CARRIER => 2,
        Kind::KeyScaleLevel => 2,
        Kind::AttackRate | Kind::DecayRate => 4,
        Kind::SustainLevel | Kind::ReleaseRate => 6,
        _ => return None,
    };
    Some(first + place)
}

fn semitone(voice: &Voice) -> usize {
    voice.note.number().rem_euclid(OCTAVE) as usize
}
