//! The FM part of the OPL line: two-operator tracks, some of which can take their neighbour's, and drums.

mod keys;

use bellows_chips::{Opl, OplModel};

use super::bus::Bus;
use super::slots::{
    self, DRUM_CHANNELS, DRUM_MODE, Edit, FREQUENCY_SCALE, KICK_CHANNEL, MAX_FREQUENCY, MAX_LEVEL, RULES,
    SET_DRUM_MODE, drum_pitch, rules_of,
};
use super::{SET_FEEDBACK, SET_HARD_RESET, follow, sides};
use crate::command::{Command, Effect, Stage};
use crate::drivers::registers::Registers;
use crate::drivers::setup::voices;
use crate::drivers::{BOTH_SIDES, Context, Setup};
use crate::file::{
    ChipId, FmPatch, Instrument, InstrumentType, MacroKind, OperatorMacroKind as Kind, VolumeResponse,
};
use crate::voice::Voice;
use crate::voice::macros::OPERATOR_PLACES;
use crate::voice::rules::Rules;

const MOST_TRACKS: usize = 20;
const DRUMS: usize = DRUM_CHANNELS.len();
/// The OPL3's channels in the order of its tracks, which puts pairs together and the drums' last.
const OPL3_CHANNELS: [usize; 18] = [0, 3, 1, 4, 2, 5, 9, 12, 10, 13, 11, 14, 15, 16, 17, 6, 7, 8];
const PAIRED_TRACKS: usize = 12;
const CHANNELS_PER_PORT: usize = 9;
/// A pair's second channel is this much higher than its first.
const PARTNER: usize = 3;
/// Which of its channel's operators each drum after the kick is.
const DRUM_OPERATORS: [usize; DRUMS - 1] = [1, 0, 1, 0];
/// For each algorithm, a bit for each of operators 1 to 4 that is a carrier.
const TWO_CARRIERS: [u8; 2] = [0b10, 0b11];
const FOUR_CARRIERS: [u8; 4] = [0b1000, 0b1001, 0b1010, 0b1101];
const SAMPLES_PER_WRITE: u32 = 2;
const YMU759_TRACKS: usize = 16;
const YMU759_VOLUME: i32 = 127;
const OPLL_DRUM_PRESET: u8 = 16;

const WAVEFORMS_ON: (u16, u8) = (0x01, 0x20);
const OPL3_MODE: (u16, u8) = (0x105, 1);
/// For the packed fields of an operator, in their order.
const OPERATOR_REGISTERS: [u16; 3] = [0x20, 0x60, SUSTAIN_AND_RELEASE];
const LEVEL: u16 = 0x40;
const SUSTAIN_AND_RELEASE: u16 = 0x80;
const RHYTHM: u16 = 0xbd;
const WIRING: u16 = 0xc0;
const WAVEFORM: u16 = 0xe0;
const SECOND_PORT: u16 = 0x100;
const DEEP_TREMOLO: u8 = 0x80;
const DEEP_VIBRATO: u8 = 0x40;

const SET_DEEP_TREMOLO: u8 = 0x10;
const SET_DEEP_VIBRATO: u8 = 0x17;

#[derive(Clone)]
pub struct OplFm {
    pub bus: Bus<Opl>,
    model: OplModel,
    clocks_per_sample: u32,
    registers: Registers<{ 2 * SECOND_PORT as usize }>,
    tracks: [Track; MOST_TRACKS],
    has_drum_tracks: bool,
    rhythm: u8,
    /// The bits of the four-operator pairs, as last written.
    pairs: u8,
    /// No sides count as both.
    pans_like_old_songs: bool,
    /// It has no effects. Its volume counts to 127, and the square root of that is the chip's.
    is_ymu759: bool,
    stand_in_drums: FmPatch,
}

#[derive(Clone, Copy, Default)]
struct Track {
    patch: FmPatch,
    pan: u8,
    hard_reset: bool,
    fixed_pitch: Option<u16>,
    pitch_top: u8,
    /// What other tracks and the next flush have yet to hear of.
    edited: bool,
    levels_due: bool,
    pitch_due: bool,
    /// Its neighbour has taken its operators since it last loaded an instrument.
    displaced: bool,
}

