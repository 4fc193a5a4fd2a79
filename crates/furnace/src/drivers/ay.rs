//! AY-3-8910 and its relatives: three squares that share a noise and, but on the AY8930, an envelope.

mod envelope;
mod expanded;
mod feed;

use bellows_chips::{Ay, Ay8930, AyModel, Chip};
use bellows_core::{Frame, Sink};

use super::registers::Registers;
use super::setup::{NTSC, PAL, voices};
use super::{Context, Driver, Output, Setup};
use crate::command::{Command, Effect, Stage, Tone};
use crate::file::{ChipId, InstrumentType, MacroKind};
use crate::voice::Voice;
use crate::voice::rules::{Legato, Rules, VolumeCurve};
use envelope::Envelope;
use expanded::{Core, Extras};
use feed::{Feed, Source, TimerMode};

const CLOCKS: [f64; 16] = [
    NTSC / 2.0,
    PAL * 2.0 / 5.0,
    1.75e6,
    2e6,
    1.5e6,
    1e6,
    NTSC / 4.0,
    PAL * 3.0 / 8.0,
    PAL * 3.0 / 16.0,
    PAL / 4.0,
    2_097_152.0,
    NTSC,
    3.6e6,
    1.25e6,
    1.536e6,
    1_996_800.0,
];
const CHANNELS: usize = 3;
const MAX_VOLUME: u8 = 15;
const MAX_PERIOD: i32 = 0xfff;
const EXPANDED_MAX_VOLUME: u8 = 31;
const EXPANDED_MAX_PERIOD: i32 = 0xffff;
const SLOWEST_NOISE: u8 = 31;
/// The steps of a ramp, by which an envelope's period is shorter than that of a tone of its pitch.
const ENVELOPE_STEPS: i32 = 16;
/// A sample plays this many frames in half a cycle of its note.
const FRAMES_PER_PERIOD: f64 = 16.0;

const TONE_PERIOD: u16 = 0;
const NOISE_PERIOD: u16 = 6;
const MIXER: u16 = 7;
const VOLUME: u16 = 8;
const ENVELOPE_SHAPE: u16 = 13;
const REGISTERS: usize = 32;
const VOLUME_FROM_ENVELOPE: u8 = 0x10;

const SET_MODE: u8 = 0x20;
const SET_NOISE: u8 = 0x21;
const SET_ENVELOPE: u8 = 0x22;
const SET_ENVELOPE_LOW: u8 = 0x23;
const SET_ENVELOPE_HIGH: u8 = 0x24;
const SLIDE_ENVELOPE_UP: u8 = 0x25;
const SLIDE_ENVELOPE_DOWN: u8 = 0x26;
const SET_AUTO_ENVELOPE: u8 = 0x29;
const SET_TIMER_OFFSET: u8 = 0x2c;

const ENVELOPE_SHAPE_MACRO: MacroKind = MacroKind::Extra2;
const AUTO_ENVELOPE_MACROS: [MacroKind; 2] = [MacroKind::Extra3, MacroKind::Algorithm];
const FORCED_PERIOD_MACRO: MacroKind = MacroKind::Extra4;
const ENVELOPE_PERIOD_MACRO: MacroKind = MacroKind::Extra5;
const TIMER_MODE_MACRO: MacroKind = MacroKind::Extra6;
const TIMER_OFFSET_MACRO: MacroKind = MacroKind::Extra7;
const TIMER_RATIO_MACROS: [MacroKind; 2] = [MacroKind::Extra8, MacroKind::VibratoDepth];
const TIMER_FLOOR_MACRO: MacroKind = MacroKind::TremoloDepth;

/// What a channel sounds with. A sample shuts out all the rest.
#[derive(Clone, Copy, Default)]
struct Mode {
    tone: bool,
    noise: bool,
    envelope: bool,
    timer: bool,
    sample: bool,
}

/// A frequency as a fraction of the note's. It is off while either part is zero.
#[derive(Clone, Copy)]
struct Ratio([i32; 2]);

impl Ratio {
    fn period(self, tone_period: i32) -> Option<i32> {
        let [numerator, denominator] = self.0;
        (numerator > 0 && denominator > 0).then(|| tone_period.saturating_mul(denominator) / numerator)
    }