impl OplFm {
    /// The voices are the FM tracks.
    pub fn new(setup: &Setup, model: OplModel, clock: u32, has_drum_tracks: bool) -> (Self, Vec<Voice>) {
        let (chip, id) = (Opl::new(model), setup.chip().id);
        let clocks_per_sample = chip.clocks_per_sample();
        let mut fm = Self {
            bus: Bus::new(chip, SAMPLES_PER_WRITE * clocks_per_sample),
            model,
            clocks_per_sample,
            registers: Registers::default(),
            tracks: [Track { pan: BOTH_SIDES, ..Track::default() }; MOST_TRACKS],
            has_drum_tracks,
            rhythm: if has_drum_tracks { DRUM_MODE } else { 0 },
            pairs: 0,
            pans_like_old_songs: setup.flags().bool("compatPan", false)
                && !matches!(id, ChipId::Opl4 | ChipId::Opl4Drums),
            is_ymu759: id == ChipId::Ymu759,
            stand_in_drums: Instrument::fallback(InstrumentType::OplDrums).fm,
        };
        for (address, value) in [WAVEFORMS_ON, OPL3_MODE, (RHYTHM, fm.rhythm)] {
            fm.bus.write(address, value);
        }
        let factor = FREQUENCY_SCALE * f64::from(clocks_per_sample) / f64::from(clock);
        let law = setup.tuning().frequency(factor, MAX_FREQUENCY);
        let (count, max_volume) =
            if fm.is_ymu759 { (YMU759_TRACKS, YMU759_VOLUME) } else { (fm.live_tracks(), RULES.max_volume) };
        let voices = voices(count, |track| (rules_of(track, Rules { max_volume, ..RULES }), law));
        (fm, voices)
    }

    /// Which of the chip's levels carries a track.
    pub fn level_of(&self, track: usize) -> usize {
        let [hi_hat, _, _, cymbal] = Opl::DRUM_LEVELS;
        match self.drum(track) {
            Some(3) => cymbal,
            Some(4) => hi_hat,
            _ => self.channel(track),
        }
    }