    /// A part that has no macro is 1 once the other's macro speaks.
    fn follow(&mut self, voice: &mut Voice, macros: [MacroKind; 2]) {
        for (part, kind) in macros.into_iter().enumerate() {
            if let Some(value) = voice.macros.fresh(kind) {
                (self.0[part], voice.pending.pitch) = (value, true);
                if !voice.macros.has(macros[1 - part]) {
                    self.0[1 - part] = 1;
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Channel {
    /// What the next note will sound with, and what sounds now.
    chosen: Mode,
    sounding: Mode,
    period: i32,
    forced_period: i32,
    auto_envelope: Ratio,
    timer_mode: Option<TimerMode>,
    timer_ratio: Ratio,
    timer_offset: i32,
    timer_floor: i32,
    feed: Feed,
    extras: Extras,
}

impl Channel {
    fn follow_timer_macros(&mut self, voice: &mut Voice) {
        let fresh = |kind| voice.macros.fresh(kind);
        if let Some(mode) = fresh(TIMER_MODE_MACRO) {
            (self.chosen.timer, self.timer_mode) = (true, TimerMode::numbered(mode));
        }
        self.timer_offset = fresh(TIMER_OFFSET_MACRO).unwrap_or(self.timer_offset);
        self.timer_floor = fresh(TIMER_FLOOR_MACRO).unwrap_or(self.timer_floor);
        self.timer_ratio.follow(voice, TIMER_RATIO_MACROS);
    }
}

#[derive(Clone)]
pub struct AyDriver {
    chip: Core,
    model: AyModel,
    clock: u32,
    /// How much of the outer channels reaches the far side.
    crosstalk: f32,
    registers: Registers<REGISTERS>,
    channels: [Channel; CHANNELS],
    envelopes: [Envelope; CHANNELS],
}

impl AyDriver {
    /// Also for the squares that are part of another chip.
    pub fn inside(setup: &Setup, clock: u32, model: AyModel) -> (Self, Vec<Voice>) {
        let flags = setup.flags();
        let stereo = flags.bool("stereo", false) && model != AyModel::Sunsoft5B;
        let (is_expanded, half_clock) = (setup.chip().id == ChipId::Ay8930, flags.bool("halfClock", false));
        let (chip, divider, max_volume, max_period) = if is_expanded {
            (
                Core::expanded(half_clock, clock),
                Ay8930::divider(half_clock),
                EXPANDED_MAX_VOLUME,
                EXPANDED_MAX_PERIOD,
            )
        } else {
            (Core::Plain(Ay::new(model, clock)), model.divider(), MAX_VOLUME, MAX_PERIOD)
        };
        let rules = Rules {
            repeats_volume: false,
            off_stops_arpeggio: true,
            max_raw: max_period,
            legato: Legato::KeepsNote,
            ..Rules::with_volume(max_volume.into(), VolumeCurve::Logarithmic)
        };
        let law = setup.tuning().period(clock.into(), divider.into(), max_period);
        let channel = Channel {
            chosen: Mode { tone: true, ..Mode::default() },
            sounding: Mode::default(),
            period: 0,
            forced_period: 0,
            auto_envelope: Ratio([0; 2]),
            timer_mode: Some(TimerMode::Square),
            timer_ratio: Ratio([1; 2]),
            timer_offset: 1,
            timer_floor: 0,
            feed: Feed::new(clock),
            extras: Extras::default(),
        };
        let driver = Self {
            chip,
            model,
            clock,
            crosstalk: if stereo { f32::from(flags.int("stereoSep", 0) as u8) / 256.0 } else { 1.0 },
            registers: Registers::default(),
            channels: [channel; CHANNELS],
            envelopes: Envelope::all(),
        };
        (driver, voices(CHANNELS, |_| (rules, law)))
    }
}

impl Driver for AyDriver {
    fn new(setup: &Setup) -> (Self, Vec<Voice>) {
        let (flags, clock) = (setup.flags(), setup.clock(&CLOCKS));
        let yamaha = if flags.bool("halfClock", false) { AyModel::Ym2149HalfClock } else { AyModel::Ym2149 };
        let model = setup.choice("chipType", &[AyModel::Ay8910, yamaha, AyModel::Sunsoft5B, AyModel::Ay8914]);
        Self::inside(setup, clock, model)
    }

    fn output(&self) -> Output {
        Output { clock: self.clock, gain: 1.0, stereo: true }
    }

    fn command(&mut self, cx: &Context, voice: &mut Voice, command: Command) {
        if let Command::NoteOn(tone) = command {
            return self.note_on(cx, voice, tone);
        }
        voice.obey(cx, command);
        let channel = &mut self.channels[voice.index];
        match command {
            Command::NoteOff => {
                channel.feed.stream.stop();
                channel.chosen.sample = false;
            }
            Command::Volume(volume) if voice.active && !channel.chosen.sample => {
                self.set_volume(voice, volume);
            }
            Command::SamplePosition(position) => channel.feed.stream.set_position(position),
            _ => {}
        }
    }

    fn effect(&mut self, _: &Context, voice: &mut Voice, stage: Stage, effect: Effect) -> bool {
        if stage == Stage::AfterNote && self.is_expanded() && self.expanded_effect(voice, effect) {
            return true;
        }
        let envelope = &mut self.envelopes[self.envelope_of(voice)];
        let (channel, value) = (&mut self.channels[voice.index], effect.value);
        match effect.code {
            _ if stage != Stage::AfterNote => return false,
            SET_MODE if !channel.chosen.sample => {
                channel.timer_mode = TimerMode::numbered((effect.x() & 3).into());
                self.set_mode(voice, value.wrapping_add(1));
            }
            SET_NOISE => self.registers.set(NOISE_PERIOD, SLOWEST_NOISE.wrapping_sub(value)),
            SET_ENVELOPE => {
                channel.chosen.envelope = effect.y() != 0;
                if voice.active && !channel.chosen.sample {
                    channel.sounding = channel.chosen;
                }
                self.set_envelope_shape(voice, effect.x());
                self.set_volume(voice, voice.volume);
            }
            SET_ENVELOPE_LOW => envelope.set_period_byte(&mut self.chip, 0, value),
            SET_ENVELOPE_HIGH => envelope.set_period_byte(&mut self.chip, 1, value),
            SLIDE_ENVELOPE_UP => envelope.slide = -i32::from(value),
            SLIDE_ENVELOPE_DOWN => envelope.slide = value.into(),
            SET_AUTO_ENVELOPE => {
                (channel.auto_envelope, voice.pending.pitch) =
                    (Ratio([effect.x().into(), effect.y().into()]), true);
            }
            SET_TIMER_OFFSET => channel.timer_offset = (value as i8).into(),
            _ => return false,
        }
        true
    }

    fn tick(&mut self, _: &Context) {
        self.envelopes.iter_mut().for_each(|envelope| envelope.tick(&mut self.chip));
    }

    fn tick_voice(&mut self, _: &Context, voice: &mut Voice) {
        let fresh = |kind| voice.macros.fresh(kind);
        let is_sample = self.channels[voice.index].chosen.sample;
        if fresh(MacroKind::Volume).is_some() && !(is_sample && self.channels[voice.index].chosen.timer) {
            self.set_volume(voice, voice.output_volume);
        }
        if let Some(noise) = fresh(MacroKind::Duty) {
            let period =
                if self.is_expanded() { noise as u8 } else { SLOWEST_NOISE.wrapping_sub(noise as u8) };
            self.registers.set(NOISE_PERIOD, period);
        }
        if let Some(mode) = fresh(MacroKind::Wave).filter(|_| !is_sample) {
            self.set_mode(voice, mode as u8);
        }
        if voice.macros.fires(MacroKind::PhaseReset) {
            self.channels[voice.index].feed.restart_timer();
            self.registers.repeat(VOLUME + voice.index as u16);
            self.registers.repeat(self.envelopes[self.envelope_of(voice)].shape_address);
        }
        if let Some(shape) = fresh(ENVELOPE_SHAPE_MACRO) {
            self.set_envelope_shape(voice, shape as u8);
        }
        if let Some(period) = fresh(ENVELOPE_PERIOD_MACRO) {
            self.set_envelope_period(voice, period as u16);
        }
        let channel = &mut self.channels[voice.index];
        if let Some(period) = fresh(FORCED_PERIOD_MACRO) {
            (channel.forced_period, voice.pending.pitch) = (period, true);
        }
        channel.auto_envelope.follow(voice, AUTO_ENVELOPE_MACROS);
        if self.is_expanded() {
            self.follow_expanded_macros(voice);
        } else {
            self.channels[voice.index].follow_timer_macros(voice);
        }
    }

    fn flush(&mut self, cx: &Context, voices: &mut [Voice]) {
        let mut enabled = 0;
        for voice in &mut *voices {
            if voice.pending.any() {
                self.set_note(cx, voice);
            }
            let mode = self.channels[voice.index].sounding;
            if !mode.sample {
                enabled |= (u8::from(mode.tone) | u8::from(mode.noise) << CHANNELS) << voice.index;
            }
        }
        self.registers.set(MIXER, !enabled);
        self.registers.flush(|address, value| self.chip.write(address, value));
        for voice in voices {
            self.set_feed(voice);
        }
    }

    fn run(&mut self, cx: &Context, mut clocks: u32, sink: &mut impl Sink) {
        let mut spread = Spread { sink, crosstalk: self.crosstalk };
        while clocks > 0 {
            let span = self.channels.iter().filter_map(|channel| channel.feed.due()).fold(clocks, u32::min);
            self.chip.run(span, &mut spread);
            self.advance_feeds(cx, span);
            clocks -= span;
        }
    }

    fn skip(&mut self, cx: &Context, clocks: u32) {
        self.chip.skip(clocks);
        self.advance_feeds(cx, clocks);
    }
}

impl AyDriver {
    fn note_on(&mut self, cx: &Context, voice: &mut Voice, tone: Option<Tone>) {
        let (instrument, channel) = (cx.instrument(voice.instrument), &mut self.channels[voice.index]);
        let stream = &mut channel.feed.stream;
        channel.chosen.sample = instrument.kind == InstrumentType::Sample || instrument.sample.use_sample;
        if channel.chosen.sample {
            let heard = stream.choice.choose(cx, voice, tone);
            if stream.is_playing() {
                stream.restart();
                voice.obey(cx, Command::NoteOn(heard));
                channel.sounding.sample = true;
            }
        } else {
            if tone.is_some() {
                stream.choice.forget(voice);
            }
            channel.forced_period = 0;
            voice.obey(cx, Command::NoteOn(tone));
            self.set_volume(voice, voice.volume);
        }
    }

    /// `bits` are the wave macro's: tone, noise and envelope from the lowest.
    fn set_mode(&mut self, voice: &Voice, bits: u8) {
        let channel = &mut self.channels[voice.index];
        let [tone, noise, envelope] = [0, 1, 2].map(|bit| bits >> bit & 1 != 0);
        channel.chosen = Mode { tone, noise, envelope, timer: channel.sounding.timer, sample: false };
        if voice.active {
            channel.sounding = channel.chosen;
            self.set_volume(voice, voice.output_volume);
        }
    }

    fn set_note(&mut self, cx: &Context, voice: &mut Voice) {
        let (pending, pitch) = (voice.take_pending(), voice.pitch());
        // The AY8930's samples take no notice of its half clock.
        let divider = if self.is_expanded() { Ay8930::divider(false) } else { self.model.divider() };
        if pending.key_on && self.is_expanded() {
            self.restore_width(voice);
        }
        let (index, channel, max) =
            (voice.index as u16, &mut self.channels[voice.index], voice.rules.max_raw);
        if channel.sounding.sample {
            let period = (f64::from(pitch) / channel.feed.stream.choice.rate_ratio(cx)).max(1.0);
            let periods_a_second = f64::from(self.clock / divider) / period;
            channel.feed.stream.rate = (periods_a_second * FRAMES_PER_PERIOD).min(feed::MAX_RATE) as u32;
        }
        if pending.key_on && !channel.chosen.sample {
            channel.sounding = channel.chosen;
        }
        if pending.key_off {
            channel.sounding = Mode::default();
            self.registers.set(VOLUME + index, 0);
        }
        channel.period = pitch.clamp(0, max);
        let period = if channel.forced_period > 0 { channel.forced_period.min(max) } else { channel.period };
        for (byte, value) in (0..).zip((period as u16).to_le_bytes()) {
            self.registers.set(TONE_PERIOD + 2 * index + byte, value);
        }
        if let Some(period) = channel.auto_envelope.period(channel.period).filter(|_| pending.pitch) {
            self.set_envelope_period(voice, (period / ENVELOPE_STEPS) as u16);
        }
        if pending.pitch {
            self.tune_noise(voice.index);
        }
    }

    fn set_feed(&mut self, voice: &Voice) {
        let Channel { sounding, timer_mode, timer_ratio, timer_offset, timer_floor, period, .. } =
            self.channels[voice.index];
        let volume = voice.output_volume.clamp(0, voice.rules.max_volume);
        let attenuation = (voice.rules.max_volume - volume) as u8;
        let source = if !voice.active {
            Source::Nothing
        } else if sounding.sample {
            let bounds: &[u8] =
                if self.is_expanded() { &feed::EXPANDED_LEVEL_BOUNDS } else { &feed::LEVEL_BOUNDS };
            Source::Sample { attenuation, bounds }
        } else if sounding.timer {
            let floor = timer_floor.saturating_sub(attenuation.into()).clamp(0, MAX_VOLUME.into());
            let levels = [floor, volume].map(|level| self.volume_bits(sounding, level));
            let periods =
                timer_ratio.period(period).map(|period| period.saturating_add(timer_offset).max(1) as u32);
            let clocks = periods.map(|periods| periods.saturating_mul(self.model.divider()));
            Source::Timer { mode: timer_mode, levels, clocks, shape: self.envelopes[0].shape }
        } else {
            Source::Nothing
        };
        self.channels[voice.index].feed.set(
            source,
            voice.active,
            VOLUME + voice.index as u16,
            &mut self.chip,
        );
    }

    fn advance_feeds(&mut self, cx: &Context, clocks: u32) {
        for (register, channel) in (VOLUME..).zip(&mut self.channels) {
            channel.feed.advance(cx, clocks, register, &mut self.chip);
        }
    }

    fn set_volume(&mut self, voice: &Voice, volume: i32) {
        let bits = self.volume_bits(self.channels[voice.index].chosen, volume);
        self.registers.set(VOLUME + voice.index as u16, bits);
    }

    fn volume_bits(&self, mode: Mode, volume: i32) -> u8 {
        let max = if self.is_expanded() { EXPANDED_MAX_VOLUME } else { MAX_VOLUME };
        let volume = volume as u8 & max;
        match (mode.envelope && !mode.sample, self.model) {
            (true, _) if self.is_expanded() => volume | VOLUME_FROM_ENVELOPE << 1,
            (true, AyModel::Ay8914) => volume / 4 * VOLUME_FROM_ENVELOPE,
            (true, _) => volume | VOLUME_FROM_ENVELOPE,
            (false, _) => volume,
        }
    }

    fn envelope_of(&self, voice: &Voice) -> usize {
        if self.is_expanded() { voice.index } else { 0 }
    }

    fn set_envelope_shape(&mut self, voice: &Voice, shape: u8) {
        let envelope = &mut self.envelopes[self.envelope_of(voice)];
        envelope.shape = shape;
        self.registers.set(envelope.shape_address, shape);
    }

    fn set_envelope_period(&mut self, voice: &Voice, period: u16) {
        self.envelopes[self.envelope_of(voice)].set_period(&mut self.chip, period);
    }
}

/// Puts the first channel on the left and the third on the right.
struct Spread<'a, S> {
    sink: &'a mut S,
    crosstalk: f32,
}

impl<S: Sink> Sink for Spread<'_, S> {
    #[inline]
    fn hold(&mut self, levels: &[Frame], clocks: u32) {
        if let &[[a, _], b, [c, _]] = levels {
            self.sink.hold(&[[a, a * self.crosstalk], b, [c * self.crosstalk, c]], clocks);
        }
    }
}