    pub fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        let track = voice.index;
        if self.is_idle(track) && !matches!(command, Command::Instrument(_)) {
            return;
        }
        voice.obey(cx, command);
        match command {
            Command::NoteOn(tone) => {
                self.load_instrument(cx, voice);
                if tone.is_some() {
                    self.fix_pitch(cx, voice);
                }
            }
            Command::Legato(_) => self.load_instrument(cx, voice),
            Command::Volume(_) => self.tracks[track].levels_due = true,
            Command::Pan { left, right } => {
                let switches = sides(left, right);
                self.tracks[track].pan =
                    if switches == 0 && self.pans_like_old_songs { BOTH_SIDES } else { switches };
                self.set_wiring(track);
            }
            _ => {}
        }
    }

    pub fn effect(&mut self, voice: &Voice, stage: Stage, effect: Effect) -> bool {
        let (track, is_on) = (voice.index, effect.value & 1 != 0);
        match (stage, effect.code) {
            _ if self.is_idle(track) || self.is_ymu759 => return false,
            (Stage::BeforeNote, SET_HARD_RESET) => self.tracks[track].hard_reset = effect.value != 0,
            (Stage::BeforeNote, SET_DRUM_MODE) if self.has_drum_tracks => {
                self.write_rhythm(DRUM_MODE, effect.value != 0);
            }
            (Stage::RowStart | Stage::BeforeNote, _) => return false,
            (_, SET_DEEP_TREMOLO) => self.write_rhythm(DEEP_TREMOLO, is_on),
            (_, SET_DEEP_VIBRATO) => self.write_rhythm(DEEP_VIBRATO, is_on),
            (_, SET_FEEDBACK) => {
                self.tracks[track].patch.feedback = effect.value & 7;
                self.set_wiring(track);
            }
            _ => {
                let Some(edit) = Edit::of(effect) else { return false };
                let is_ignored = self.model == OplModel::Ym3526 && edit.kind == Kind::KeyScaleLevel;
                for (_, (place, _)) in
                    self.operators(track).enumerate().filter(|found| edit.touches(found.0) && !is_ignored)
                {
                    self.tracks[track].set(place, edit.kind, edit.value);
                }
            }
        }
        true
    }

    pub fn tick_voice(&mut self, voice: &mut Voice) {
        let track = voice.index;
        if self.tracks[track].displaced || track >= self.live_tracks() {
            return voice.stop_macros();
        }
        voice.pending.key_on |= voice.active && voice.macros.fires(MacroKind::PhaseReset);
        let (state, mut rewired) = (&mut self.tracks[track], false);
        state.levels_due |= voice.macros.fresh(MacroKind::Volume).is_some();
        let FmPatch { algorithm, feedback, .. } = &mut state.patch;
        for (kind, field) in [
            (MacroKind::Algorithm, algorithm),
            (MacroKind::Feedback, feedback),
            (MacroKind::PanLeft, &mut state.pan),
        ] {
            rewired |= follow(voice, kind, field);
        }
        if rewired {
            self.set_wiring(track);
        }
        for (place, _) in self.operators(track) {
            for (kind, value) in voice.macros.fresh_for_operator(place) {
                self.tracks[track].set(place, kind, value as u8);
            }
        }
    }

    fn first_drum_track(&self) -> usize {
        if self.model.is_opl3() { OPL3_CHANNELS.len() - PARTNER } else { KICK_CHANNEL }
    }

    fn live_tracks(&self) -> usize {
        self.first_drum_track() + if self.rhythm & DRUM_MODE == 0 { PARTNER } else { DRUMS }
    }

    fn drum(&self, track: usize) -> Option<usize> {
        track.checked_sub(self.first_drum_track()).filter(|_| self.rhythm & DRUM_MODE != 0)
    }

    fn is_pair(&self, track: usize) -> bool {
        self.model.is_opl3()
            && track < PAIRED_TRACKS
            && track.is_multiple_of(2)
            && self.tracks[track].patch.four_operators
    }

    /// Its operators belong to its neighbour, or it is a drum while there are none.
    fn is_idle(&self, track: usize) -> bool {
        track >= self.live_tracks() || track % 2 == 1 && self.is_pair(track - 1)
    }

    fn channel(&self, track: usize) -> usize {
        match track.checked_sub(self.first_drum_track()) {
            Some(drum) => KICK_CHANNEL + DRUM_CHANNELS[drum],
            None if self.model.is_opl3() => OPL3_CHANNELS[track],
            None => track,
        }
    }

    /// For each of a track's operators, its place in the patch and the offset of its registers.
    fn operators(&self, track: usize) -> impl Iterator<Item = (usize, u16)> + use<> {
        let (channel, is_pair) = (self.channel(track), self.is_pair(track));
        let (first, count) = match self.drum(track) {
            Some(drum @ 1..) => (DRUM_OPERATORS[drum - 1], 1),
            _ => (0, if is_pair { 4 } else { 2 }),
        };
        (0..count).map(move |number| {
            let (channel, operator) = (channel + number / 2 * PARTNER, first + number % 2);
            let within = channel % CHANNELS_PER_PORT;
            let offset = port_of(channel) + (within / 3 * 8 + within % 3 + 3 * operator) as u16;
            (if is_pair { OPERATOR_PLACES[number] } else { number }, offset)
        })
    }

    /// The patch of a voice's instrument, and whether it is one for all the small drums.
    fn source(&self, cx: &Context, voice: &Voice) -> (FmPatch, bool) {
        let exists = voice.instrument.is_some_and(|number| usize::from(number) < cx.module.instruments.len());
        let instrument = cx.instrument(voice.instrument);
        match self.drum(voice.index) {
            Some(1..) if !exists => (self.stand_in_drums, true),
            _ => (instrument.fm, instrument.kind == InstrumentType::OplDrums),
        }
    }

    fn load_instrument(&mut self, cx: &Context, voice: &mut Voice) {
        let track = voice.index;
        if !(std::mem::take(&mut voice.instrument_changed)
            | std::mem::take(&mut self.tracks[track].displaced))
        {
            return;
        }
        let (source, is_kit) = self.source(cx, voice);
        if is_kit && self.drum(track).is_some_and(|drum| drum > 0) {
            for (track, operator) in (self.first_drum_track() + 1..).zip(source.operators) {
                let block = self.tracks[track].patch.block;
                self.load(track, FmPatch { operators: [operator; 4], block, ..source });
            }
        } else {
            self.load(track, source);
            voice.fix_octave(source.block);
        }
        if self.is_pair(track) {
            self.tracks[track + 1].displaced = true;
        }
    }

    fn load(&mut self, track: usize, patch: FmPatch) {
        let state = &mut self.tracks[track];
        (state.patch, state.edited, state.levels_due) = (patch, true, true);
        self.set_wiring(track);
    }

    fn fix_pitch(&mut self, cx: &Context, voice: &Voice) {
        let (track, first, is_kit) = (voice.index, self.first_drum_track(), self.source(cx, voice).1);
        let patch = &self.tracks[track].patch;
        let is_fixed = patch.fixed_drums && (is_kit || patch.opll_preset == OPLL_DRUM_PRESET);
        let drums = match self.drum(track).filter(|_| is_fixed) {
            None => return self.tracks[track].fixed_pitch = None,
            Some(1..) if is_kit => 1..DRUMS,
            Some(drum) => drum..drum + 1,
        };
        for drum in drums {
            let state = &mut self.tracks[first + drum];
            (state.fixed_pitch, state.pitch_due) = (Some(drum_pitch(&state.patch, drum)), true);
        }
    }

    fn write_rhythm(&mut self, bits: u8, on: bool) {
        self.rhythm = self.rhythm & !bits | if on { bits } else { 0 };
        self.bus.write(RHYTHM, self.rhythm);
    }

    fn set_wiring(&mut self, track: usize) {
        let Track { patch, pan, .. } = &self.tracks[track];
        for half in 0..=usize::from(self.is_pair(track)) {
            let wiring =
                (pan & BOTH_SIDES).reverse_bits() >> 2 | patch.feedback << 1 | patch.algorithm >> half & 1;
            self.registers.set(WIRING + channel_offset(self.channel(track) + half * PARTNER), wiring);
        }
    }

    fn volume(&self, cx: &Context, voice: &Voice) -> i32 {
        if !self.is_ymu759 {
            return voice.output_volume;
        }
        let full = RULES.max_volume;
        let root = ((f64::from(voice.volume) / f64::from(YMU759_VOLUME)).sqrt() * f64::from(full)) as i32;
        let by_macro = voice.macros.latest(MacroKind::Volume).map_or(full, |level| level.min(full));
        RULES.volume_curve.scale(cx.compat, root.min(full), by_macro, full)
    }

    fn set_operators(&mut self, cx: &Context, voice: &Voice) {
        let track = voice.index;
        let state = &mut self.tracks[track];
        let (edited, levels_due) = (std::mem::take(&mut state.edited), std::mem::take(&mut state.levels_due));
        if !(edited || levels_due) || self.is_idle(track) {
            return;
        }
        let patch = &self.tracks[track].patch;
        let algorithm = usize::from(patch.algorithm);
        let carriers =
            if self.is_pair(track) { FOUR_CARRIERS[algorithm % 4] } else { TWO_CARRIERS[algorithm % 2] };
        for (number, (place, offset)) in self.operators(track).enumerate() {
            let operator = &patch.operators[place];
            if edited {
                let waveform = (WAVEFORM, operator.waveform & 7);
                for (register, value) in
                    OPERATOR_REGISTERS.into_iter().zip(slots::packed(operator)).chain([waveform])
                {
                    self.registers.set(register + offset, value);
                }
            }
            let follows = match operator.volume_response {
                _ if self.drum(track).is_some_and(|drum| drum > 0) => true,
                VolumeResponse::IfCarrier => carriers >> number & 1 != 0,
                response => response == VolumeResponse::Always,
            };
            if levels_due {
                self.registers
                    .set(LEVEL + offset, slots::level(cx, operator, follows.then(|| self.volume(cx, voice))));
            }
        }
    }
}

impl Track {
    fn set(&mut self, place: usize, kind: Kind, value: u8) {
        let is_level = matches!(kind, Kind::TotalLevel | Kind::KeyScaleLevel);
        self.patch.operators[place][kind] = if is_level { value & MAX_LEVEL } else { value };
        self.levels_due |= is_level;
        self.edited |= !is_level;
    }
}

fn port_of(channel: usize) -> u16 {
    (channel / CHANNELS_PER_PORT) as u16 * SECOND_PORT
}

fn channel_offset(channel: usize) -> u16 {
    port_of(channel) + (channel % CHANNELS_PER_PORT) as u16
}
